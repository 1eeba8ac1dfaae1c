"""Reads a bundled synthesis: a Parquet file, with its offsets and its build in the metadata."""

import json

import polars as pl

from etl.kinds.bundled import NAMES, BundledOptions
from etl.kinds.contract import Loaded, Request
from schemas.base import Table
from schemas.bundled import BundledBuilds, BundledOffsets, BundledSeries
from warehouse import frames
from warehouse.errors import FertilityError

TABLES = (BundledSeries, BundledOffsets, BundledBuilds)
METADATA = "fertility"


def read(request: Request[BundledOptions]) -> Loaded:
    try:
        (path,) = request.files
        about = json.loads(pl.read_parquet_metadata(path)[METADATA])
    except (ValueError, KeyError, pl.exceptions.PolarsError):
        raise FertilityError(f"Name one of the bundled datasets: {' or '.join(NAMES)}.") from None
    if request.options.edition not in (None, about["edition"]):
        raise FertilityError(f"Its districts are those of {about['edition']}. Leave out --edition.")
    series = pl.read_parquet(path).with_columns(
        breakdown=pl.lit("all"),
        subgroup=pl.lit("all"),
        period=pl.col("year").cast(pl.String),
        reference_year=pl.col("year") + 0.5,
    )
    offsets = pl.DataFrame(about["offsets"], infer_schema_length=None)
    citation = pl.col("source_dataset").replace_strict(about["citations"])
    offsets = offsets.with_columns(citation=citation, district=pl.lit(None, pl.String))
    found: dict[type[Table], pl.DataFrame] = {
        BundledSeries: request.places.identify(series),
        BundledOffsets: request.places.identify(offsets),
        BundledBuilds: pl.DataFrame([{n: about[n] for n in ("built_on", "headline_year")}]),
    }
    for table, rows in found.items():
        found[table] = table.conform(rows.with_columns(dataset=pl.lit(request.dataset)))
        frames.check(table, found[table])
    sources = ", ".join(about["citations"])
    return Loaded(
        found,
        series.height,
        [f"Built on {about['built_on']} from {sources}, which mart.source_offsets cites."],
        stated_options={"edition": about["edition"]},
        citation=about["citation"],
    )
