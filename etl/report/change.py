"""The other dataset that a subject is best compared with, on the ground that they share."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from etl.queries.tfr_change import SLICE, best_pair
from etl.report.subject import Subject

# The cautions of mart.tfr_changes under which a difference cannot be called a change.
UNLIKE = "different methods|two publications|no dates tell"


@dataclass
class Change:
    pair: dict[str, str]
    units: pl.DataFrame  # one row per unit, of every level
    members: pl.DataFrame  # the subject's districts, each with its unit

    @cached_property
    def is_like_for_like(self) -> bool:
        return not self.units["caution"].str.contains(UNLIKE).any()

    @property
    def ends(self) -> tuple[str, str]:
        """The earlier side and the later, by period where that tells them apart."""
        periods = self.pair["earlier_period"], self.pair["period"]
        if "not stated" in periods or periods[0] == periods[1]:
            return self.pair["earlier_dataset"], self.pair["dataset"]
        return periods

    @cached_property
    def by_area(self) -> pl.DataFrame:
        """A district has its unit's row. A state that is its own unit has that unit's id."""
        wider = self.units.filter(pl.col("level") != "district").with_columns(area_id="unit_id")
        return pl.concat([self.members.join(self.units, "unit_id"), wider], how="diagonal")


def find_change(subject: Subject, *, or_later: bool = False) -> Change | None:
    """From an earlier dataset, or if allowed and there is none, to a later one.

    It is by a method that both have, or else by the one that the reader is being shown.
    A trend is never one side, since it is made of the surveys: its change is over their span.
    """
    own = subject.survey
    others = subject.query("select distinct dataset from mart.dataset_places")["dataset"]
    pooled = subject.combinations.filter(dataset=subject.filters["dataset"])["survey"]
    rivals = set(pooled if len(pooled) else others) - {own, *subject.combinations["dataset"]}
    if not rivals or not subject.every_level["tfr"].count():
        return None
    for side, other_side in [("", "earlier_"), ("earlier_", "")][: 1 + or_later]:
        rows = subject.query(
            f"""
            select {", ".join(SLICE)}, level, state, unit, unit_id, earlier_tfr, tfr, change,
                change_low, change_high, years_apart, caution
            from mart.tfr_changes
            where {side}dataset = $1 and {other_side}dataset in $2 and breakdown = 'all'
                and (method = earlier_method or {side}method = $method)
            """,
            own,
            sorted(rivals),
        )
        lowest = rows.filter(level=subject.unit)
        found = (lowest if lowest["change"].count() else rows).drop_nulls("change")
        if found.is_empty():
            continue
        if len(pooled):
            furthest = found.sort(pl.col("years_apart").abs(), nulls_last=True, descending=True)
            found = found.filter(**furthest.select(f"{other_side}dataset").row(0, named=True))
        pairs = found.group_by(SLICE).agg(changes=pl.len(), errors=pl.col("change_low").count())
        pair = best_pair(subject.connection, pairs)
        members = subject.units.drop("unit")
        return Change(pair, rows.filter(**pair).drop(SLICE).sort("state", "unit"), members)
    return None
