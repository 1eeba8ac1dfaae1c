"""Puts into words what a run moved."""

from collections.abc import Callable, Iterator
from typing import Any

MOST_NAMED = 5
Row = dict[str, Any]


def revision_lines(summary: dict[str, Any]) -> Iterator[str]:
    if not summary["count"]:
        return
    yield f"{summary['count']:,} estimate(s) moved. mart.revisions has their previous figures."
    if summary["largest"]:
        yield "The largest moves in TFR:"
        yield from (f"  {_named(row)}: {_rates(row)}" for row in summary["largest"])
    yield from _districts("crossed replacement", summary["crossed_replacement"], _rates)
    yield from _districts("changed profile", summary["changed_profile"], _profiles)


def _districts(event: str, rows: list[Row], change: Callable[[Row], str]) -> Iterator[str]:
    """Each district once, although it may have moved in several years or datasets."""
    firsts: dict[str, Row] = {}
    for row in rows:
        firsts.setdefault(row["area_id"], row)
    if firsts:
        yield f"{len(firsts):,} district(s) {event}:"
    yield from (f"  {_named(row)}: {change(row)}" for row in [*firsts.values()][:MOST_NAMED])
    if len(firsts) > MOST_NAMED:
        yield f"  and {len(firsts) - MOST_NAMED:,} more"


def _named(row: Row) -> str:
    place = ", ".join(filter(None, (row["district"], row["state"]))) or "The country"
    details = [row["dataset"], row["method"]]
    details += [row["subgroup"]] * (row["breakdown"] != "all")
    details += [row["period"]] * (row["period"] != "not stated")
    name = f"{place} ({', '.join(details)})"
    return "".join(character if character.isprintable() else " " for character in name)


def _rates(row: Row) -> str:
    return f"{row['previous_tfr']:.3f} to {row['tfr']:.3f}"


def _profiles(row: Row) -> str:
    return f"profile {row['previous_profile']} to {row['profile']}"
