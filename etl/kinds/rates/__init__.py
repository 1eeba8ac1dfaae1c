"""Age-specific fertility rates, marital or for all women, by area and period."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind
from etl.kinds.shared_options import LAYOUT_CHECKS, PeriodOption, PlaceOptions, TableOptions


@dataclass(frozen=True)
class RatesOptions(PeriodOption, PlaceOptions, TableOptions):
    basis: Annotated[
        str | None,
        Flag(
            "Whose rates they are, where the headers do not say asmfr or asfr.",
            choices=["marital", "all-women"],
        ),
    ] = None
    smooth: Annotated[bool, Flag("Take centred three-year means of an annual series.")] = False
    reference_period: Annotated[
        str | None, Flag("The schedule to compare with.  [default: the first]")
    ] = None


KIND = Kind(
    "rates",
    RatesOptions,
    help="""Age-specific fertility rates by area and period, wide or long.

    \b
    Example:
      fertility load rates annual.xlsx --dataset srs --smooth --unit rate=per-1000
    """,
    additions=(LAYOUT_CHECKS,),
)
