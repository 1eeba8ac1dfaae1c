"""Options that tables, surveys and maps share."""

from dataclasses import dataclass, field
from typing import Annotated

from etl.kinds import parsing
from etl.kinds.declaration import Flag, Need, Options


@dataclass(frozen=True)
class EncodingOption(Options):
    encoding: Annotated[
        str | None, Flag("The text encoding.  [default: detected]", parse=parsing.encoding)
    ] = None


@dataclass(frozen=True)
class ColumnOption(Options):
    column: Annotated[
        dict[str, str],
        Flag(
            "Read the column HEADER as NAME. Repeatable.",
            metavar="NAME=HEADER",
            parse=parsing.pairs,
        ),
    ] = field(default_factory=dict)


@dataclass(frozen=True)
class PeriodOption(Options):
    period: Annotated[str | None, Flag("The period of rows that give none, such as 2019-21.")] = (
        None
    )


@dataclass(frozen=True)
class CalibrationOption(Options):
    calibration: Annotated[
        tuple[str, ...],
        Flag(
            "Use coefficients that `fertility calibrate` stored. Repeatable, one per model.",
            metavar="NAME",
        ),
    ] = ()

    def needs(self) -> list[Need]:
        own = [Need(name, "calibration", kind="calibration") for name in self.calibration]
        return [*own, *super().needs()]


@dataclass(frozen=True)
class CountryOption(Options):
    country: Annotated[
        str | None,
        Flag(
            "The country. It also names the national row, and picks one from a file that holds "
            "several.  [default: from v000 or the states]"
        ),
    ] = None


@dataclass(frozen=True)
class PlaceOptions(CountryOption):
    edition: Annotated[
        str | None,
        Flag(
            "The edition of districts, such as census2011 or nfhs5. Datasets that are given the "
            "same one also share their unlabelled codes.  [default: from the districts]",
            metavar="NAME",
        ),
    ] = None
