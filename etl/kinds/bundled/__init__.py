"""The estimates for India that ship with the product."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind, Need, Options
from warehouse.errors import OptionError

NAMES = ("india", "india_lgd")


@dataclass(frozen=True)
class BundledOptions(Options):
    level: Annotated[
        str | None,
        Flag(
            "Put each state at this source's level.  [default: between them]",
            choices=("srs", "nfhs"),
        ),
    ] = None
    benchmark: Annotated[
        str | None,
        Flag(
            "Scale each state to this dataset's TFR, in the years that it has.", metavar="DATASET"
        ),
    ] = None
    edition: Annotated[
        str | None, Flag("The edition of its districts.  [default: the file's]", metavar="NAME")
    ] = None

    def needs(self) -> list[Need]:
        return [Need(self.benchmark, "benchmark")] if self.benchmark else []

    def check(self) -> None:
        super().check()
        if self.level and self.benchmark:
            raise OptionError("Give --level or --benchmark, not both: each sets the states' level.")


KIND = Kind(
    "bundled",
    BundledOptions,
    help="""Our own estimates for every district of India and every year.

    PATH is india, on the 707 districts of NFHS-5, or india_lgd, on today's. It is also the
    dataset's name, unless you give another.

    \b
    Example:
      fertility load bundled india_lgd
      fertility load bundled india --level srs --dataset india_at_srs
    """,
    suffixes=frozenset({".parquet"}),
    shipped={name: f"bundled:pooled/{name}.parquet" for name in NAMES},
)
