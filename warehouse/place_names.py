"""Adds the proper names of places to every mart view that has `state` or `district`."""

from collections.abc import Collection

# The column, and the id by which its proper name is found.
NAMED_BY = {"district": "area_id", "unit": "unit_id"}


def with_names(query: str, columns: Collection[str]) -> str | None:
    """The query with `state_name` and the like appended, or None if it names no place.

    `state` and `district` keep each source's spelling, and compare without regard to case.
    """
    caseless = [f"own.{c} collate nocase as {c}" for c in ("state", "district") if c in columns]
    if not caseless:
        return None
    selected, joins = [f"own.* replace ({', '.join(caseless)})"], []
    if "state" in columns:
        selected.append("coalesce(states.state_name, own.state) as state_name")
        joins.append("left join model.state_names as states on own.state = states.state")
    for column, key in NAMED_BY.items():
        if column in columns:
            name = f"coalesce({column}s.area_name, own.{column})"
            selected.append(f"case when own.{column} is not null then {name} end as {column}_name")
            joins.append(
                f"left join model.area_names as {column}s on own.{key} = {column}s.area_id"
            )
    return "\n".join([f"select {', '.join(selected)} from (", query, ") as own", *joins])
