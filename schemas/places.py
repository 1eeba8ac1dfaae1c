"""Areas, their names, and what users add to them."""

from typing import ClassVar

import pandera.polars as pa
import polars as pl

from schemas.base import LEVELS, Table, count, holds, optional
from schemas.estimates import Estimates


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


class AreaNames(Table):
    """One row per state or district, listed or loaded: its one proper spelling."""

    __table__ = "model.area_names"
    __key__ = ("area_id",)

    area_id: str
    area_name: str


class StateNames(Table):
    """One row per spelling of a state in any source: its one proper spelling."""

    __table__ = "model.state_names"
    __key__ = ("state",)

    state: str
    state_name: str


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


class OwnLineage(Table):
    """One row per district and parent that a user gave. A blank edition is detected."""

    __table__ = "source.lineage"
    __key__: ClassVar[tuple[str, ...]] = (
        *("dataset", "edition", "state", "district"),
        *("parent_edition", "parent_state", "parent_district"),
    )

    dataset: str
    edition: str = optional()
    state: str
    district: str
    parent_edition: str = optional()
    parent_state: str
    parent_district: str
    is_doubtful: bool
    note: str = optional()


class Links(OwnLineage):
    """One row per district and parent, bundled or loaded."""

    __table__ = "model.links"
    __key__ = ("country", "edition", "area_id", "parent_edition", "parent_area_id")

    dataset: str = optional()
    country: str = optional()
    area_id: str
    parent_area_id: str


class AreaCodes(Table):
    """One row per area of India that has an official code."""

    __table__ = "model.area_codes"
    __key__ = ("area_id",)

    area_id: str
    census2011_code: int = optional()
    nfhs5_code: int = optional()
    lgd_code: int = optional()


class DatasetPlaces(Table):
    """One row per dataset with areas: its country and its edition of districts."""

    __table__ = "model.dataset_places"
    __key__ = ("dataset",)

    dataset: str
    country: str = optional()
    country_basis: str = optional()
    edition: str = optional()
    edition_basis: str = optional()
    code_scope: str  # equal for datasets whose unlabelled codes mean the same
    last_year: float = optional()
    is_census: bool  # its results have no sampling error
    partition_id: str  # the one that mart.units shows
    stage: str = optional()  # the one that wrote the row


class DatasetPairs(Table):
    """One row per ordered pair of datasets, and for each dataset with itself."""

    __table__ = "model.dataset_pairs"
    __key__ = ("dataset", "other_dataset")

    dataset: str
    other_dataset: str
    partition_id: str  # into the smallest units that these two have in common
    other_partition_id: str
    is_joined: bool  # they are of one country, as far as is known
    differs_in_country: bool  # for certain
    differs_in_edition: bool
    shares_areas: bool  # one file or one --edition gave both their areas
    shares_sample: bool
    shares_citation: bool
    caution: str = optional()
    stage: str = optional()  # the one that wrote the row


class DatasetUnits(Table):
    """One row per dataset, partition and unit, of every level."""

    __table__ = "model.dataset_units"
    __key__ = ("dataset", "partition_id", "unit_id")

    dataset: str
    partition_id: str
    unit_id: str
    pool_id: str  # the id of its estimates: a pool's, or else its one area's
    unit: str
    level: str = pa.Field(isin=LEVELS)
    state: str = optional()
    parts: int
    lacks: str = optional()
    is_traced: bool
    repeats: bool
    doubt: str = optional()
    is_partial: bool  # it is the sum of fewer areas than it is known to have
    footprint: str = optional()  # equal for sums of the same areas; NULL if whole or unknown
    stage: str = optional()  # the one that wrote the row


class UnitMembers(Table):
    """One row per dataset, partition, unit and area in it."""

    __table__ = "model.unit_members"
    __key__ = ("dataset", "partition_id", "unit_id", "area_id")

    dataset: str
    partition_id: str
    unit_id: str
    area_id: str
    place_id: str
    stage: str = optional()  # the one that wrote the row


class PoolMembers(Table):
    """One row per area of a pool: the areas that some unit holds, unless it is just one area."""

    __table__ = "model.pool_members"
    __key__ = ("dataset", "pool_id", "area_id")

    dataset: str
    pool_id: str
    area_id: str
    parts: int
    is_whole: bool  # the dataset lacks none of the unit
    stage: str = optional()  # the one that wrote the row


class PooledEstimates(Estimates):
    """One row per method and whole pool, whose id stands as the area_id."""

    __table__ = "model.pooled_estimates"

    tfr_se: float = count()
    tfr_low: float = count()
    tfr_high: float = count()
    tmfr_se: float = count()
    prop_married_se: float = count()
    women: int = count()
    clusters: int = count()
    degrees_of_freedom: int = count()
    stage: str = optional()  # the one that wrote the row
