"""What every table shares: a name, a key, finite numbers and the columns that identify an area."""

from functools import cache
from typing import Any, ClassVar

import pandera.polars as pa
import polars as pl

COUNTRY = "country"
LEVELS = (COUNTRY, "state", "district")
AGE_GROUPS = (15, 20, 25, 30, 35, 40, 45)
RESULT_KEY = ("dataset", "area_id", "breakdown", "subgroup", "period")


def optional() -> Any:
    return pa.Field(nullable=True)


def between(low: float, high: float, *, nullable: bool = True) -> Any:
    remedy = f"must be between {low:g} and {high:g}; check the value and its unit"
    return pa.Field(
        in_range={"min_value": low, "max_value": high, "error": remedy}, nullable=nullable
    )


def count(*, nullable: bool = True) -> Any:
    remedy = "a count cannot be negative; correct it"
    return pa.Field(ge={"min_value": 0, "error": remedy}, nullable=nullable)


def holds(data: pa.PolarsData, condition: pl.Expr) -> pl.LazyFrame:
    """The result of a check between columns, which passes where one of them is missing."""
    return data.lazyframe.select(condition.fill_null(value=True))


class Table(pa.DataFrameModel):
    """A subclass's docstring is its table's comment; the glossary describes the columns."""

    __table__: ClassVar[str]
    __key__: ClassVar[tuple[str, ...]]

    @pa.dataframe_check(error="unique_key")
    @classmethod
    def unique_key(cls, data: pa.PolarsData) -> pl.LazyFrame:
        keys = data.lazyframe.select(cls.__key__).collect()
        if keys.hash_rows().n_unique() == keys.height:  # which is quicker to tell
            return keys.lazy().select(pl.repeat(True, pl.len()))
        return keys.lazy().select(~pl.struct(cls.__key__).is_duplicated())

    @classmethod
    @cache
    def column_types(cls) -> dict[str, pl.DataType]:
        return {name: column.dtype.type for name, column in cls.to_schema().columns.items()}

    @classmethod
    def conform(cls, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame with exactly this table's columns; NaN and infinity become NULL."""
        types = cls.column_types()
        absent = [pl.lit(None).alias(name) for name in types if name not in frame.columns]
        typed = frame.with_columns(absent).select(pl.col(n).cast(t) for n, t in types.items())
        floats = typed.select(pl.col(pl.Float64))
        spoilt = [pl.col(column.name) for column in floats if not column.is_finite().all()]
        return typed.with_columns(pl.when(c.is_finite()).then(c) for c in spoilt).head(frame.height)


class AreaRows(Table):
    """Input rows about an area, under the names that the file gave it."""

    dataset: str
    level: str = pa.Field(isin=LEVELS)
    state: str = optional()
    district: str = optional()
    area_id: str
    state_id: str = optional()
    breakdown: str
    subgroup: str
    period: str
    reference_year: float = optional()


class TabulatedRows(AreaRows):
    """Rows read from a table, with its marks and what the reader assumed."""

    caution: str = optional()


class Results(Table):
    """Rows that a transform computed for an area."""

    __key__: ClassVar[tuple[str, ...]] = RESULT_KEY

    dataset: str
    area_id: str
    breakdown: str
    subgroup: str
    period: str
