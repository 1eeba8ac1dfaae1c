"""Which variable plays which part, and what follows from that."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.dialects import Dialect
from etl.kinds.survey.selection import conditions_of
from etl.transforms.survey.measure import Measure, Variable
from etl.transforms.survey.measures import every_measure, self_contained
from etl.transforms.survey.women import Scope

CODED = ("strata", "cluster", "state", "district", "residence")


@dataclass(frozen=True)
class Plan:
    dialect: Dialect
    parts: dict[str, str]  # part -> variable, or several joined by commas
    births: list[str]
    breakdowns: dict[str, str]  # breakdown -> variable
    factors: dict[str, str]  # variable that defines a domain, or "total" -> its all-women factor
    answers: dict[str, str]  # a measure's variable -> the file's
    birth_answers: dict[str, dict[int, str]]  # the same, for each position in `births`
    options: SurveyOptions
    ids: tuple[str, ...] = ()
    composites: dict[str, tuple[str, ...]] = field(default_factory=dict)  # "a,b" -> a and b
    spares: dict[str, list[str]] = field(default_factory=dict)  # for a cluster or strata unusable
    # The rest is settled by the values, in `revising`.
    ever_married: bool = False
    unasked_from_age: int | None = None
    blank_children: Literal["childless", "unasked"] | None = None
    remarks: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @cached_property
    def scope(self) -> Scope:
        return Scope.of_options(
            vars(self.options),
            has_histories=self.has_histories,
            has_marital_status="married" in self.parts and self.has_ages,
            has_districts="district" in self.parts,
        )

    @cached_property
    def measures(self) -> list[Measure]:
        wanted = (measure for measure in every_measure() if measure.is_wanted(self.scope))
        return self_contained(measure for measure in wanted if not self.lacks(measure))

    @cached_property
    def variables(self) -> list[Variable]:
        return list({v.name: v for measure in self.measures for v in measure.variables}.values())

    def lacks(self, measure: Measure) -> list[str]:
        """What the measure needs and the file does not have."""
        basics = {
            "histories": (self.has_histories, "birth histories"),
            "married": (self.scope.has_marital_status, "v502"),
            "children": ("children" in self.parts, "v201"),
            "age": (self.has_ages, "v012"),
        }
        found = self.answers.keys() | self.birth_answers.keys()
        absent = [v.name for v in measure.variables if not v.optional and v.name not in found]
        return [basics[need][1] for need in measure.needs if not basics[need][0]] + absent

    @property
    def has_histories(self) -> bool:
        return bool(self.births) and {"interview", "birth"} <= self.parts.keys()

    @property
    def has_ages(self) -> bool:
        parts = self.parts.keys()
        return bool({"age", "age_group"} & parts) or {"interview", "birth"} <= parts

    @property
    def has_parities(self) -> bool:
        return self.has_ages and "children" in self.parts

    @cached_property
    def conditions(self) -> dict[str, list[str]]:
        return conditions_of(self.options.where)

    @property
    def codes(self) -> list[str]:
        """The variables that sort women into cells."""
        coded = [self.parts[part] for part in CODED if part in self.parts]
        return list(dict.fromkeys([*coded, *self.breakdowns.values()]))

    @property
    def texts(self) -> list[str]:
        """The file's columns that are not read as numbers."""
        coded = [name for code in self.codes for name in self.composites.get(code, (code,))]
        others = [self.parts.get("survey"), *self.ids, *self.conditions]
        numbers = self.numbers
        return list(dict.fromkeys([*coded, *(n for n in others if n and n not in numbers)]))

    @property
    def numbers(self) -> list[str]:
        plain = [name for part, name in self.parts.items() if part not in (*CODED, "survey")]
        for variable in self.variables:
            plain += self.birth_answers.get(variable.name, {}).values()
            plain += [self.answers[variable.name]] if variable.name in self.answers else []
        return list(dict.fromkeys([*plain, *self.births, *self.factors.values()]))

    def notes(self) -> list[str]:
        chosen = [f"{p} {self.parts.get(p, 'none')}" for p in ("weight", *CODED)]
        years, window = self.options.births_in, self.options.window
        span = f"births in {years}" if years else f"a window of {window} months"
        notes = [f"Using {', '.join(chosen)}; {span}.", *self.remarks]
        if not self.has_histories:
            notes.append("direct is left out: it needs birth histories (v008, v011, b3_01 ...).")
        if not self.has_parities:
            notes.append("The parity methods are left out: they need age and parity (v012, v201).")
        elif "married" not in self.parts:
            notes.append("parity_p5 and parity_p3 are left out: they need marital status (v502).")
        if "married" not in self.parts:
            notes.append("There are no profiles without marital status (v502).")
        return notes
