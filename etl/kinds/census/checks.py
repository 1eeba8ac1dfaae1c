"""Checks that a census's age groups are whole, and that its parts add up."""

import polars as pl

from etl.readers.tables.rows import Rows
from etl.transforms.cautions import cautions, warn
from etl.transforms.census.measures import END, IS_GROUP, IS_TOTAL, OLD_AGE, SERIES, START
from schemas.spans import ALL_AGES, OPEN_END, Age
from warehouse.errors import FertilityError, some

AGE = ("age_start", "age_end")
COUNTS = ("males", "females", "married_females")
LAST_NEEDED_AGE = 49
NAME = pl.concat_str(
    pl.coalesce("district", "state", pl.lit("the country")),
    warn(pl.col("district").is_not_null(), pl.format("({})", "state")),
    warn(pl.col("subgroup") != "all", pl.col("subgroup")),
    separator=" ",
    ignore_nulls=True,
).alias("name")


def without_repeats(rows: Rows, frame: pl.DataFrame) -> pl.DataFrame:
    """A state stands in the India file and in its own, and counts once if the two agree."""
    frame = frame.filter(~((START == 0) & END.is_in([17, 20])))  # "Less than 18" and "21"
    first_file = pl.col("table_number") == pl.col("table_number").min().over(*SERIES, *AGE, *COUNTS)
    frame = frame.filter(first_file)
    files = pl.col("table_number").n_unique().over(*SERIES, *AGE)
    differing = frame.filter(files > 1).group_by(SERIES).agg("origin", NAME.first())
    for origins, name in differing.select("origin", "name").iter_rows():
        other = rows.origins[min(origins)][0].sheet.label
        remedy = f"the counts for {name} differ from those in {other}; load one edition at a time"
        rows.complain(max(origins), None, remedy)
    rows.problems.raise_any()
    return frame


def check_ages(rows: Rows, frame: pl.DataFrame) -> None:
    groups = frame.filter(IS_GROUP).sort(*SERIES, *AGE)
    groups = groups.with_columns(
        NAME,
        expected=(END.cum_max().shift(fill_value=-1) + 1).over(SERIES),
        is_last=pl.col("origin") == pl.col("origin").last().over(SERIES),
        top=pl.when(pl.col("census_table") == "tidy")
        .then(END.max().over("table_number").clip(LAST_NEEDED_AGE))
        .otherwise(OPEN_END),
    )
    # Children under five and women 15-49 are enough for itfr and xtfr. A table may leave out the
    # ages between, if it does so for every area and does not claim to hold everyone.
    is_alike = (pl.col("expected").filter(START == 15).n_unique() == 1).over("table_number")
    is_extract = (pl.col("census_table") == "tidy") & (pl.col("top") < OLD_AGE)
    skips = (START == 15) & pl.col("expected").is_in([5, 10]) & is_alike
    has_gap = (pl.col("expected") != START) & ~(is_extract & skips)
    faults = groups.filter(has_gap | (pl.col("is_last") & (pl.col("top") > END)))
    for row in faults.iter_rows(named=True):
        start, end, expected = row["age_start"], row["age_end"], row["expected"]
        if start < expected:
            remedy = f"the age group {Age(start, end)} of {row['name']} overlaps another; keep one"
        else:
            gap = Age(expected, start - 1) if start > expected else Age(end + 1, row["top"])
            remedy = f"the age group {gap} of {row['name']} is missing; add it"
        rows.complain(row["origin"], None, remedy)
    for origin, name in (
        frame.filter(~IS_GROUP.any().over(SERIES)).select("origin", NAME).iter_rows()
    ):
        rows.complain(origin, None, f"every age group of {name} is missing; add them")


def with_sums_checked(rows: Rows, frame: pl.DataFrame) -> pl.DataFrame:
    """Adds a caution to each area whose parts do not add up to it, and a note that names them."""
    table = ["census_table", "period"]
    districts = frame.filter(level="district").with_columns(area_id="state_id")
    residences = frame.filter(pl.col("subgroup") != "all").with_columns(subgroup=pl.lit("all"))
    both = pl.col("residence").n_unique().over("table_number") > 2
    every_age = frame.filter(~IS_TOTAL).with_columns(age_start=ALL_AGES.start, age_end=ALL_AGES.end)
    checks = {
        "rural and urban do not add up to the total": residences.filter(
            pl.col("table_number").is_in(frame.filter(both)["table_number"].unique().implode())
        ),
        "its districts do not add up to the state": districts,
        "the age groups do not add up to all ages": every_age,
    }
    key = [*table, "area_id", "subgroup", *AGE]
    faults = []
    for fault, parts in checks.items():
        sums = parts.group_by(key).agg(pl.col(COUNTS).sum().name.suffix("_sum"))
        differs = pl.any_horizontal((pl.col(c) - pl.col(f"{c}_sum")).abs() > 0.5 for c in COUNTS)
        wrong = (
            frame.join(sums.cast(dict.fromkeys(AGE, pl.Int64)), key).filter(differs).unique(SERIES)
        )
        if wrong.height:
            names = wrong.select(pl.format("{} in {}", NAME, "census_table")).to_series().sort()
            rows.notes.append(f"{fault.capitalize()}: {some(names.to_list())}.")
        is_wrong = pl.struct(SERIES).is_in(wrong.select(pl.struct(SERIES)).to_series().implode())
        faults.append(warn(is_wrong, fault))
    _check_tables_agree(frame, rows)
    return frame.with_columns(cautions(pl.col("caution"), *faults))


def _check_tables_agree(frame: pl.DataFrame, rows: Rows) -> None:
    """Tables of different censuses or population groups must never be combined."""
    totals = (
        frame.filter(~IS_TOTAL)
        .group_by(SERIES)
        .agg(pl.col("females").sum(), NAME.first(), pl.col("origin").first())
    )
    females = pl.col("females")
    apart = totals.filter(
        (females.max() > 1.01 * females.min()).over("area_id", "subgroup", "period")
    )
    if apart.height:
        example = apart.filter(pl.col("name") == pl.col("name").min())
        files = some([rows.origins[origin][0].sheet.label for origin in example["origin"]])
        raise FertilityError(
            f"These files give {example['name'][0]} different populations: {files}. Load each "
            "census and population group under a --dataset of its own."
        )
