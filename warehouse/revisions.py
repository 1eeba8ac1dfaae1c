"""Keeps the previous figures of the estimates that a run moves, and sums them up."""

from typing import Any

from warehouse import damage, views
from warehouse.connection import Connection, records, values
from warehouse.journal import Run

# Less than this does not show in the three decimals that tables print.
LEAST_MOVE = 0.0005
# The history's bounds. The latest run is kept whole, however large.
MOST_RUNS = 10
MOST_ROWS = 100_000
LARGEST = 5
KEY = "dataset, method, area_id, breakdown, subgroup, period"
# The tables that rates and profiles follow from, and the columns whose change can move them.
WATCHED = {
    "model.estimates": f"{KEY}, tfr, tmfr, prop_married",
    "model.given_references": "dataset, method, breakdown, comparison, tmfr, prop_married",
}
FIGURES = f"""
    select {KEY}, rates.level, rates.state, rates.district, rates.tfr, rates.tmfr, profiles.profile,
        rates.tfr + limits.zero_tolerance < limits.replacement_tfr as is_below
    from mart.estimates as rates
    left join mart.profiles as profiles using ({KEY})
    cross join model.thresholds as limits
"""


def remember(connection: Connection) -> bool:
    """Copies the results before a run changes them, and says whether there are any."""
    if not WATCHED.keys() <= set(values(connection, damage.TABLES)):
        return False
    for table in WATCHED:
        connection.execute(f"create temp table {_copy(table)} as from {table}")
    return bool(values(connection, f"select 1 from {_copy('model.estimates')} limit 1"))


def _copy(table: str) -> str:
    return table.replace("model.", "previous_")


def _previous(table: str) -> str:
    """An earlier release's table may lack a column."""
    return f"((from {table} limit 0) union all by name (from {_copy(table)}))"


def record(connection: Connection, run: Run) -> None:
    """Adds to the history what has moved since `remember`."""
    if datasets := _altered_datasets(connection):
        before = {t: f"(from {_previous(t)} where dataset in $datasets)" for t in WATCHED}
        after = {t: f"(from {t} where dataset in $datasets)" for t in WATCHED}
        connection.execute(
            f"""
            insert into meta.revisions by name
            select $run_id as run_id, $command as command, $started_at::timestamp as started_at,
                new.* exclude (is_below), old.tfr as previous_tfr, old.tmfr as previous_tmfr,
                old.profile as previous_profile,
                case when old.is_below != new.is_below
                    then if(new.is_below, 'downwards', 'upwards') end as crossed_replacement
            from ({views.inlined(FIGURES, before)}) as old
            join ({views.inlined(FIGURES, after)}) as new using ({KEY})
            where {_moved("tfr")} or {_moved("tmfr")} or old.is_below != new.is_below
                or old.profile is distinct from new.profile
            """,
            {"datasets": datasets}
            | {name: vars(run)[name] for name in ("run_id", "command", "started_at")},
        )
    _trim(connection, run)


def _moved(rate: str) -> str:
    old, new = f"old.{rate}", f"new.{rate}"
    return f"abs({new} - {old}) >= {LEAST_MOVE} or ({new} is null) != ({old} is null)"


def _altered_datasets(connection: Connection) -> list[str]:
    """Profiles are costly, so they are worked out only where they can have changed."""
    differing = [
        f"select dataset from (select {columns} from {one} except select {columns} from {other})"
        for table, columns in WATCHED.items()
        for one, other in ((table, _previous(table)), (_previous(table), table))
    ]
    return values(
        connection,
        f"({' union '.join(differing)}) intersect select dataset from model.estimates "
        f"intersect select dataset from {_copy('model.estimates')}",
    )


def _trim(connection: Connection, run: Run) -> None:
    connection.execute(
        "delete from meta.revisions where dataset not in (select dataset from meta.sources)"
    )
    connection.execute(
        """
        delete from meta.revisions where run_id in (
            select run_id from meta.revisions group by run_id
            window newest_first as (order by run_id = ? desc, max(started_at) desc)
            qualify row_number() over newest_first > 1 and (
                row_number() over newest_first > ? or sum(count(*)) over newest_first > ?
            )
        )
        """,
        [run.run_id, MOST_RUNS, MOST_ROWS],
    )


def nothing_moved() -> dict[str, Any]:
    return {"count": 0, "largest": [], "crossed_replacement": [], "changed_profile": []}


def summary(connection: Connection, run: Run) -> dict[str, Any]:
    """Its two last lists are of whole districts, with the latest period first."""
    own = "from mart.revisions where run_id = ?"
    (count,) = values(connection, f"select count(*) {own}", run.run_id)
    if not count:
        return nothing_moved()

    def listed(condition: str, order: str) -> list[dict[str, Any]]:
        return records(
            connection,
            f"""
            select {KEY}, state_name as state, district_name as district, previous_tfr, tfr,
                previous_profile, profile
            {own} and {condition} order by {order}
            """,
            run.run_id,
        )

    districts, latest = "level = 'district' and breakdown = 'all'", f"period desc, {KEY}"
    return {
        "count": count,
        "largest": listed(
            f"abs(tfr_revision) >= {LEAST_MOVE}", f"abs(tfr_revision) desc, {KEY} limit {LARGEST}"
        ),
        "crossed_replacement": listed(f"{districts} and crossed_replacement is not null", latest),
        "changed_profile": listed(f"{districts} and previous_profile != profile", latest),
    }
