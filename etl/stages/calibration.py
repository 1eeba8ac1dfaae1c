"""Fits a parity model's line to populations with known rates, by least squares."""

import polars as pl

from etl.stages.job import Job
from etl.transforms.parities import RATIOS, Line
from schemas.constants import ParityModels
from schemas.parity import CalibrationCases, Calibrations
from warehouse.errors import FertilityError

READS = (CalibrationCases,)
WRITES = (Calibrations,)
COEFFICIENT_READS = (CalibrationCases, Calibrations, ParityModels)

PREDICTORS = 1
FEWEST_CASES = PREDICTORS + 3  # the cross-validity formula divides by n - p - 2


def run(job: Job) -> None:
    ratio = RATIOS[job.options["model"]]
    younger, older, rate = ratio.younger, ratio.older, "tmfr" if ratio.married else "tfr"
    cases = job.read(CalibrationCases).select(x=pl.col(older) ** 2 / pl.col(younger), y=rate)
    n, p = cases.height, PREDICTORS
    if n < FEWEST_CASES:
        raise FertilityError(f"A fit needs at least {FEWEST_CASES} cases, not {n}. Add rows.")
    if min(cases.select(pl.all().std()).row(0)) < 1e-9:
        raise FertilityError("The ratio or the rate is the same in every case. Add other cases.")
    x, y = pl.col("x"), pl.col("y")
    slope, r_squared = pl.cov(x, y) / x.var(), pl.corr(x, y) ** 2
    power = 1 - (1 - r_squared) * (n**2 - 1) * (n - 2) / (n * (n - p - 1) * (n - p - 2))
    fit = cases.sort(x, y).select(
        method=pl.lit(job.options["model"]),
        intercept=y.mean() - slope * x.mean(),
        slope=slope,
        cases=n,
        r_squared=r_squared,
        cross_validity=power,
        shrinkage=r_squared - power,
    )
    job.write(Calibrations, fit)


def coefficients(job: Job, method: str) -> Line:
    """The method's line from one of the source's calibrations, or else its default."""
    chosen = job.query(
        """
        select intercept, slope, dataset as calibration, (
            select 'calibrated on ' || nullif(count(caution), 0) || ' case(s) with a caution'
            from source.calibration_cases as cases where cases.dataset = calibrations.dataset
        ) as caution
        from model.calibrations where method = ? and list_contains(?::varchar[], dataset)
        """,
        method,
        list(job.options["calibration"]),
    )
    if chosen.height > 1:
        raise FertilityError(f"Two of the calibrations are for {method}. Give only one of them.")
    if chosen.is_empty():
        default = "select intercept, slope, null as calibration, caution from model.parity_models"
        chosen = job.query(f"{default} where method = ?", method)
    return Line(**chosen.row(0, named=True))
