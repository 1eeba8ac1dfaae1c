"""Child and adult mortality by area and period, for the census methods that allow for deaths."""

from dataclasses import dataclass

from etl.kinds.declaration import Kind
from etl.kinds.shared_options import (
    LAYOUT_CHECKS,
    SURVEY_DATES,
    PeriodOption,
    PlaceOptions,
    TableOptions,
)


@dataclass(frozen=True)
class MortalityOptions(PeriodOption, PlaceOptions, TableOptions):
    pass


KIND = Kind(
    "mortality",
    MortalityOptions,
    help="""5q0, and optionally 45q15 and life expectancy, for the census of the same dataset.

    \b
    Example:
      fertility load mortality under_five.csv --dataset census2011
    """,
    additions=(LAYOUT_CHECKS, SURVEY_DATES),
)
