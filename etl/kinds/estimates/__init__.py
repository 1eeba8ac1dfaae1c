"""Figures that someone has already estimated: TMFR and the proportion married, or TFR."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind, Range
from etl.kinds.shared_options import (
    LAYOUT_CHECKS,
    SURVEY_DATES,
    BenchmarkOption,
    PublishedOptions,
    ReferenceOptions,
)


@dataclass(frozen=True)
class EstimatesOptions(BenchmarkOption, ReferenceOptions, PublishedOptions):
    confidence: Annotated[
        float | None,
        Flag(
            "The level of the given intervals.  [default: from the header, or 95]",
            metavar="PERCENT",
            numbers=Range(50, 99.9),
        ),
    ] = None


KIND = Kind(
    "estimates",
    EstimatesOptions,
    help="""TMFR and the proportion married, or TFR, by area.

    \b
    Example:
      fertility load estimates districts.xlsx --dataset mine \\
        --reference-tmfr 3.02 --reference-married 72.0
    """,
    additions=(
        LAYOUT_CHECKS,
        "any standard errors, intervals and numbers of women in its table",
        SURVEY_DATES,
    ),
)
