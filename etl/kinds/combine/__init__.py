"""Datasets pooled into one smooth series for each area. It reads no file."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind, Need, Options, Range
from schemas.spans import MOST_PROJECTED_YEARS
from warehouse.errors import OptionError

YEAR = Range(1900, 2200, is_whole=True)


@dataclass(frozen=True)
class CombineOptions(Options):
    surveys: tuple[str, ...] = ()  # of any kind: stored warehouses fix the name
    since: Annotated[
        int | None,
        Flag("The first year.  [default: the sources' first]", numbers=YEAR, metavar="YEAR"),
    ] = None
    until: Annotated[
        int | None,
        Flag(
            f"Project to this year, at most {MOST_PROJECTED_YEARS} years beyond the data.",
            numbers=YEAR,
            metavar="YEAR",
        ),
    ] = None
    anchor: Annotated[
        str | None,
        Flag("Take this one of the datasets to be unbiased.", metavar="DATASET"),
    ] = None
    edition: Annotated[
        str | None,
        Flag(
            "The districts of the result, such as lgd2026.  [default: the sources' latest]",
            metavar="NAME",
        ),
    ] = None

    def needs(self) -> list[Need]:
        remedy = "leave it out of `fertility combine`, whose result needs a name of its own"
        return [Need(name, "source", barred_kind="combine", remedy=remedy) for name in self.surveys]

    def check(self) -> None:
        super().check()
        if repeated := {name for name in self.surveys if self.surveys.count(name) > 1}:
            raise OptionError(f"{min(repeated)} is named twice. Name each dataset once.")
        if self.anchor and self.anchor not in self.surveys:
            raise OptionError(
                f"The anchor {self.anchor} must be among the datasets to combine: "
                f"{', '.join(self.surveys)}."
            )
        if self.since and self.until and self.since > self.until:
            raise OptionError(f"--since {self.since} is after --until {self.until}.")


KIND = Kind("combine", CombineOptions)
