"""A survey's sums by cluster, area and subgroup: how they are added up, and how they are held.

Nothing here is demography: the measures say what is added, and this makes it quick.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Self

import numpy as np
import polars as pl

from etl.transforms.arrays import Array
from etl.transforms.survey.measure import Amounts, Sum
from etl.transforms.survey.women import Scope

EVERY_LEVEL = "every level"
CELL_KEY = ("strata", "cluster", "state", "district", "subgroup")


@dataclass(frozen=True)
class Sums:
    """Every sum of every cell, side by side in one array."""

    values: Array  # (cell, slot of any sum)
    columns: dict[str, slice]

    @classmethod
    def zeros(cls, cells: int, lengths: Mapping[str, int]) -> Self:
        ends = list(accumulate(lengths.values()))
        columns = {n: slice(end - lengths[n], end) for n, end in zip(lengths, ends, strict=True)}
        return cls(np.zeros((cells, ends[-1])), columns)

    @classmethod
    def of(cls, sums: Mapping[str, Array]) -> Self:
        layout = cls.zeros(0, {name: values.shape[1] for name, values in sums.items()})
        return cls(np.hstack(list(sums.values())), layout.columns)

    def positions(self, names: Iterable[str]) -> Array:
        every = np.arange(self.values.shape[1])
        return np.concatenate([every[:0], *(every[self.columns[name]] for name in names)])

    def named(self, rows: Array) -> dict[str, Array]:
        """Splits rows that are laid out as `values` is."""
        return {name: rows[..., own] for name, own in self.columns.items()}

    def without_knowing(self, names: Iterable[str]) -> Self:
        values = self.values.copy()
        values[:, self.positions(name for name in names if name in self.columns)] = np.nan
        return replace(self, values=values)


def as_code(name: str) -> pl.Expr:
    """A code as text, the same whether the file held 7, 7.0 or "07"."""
    text = pl.col(name).cast(pl.String).str.strip_chars().str.replace_all(r"\s+", " ")
    text = text.str.replace(r"^0*(\d+)(?:\.0*)?$", "${1}")
    return pl.when(~text.is_in(["", "NaN"])).then(text).alias(name)


def codes_of(column: pl.Series) -> pl.Series:
    """As `as_code`, whose patterns are slow and have nothing to mend in plain numbers."""
    text = column.cast(pl.String)
    if column.dtype.is_integer() or text.str.contains("^[1-9][0-9]*$").all():
        return text
    return column.to_frame().select(as_code(column.name)).to_series()


@dataclass
class Cells:
    """Numbers the combinations of some variables' codes, in the order that they appear."""

    variables: dict[str, str | None]  # by role
    numbers: dict[str, int] = field(default_factory=dict)  # by their joined codes
    found: list[pl.DataFrame] = field(default_factory=list)
    _listed: pl.DataFrame | None = None

    def of(self, codes: pl.DataFrame, women: int) -> tuple[Array, Array]:
        """Each woman's place in the list of this batch's cells, and that list."""
        used = {name for name in self.variables.values() if name}
        codes = pl.DataFrame([codes[name] for name in used] or [np.zeros(women)])
        # Neighbouring rows mostly share a cell, so only the first of each run is looked up.
        differs = pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))
        is_first = codes.select(differs).to_series().scatter(0, True)
        firsts = codes.filter(is_first)
        earliest = pl.col("run ").first().over(codes.columns)  # no variable's name ends in a space
        alike = firsts.with_row_index("run ").select(earliest).to_series().to_numpy()
        distinct, of_run = np.unique(alike, return_inverse=True)
        cells, position = np.unique(self._number(firsts[distinct]), return_inverse=True)
        return position[of_run][is_first.cum_sum().to_numpy() - 1], cells

    def _number(self, codes: pl.DataFrame) -> Array:
        absent = pl.Series(dtype=pl.String).extend_constant(None, codes.height)
        keys = pl.DataFrame(
            {part: codes_of(codes[n]) if n else absent for part, n in self.variables.items()}
        )
        joined = keys.select(pl.concat_str(pl.all().fill_null(""), separator="\0")).to_series()
        known = len(self.numbers)
        cells = [self.numbers.setdefault(key, len(self.numbers)) for key in joined.to_list()]
        if len(self.numbers) > known:
            self._listed = None
            self.found.append(
                keys.with_columns(cell=pl.Series(cells)).filter(pl.col("cell") >= known)
            )
        return np.array(cells)

    def listed(self) -> pl.DataFrame:
        """In the order of their codes, so that the order of the rows leaves no trace."""
        if self._listed is None:  # several checks ask, and a sort is slow
            self._listed = pl.concat(self.found).unique("cell").sort(*self.variables)
        return self._listed


class Grouping:
    """The cells of one breakdown, under one all-women factor."""

    def __init__(
        self,
        breakdown: str,
        serves: str,
        cells: Cells,
        factor: str | None,
        sums: Sequence[Sum],
        scope: Scope,
    ) -> None:
        """`serves` is the level that the factor was made for."""
        self.breakdown, self.serves, self.cells, self.factor = breakdown, serves, cells, factor
        self.sums = {each.name: np.zeros((0, each.length(scope))) for each in sums}
        self.factored = {each.name for each in sums if each.of_all_women}
        self.has_real_factor = False

    def add(
        self, local: Array, cells: Array, tallies: Iterable[Amounts], factor: Array | None
    ) -> None:
        """`local` and `cells` are those of `Cells.of`."""
        self.has_real_factor |= factor is not None and bool((factor > 1).any())
        batch: dict[str, Array] = {}
        for women, slot, amounts in tallies:
            length = self.sums[next(iter(amounts))].shape[1]
            slots = local[women] * length + slot
            for name, amount in amounts.items():
                scale = factor[women] if factor is not None and name in self.factored else None
                scaled = amount if scale is None else amount * scale
                added = np.bincount(slots, scaled, len(cells) * length)
                batch[name] = batch[name] + added if name in batch else added
        is_unbroken = cells[-1] - cells[0] + 1 == len(cells)  # as in a file sorted by cluster
        rows = slice(cells[0], cells[-1] + 1) if is_unbroken else cells
        for name, sums in self.sums.items():
            sums.resize((len(self.cells.numbers), sums.shape[1]), refcheck=False)
            if name in batch:
                sums[rows] += batch[name].reshape(len(cells), -1)

    def take(self, name: str) -> Array:
        """Removes one sum, as (listed cell, slot). It is NaN if its all-women factor is absent."""
        sums: Array = self.sums.pop(name)[self.cells.listed()["cell"].to_numpy()]
        if name in self.factored and self.serves != EVERY_LEVEL and not self.has_real_factor:
            sums[:] = np.nan
        return sums
