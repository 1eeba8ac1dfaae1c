"""Stores each dataset's country, edition and units, and which datasets may be compared."""

from dataclasses import replace
from itertools import product
from typing import Any

import polars as pl

from etl import kinds
from etl.kinds.contract import Changes
from etl.kinds.lineage.stored import coverages, mortality_countries, stored_lineage
from etl.places import codes, datasets
from etl.places.constant_areas import Unit, units
from etl.places.countries import INDIA
from etl.places.datasets import Coverage, Placed
from etl.places.extents import with_extents
from etl.places.lineage import Lineage
from etl.places.names import key
from schemas.base import Table
from schemas.meta import Notes
from schemas.places import AreaCodes, DatasetPairs, DatasetPlaces, DatasetUnits, Links, UnitMembers
from warehouse import frames
from warehouse.connection import Connection
from warehouse.errors import FertilityError

Row = dict[str, Any]
NOTES_KIND = "places"  # no source has it, so `mart.sources` leaves these notes out


def place_loaded(changes: Changes) -> None:
    lineage = stored_lineage(changes.connection, changes.places)
    before = _groupings(changes.connection)
    placed = _place(changes, [own for own in coverages(changes) if own.origin], lineage)
    _refuse_foreign_needs(changes, placed, lineage)
    changes.regrouped.update(row[0] for row in before ^ _groupings(changes.connection))
    _replace(changes.connection, Links, _links(lineage))
    indian = {a.area_id for one in placed if one.country == INDIA for a in one.coverage.areas}
    official = codes.official_codes(changes.places) if indian else {}
    coded = [{"area_id": area, **own} for area, own in official.items() if area in indian]
    _replace(changes.connection, AreaCodes, coded)
    _store_notes(changes, placed, lineage)


def place_derived(changes: Changes) -> None:
    """A dataset that is made from others has its areas only once it is derived."""
    unplaced = "from model.dataset_areas anti join model.dataset_places using (dataset) limit 1"
    if changes.connection.execute(unplaced).fetchall():
        _place(changes, coverages(changes), stored_lineage(changes.connection, changes.places))


def _refuse_foreign_needs(changes: Changes, placed: list[Placed], lineage: Lineage) -> None:
    """A covariate, a benchmark or a table of mortality must be of the same country."""
    own = {one.coverage.dataset: one.country for one in placed if one.is_sure}
    of_mortality = mortality_countries(changes, lineage)
    for source in changes.sources:
        for need in kinds.options_of(source).needs():
            name, role, country = need.dataset, need.role, own.get(source.dataset)
            other = {"mortality": of_mortality, None: own}.get(need.kind, {}).get(name)
            if country and other and key(country) != key(other):
                raise FertilityError(
                    f"{source.dataset} is of {country}, and its {role} {name} is of {other}. "
                    f"Choose another {role}, or correct a country with --country."
                )


def _groupings(connection: Connection) -> set[tuple[str, ...]]:
    listed = """
        select dataset, unit_id, area_id, lacks
        from model.unit_members inner join model.dataset_units using (dataset, unit_id)
    """
    return set(connection.execute(listed).fetchall())


def _place(changes: Changes, covered: list[Coverage], lineage: Lineage) -> list[Placed]:
    placed = datasets.place([own for own in covered if own.origin], lineage)
    for own in covered:
        lenders = [one for one in placed if one.coverage.dataset in own.uses and not own.origin]
        if lenders:
            latest = max(lenders, key=lambda one: one.coverage.years or (0, 0))
            placed.append(replace(latest, coverage=replace(own, years=latest.coverage.years)))
    found = units(placed, lineage)
    found = {
        one.coverage.dataset: with_extents(one, found[one.coverage.dataset], lineage)
        for one in placed
    }
    owned = [(one, unit) for one in placed for unit in found[one.coverage.dataset]]
    connection = changes.connection
    _replace(connection, DatasetPlaces, [_dataset(one) for one in placed])
    _replace(connection, DatasetUnits, [_unit(one, unit) for one, unit in owned])
    members = [
        {
            "dataset": one.coverage.dataset,
            "unit_id": unit.unit_id,
            "area_id": area.area_id,
            "place_id": one.place_id(area.area_id),
        }
        for one, unit in owned
        for area in unit.members
    ]
    _replace(connection, UnitMembers, members)
    pairs = [_pair(one, other, changes) for one, other in product(placed, repeat=2)]
    _replace(connection, DatasetPairs, pairs)
    return placed


def _replace(connection: Connection, table: type[Table], rows: list[Row]) -> None:
    frames.delete(connection, table)
    frames.insert(connection, table, pl.DataFrame(rows, table.column_types()), checked=True)


def _dataset(one: Placed) -> Row:
    return {
        "dataset": one.coverage.dataset,
        "country": one.country,
        "country_basis": one.country_basis,
        "edition": one.edition and one.edition.name,
        "edition_basis": one.edition_basis,
        "code_scope": one.code_scope,
        "last_year": one.coverage.years and one.coverage.years[1],
        "is_census": one.coverage.kinds == {"census"},
    }


def _unit(one: Placed, unit: Unit) -> Row:
    states = sorted({area.state for area in unit.members if area.state})
    return vars(unit) | {
        "dataset": one.coverage.dataset,
        "state": " + ".join(states) or None,
        "parts": len(unit.members),
    }


def _pair(one: Placed, other: Placed, changes: Changes) -> Row:
    is_joined, doubt = datasets.may_be_joined(one, other)
    names = one.coverage.dataset, other.coverage.dataset
    citations = [
        {s.citation for s in changes.sources if s.dataset == name and s.kind == "estimates"}
        for name in names
    ]
    surveys = [
        {own.coverage.dataset} if own.coverage.origin else own.coverage.uses for own in (one, other)
    ]
    is_same_survey = one.coverage.survey_code is not None and (
        one.coverage.origin == other.coverage.origin
    )
    return {
        "dataset": names[0],
        "other_dataset": names[1],
        "is_joined": is_joined,
        "differs_in_country": datasets.are_of_different_countries(one, other),
        "differs_in_edition": one.edition != other.edition,
        "shares_areas": one.code_scope == other.code_scope,
        "shares_sample": is_same_survey or bool(surveys[0] & surveys[1]),
        "shares_citation": bool(citations[0] & citations[1] - {None}),
        "caution": doubt if is_joined else None,
    }


def _links(lineage: Lineage) -> list[Row]:
    return [
        link._asdict()
        | dict(zip(("area_id", "parent_area_id"), lineage.ids(link), strict=True))
        | {
            "country": link.edition.country,
            "edition": link.edition.name,
            "parent_edition": link.parent_edition.name,
        }
        for link in lineage.links
    ]


def _store_notes(changes: Changes, placed: list[Placed], lineage: Lineage) -> None:
    notes = []
    for one in placed:
        name = one.coverage.dataset
        if one.edition and not one.coverage.edition_option:
            fitting = " and ".join(edition.name for edition in one.finding.editions)
            notes.append((name, f"The districts of {name} fit {fitting}; --edition overrides it."))
        notes += [
            (name, f"Some boundaries are in doubt: {doubt}.")
            for doubt in sorted(set(one.finding.doubts.values()))
        ]
        apart = [own.coverage.dataset for own in placed if not datasets.may_be_joined(one, own)[0]]
        if apart and one.country is None:
            text = f"The country of {name} is unknown, so it is not compared with {apart[0]}."
            notes.append((name, f"{text} If they are of one country, give --country."))
        if twins := _with_the_same_codes(one, placed):
            text = (
                f"{name} and {twins[0]} have unlabelled codes for areas, and are not joined on "
                "them. If the codes mean the same, load both with the same --edition NAME."
            )
            notes.append((name, text))
    steps = {(x.dataset, x.parent_edition.name, x.edition.name) for x in lineage.links if x.dataset}
    notes += [
        (name, f"This lineage leads from the edition {earlier!r} to {later!r}.")
        for name, earlier, later in sorted(steps)
    ]
    changes.connection.execute("delete from model.notes where kind = ?", [NOTES_KIND])
    rows = pl.DataFrame(notes, ["dataset", "notes"], orient="row").with_row_index("note_number", 1)
    frames.insert(changes.connection, Notes, rows.with_columns(kind=pl.lit(NOTES_KIND)))


def _with_the_same_codes(one: Placed, placed: list[Placed]) -> list[str]:
    numbered = {area.area_id for area in one.coverage.areas if codes.is_numbered(area.area_id)}
    return [
        other.coverage.dataset
        for other in placed
        if other.code_scope != one.code_scope
        and not datasets.are_of_different_countries(one, other)
        and any(area.area_id in numbered for area in other.coverage.areas)
    ]
