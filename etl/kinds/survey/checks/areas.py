"""Counts by cluster and area, which several checks read."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from etl.kinds.survey.screening import Screened
from etl.transforms.arrays import Array
from etl.transforms.survey.reduction import Cells

COUNTS = (
    "women",
    "weight",
    "squared_weight",
    "interviews",
    "interview_months",
    "children",
    "undated",
    "dated",
)


@dataclass
class CellCounts:
    cells: Cells
    sums: Array = field(default_factory=lambda: np.zeros((0, len(COUNTS))))

    def add(self, batch: Screened, local: Array, cells: Array) -> None:
        """`local` and `cells` are those of `Cells.of`."""
        women = batch.women
        is_dated = women.interview > 0
        children = np.where(women.has_history & (women.children > 0), women.children, 0)
        amounts = (
            None,
            women.weight,
            women.weight**2,
            is_dated,
            np.where(is_dated, women.interview, 0),
            children,
            np.maximum(children - batch.dated, 0),
            batch.dated,
        )
        self.sums.resize((len(self.cells.numbers), len(COUNTS)), refcheck=False)
        self.sums[cells] += np.column_stack([np.bincount(local, a, len(cells)) for a in amounts])

    def frame(self) -> pl.DataFrame:
        """One row per cell, with its codes and COUNTS."""
        cells = self.cells.listed()
        return cells.hstack(pl.DataFrame(self.sums[cells["cell"].to_numpy()], COUNTS, orient="row"))
