"""Children ever born: counts by age group of women, or mean parities."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind
from etl.kinds.shared_options import (
    LAYOUT_CHECKS,
    AreaOptions,
    BenchmarkOption,
    CalibrationOption,
    ReferenceOptions,
)


@dataclass(frozen=True)
class ParityOptions(BenchmarkOption, CalibrationOption, ReferenceOptions, AreaOptions):
    age_shift: Annotated[
        bool,
        Flag(
            "For pf_ratio: births are by the mother's age at the count (default), or at the birth."
        ),
    ] = True


KIND = Kind(
    "parity",
    ParityOptions,
    help="""Children ever born by age group of women, or mean parities.

    \b
    Example:
      fertility load parity counts.csv --dataset mine --period 2019-21
    """,
    additions=(LAYOUT_CHECKS,),
)
