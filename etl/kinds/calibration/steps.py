"""Reads the cases, and fits the line."""

from collections.abc import Sequence

import polars as pl

from etl.kinds.calibration import CalibrationOptions
from etl.kinds.contract import Loaded, Request, Stored
from etl.kinds.estimates.steps import TFR, TMFR
from etl.kinds.tabular.reader import loaded, table_rows
from etl.readers.tables.layout import Field, Layout
from etl.transforms.parities import RATIOS, Line
from schemas.parity import CalibrationCases, Calibrations
from warehouse.connection import Connection, records
from warehouse.errors import FertilityError

TABLES = (CalibrationCases,)
PREDICTORS = 1
FEWEST_CASES = PREDICTORS + 3  # the cross-validity formula divides by n - p - 2


def _columns(method: str) -> tuple[str, str, str]:
    ratio = RATIOS[method]
    return ratio.younger, ratio.older, "tmfr" if ratio.married else "tfr"


def read(request: Request[CalibrationOptions]) -> Loaded:
    younger, older, rate = columns = _columns(request.options.model)
    fields = (Field(younger, "number"), Field(older, "number"), TMFR if rate == "tmfr" else TFR)
    rows = table_rows(request, Layout("calibration", fields, (columns,)))
    for name in columns:
        rows.require(rows.frame, name, "every case needs this value; fill it in or drop the row")
    rows.reject(rows.frame.filter(pl.col(younger) == 0), younger, "the ratio divides by this zero")
    cases = rows.frame.with_columns(dataset=pl.lit(request.dataset), case_number="origin")
    return loaded(rows, {CalibrationCases: rows.checked(CalibrationCases, cases)})


def derive(stored: Stored[CalibrationOptions]) -> None:
    younger, older, rate = _columns(stored.options.model)
    cases = stored.read(CalibrationCases).select(x=pl.col(older) ** 2 / pl.col(younger), y=rate)
    n, p = cases.height, PREDICTORS
    if n < FEWEST_CASES:
        raise FertilityError(f"A fit needs at least {FEWEST_CASES} cases, not {n}. Add rows.")
    if min(cases.select(pl.all().std()).row(0)) < 1e-9:
        raise FertilityError("The ratio or the rate is the same in every case. Add other cases.")
    x, y = pl.col("x"), pl.col("y")
    slope, r_squared = pl.cov(x, y) / x.var(), pl.corr(x, y) ** 2
    power = 1 - (1 - r_squared) * (n**2 - 1) * (n - 2) / (n * (n - p - 1) * (n - p - 2))
    fit = cases.sort(x, y).select(
        method=pl.lit(stored.options.model),
        intercept=y.mean() - slope * x.mean(),
        slope=slope,
        cases=n,
        r_squared=r_squared,
        cross_validity=power,
        shrinkage=r_squared - power,
    )
    stored.write(Calibrations, fit)


def coefficients(connection: Connection, calibrations: Sequence[str], method: str) -> Line:
    """The method's line from one of these calibrations, or else its default."""
    chosen = records(
        connection,
        """
        select intercept, slope, dataset as calibration, (
            select 'calibrated on ' || nullif(count(caution), 0) || ' case(s) with a caution'
            from source.calibration_cases as cases where cases.dataset = calibrations.dataset
        ) as caution
        from model.calibrations where method = ? and list_contains(?::varchar[], dataset)
        """,
        method,
        list(calibrations),
    )
    if len(chosen) > 1:
        raise FertilityError(f"Two of the calibrations are for {method}. Give only one of them.")
    default = "select intercept, slope, null as calibration, caution from model.parity_models"
    return Line(**(chosen or records(connection, f"{default} where method = ?", method))[0])
