"""Women aged 15-49 and their expected births, for each area and year of a combination."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.places.countries import INDIA
from etl.places.datasets import Placed
from etl.places.gazetteer import home_state
from etl.stages.births import inputs
from etl.stages.job import Job
from etl.stages.stored_places import COVERAGE_READS, LINEAGE_READS, coverages, stored_lineage
from etl.stages.synthesis.territory import Territory, is_district
from etl.transforms import cohorts
from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions, warn
from etl.transforms.survey.calendar_years import by_year
from etl.transforms.trend.sources import DEPTH
from schemas.base import COUNTRY
from schemas.births import Births
from schemas.census import LifeTable
from schemas.constants import Constants
from schemas.estimates import FittedEstimates
from schemas.places import DatasetAreas, DatasetPlaces, Links
from schemas.trends import Trends

READS = (
    *(*inputs.READS, *LINEAGE_READS, *COVERAGE_READS, Links, DatasetPlaces),
    *(FittedEstimates, Trends, LifeTable, Constants),
)
WRITES = (Births,)
USES = ("census", "population", "rates", "lineage")

IN_INDIA = "the SRS's birth rate implies about a tenth more births than TFR does"


def run(job: Job) -> None:
    if not (found := inputs.census(job)):
        return
    name, counted, counts = found
    constants, census_year = job.constants(), int(counted["reference_year"][0])
    rates = (
        job.read(FittedEstimates)
        .join(job.read(Trends), ["area_id", "period"])
        .sort("area_id", "period")
    )
    shown = rates["period"].unique().sort().cast(pl.Int64).to_numpy()
    areas = rates.unique("area_id", keep="last", maintain_order=True)
    totals = dict(inputs.totals(job))
    territory = _territory(job, {job.dataset: areas, name: counted, **totals})
    own = territory.place(job.dataset, areas)
    census = territory.place(name, counted)
    territory.weigh(
        name, counted.with_columns(women=pl.Series(counts[:, cohorts.FERTILE].sum(axis=1)))
    )
    share, of_census, doubts = _shares(job, territory, areas, own, census, totals)

    # Each piece of land has its smallest area's TFR, which is held level beyond the results' years.
    tfr = np.tile(rates.filter(area_id=COUNTRY)["tfr"].to_numpy(), (len(share), 1))
    by_area = rates["tfr"].to_numpy().reshape(areas.height, -1)
    for row in np.argsort(areas.select(DEPTH).to_series().to_numpy(), kind="stable"):
        tfr[own[row]] = by_area[row]
    last = min(shown[-1], census_year + int(constants["most_years_from_census"]))
    years = np.arange(census_year, max(last, census_year) + 1)
    earlier = census_year - np.arange(cohorts.UNDERCOUNTED_AGES + 1)
    earlier_tfr, tfr = (tfr[:, (y - shown[0]).clip(0, len(shown) - 1)] for y in (earlier, years))

    standard = job.read_all(LifeTable).sort("age")
    q5 = counted["q5"].fill_null(strategy="mean").fill_null(constants["assumed_q5"]).to_numpy()
    lived = cohorts.person_years(q5, standard["age"].to_numpy(), standard["survivors"].to_numpy())[
        of_census
    ]
    states, state = np.unique(territory.piece_state, return_inverse=True)
    patterns, scheduled = inputs.patterns(job, states.tolist(), years)
    share_female = 1 / (1 + constants["sex_ratio_at_birth"])
    females = counts[of_census] * share[:, None]
    whole = cohorts.with_missed_girls(
        females, lived, earlier_tfr, patterns[state, 0], state, share_female
    )
    people = (counted["population"].to_numpy() / counts.sum(axis=1).clip(1))[of_census]
    held = list(
        _totals(job, territory, totals, years, females.sum(axis=1), whole.sum(axis=1), people)
    )
    women, births = cohorts.project(whole, lived, tfr, patterns[state], held, share_female)

    holds = _holds(areas, own, len(share))
    is_held = np.zeros(births.shape, dtype=bool)
    for total in held:
        is_held[total.areas] |= np.isfinite(total.females)
    is_counted = (holds @ (share == 0) == 0) & holds.any(axis=1)
    is_counted &= ~areas["area_id"].str.starts_with("district").to_numpy() | is_district(
        counted["area_id"][0]
    )
    is_held = holds @ ~is_held == 0
    variance = _variance(areas, years, is_held, doubts, constants)
    rows = by_year(
        areas.select(
            "area_id",
            "breakdown",
            "subgroup",
            division=pl.Series([text for text, _ in doubts], dtype=pl.String),
            is_counted=is_counted,
        ),
        years,
        women=holds @ women,
        births=holds @ births,
        cohort_log_variance=variance,
        is_held=is_held,
    )
    year, is_known = pl.col("year"), pl.col("is_counted").fill_null(value=False)
    every = rates.select(
        "area_id", "breakdown", "subgroup", "period", year=pl.col("period").cast(pl.Int64)
    )
    is_india = job.read(DatasetPlaces)["country"][0] == INDIA
    assumed = cautions(
        pl.col("division"),
        warn(
            ~pl.col("is_held") & (year > census_year),
            "no loaded population covers it, so migration is ignored",
        ),
        pl.lit(
            None
            if scheduled
            else "no rates by age are loaded, so mothers' ages are India's of 2005-10"
        ),
        pl.lit(
            None if counted["q5"].count() else f"{name} has no mortality, so India's is assumed"
        ),
        pl.lit(IN_INDIA if is_india else None),
    )
    job.write(
        Births,
        every.join(rows, ["area_id", "period"], "left").with_columns(
            pl.when(is_known).then(pl.col("women", "births", "cohort_log_variance")),
            caution=pl.when(year < census_year)
            .then(pl.lit(f"no births: the year is before the census of {census_year}"))
            .when(year > last)
            .then(pl.lit(f"no births: the census of {census_year} is too long before"))
            .when(~is_known)
            .then(pl.lit(f"no births: {name} does not count the women of all of this area"))
            .otherwise(assumed),
        ),
    )
    used = [f"the totals of {', '.join(totals)}"] * bool(held) + [
        f"the rates by age of {', '.join(scheduled)}"
    ] * bool(scheduled)
    job.notes.append(f"mart.births stands on {', and on '.join([name, *used])}.")


def _territory(job: Job, rows: dict[str, pl.DataFrame]) -> Territory:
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


def _shares(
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


def _totals(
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


def _holds(areas: pl.DataFrame, own: list[Array], count: int) -> Array:
    """(area, piece). A wider area is the sum of the results' smallest areas within it."""
    row = {area: number for number, area in enumerate(areas["area_id"])}
    holds = np.zeros((areas.height, count))
    for area in areas.filter(DEPTH.max() == DEPTH)["area_id"]:
        for holder in {area, home_state(area) if is_district(area) else area, COUNTRY} & row.keys():
            holds[row[holder], own[row[area]]] = 1
    return holds


def _variance(
    areas: pl.DataFrame,
    years: Array,
    is_held: Array,
    doubts: list[tuple[str | None, float]],
    constants: dict[str, float],
) -> Array:
    """Of log births, beside that of TFR."""
    depth = areas.select(DEPTH).to_numpy()
    of_state, of_district = constants["yearly_state_error"], constants["yearly_district_error"]
    yearly = np.hypot(of_state * np.where(depth, 1, 0.5), of_district * (depth == 2))
    migration = yearly * (years - years[0]) * np.where(is_held, 0.5, 1)
    # An error in the odds of a share moves its log by the share that the others have.
    division = constants["divided_district_error"] * np.array(
        [[min(2 * rest, 1.5)] for _, rest in doubts]
    )
    fixed = constants["census_women_error"] ** 2 + constants["age_pattern_error"] ** 2
    return np.asarray(fixed + migration**2 + division**2)
