"""Figures that someone has already estimated: TMFR and the proportion married, or TFR."""

from dataclasses import dataclass

from etl.kinds.declaration import Kind
from etl.kinds.shared_options import LAYOUT_CHECKS, AreaOptions, BenchmarkOption, ReferenceOptions


@dataclass(frozen=True)
class EstimatesOptions(BenchmarkOption, ReferenceOptions, AreaOptions):
    pass


KIND = Kind(
    "estimates",
    EstimatesOptions,
    help="""TMFR and the proportion married, or TFR, by area.

    \b
    Example:
      fertility load estimates districts.xlsx --dataset mine \\
        --reference-tmfr 3.02 --reference-married 72.0
    """,
    additions=(LAYOUT_CHECKS,),
)
