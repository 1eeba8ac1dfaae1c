"""Observed inputs for Bongaarts' original or revised model, for all ages or by age group."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind
from etl.kinds.shared_options import LAYOUT_CHECKS, AreaOptions


@dataclass(frozen=True)
class DeterminantsOptions(AreaOptions):
    model: Annotated[str, Flag("Which of Bongaarts' models.", choices=["original", "revised"])] = (
        "original"
    )
    assume_no_abortion: Annotated[bool, Flag("Take ca as 1 where no rate is given.")] = False


KIND = Kind(
    "determinants",
    DeterminantsOptions,
    help="""Observed inputs for Bongaarts' model, for all ages or by age group.

    \b
    Example:
      fertility load determinants inputs.csv --dataset mine --model revised
    """,
    additions=(LAYOUT_CHECKS,),
)
