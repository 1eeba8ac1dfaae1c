"""Finds counts that have lost or gained a digit, by the ages next to them."""

import polars as pl

from etl.kinds.census.checks import NAME
from etl.readers.tables.rows import Rows
from etl.transforms.cautions import cautions
from etl.transforms.census.measures import END, IS_GROUP, SERIES, START
from warehouse.errors import some

# Our own choices. A digit is a factor of ten, and no district of India's census of 2011 has a step
# of even three between counts of this size.
LARGEST_STEP, FEWEST_PEOPLE = 5, 500
LAST_CHILD, LAST_WOMAN = 14, 54  # the ages that the methods use
SLIP = (
    "the count of {} aged {} is far above that of {} aged {}, "
    "so check both against the census for a lost or extra digit"
)


def with_slips_marked(rows: Rows, frame: pl.DataFrame) -> pl.DataFrame:
    steps = pl.concat([_steps(frame, "males", LAST_CHILD), _steps(frame, "females", LAST_WOMAN)])
    if steps.is_empty():
        return frame
    first = steps.unique(SERIES, keep="first", maintain_order=True)
    rows.notes.append(f"Check for a lost or extra digit: {some(sorted(set(first['name'])))}.")
    marked = frame.join(first.select(*SERIES, "slip"), SERIES, "left", maintain_order="left")
    return marked.with_columns(cautions(pl.col("caution"), pl.col("slip"))).drop("slip")


def _steps(frame: pl.DataFrame, sex: str, last_age: int) -> pl.DataFrame:
    """Adults round their ages, so their single years are compared in groups of five."""
    block = pl.when(START > LAST_CHILD).then(START // 5 * 5).otherwise(START)
    start, end = pl.col("start"), pl.col("end")
    blocks = (
        frame.filter(IS_GROUP, END.le(last_age), pl.col(sex).is_not_null())
        .group_by(*SERIES, start=block)
        .agg(NAME.first(), end=END.max(), people=pl.col(sex).sum())
        .sort(*SERIES, "start")
        .with_columns(
            per_year=pl.col("people") / (end - start + 1),
            ages=pl.when(start == end).then(start).otherwise(pl.format("{}-{}", start, end)),
        )
    )

    def towards(shift: int) -> pl.DataFrame:
        per_year, ages = (pl.col(name).shift(shift).over(SERIES) for name in ("per_year", "ages"))
        slip = pl.format(SLIP, pl.lit(sex), "ages", pl.lit(sex), ages)
        is_step = pl.col("per_year") > LARGEST_STEP * per_year
        return blocks.with_columns(slip=slip).filter(is_step, pl.col("people") >= FEWEST_PEOPLE)

    return pl.concat([towards(1), towards(-1)]).select(*SERIES, "name", "slip")
