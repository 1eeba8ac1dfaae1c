"""Population by age and sex: the Census of India's workbooks, or any tidy table."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds import parsing
from etl.kinds.declaration import Flag, Kind, Need, Range
from etl.kinds.shared_options import LAYOUT_CHECKS, BenchmarkOption, PlaceOptions, TableOptions


@dataclass(frozen=True)
class CensusOptions(BenchmarkOption, PlaceOptions, TableOptions):
    date: Annotated[
        float | None,
        Flag(
            "The census date, as 2011-03-01 or 2011.16; a bare year means its middle.",
            parse=parsing.decimal_date,
        ),
    ] = None
    mortality: Annotated[
        str | None, Flag("The dataset of mortality.  [default: this one]", metavar="NAME")
    ] = None
    life_table: Annotated[
        str | None, Flag("A standard life table: age, lx.", "FILE", parse=parsing.existing_file)
    ] = None
    age_pattern: Annotated[
        str | None,
        Flag("A pattern of fertility: age_group, asfr.", "FILE", parse=parsing.existing_file),
    ] = None
    tfr_years: Annotated[
        float | None, Flag("child_woman's multiplier.  [default: 35]", numbers=Range(1, 100))
    ] = None
    tmfr_years: Annotated[
        float | None, Flag("The same for TMFR.  [default: 40]", numbers=Range(1, 100))
    ] = None
    sex_ratio_at_birth: Annotated[
        float | None, Flag("Boys per girl.  [default: 1.05]", numbers=Range(0.8, 1.5))
    ] = None

    def needs(self) -> list[Need]:
        own = [Need(self.mortality, "mortality", kind="mortality")] if self.mortality else []
        return [*own, *super().needs()]


KIND = Kind(
    "census",
    CensusOptions,
    help="""The Census of India's tables C-02, C-13 and C-14, or a tidy table of age by sex.

    \b
    Example:
      fertility load census downloads/ --dataset census2011
    """,
    additions=(LAYOUT_CHECKS, "the check for counts that lost or gained a digit"),
)
