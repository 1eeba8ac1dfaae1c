"""Turns a batch of raw rows into women, without those whose rows are impossible."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from etl.kinds.survey.records import calendars, marital_status
from etl.kinds.survey.records.columns import (
    IF_NONE,
    Answers,
    Batch,
    Rejects,
    meanings_if_renumbered,
    relabelled,
    selected,
)
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.transforms.arrays import Array
from etl.transforms.survey.women import Births, Women

# Most women's factor is near 1, which DHS writes as 100 and IPUMS as 1.00.
LEAST_IN_HUNDREDTHS = 20
MISSING_COUNT = 90
MOST_CHILDREN = 30
YOUNGEST_MOTHER_MONTHS = 5 * 12
INTERVIEW_AGES = (8, 100)
# What an export with labels in place of codes has in these variables.
SAMPLE_WORDS = {"all": 0, "ever": 1}
AGE_GROUP_WORDS = {f"{start}-": (start - 10) // 5 for start in range(10, 70, 5)}

Slots = dict[int, tuple[Array, Array]]  # for each column of births in use, its rows and dates


@dataclass
class Records:
    women: Women
    codes: pl.DataFrame
    factors: dict[str, Array]
    ever_married: bool
    status: Array  # marital
    dated: Array  # each woman's number of dated births
    rows: Array  # her place in the batch


@dataclass
class RecordReader:
    mapping: VariableMapping
    rejects: Rejects = field(default_factory=Rejects)
    answers: Answers = field(default_factory=Answers)
    tally: Counter[str] = field(default_factory=Counter)
    shift: calendars.Shift | None = None
    survey_code: str = ""
    factor_units: dict[str, int] = field(default_factory=dict)  # what stands for 1, by variable

    def select(self, batch: Batch) -> Array:
        """Has the batch ignore the rows that --where leaves out, and returns them."""
        if not self.mapping.conditions:
            return np.zeros(len(batch), dtype=bool)
        left_out = ~selected(batch.raw, self.mapping.conditions, batch.data.labels) & ~batch.ignored
        batch.ignored = batch.ignored | left_out
        return np.asarray(left_out)

    def women(self, batch: Batch) -> Records:
        mapping, name = self.mapping, self.mapping.roles.get
        weight = self._weight(batch)
        for role in ("cluster", "strata"):
            if design := name(role):
                is_absent = batch.is_absent(design) & ~batch.ignored
                self.tally[f"no {role}"] += int(is_absent.sum())
                batch.flag(design, is_absent, f"fill it in, or give another --{role}")
        interview, birth = self._dates(batch)
        age = self._age(batch, interview, birth)
        children = self._children(batch)
        status = marital_status.statuses(batch, mapping, self.answers)
        slots = self._birth_slots(batch, interview, birth)
        factors = {f: self._factor(batch, f) for f in sorted({*mapping.factors.values()})}
        ever_married = self._sample(batch) == 1

        keep = ~batch.invalid & ~batch.ignored
        rows = np.flatnonzero(keep)
        offset = self._offset(batch, interview, rows)
        births = self._births(batch, slots, keep, offset)
        dated, status = np.bincount(births.mother, minlength=len(rows)), status[rows]
        age, children = age[rows], children[rows]
        has_history = ~(age >= (mapping.unasked_from_age or np.inf))
        if mapping.blank_children == "childless":
            children = np.where(np.isnan(children) & (dated == 0) & has_history, 0, children)
        elif mapping.blank_children == "unasked":
            has_history &= ~np.isnan(children) | (status == marital_status.NEVER)
        women = Women(
            weight[rows],
            age,
            children,
            np.where(np.isnan(status), np.nan, status == marital_status.CURRENTLY),
            status == marital_status.FORMERLY,
            interview[rows] + offset,
            birth[rows] + offset,
            has_history,
            births,
            {
                v.name: self.answers.read(batch, v, mapping.answers.get(v.name), rows)
                + offset * v.is_date
                for v in mapping.variables
                if not v.per_birth
            },
        )
        for role, values in {"age": age, "children": children, "married": status}.items():
            if role in mapping.roles:
                self.tally[role] += int(np.isnan(values).sum())
        factors = {factor: values[rows] for factor, values in factors.items()}
        return Records(
            women,
            batch.subset(mapping.codes, rows),
            factors,
            bool(ever_married.any()) or any((values > 1).any() for values in factors.values()),
            status,
            dated,
            rows,
        )

    def _weight(self, batch: Batch) -> Array:
        name, birth = self.mapping.roles.get("weight"), self.mapping.roles.get("birth")
        if name is None:
            return np.ones(len(batch))
        weight = batch.numbers(name)
        if self.mapping.convention.lists_non_respondents and birth:
            is_absent = ~(weight > 0) & ~(weight < 0) & batch.is_absent(birth) & ~batch.ignored
            self.tally["absent"] += int(is_absent.sum())
            batch.ignored = batch.ignored | is_absent
        batch.flag(name, ~(weight >= 0), "a weight must be present and not negative")
        return weight

    def _sample(self, batch: Batch) -> Array:
        """v020, which is 1 in an ever-married sample."""
        name = self.mapping.roles.get("sample")
        values = batch.numbers(name, SAMPLE_WORDS)[~batch.ignored]
        labels = batch.data.labels.get(name or "", {})
        if meanings := meanings_if_renumbered(labels, SAMPLE_WORDS):
            values = relabelled(values, meanings)
        self.answers.note_codes("v020", values)
        return values

    def _factor(self, batch: Batch, name: str) -> Array:
        """An all-women factor, which scales a sample of ever-married women up to all women."""
        values = batch.numbers(name)
        if name not in self.factor_units and len(given := values[values > 0]):
            self.factor_units[name] = 100 if np.quantile(given, 0.25) >= LEAST_IN_HUNDREDTHS else 1
        unit = self.factor_units.get(name, 100)
        if not self.mapping.ever_married:  # an all-women survey needs none, and may leave them out
            values = np.where(np.isnan(values) | (values == 0), unit, values)
        batch.flag(name, values < unit, f"an all-women factor is at least {unit}")
        return values / unit

    def _offset(self, batch: Batch, interview: Array, rows: Array) -> int:
        """The months that make dates Gregorian. They are found from the first batch."""
        if not self.survey_code and (variable := self.mapping.roles.get("survey")):
            codes = batch.raw[variable][rows].drop_nulls().head(1).cast(pl.String)
            self.survey_code = "".join(codes).strip().upper()
        if self.shift is None and len(dates := interview[rows][interview[rows] > 0]):
            given = self.mapping.options.calendar_offset
            self.shift = calendars.shift_of(self.survey_code, float(np.median(dates)), given)
        return self.shift.months if self.shift else 0

    def _dates(self, batch: Batch) -> tuple[Array, Array]:
        names = self.mapping.roles.get("interview"), self.mapping.roles.get("birth")
        interview, birth = map(batch.dates, names)
        if self.mapping.has_histories:
            batch.flag(names[0], np.isnan(interview), "the interview needs a date (a month code)")
            batch.flag(names[1], np.isnan(birth), "the woman's birth needs a date (a month code)")
        return interview, birth

    def _age(self, batch: Batch, interview: Array, birth: Array) -> Array:
        name = self.mapping.roles.get
        dated = np.floor((interview - birth) / 12)
        batch.flag(
            name("birth"),
            (dated < INTERVIEW_AGES[0]) | (dated > INTERVIEW_AGES[1]),
            "no woman interviewed is this age; dates are century-month codes",
        )
        if name("age"):
            stated = batch.numbers(name("age"))
        else:
            stated = 10 + 5 * batch.numbers(name("age_group"), AGE_GROUP_WORDS)
        batch.flag(name("age") or name("age_group"), stated < 0, "an age cannot be negative")
        return np.where(stated < 97, stated, dated)

    def _children(self, batch: Batch) -> Array:
        name = self.mapping.roles.get("children")
        children = batch.numbers(name)
        children = np.where(children >= MISSING_COUNT, np.nan, children)
        impossible = (children < 0) | (children > MOST_CHILDREN) | (children > np.floor(children))
        batch.flag(name, impossible, "this is no possible number of children")
        return children

    def _birth_slots(self, batch: Batch, interview: Array, birth: Array) -> Slots:
        slots = {}
        for slot, name in enumerate(self.mapping.births if self.mapping.has_histories else ()):
            if batch.is_empty(name):
                continue
            rows, dates = batch.filled(name)
            is_date = batch.is_date(dates)
            rows, dates = rows[is_date], np.floor(dates[is_date])
            for is_wrong, fault in (
                (dates > interview[rows], "after the interview"),
                (dates < birth[rows] + YOUNGEST_MOTHER_MONTHS, "before the mother could give it"),
            ):
                if is_wrong.any():
                    hint = IF_NONE if _is_like_a_code(dates[is_wrong][0]) else ""
                    batch.flag_rows(name, rows[is_wrong], f"this birth is {fault}{hint}")
            slots[slot] = rows, dates
        return slots

    def _births(self, batch: Batch, slots: Slots, keep: Array, offset: int) -> Births:
        if not keep.all():
            slots = {n: (rows[keep[rows]], dates[keep[rows]]) for n, (rows, dates) in slots.items()}
        mothers = np.concatenate([np.empty(0, np.intp), *(rows for rows, _ in slots.values())])
        dates = np.concatenate([[], *(dates for _, dates in slots.values())])
        answers = {}
        for variable in self.mapping.variables:
            if variable.per_birth:
                names = self.mapping.birth_answers.get(variable.name, {})
                values = (
                    self.answers.read(batch, variable, names.get(slot), rows)
                    for slot, (rows, _) in slots.items()
                )
                answers[variable.name] = np.concatenate([[], *values]) + offset * variable.is_date
        return Births((np.cumsum(keep) - 1)[mothers], dates + offset, answers)


def _is_like_a_code(date: float) -> bool:
    return not 100 <= date <= 2500 or date == 999
