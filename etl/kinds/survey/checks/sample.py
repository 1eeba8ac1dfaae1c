"""Detects a filtered sample, by who is absent from it, and weights scaled within areas."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from etl.kinds.survey.records import marital_status
from etl.kinds.survey.records.women import INTERVIEW_AGES, MOST_CHILDREN, Records
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.transforms.arrays import Array

NOT_ALL = "these are not all women"
NO_NEVER_MARRIED = "no woman is never-married: if the sample is ever-married, give --ever-married"
FEWEST_WOMEN = 100  # in fewer, a group may be absent by chance
NEGLIGIBLE_SHARE = 0.01
# Of all women aged 15-49, a fifth or more have had no child, even where fertility is highest.
FEWEST_CHILDLESS = 0.12
SINGLE_AGES = INTERVIEW_AGES[1] + 1
NO_STATUS = 4
CHILDLESS, MOTHER, UNDATED_MOTHER, BLANK, BLANK_MOTHER = range(5)
# In standard errors of a random draw of weights. Intact surveys lie well above 1. With two or
# three areas, close means could be chance, so they must be equal but for rounding.
EQUAL_MEANS, EQUAL_AMONG_FEW = 0.25, 0.02
FEW_AREAS = 3


@dataclass
class Sample:
    """Unweighted counts of women by single year of age."""

    mapping: VariableMapping
    by_status: Array = field(default_factory=lambda: np.zeros((SINGLE_AGES, 5), dtype=np.int64))
    by_children: Array = field(default_factory=lambda: np.zeros((SINGLE_AGES, 5), dtype=np.int64))
    by_parity: Array = field(default_factory=lambda: np.zeros(MOST_CHILDREN + 1, dtype=np.int64))

    def add(self, batch: Records) -> None:
        women, has_births = batch.women, batch.dated > 0
        age = np.nan_to_num(women.age).astype(np.intp).clip(0, SINGLE_AGES - 1)
        status = np.nan_to_num(batch.status, nan=NO_STATUS).astype(np.intp)
        counted = np.where(has_births, MOTHER, np.where(women.children > 0, UNDATED_MOTHER, 0))
        children = np.where(np.isnan(women.children), BLANK + has_births, counted)
        for counts, kind in ((self.by_status, status), (self.by_children, children)):
            counts += np.bincount(age * 5 + kind, minlength=counts.size).reshape(counts.shape)
        parities = women.children[women.children > 0].astype(np.intp)
        self.by_parity += np.bincount(parities, minlength=len(self.by_parity))

    @property
    def married(self) -> int:
        return int(self.by_status[:, marital_status.CURRENTLY].sum())

    def cautions(self) -> Iterator[str]:
        youngest, oldest = self.mapping.scope.ages
        ages = slice(youngest, oldest + 1)
        yield from self._marriage(self.by_status[ages, :NO_STATUS].sum(axis=0))
        if self.by_status[ages].sum() >= FEWEST_WOMEN:
            yield from self._motherhood(self.by_children[ages].sum(axis=0))
            yield from self._ages()
        # High parities become rarer gradually, whereas a filter cuts them off abruptly.
        most = int(np.flatnonzero(self.by_parity).max(initial=0))
        if most <= 3 and self.by_parity[most] >= max(FEWEST_WOMEN, 0.1 * self.by_parity.sum()):
            yield f"{NOT_ALL}: none has more than {most} children"

    def _marriage(self, counts: Array) -> Iterator[str]:
        if not (known := counts.sum()):
            return
        never, now, _, not_now = counts / known
        # Among older women alone, nearly all may truly have married.
        least = NEGLIGIBLE_SHARE if known >= FEWEST_WOMEN and self.mapping.scope.ages[0] < 25 else 0
        if known >= FEWEST_WOMEN and now >= 1 - least:
            yield f"{NOT_ALL}: only the currently married"
            return
        if known >= FEWEST_WOMEN and now < NEGLIGIBLE_SHARE:
            yield f"{NOT_ALL}: none is currently married; check the codes, and --married"
        elif self._married_share(15, 19) > self._married_share(30, 39) + 0.3:
            yield "more women are married at 15-19 than at 30-39; check the codes, and --married"
        is_conclusive = known >= FEWEST_WOMEN or "sample" not in self.mapping.roles
        if is_conclusive and not self.mapping.ever_married and never + not_now <= least:
            yield f"{NOT_ALL}: {NO_NEVER_MARRIED}"

    def _married_share(self, first: int, last: int) -> float:
        counts = self.by_status[first : last + 1, :NO_STATUS].sum(axis=0)
        return (
            float(counts[marital_status.CURRENTLY] / counts.sum()) if counts.sum() >= 50 else np.nan
        )

    def _motherhood(self, counts: Array) -> Iterator[str]:
        mapping = self.mapping
        if mapping.has_parities:
            childless, known = counts[CHILDLESS], counts.sum() - counts[BLANK]
        else:  # those with no dated birth
            childless, known = counts[BLANK], counts.sum()
        if known < FEWEST_WOMEN:
            return
        share, is_from_15 = childless / known, mapping.scope.ages[0] == 15
        # Marital status, where it tells the never-married apart, says it more surely.
        statuses = self.by_status.sum(axis=0)
        is_explained = (
            statuses[marital_status.CURRENTLY]
            and not statuses[[marital_status.NEVER, marital_status.NOT_NOW]].any()
        )
        if share < (NEGLIGIBLE_SHARE if is_from_15 else 1 / known):
            yield f"{NOT_ALL}: only those who have had a child"
        elif share > 1 - NEGLIGIBLE_SHARE and mapping.scope.ages[1] > 24:
            yield f"{NOT_ALL}: only those who have had no child"
        elif share < FEWEST_CHILDLESS and is_from_15 and not (mapping.ever_married or is_explained):
            yield f"{NOT_ALL}, it seems: only {share:.0%} have had no child"

    def _ages(self) -> Iterator[str]:
        """Ages at either end that would hold ten women or more, and hold none."""
        youngest, oldest = self.mapping.scope.ages
        counts = self.by_status.sum(axis=1)
        present = np.flatnonzero(counts[youngest:]) + youngest
        first, last = int(present[0]), int(present[-1])
        if not counts[np.arange(SINGLE_AGES) % 5 > 0].any():  # only age groups are known
            last += 4
        typical = counts[youngest : oldest + 1].sum() / (oldest + 1 - youngest)
        is_late = first - youngest >= (5 if self.mapping.ever_married else 1)
        lacking = (first - youngest) * is_late + max(oldest - last, 0) / 2
        if lacking * typical >= 10:
            whole = f"{-(-first // 5) * 5}-{min((last + 1) // 5 * 5 - 1, oldest)}"
            yield f"{NOT_ALL}: only ages {first}-{last}; give --ages {whole}"


def weights_are_scaled_within(cells: pl.DataFrame, *area: str) -> bool:
    """True if the weights vary, and yet have the same mean in every area."""
    sums = cells.drop_nulls(area).group_by(area).agg(pl.sum("women", "weight", "squared_weight"))
    if sums.height < 2:
        return False
    women, weight, squared = sums.select("women", "weight", "squared_weight").to_numpy().T
    mean = weight.sum() / women.sum()
    variance = (squared - weight**2 / women).sum() / women.sum()
    if not variance > (0.01 * mean) ** 2:  # a self-weighting sample
        return False
    distances = (weight / women - mean) / np.sqrt(variance / women)
    typical = np.sqrt((distances**2).sum() / (sums.height - 1))
    return bool(typical < (EQUAL_MEANS if sums.height > FEW_AREAS else EQUAL_AMONG_FEW))
