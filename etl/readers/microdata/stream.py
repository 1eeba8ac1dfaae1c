"""A file of microdata, as batches of rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from typing import TypeVar

import polars as pl

BATCH_ROWS = 65_536

Rows = TypeVar("Rows", bound=Sized)

Labels = Mapping[str, Mapping[object, str]]  # value labels, by variable and then code
# Given the columns of codes and the columns of numbers, yields batches and the share done.
Batches = Callable[[list[str], list[str]], Iterator[tuple[pl.DataFrame, float]]]


@dataclass
class Microdata:
    label: str
    columns: list[str]
    batches: Batches
    labels: dict[str, dict[object, str]] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)  # the variables' own labels
    first_row: int = 1  # the number that an editor shows for the first woman

    def spelling(self) -> dict[str, str]:
        """Each column under its standard name."""
        return {standard_name(column): column for column in self.columns}


def standard_name(column: str) -> str:
    """SPSS writes b3_01 as B3$01."""
    return re.sub(
        r"^(b\d+|bord)[$._ -](\d+)$", lambda m: f"{m[1]}_{int(m[2]):02d}", column.strip().lower()
    )


def gathered(parts: Iterable[Rows], join: Callable[[list[Rows]], Rows]) -> Iterator[Rows]:
    """Small batches joined into ones large enough for vectorised work."""
    waiting: list[Rows] = []
    rows = 0
    for part in parts:
        waiting.append(part)
        rows += len(part)
        if rows >= BATCH_ROWS:
            batch, waiting, rows = join(waiting), [], 0  # frees the parts before the yield
            yield batch
    if rows:
        yield join(waiting)
