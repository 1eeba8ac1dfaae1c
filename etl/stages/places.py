"""Each loaded dataset's country, edition and constant-boundary areas (units), and which pairs of
datasets may be compared."""

from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import Any

import polars as pl

from etl.places import codes, countries, datasets
from etl.places.area_codes import area_codes
from etl.places.constant_areas import Group, Unit, groups_of, units
from etl.places.datasets import Coverage, Placed
from etl.places.extents import with_extents
from etl.places.lineage import Lineage
from etl.places.names import key
from etl.places.partitions import Partition, Partitions
from etl.stages.job import Job
from etl.stages.stored_places import COVERAGE_READS, LINEAGE_READS, coverages, stored_lineage
from schemas.base import Table
from schemas.census import Mortality
from schemas.places import (
    AreaCodes,
    Areas,
    DatasetPairs,
    DatasetPlaces,
    DatasetUnits,
    Links,
    PoolMembers,
    UnitMembers,
)
from warehouse import frames
from warehouse.errors import FertilityError

PLACEMENT = (DatasetPlaces, DatasetUnits, UnitMembers, PoolMembers, DatasetPairs)
READS = (*LINEAGE_READS, *COVERAGE_READS, Mortality)
WRITES = (*PLACEMENT, Areas, AreaCodes, Links)

Row = dict[str, Any]
NOTES_KIND = "places"  # no source has it, so `mart.sources` leaves these notes out
# Where datasets differ, the bundled ones yield. Then the state that the id names wins, and then a
# name not in capitals.
NAMES = """
    select distinct on (area_id) * from model.dataset_areas where dataset in ?
    order by area_id, dataset in ?,
        not starts_with(area_id, 'district:' || state_id[7:] || '/'), state = upper(state), dataset
"""


def run(job: Job) -> None:
    lineage, loaded = stored_lineage(job), [own for own in coverages(job) if own.origin]
    names = [own.dataset for own in loaded]
    placed = store_placement(job, loaded, lineage, names)
    _refuse_foreign_needs(job, placed, lineage)
    if both := [s.dataset for s in job.visible if s.kind == "combine" and s.dataset in names]:
        raise FertilityError(
            f"{both[0]} would hold both a combination of surveys and results of its own. "
            "Give each a name of its own."
        )
    bundled = [source.dataset for source in job.visible if source.kind == "bundled"]
    areas = job.query(NAMES, ["", *names], ["", *bundled])
    frames.insert(job.connection, Areas, areas, checked=True)
    _insert(job, Links, _links(lineage))
    of_india = [one for one in placed if one.country == countries.INDIA]
    indian = [(area.area_id, one.edition) for one in of_india for area in one.coverage.areas]
    official = area_codes(indian, lineage) if indian else {}
    _insert(job, AreaCodes, [{"area_id": area, **own} for area, own in official.items()])
    for dataset, note in _notes(placed, lineage):
        job.all_notes[dataset, NOTES_KIND].append(note)


def _refuse_foreign_needs(job: Job, placed: list[Placed], lineage: Lineage) -> None:
    """A covariate, a benchmark or a table of mortality must be of the same country."""
    own = {one.coverage.dataset: one.country for one in placed if one.is_sure}
    listed = "select distinct area_id from source.mortality where dataset = ?"
    of_mortality = {
        source.dataset: countries.named(source.options["country"])
        or countries.of_areas([row[0] for row in job.rows(listed, source.dataset)], lineage.places)
        for source in job.visible
        if source.kind == "mortality"
    }
    for source in job.visible:
        for role, name, kind in source.uses:
            country = own.get(source.dataset)
            other = {"mortality": of_mortality, None: own}.get(kind, {}).get(name)
            if country and other and key(country) != key(other):
                raise FertilityError(
                    f"{source.dataset} is of {country}, and its {role} {name} is of {other}. "
                    f"Choose another {role}, or correct a country with --country."
                )


def store_placement(
    job: Job,
    covered: list[Coverage],
    lineage: Lineage,
    wanted: Collection[str],
    stored: Collection[tuple[str, str]] = (),
) -> list[Placed]:
    """Places all these datasets, and stores the rows of the `wanted` ones and of their pairs.

    `stored` has the partitions and pools that need not be stored again, each after its dataset.
    """
    placed = datasets.place([own for own in covered if own.origin], lineage)
    for own in covered:
        lenders = [one for one in placed if one.coverage.dataset in own.uses and not own.origin]
        if lenders:
            placed.append(datasets.of_combination(own, lenders, lineage))
    partitions = Partitions(placed, lineage)
    shown = {name: own for name, own in partitions.of_warehouse().items() if name in wanted}
    needed, pairs = dict.fromkeys(shown.items()), []
    for one, other in product(placed, repeat=2):
        names = one.coverage.dataset, other.coverage.dataset
        if names[0] in wanted or names[1] in wanted:
            if datasets.may_be_joined(one, other)[0]:
                sides = partitions.of_pair(one, other)
            else:
                sides = [partitions.of_pair(each, each)[0] for each in (one, other)]
            needed[names[0], sides[0]] = None
            pairs.append(_pair(one, other, job) | _sides(*sides))
    named = {one.coverage.dataset: one for one in placed}
    _insert(job, DatasetPlaces, [_dataset(named[name], own) for name, own in shown.items()])
    _insert(job, DatasetPairs, pairs)
    divided = [(named[name], own) for name, own in needed if (name, own.partition_id) not in stored]
    _store_units(job, divided, lineage, stored)
    return placed


def _store_units(
    job: Job,
    divided: list[tuple[Placed, Partition]],
    lineage: Lineage,
    stored: Collection[tuple[str, str]],
) -> None:
    groups: dict[Partition, list[Group]] = {}
    rows, members, pools = [], [], dict[tuple[str, str], Unit]()
    for placed, partition in divided:
        if partition not in groups:
            groups[partition] = groups_of(partition, lineage)
        one, dataset = replace(placed, edition=partition.edition), placed.coverage.dataset
        owner = {"dataset": dataset, "partition_id": partition.partition_id}
        for unit in with_extents(one, units(one, partition, groups[partition], lineage), lineage):
            rows.append(owner | _unit(unit))
            members += [
                owner | {"unit_id": unit.unit_id, "area_id": a, "place_id": one.place_id(a)}
                for a in (area.area_id for area in unit.members)
            ]
            if not unit.is_one_area:
                pools[dataset, unit.pool_id] = unit
    pooled = [
        {"dataset": dataset, "pool_id": pool_id, "area_id": area.area_id}
        | {"parts": len(unit.members), "is_whole": not unit.lacks}
        for (dataset, pool_id), unit in pools.items()
        if (dataset, pool_id) not in stored
        for area in unit.members
    ]
    _insert(job, DatasetUnits, rows)
    _insert(job, UnitMembers, members)
    _insert(job, PoolMembers, pooled)


def _insert(job: Job, table: type[Table], rows: list[Row]) -> None:
    frame = pl.DataFrame(rows, table.column_types()).with_columns(stage=pl.lit(job.stage))
    frames.insert(job.connection, table, frame.head(len(rows)), checked=True)


def _dataset(one: Placed, partition: Partition) -> Row:
    return {
        "dataset": one.coverage.dataset,
        "country": one.country,
        "country_basis": one.country_basis,
        "edition": one.edition and one.edition.name,
        "edition_basis": one.edition_basis,
        "code_scope": one.code_scope,
        "last_year": one.coverage.years and one.coverage.years[1],
        "is_census": one.coverage.kinds - {"population"} == {"census"},
        "partition_id": partition.partition_id,
    }


def _unit(unit: Unit) -> Row:
    states = sorted({area.state for area in unit.members if area.state})
    return vars(unit) | {
        "pool_id": unit.pool_id,
        "state": " + ".join(states) or None,
        "parts": len(unit.members),
    }


def _pair(one: Placed, other: Placed, job: Job) -> Row:
    is_joined, doubt = datasets.may_be_joined(one, other)
    names = one.coverage.dataset, other.coverage.dataset
    citations = [
        {s.citation for s in job.visible if s.dataset == name and s.kind == "estimates"}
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
        "shares_areas": one.code_scope == other.code_scope,
        "shares_sample": is_same_survey or bool(surveys[0] & surveys[1]),
        "shares_citation": bool(citations[0] & citations[1] - {None}),
        "caution": doubt if is_joined else None,
    }


def _sides(own: Partition, other: Partition) -> Row:
    return {
        "partition_id": own.partition_id,
        "other_partition_id": other.partition_id,
        "differs_in_edition": own.edition != other.edition,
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


def _notes(placed: list[Placed], lineage: Lineage) -> list[tuple[str, str]]:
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
    return notes


def _with_the_same_codes(one: Placed, placed: list[Placed]) -> list[str]:
    numbered = {area.area_id for area in one.coverage.areas if codes.is_numbered(area.area_id)}
    return [
        other.coverage.dataset
        for other in placed
        if other.code_scope != one.code_scope
        and not datasets.are_of_different_countries(one, other)
        and any(area.area_id in numbered for area in other.coverage.areas)
    ]
