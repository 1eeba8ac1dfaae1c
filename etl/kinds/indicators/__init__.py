"""Fact sheets: any published indicators by area, one to a row or one to a column."""

from dataclasses import dataclass

from etl.kinds.declaration import Kind
from etl.kinds.shared_options import PublishedOptions


@dataclass(frozen=True)
class IndicatorsOptions(PublishedOptions):
    pass


KIND = Kind(
    "indicators",
    IndicatorsOptions,
    help="""Fact sheets of indicators by area, long or wide.

    \b
    Example:
      fertility load indicators factsheets.csv --dataset nfhs \\
        --years-before 3 --caution 2023-24=provisional
    """,
)
