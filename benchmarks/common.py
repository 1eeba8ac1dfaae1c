"""What the benchmarks share."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from warehouse.formats import as_table

DATA = Path(__file__).parents[2] / "shared" / "data"


def show(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    print(
        f"\n{title}\n{as_table(pl.DataFrame(rows, infer_schema_length=None))}", end="", flush=True
    )
