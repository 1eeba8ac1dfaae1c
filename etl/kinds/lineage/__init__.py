"""Which districts came from which, and so which ground is the same in every dataset."""

from dataclasses import dataclass
from typing import Annotated

from etl.kinds.declaration import Flag, Kind
from etl.kinds.shared_options import TableOptions


@dataclass(frozen=True)
class LineageOptions(TableOptions):
    edition: Annotated[
        str | None,
        Flag("The new districts' edition.  [default: the dataset's name]", metavar="NAME"),
    ] = None
    parent_edition: Annotated[
        str | None,
        Flag("The parents' edition.  [default: the latest that has them]", metavar="NAME"),
    ] = None
    country: Annotated[str | None, Flag("The country.  [default: from the states]")] = None


KIND = Kind(
    "lineage",
    LineageOptions,
    help="""Which districts came from which: a row for each district and each parent that gave it
    land. It applies to every dataset. India's, from 2011 to NFHS-5, is built in.

    \b
    Example:
      fertility load lineage new_districts.csv --edition 2024
    """,
    default_dataset="lineage",
)
