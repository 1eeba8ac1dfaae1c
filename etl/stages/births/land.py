"""Lays the census, the loaded totals and the results' areas on the same pieces of land."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.places.datasets import Placed
from etl.places.gazetteer import home_state
from etl.stages.job import Job
from etl.stages.stored_places import coverages, stored_lineage
from etl.stages.synthesis.territory import Territory, is_district
from etl.transforms import cohorts
from etl.transforms.arrays import Array
from etl.transforms.trend.sources import DEPTH
from schemas.base import COUNTRY
from schemas.places import DatasetPlaces


def territory_of(job: Job, rows: dict[str, pl.DataFrame]) -> Territory:
    lineage, placed = stored_lineage(job), {}
    for coverage in (own for own in coverages(job) if own.dataset in rows):
        country, name = (
            job.read(DatasetPlaces, coverage.dataset).select("country", "edition").row(0)
        )
        known = (e for e in lineage.districts if e.name == name and e.country in (country, None))
        placed[coverage.dataset] = Placed(coverage, country, None, next(known, None))
    editions = [placed[name].edition for name in rows if placed[name].edition]
    measured = {name: set(own["area_id"]) for name, own in rows.items()}
    return Territory(placed, measured, next(iter(editions), None), lineage)


def shares_of_census(
    job: Job,
    territory: Territory,
    areas: pl.DataFrame,
    own: list[Array],
    census: list[Array],
    totals: dict[str, pl.DataFrame],
) -> tuple[Array, Array, list[tuple[str | None, float]]]:
    """Each piece's share of its area in the census, and that area's row.

    Then for each area of the results: what was assumed in dividing it, and the part of its log
    women that is as unsure as an assumed share.
    """
    assumed = territory.piece_women.copy()
    territory.weigh(
        job.dataset, areas.filter(DEPTH.max() == DEPTH).with_columns(women="weighted_women")
    )
    evidence = np.full(len(assumed), None)
    for name, rows in totals.items():
        rows = rows.filter(DEPTH == 2).unique("area_id", keep="first", maintain_order=True)
        territory.weigh(
            name, rows.with_columns(women=pl.coalesce("females", pl.col("population") / 2))
        )
        for pieces in territory.place(name, rows):
            if any(np.array_equal(pieces, district) for district in own):
                evidence[pieces] = name
    share, prior, row = np.zeros(len(assumed)), np.zeros(len(assumed)), np.zeros(len(assumed), int)
    for number, pieces in enumerate(census):
        row[pieces] = number
        share[pieces], prior[pieces] = (
            w[pieces] / w[pieces].sum() for w in (territory.piece_women, assumed)
        )
    doubts: list[tuple[str | None, float]] = []
    for area, pieces in zip(areas["area_id"], own, strict=True):
        taken = np.bincount(row[pieces], share[pieces])
        rest = float(taken @ (1 - taken) / taken.sum()) if taken.sum() else 0.0
        text = "it was part of a larger district in the census, whose women are shared {}"
        if not is_district(area) or rest < 0.01:
            doubts.append((None, 0.0))
        elif name := evidence[pieces[0]]:
            doubts.append((text.format(f"by the population in {name}"), 0.0))
        elif not np.allclose(share[pieces], prior[pieces], atol=0.01):
            doubts.append((text.format("by the weights of its sources"), rest))
        elif any(territory.pieces[number].is_split_equally for number in pieces):
            doubts.append((text.format("equally, for want of a population"), 1.5 * rest))
        else:
            basis = "by antenatal registrations, sub-districts or area"
            doubts.append((text.format(basis), rest))
    return share, row, doubts


def held_totals(
    job: Job,
    territory: Territory,
    totals: dict[str, pl.DataFrame],
    years: Array,
    counted: Array,
    corrected: Array,
    people_per_female: Array,
) -> Iterator[cohorts.Total]:
    """The country's first, and the states' last, so that districts only share out their state.

    A total is taken to miss the girls whom the census missed. It grows steadily between its dates.
    """
    found, passed_over, limit = [], 0, job.constants()["largest_yearly_growth"]
    for name, rows in totals.items():
        rows = rows.with_columns(
            pieces=pl.Series(
                [own.tolist() for own in territory.place(name, rows)], dtype=pl.List(pl.Int64)
            )
        )
        for (area, listed), own in rows.group_by("area_id", "pieces", maintain_order=True):
            pieces = np.array(listed, dtype=int)
            if not (base := counted[pieces].sum()):
                continue
            ratio = np.nan_to_num(counted[pieces] @ people_per_female[pieces] / base, nan=2.0)
            logs = np.log(own["females"].fill_null(own["population"] / ratio).to_numpy() / base)
            elapsed = own["reference_year"].to_numpy() - 0.5 - years[0]
            if (np.abs(logs) > limit * (np.abs(elapsed) + 3)).any():
                passed_over += 1
                continue
            if elapsed[0] > 0:
                elapsed, logs = np.append(0, elapsed), np.append(0, logs)
            growth = np.exp(np.interp(years - years[0], elapsed, logs, right=np.nan))
            missed = corrected[pieces].sum() - base
            order = ["country", "district", "state"].index(str(area).partition(":")[0])
            found.append((order, cohorts.Total(pieces, base * growth + missed)))
    if passed_over:
        job.notes.append(
            f"The totals of {passed_over:,} area(s) are too far from the census's count to be of "
            "the same ground, and mart.births does not use them. Check their unit and their places."
        )
    return (total for _, total in sorted(found, key=lambda own: own[0]))


def holdings(areas: pl.DataFrame, own: list[Array], count: int) -> Array:
    """(area, piece). A wider area is the sum of the results' smallest areas within it."""
    row = {area: number for number, area in enumerate(areas["area_id"])}
    holds = np.zeros((areas.height, count))
    for area in areas.filter(DEPTH.max() == DEPTH)["area_id"]:
        for holder in {area, home_state(area) if is_district(area) else area, COUNTRY} & row.keys():
            holds[row[holder], own[row[area]]] = 1
    return holds
