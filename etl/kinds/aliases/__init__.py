"""Names that a user declares to be the same place."""

from dataclasses import dataclass

from etl.kinds.declaration import Kind
from etl.kinds.shared_options import TableOptions


@dataclass(frozen=True)
class AliasesOptions(TableOptions):
    pass


KIND = Kind(
    "aliases",
    AliasesOptions,
    help="""Names that mean the same place. They apply to every dataset.

    \b
    Example:
      fertility load aliases renamed.csv
    """,
    default_dataset="aliases",
)
