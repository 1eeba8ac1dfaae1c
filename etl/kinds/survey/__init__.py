"""A survey's women's file, kept as sums by cluster."""

from dataclasses import dataclass, field
from typing import Annotated

from etl.kinds import parsing
from etl.kinds.declaration import TABLE_SUFFIXES, Flag, Kind, Need, Range
from etl.kinds.shared_options import (
    CalibrationOption,
    ColumnOption,
    EncodingOption,
    PeriodOption,
    PlaceOptions,
)
from warehouse.errors import OptionError


@dataclass(frozen=True)
class SurveyOptions(CalibrationOption, ColumnOption, PeriodOption, PlaceOptions, EncodingOption):
    state: Annotated[str | None, Flag("[default: v024]", metavar="VAR")] = None
    district: Annotated[str | None, Flag("[default: sdist or sdistri]", metavar="VAR")] = None
    weight: Annotated[str | None, Flag("[default: v005]", metavar="VAR")] = None
    cluster: Annotated[
        str | None,
        Flag("Or `women`, if they were sampled one by one.  [default: v021]", metavar="VAR"),
    ] = None
    strata: Annotated[str | None, Flag("One, or several.  [default: v022]", metavar="VAR,...")] = (
        None
    )
    residence: Annotated[str | None, Flag("[default: v025]", metavar="VAR")] = None
    by: Annotated[
        tuple[str, ...], Flag("Also break down by each of these. Repeatable.", metavar="VAR,...")
    ] = ()
    where: Annotated[
        tuple[str, ...],
        Flag(
            "Load only these rows, such as one survey of a pooled file, or the live births "
            "of --births. Repeatable.",
            metavar="VAR=VALUE",
            parse=parsing.comma_pairs,
        ),
    ] = ()
    births: Annotated[
        str | None, Flag("A file with one row per birth.", "FILE", parse=parsing.existing_file)
    ] = None
    id: Annotated[
        str | None,
        Flag("What identifies a woman, also in --births.  [default: caseid]", metavar="VAR,..."),
    ] = None
    missing: Annotated[
        tuple[str, ...],
        Flag(
            "A code for no date, as in an unused birth slot. Repeatable.",
            metavar="CODE,...",
            parse=parsing.codes,
        ),
    ] = ()
    window: Annotated[
        int,
        Flag(
            "The months before the interview that direct rates cover.",
            numbers=Range(1, 420, is_whole=True),
            metavar="MONTHS",
        ),
    ] = 36
    births_in: Annotated[
        str | None,
        Flag(
            "The calendar years that direct rates cover, in place of --window.",
            metavar="2010-2012",
            parse=parsing.calendar_years,
        ),
    ] = None
    years: Annotated[
        int | None,
        Flag(
            "Add the method annual, for the last N complete calendar years.",
            numbers=Range(1, 20, is_whole=True),
            metavar="N",
        ),
    ] = None
    ages: Annotated[
        str | None,
        Flag(
            "The ages that results cover, for a sample that lacks some.  [default: 15-49]",
            metavar="15-44",
            parse=parsing.age_range,
        ),
    ] = None
    measures: Annotated[
        tuple[str, ...],
        Flag(
            "Add indicators that a load leaves out, such as unmet_need, median_birth_interval or "
            "median_age_at_first_birth, or `all`. Repeatable.",
            metavar="NAME,...",
            parse=parsing.measure_names,
        ),
    ] = ()
    variance: Annotated[
        str,
        Flag(
            "The jackknife gives the errors in DHS reports.",
            choices=["linearised", "jackknife"],
        ),
    ] = "linearised"
    smooth: Annotated[bool, Flag("Compute the method smoothed (default).")] = True
    covariate: Annotated[
        str | None, Flag("A dataset, such as a census, for smoothed to use.", metavar="NAME")
    ] = None
    skip_invalid: Annotated[bool, Flag("Drop and record impossible rows.")] = False
    ever_married: Annotated[bool, Flag("The sample has no never-married women.")] = False
    factor: Annotated[
        dict[str, str],
        Flag(
            "The all-women factor made for VAR's domains; VAR is `total` for the whole sample.",
            metavar="VAR=COLUMN",
            parse=lambda given: parsing.pairs(parsing.comma_pairs(given)),
        ),
    ] = field(default_factory=dict)
    married: Annotated[
        tuple[str, ...],
        Flag(
            "A code or label that means currently married.  [default: 1, as in v502]",
            metavar="CODE,...",
            parse=parsing.codes,
        ),
    ] = ()
    effectiveness: Annotated[
        dict[str, float],
        Flag(
            "Replace a contraceptive method's effectiveness, such as pill=0.93. Repeatable.",
            metavar="METHOD=SHARE",
            parse=parsing.effectiveness_by_method,
        ),
    ] = field(default_factory=dict)
    calendar_offset: Annotated[
        int | None,
        Flag(
            "Added to make dates Gregorian.  [default: by v000]",
            numbers=Range(is_whole=True),
            metavar="MONTHS",
        ),
    ] = None

    def needs(self) -> list[Need]:
        own = [Need(self.covariate, "covariate", barred_kind="survey")] if self.covariate else []
        return [*own, *super().needs()]

    def check(self) -> None:
        super().check()
        if self.births_in and self.window != SurveyOptions.window:
            raise OptionError("Give --births-in or --window, not both.")


KIND = Kind(
    "survey",
    SurveyOptions,
    help="""A women's file from NFHS, DHS, IPUMS-DHS or MICS: Stata, SPSS, SAS, CSV or Parquet.

    Give `none` for a VAR to do without it. For a survey in another form, map interview, birth,
    age, children, married and births (the prefix of the children's dates, or a pattern such
    as 'b??2') with --column.

    \b
    Examples:
      fertility load survey IAIR7EFL.DTA --dataset nfhs5
      fertility load survey IAIR7EDT.ZIP --dataset nfhs5 --by v106 --variance jackknife
      fertility load survey IAIR7EFL.DTA --dataset nfhs5 --measures all
      fertility load survey wm.sav --births bh.sav --dataset mics
      fertility load survey pooled.csv.gz --where v000=IA7 --dataset nfhs5
    """,
    suffixes=(TABLE_SUFFIXES | {".zip", ".gz"}) - {".txt"},
    additions=(
        "indicators, marital rates, each area's own date, births under 15 in GFR, and the checks "
        "for pooled, filtered and trimmed files",
        "the names urban and rural for residences in other languages",
        "infecundability by b19, the design of NFHS-1, NFHS-2 and files whose numbers restart, and "
        "the checks for weights on two scales and renumbered codes",
    ),
)
