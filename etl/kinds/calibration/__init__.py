"""Populations with known rates, to which a parity model's two coefficients are fitted."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind
from etl.kinds.shared_options import TableOptions


@dataclass(frozen=True)
class CalibrationOptions(TableOptions):
    model: Annotated[
        str,
        Flag(
            "Its columns are p4, p5, tmfr; or p2, p3, tmfr; or q3, q4, tfr.",
            other_name="method",
            choices=["parity_p5", "parity_p3", "parity_q4"],
        ),
    ] = "parity_p5"


KIND = Kind("calibration", CalibrationOptions)
