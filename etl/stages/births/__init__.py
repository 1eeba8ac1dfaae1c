"""Women aged 15-49 and their expected births, for each area and year of a combination."""

import numpy as np
import polars as pl

from etl.places.countries import INDIA
from etl.stages.births import inputs, land
from etl.stages.job import Job
from etl.stages.stored_places import COVERAGE_READS, LINEAGE_READS
from etl.stages.synthesis.territory import is_district
from etl.transforms import cohorts
from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions, warn
from etl.transforms.survey.calendar_years import by_year
from etl.transforms.trend.sources import DEPTH
from schemas.births import Births
from schemas.census import LifeTable
from schemas.constants import Constants
from schemas.estimates import FittedEstimates
from schemas.places import DatasetPlaces, Links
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
    areas = rates.unique("area_id", keep="last", maintain_order=True)
    totals = dict(inputs.totals(job))
    last = min(int(rates["period"][-1]), census_year + int(constants["most_years_from_census"]))
    years = np.arange(census_year, max(last, census_year) + 1)

    # The projection is of pieces of land, each in one area of the census and of the results.
    territory = land.territory_of(job, {job.dataset: areas, name: counted, **totals})
    own, census = territory.place(job.dataset, areas), territory.place(name, counted)
    census_women = pl.Series(counts[:, cohorts.FERTILE].sum(axis=1))
    territory.weigh(name, counted.with_columns(women=census_women))
    share, of_census, doubts = land.shares_of_census(job, territory, areas, own, census, totals)
    females = counts[of_census] * share[:, None]
    lived = _person_years(job, counted)[of_census]
    states, state = np.unique(territory.piece_state, return_inverse=True)
    patterns, scheduled = inputs.patterns(job, states.tolist(), years)
    share_female = 1 / (1 + constants["sex_ratio_at_birth"])

    before_census = census_year - np.arange(cohorts.UNDERCOUNTED_AGES + 1)
    earlier_tfr = _tfr_of_pieces(rates, areas, own, before_census)
    whole = cohorts.with_missed_girls(
        females, lived, earlier_tfr, patterns[state, 0], state, share_female
    )
    people = (counted["population"].to_numpy() / counts.sum(axis=1).clip(1))[of_census]
    held = list(
        land.held_totals(
            job, territory, totals, years, females.sum(axis=1), whole.sum(axis=1), people
        )
    )
    tfr = _tfr_of_pieces(rates, areas, own, years)
    women, births = cohorts.project(whole, lived, tfr, patterns[state], held, share_female)

    holds = land.holdings(areas, own, len(share))
    is_piece_held = np.zeros(births.shape, dtype=bool)
    for total in held:
        is_piece_held[total.areas] |= np.isfinite(total.females)
    is_held = holds @ ~is_piece_held == 0
    is_counted = (holds @ (share == 0) == 0) & holds.any(axis=1)
    if not is_district(counted["area_id"][0]):
        is_counted &= ~areas["area_id"].str.starts_with("district").to_numpy()
    division = pl.Series([text for text, _ in doubts], dtype=pl.String)
    rows = by_year(
        areas.select("area_id", "breakdown", "subgroup", division=division, is_counted=is_counted),
        years,
        women=holds @ women,
        births=holds @ births,
        cohort_log_variance=_variance(areas, years, is_held, doubts, constants),
        is_held=is_held,
    )
    every = rates.select("area_id", "breakdown", "subgroup", "period")
    job.write(
        Births,
        every.join(rows, ["area_id", "period"], "left").with_columns(
            pl.when("is_counted").then(pl.col("women", "births", "cohort_log_variance")),
            caution=_caution(job, name, counted, last, has_schedule=bool(scheduled)),
        ),
    )
    used = [name]
    if held:
        used.append(f"the totals of {', '.join(totals)}")
    if scheduled:
        used.append(f"the rates by age of {', '.join(scheduled)}")
    job.notes.append(f"mart.births stands on {', and on '.join(used)}.")


def _tfr_of_pieces(
    rates: pl.DataFrame, areas: pl.DataFrame, own: list[Array], years: Array
) -> Array:
    """(piece, year). Each has its smallest area's TFR, held level beyond the results' years."""
    by_area = rates["tfr"].to_numpy().reshape(areas.height, -1)
    tfr = np.zeros((max(map(len, own)), by_area.shape[1]))
    for row in np.argsort(areas.select(DEPTH).to_series().to_numpy(), kind="stable"):
        tfr[own[row]] = by_area[row]
    return tfr[:, (years - int(rates["period"][0])).clip(0, by_area.shape[1] - 1)]


def _person_years(job: Job, counted: pl.DataFrame) -> Array:
    standard = job.read_all(LifeTable).sort("age")
    q5 = counted["q5"].fill_null(strategy="mean").fill_null(job.constants()["assumed_q5"])
    return cohorts.person_years(
        q5.to_numpy(), standard["age"].to_numpy(), standard["survivors"].to_numpy()
    )


def _caution(
    job: Job, census: str, counted: pl.DataFrame, last_year: int, *, has_schedule: bool
) -> pl.Expr:
    """Why a row has no births, or else what its births assume."""
    year, census_year = pl.col("period").cast(pl.Int64), int(counted["reference_year"][0])
    assumed = cautions(
        pl.col("division"),
        warn(
            ~pl.col("is_held") & (year > census_year),
            "no loaded population covers it, so migration is ignored",
        ),
        warn(
            pl.lit(not has_schedule),
            "no rates by age are loaded, so mothers' ages are India's of 2005-10",
        ),
        warn(
            pl.lit(not counted["q5"].count()), f"{census} has no mortality, so India's is assumed"
        ),
        warn(pl.lit(job.read(DatasetPlaces)["country"][0] == INDIA), IN_INDIA),
    )
    return (
        pl.when(year < census_year)
        .then(pl.lit(f"no births: the year is before the census of {census_year}"))
        .when(year > last_year)
        .then(pl.lit(f"no births: the census of {census_year} is too long before"))
        .when("is_counted")
        .then(assumed)
        .otherwise(pl.lit(f"no births: {census} does not count the women of all of this area"))
    )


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
