"""Surveys' annual rates, pooled into one smooth series for each area. It reads no file."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind, Need, Options, Range
from schemas.spans import MOST_PROJECTED_YEARS
from warehouse.errors import OptionError


@dataclass(frozen=True)
class CombineOptions(Options):
    surveys: tuple[str, ...] = ()
    until: Annotated[
        int | None,
        Flag(
            f"Project to this year, at most {MOST_PROJECTED_YEARS} years beyond the data.",
            numbers=Range(1900, 2200, is_whole=True),
            metavar="YEAR",
        ),
    ] = None

    def needs(self) -> list[Need]:
        remedy = "leave it out of `fertility combine`"
        return [Need(name, "survey", "survey", remedy=remedy) for name in self.surveys]

    def check(self) -> None:
        super().check()
        if repeated := {name for name in self.surveys if self.surveys.count(name) > 1}:
            raise OptionError(f"{min(repeated)} is named twice. Name each survey once.")


KIND = Kind("combine", CombineOptions)
