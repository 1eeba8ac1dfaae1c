"""Options that several kinds share."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from etl.kinds import parsing
from etl.kinds.declaration import Flag, Need, Options, Range
from warehouse.errors import OptionError

UNITS = ("percent", "proportion", "per-woman", "per-1000")
# For `Kind.additions`. A stored table may have been misread, so `refresh` reads it once more.
LAYOUT_CHECKS = "the checks for totals, marks, and places or residences under other headers"
SURVEY_DATES = "the dates of a survey's round, and of the years that its figures describe"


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


def _units(given: Any) -> dict[str, str]:
    units = parsing.pairs(given)
    if not set(units.values()) <= set(UNITS):
        raise ValueError(f"the unit is one of {', '.join(UNITS)}")
    return {name.replace("percent_married", "prop_married"): unit for name, unit in units.items()}


def _share(value: float) -> float:
    return value / 100 if value > 1 else value


@dataclass(frozen=True)
class TableOptions(ColumnOption, EncodingOption):
    ignore: Annotated[tuple[str, ...], Flag("Pass over this column.", metavar="HEADER")] = ()
    sheet: Annotated[str | None, Flag("The sheet to read, if several hold a table.")] = None
    indicator: Annotated[
        str | None,
        Flag("What the figures are, if only years or residences head them.", metavar="NAME"),
    ] = None
    decimal: Annotated[
        str | None,
        Flag(
            "The decimal mark.  [default: detected]",
            choices=["point", "comma", ".", ","],
            parse=lambda mark: {"point": ".", "comma": ","}.get(mark, mark),
        ),
    ] = None
    unit: Annotated[
        dict[str, str],
        Flag(
            f"A column's unit: {', '.join(UNITS)}.  [default: detected]",
            metavar="NAME=UNIT",
            parse=_units,
        ),
    ] = field(default_factory=dict)


@dataclass(frozen=True)
class AreaOptions(PeriodOption, PlaceOptions, TableOptions):
    reference_year: Annotated[
        float | None,
        Flag(
            "The date that the figures describe.  [default: the middle of the period]",
            numbers=Range(1800, 2200),
        ),
    ] = None


@dataclass(frozen=True)
class PublishedOptions(AreaOptions):
    years_before: Annotated[
        float | None,
        Flag(
            "Each TFR describes the N years before its period, as a survey's does.",
            metavar="N",
            numbers=Range(0, 35, excludes_low=True),
        ),
    ] = None
    caution: Annotated[
        tuple[str, ...],
        Flag(
            "Mark every row, or one period's, with a doubt such as `provisional`. Repeatable.",
            metavar="[PERIOD=]TEXT",
        ),
    ] = ()

    def check(self) -> None:
        if self.years_before and self.reference_year:
            raise OptionError("Give --years-before or --reference-year, not both.")
        super().check()


@dataclass(frozen=True)
class ReferenceOptions(Options):
    reference_tmfr: Annotated[
        float | None,
        Flag(
            "The country's TMFR, for profiles. Give it unrounded.",
            numbers=Range(0, 20, excludes_low=True),
        ),
    ] = None
    reference_married: Annotated[
        float | None,
        Flag(
            "The country's proportion (or percentage) of women 15-49 who are married.",
            numbers=Range(0, 100, excludes_low=True),
            parse=_share,
        ),
    ] = None
    reference_label: Annotated[str | None, Flag("Where that reference comes from.")] = None

    def check(self) -> None:
        if (self.reference_tmfr is None) != (self.reference_married is None):
            raise OptionError("Give --reference-tmfr and --reference-married together.")
        super().check()


@dataclass(frozen=True)
class BenchmarkOption(Options):
    benchmark: Annotated[
        str | None,
        Flag(
            "Add the method `benchmarked`, scaled so that each state has this dataset's TFR.",
            metavar="DATASET",
        ),
    ] = None

    def needs(self) -> list[Need]:
        own = [Need(self.benchmark, "benchmark")] if self.benchmark else []
        return [*own, *super().needs()]
