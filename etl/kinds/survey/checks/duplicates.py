"""Detects women who have more than one row, by their identifiers or by their answers."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from etl.kinds.survey.conventions import EACH_WOMAN
from etl.kinds.survey.records.columns import Batch
from etl.kinds.survey.records.women import Records
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.transforms.arrays import Array
from warehouse.errors import FertilityError

MOST_KEPT = 1 << 20
FEWEST_DUPLICATES = 10
# Two women of a cluster may share a month of birth, but hardly those of three children too.
IDENTIFYING_BIRTHS = 3
LARGE_FAMILY = 4


@dataclass
class Hashes:
    """A sample of bounded size. It keeps the smallest hashes, so duplicates stay together."""

    kept: list[Array] = field(default_factory=list)
    limit: int = 2**64 - 1

    def add(self, hashes: Array) -> None:
        self.kept.append(hashes[hashes <= self.limit])
        while sum(map(len, self.kept)) > MOST_KEPT:
            self.limit //= 2
            self.kept = [each[each <= self.limit] for each in self.kept]

    def duplicates(self) -> int:
        ordered = np.sort(np.concatenate([np.empty(0, np.uint64), *self.kept]))
        return int((ordered[1:] == ordered[:-1]).sum())

    def share(self) -> float:
        return self.duplicates() / max(sum(map(len, self.kept)), 1)


@dataclass
class Duplicates:
    mapping: VariableMapping
    by_id: Hashes = field(default_factory=Hashes)
    by_history: Hashes = field(default_factory=Hashes)
    # Without histories: all that is known of the women with many children, and with few.
    of_large: Hashes = field(default_factory=Hashes)
    of_small: Hashes = field(default_factory=Hashes)

    def add(self, batch: Batch, records: Records) -> None:
        women = records.women
        known = {"birth ": women.birth, "age ": women.age}
        codes = records.codes.drop(EACH_WOMAN, strict=False)
        person = pl.DataFrame([*codes, *(pl.Series(n, v) for n, v in known.items())])
        profile = person.hash_rows().to_numpy()
        if self.mapping.ids:
            ids = batch.subset(self.mapping.ids, records.rows)
            is_given = ids.select(pl.all_horizontal(pl.all().is_not_null())).to_series().to_numpy()
            hashes = ids.cast(pl.String).hash_rows().to_numpy()
            # An identifier that was blanked out with one value says nothing.
            if len(np.unique(hashes[:2000])) * 20 > len(hashes[:2000]):
                self.by_id.add((hashes ^ profile)[is_given])
        answers = {"weight": women.weight, "seen": women.interview, "children": women.children}
        if len(self.mapping.births) >= IDENTIFYING_BIRTHS:
            dates = np.bincount(women.births.mother, women.births.date**2, len(women))
            rows = np.flatnonzero(records.dated >= IDENTIFYING_BIRTHS)
            told = {name: values[rows] for name, values in (answers | {"dates": dates}).items()}
            self.by_history.add(pl.DataFrame(told).hash_rows().to_numpy() ^ profile[rows])
        if records.dated.max() < IDENTIFYING_BIRTHS:
            hashes = pl.DataFrame(answers).hash_rows().to_numpy() ^ profile
            self.of_large.add(hashes[women.children == LARGE_FAMILY])
            self.of_small.add(hashes[women.children == 1])

    def refuse(self, label: str) -> None:
        large = self.of_large.share()
        roles = self.mapping.roles
        is_conclusive = "birth" in roles and roles.get("cluster", EACH_WOMAN) != EACH_WOMAN
        if self.by_id.duplicates():
            ids = ", ".join(self.mapping.ids)
            evidence = f"{_percent(self.by_id)} of its rows repeat another's {ids}"
            remedy = f" If {ids} does not tell women apart, give another --id, or --id none."
        elif self.by_history.duplicates() >= FEWEST_DUPLICATES and self.by_history.share() > 0.01:
            evidence = f"{_percent(self.by_history)} of the longer birth histories repeat another"
            remedy = ""
        elif (
            self.of_large.duplicates() >= FEWEST_DUPLICATES
            and large > 0.6 > 2 * self.of_small.share()
        ):
            evidence, remedy = "mothers are repeated, about once for each child", ""
        elif self.of_large.duplicates() >= FEWEST_DUPLICATES and large > 0.45 and is_conclusive:
            evidence, remedy = f"{large:.0%} of the rows repeat another", ""
        else:
            return
        raise FertilityError(
            f"{label} does not have one row per woman: {evidence}. Remove the repeats. If a row "
            "is a birth, load the women's file and give this one as --births; if the repeats are "
            f"another survey, pick one with --where VAR=VALUE.{remedy}"
        )


def _percent(hashes: Hashes) -> str:
    return f"{100 * hashes.share():.2g}%".replace("1e+02", "100")
