"""Finds the places that a typed name may mean, and each dataset's best series for one."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from etl.places import lists
from etl.places.gazetteer import DISTRICT_LISTS, Gazetteer, bundled_aliases
from etl.places.names import key
from etl.queries.choice import SLICE, Choice, Defaults, narrowed
from etl.report.area_results import AreaResults, SeriesResults, find_change
from etl.report.subject import PLACE, Mart, Row, Subject, require_results
from warehouse import frames
from warehouse.connection import Connection, literal, records
from warehouse.errors import FertilityError

MOST_SUGGESTIONS = 5


@dataclass
class Place:
    area_id: str
    level: str
    names: list[str]  # from the narrowest to the widest
    datasets: list[str]  # the latest first

    def __str__(self) -> str:
        return ", ".join(self.names)


def find_places(
    connection: Connection, typed: str, level: str | None, dataset: str | None
) -> list[Place]:
    """`typed` is an area_id or a name, which a comma and its state or country may follow."""
    require_results(connection)
    if dataset:
        narrowed(connection, "mart.estimates", Choice({"dataset": dataset}))
    rows = frames.query(
        connection,
        f"""
        select dataset, area_id, level, {PLACE}, country,
            state as own_state, district as own_district
        from mart.estimates left join mart.dataset_places using (dataset)
        where dataset = coalesce(?, dataset) and level = coalesce(?, level) and breakdown = 'all'
        group by all order by area_id, max(reference_year) desc nulls last, dataset
        """,
        dataset,
        level,
    )
    # Datasets of two countries may give one id to two places.
    is_shared = pl.col("country").drop_nulls().n_unique().over("area_id") > 1
    rows = rows.with_columns(which_country=pl.when(is_shared).then("country"))
    gazetteer, names = Gazetteer(), rows.drop("dataset").unique()
    for reading in _readings(typed):
        is_meant = [
            any(
                _is_meant(reading, gazetteer, area_id, level, *spelling, country)
                for spelling in {(state, district), (own_state, own_district)}
            )
            for area_id, level, state, district, country, own_state, own_district, _ in names.rows()
        ]
        if any(is_meant):
            break
    named = names.filter(pl.Series(is_meant, dtype=pl.Boolean))
    if named.is_empty():
        raise FertilityError(_not_found(typed, rows))
    same = ["area_id", "which_country"]
    meant = rows.join(named, same, "semi", nulls_equal=True, maintain_order="left")
    return [_place(own) for own in meant.partition_by(same)]


def _readings(typed: str) -> Iterator[str]:
    """As it was typed, and then with an Indian state's name taken from either end."""
    yield typed
    gazetteer, words = Gazetteer(), typed.replace(",", " ").split()
    for end in range(1, len(words)):
        first, last = " ".join(words[:end]), " ".join(words[end:])
        for name, state in ((first, last), (last, first)):
            if gazetteer.is_indian_state(state):
                yield f"{name}, {state}"


def other_names(connection: Connection, names: dict[str, str]) -> dict[str, list[str]]:
    """By area_id, what else each of these places is called in the lists or in any dataset."""
    gazetteer = Gazetteer()
    listed: list[tuple[str, str | None]] = [
        (row["state"], row["district"]) for name in DISTRICT_LISTS for row in lists.rows(name)
    ]
    for alias in (*bundled_aliases(), *bundled_aliases("spellings")):
        listed += [(alias.state, alias.district), (alias.same_as_state, alias.same_as_district)]
    known = [(gazetteer.area_id(state, district), district or state) for state, district in listed]
    known += frames.query(
        connection,
        "select distinct area_id, coalesce(district, state) from model.dataset_areas order by all",
    ).rows()
    found: dict[str, dict[str, str]] = {}
    for area_id, name in known:
        if name and area_id in names and key(name) != key(names[area_id]):
            found.setdefault(area_id, {}).setdefault(key(name), name)
    return {area_id: [*own.values()] for area_id, own in found.items()}


def _is_meant(
    typed: str,
    gazetteer: Gazetteer,
    area_id: str,
    level: str,
    state: str | None,
    district: str | None,
    country: str | None,
) -> bool:
    if typed == area_id:
        return True
    parts = typed.split(",")
    # A name may hold a comma itself, so each comma is tried as its end.
    for end in range(1, len(parts) + 1):
        name, wider = ",".join(parts[:end]), ",".join(parts[end:]).strip()
        if level == "country":
            is_named = key(name) in ("country", key(country or "country"))
        else:
            alias = (state, name) if district else (name, None)
            is_named = key(name) == key(district or state or "") or (
                gazetteer.area_id(*alias) == area_id
            )
        holders = [state if district else None, country, f"{state} {country}"]
        if is_named and (
            not wider or gazetteer.state_id(wider) in map(gazetteer.state_id, filter(None, holders))
        ):
            return True
    return False


def _place(rows: pl.DataFrame) -> Place:
    latest = rows.row(0, named=True)
    country = latest["which_country"]
    if latest["level"] == "country":
        country = country or (None if rows["country"].has_nulls() else latest["country"])
    names = [name for name in (latest["district"], latest["state"], country) if name]
    return Place(latest["area_id"], latest["level"], names or ["Country"], [*rows["dataset"]])


def _not_found(typed: str, rows: pl.DataFrame) -> str:
    wanted = key(typed.partition(",")[0])
    labels: dict[str, dict[str, str]] = {}
    for area_id, state, district in rows.select("area_id", "state", "district").iter_rows():
        if state:
            label = f"{district}, {state}" if district else state
            labels.setdefault(key(district or state), {}).setdefault(area_id, label)
    close = [name for name in labels if wanted in name]
    close += difflib.get_close_matches(wanted, labels, MOST_SUGGESTIONS, 0.75)
    offers = [*dict.fromkeys(label for name in close for label in labels[name].values())]
    remedy = "`fertility table areas` lists the places."
    if offers:
        remedy = f"Perhaps: {'; '.join(offers[:MOST_SUGGESTIONS])}."
    return f"There are no estimates for a place called {typed!r}. {remedy}"


def series_of(connection: Connection, place: Place) -> list[tuple[Choice, Row]]:
    """Each dataset's best series that gives the place a figure, and that figure."""
    rows = frames.query(
        connection,
        f"""
        select {", ".join(SLICE)}, tfr, tfr_low, tfr_high, tmfr, caution from mart.estimates
        where area_id = {literal(place.area_id)} and breakdown = 'all'
        qualify rank() over (
            partition by dataset order by tfr is null, coalesce(tfr, tmfr) is null
        ) = 1
        """,
    )
    defaults, choices = Defaults(connection), [Choice({"dataset": d}) for d in place.datasets]
    for choice in choices:
        defaults.fill(choice, SLICE, rows)
    return [(choice, rows.filter(**choice.filters).row(0, named=True)) for choice in choices]


def recommended(connection: Connection, place: Place) -> Choice | None:
    """The series of the place's row in mart.latest."""
    rows = records(
        connection,
        f"""
        select dataset, method, 'all' as breakdown, 'all' as subgroup, period, is_projected
        from mart.latest where area_id = {literal(place.area_id)} order by country = 'not stated'
        """,
    )
    for row in rows:
        if row["dataset"] in place.datasets:
            return Choice({c: row[c] for c in SLICE}, is_projected=bool(row["is_projected"]))
    return None


def results_of(
    connection: Connection, place: Place, choices: list[Choice]
) -> Iterator[AreaResults]:
    mart = Mart(connection, choices, place.area_id)
    for choice in choices:
        subject = Subject(mart, choice)
        is_trend = subject.survey != subject.dataset and not subject.is_synthesis
        change = None if is_trend else find_change(subject)
        yield AreaResults(SeriesResults(subject, change, uses_related=False), place.area_id)
