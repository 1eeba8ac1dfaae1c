"""Areas, their names, and what users add to them."""

from typing import ClassVar

import pandera.polars as pa
import polars as pl

from schemas.base import LEVELS, Table, holds, optional


class Areas(Table):
    """One row per area in any dataset."""

    __table__ = "model.areas"
    __key__: ClassVar[tuple[str, ...]] = ("area_id",)

    area_id: str
    level: str = pa.Field(isin=LEVELS)
    state: str = optional()
    district: str = optional()
    state_id: str = optional()


class DatasetAreas(Areas):
    """One row per dataset and area, under that dataset's names."""

    __table__ = "model.dataset_areas"
    __key__ = ("dataset", "area_id")

    dataset: str


class Boundaries(Table):
    """One row per district of a boundary file, simplified for drawing."""

    __table__ = "source.boundaries"
    __key__ = ("dataset", "area_id")

    dataset: str
    level: str = pa.Field(isin=LEVELS)
    state: str
    district: str
    area_id: str
    state_id: str
    geometry: str


class Aliases(Table):
    """One row per name that a user declared to be the same place as another."""

    __table__ = "source.aliases"
    __key__ = ("dataset", "state", "district")

    dataset: str
    state: str
    district: str = optional()
    same_as_state: str
    same_as_district: str = optional()

    @pa.check(
        "same_as_state",
        error="a district needs a same_as_district, and a state must not have one",
    )
    @classmethod
    def same_level(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("district").is_null() == pl.col("same_as_district").is_null())
