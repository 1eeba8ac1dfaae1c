"""Reads the cases."""

import polars as pl

from etl.kinds.calibration import CalibrationOptions
from etl.kinds.contract import Loaded, Request
from etl.kinds.estimates.reader import TFR, TMFR
from etl.kinds.tabular import loaded, table_rows
from etl.readers.tables.layout import Field, Layout
from etl.transforms.parities import RATIOS
from schemas.parity import CalibrationCases

TABLES = (CalibrationCases,)


def read(request: Request[CalibrationOptions]) -> Loaded:
    ratio = RATIOS[request.options.model]
    younger, older, rate = columns = ratio.younger, ratio.older, "tmfr" if ratio.married else "tfr"
    fields = (Field(younger, "number"), Field(older, "number"), TMFR if rate == "tmfr" else TFR)
    rows = table_rows(request, Layout("calibration", fields, (columns,)))
    for name in columns:
        rows.require(rows.frame, name, "every case needs this value; fill it in or drop the row")
    rows.reject(rows.frame.filter(pl.col(younger) == 0), younger, "the ratio divides by this zero")
    cases = rows.frame.with_columns(dataset=pl.lit(request.dataset), case_number="origin")
    return loaded(rows, {CalibrationCases: rows.checked(CalibrationCases, cases)})
