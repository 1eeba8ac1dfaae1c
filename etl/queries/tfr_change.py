"""`fertility table tfr_change`: one pair of series from `mart.tfr_changes`, ready to read."""

import polars as pl

from etl.queries.choice import Choice, bundled_years
from warehouse import frames
from warehouse.connection import Connection, values
from warehouse.errors import FertilityError

PAIR = ("dataset", "earlier_dataset", "method", "earlier_method", "period", "earlier_period")
SLICE = (*PAIR, "breakdown", "subgroup")
COUNTS = "count(change) as changes, count(change_se) as errors"
SERIES = """
    select distinct dataset, method, period, reference_year as year, preference as rank,
        smoothed_from is not null as is_smoothed
    from model.change_periods join mart.methods using (method)
"""
INTERVAL = ("change_low", "change_high")
SHOWN = (
    *("level", "state", "unit", "earlier_tfr", "tfr", "change", "change_se"),
    *("marital_fertility_effect", "marriage_effect", "caution", "state_name", "unit_name"),
    *INTERVAL,
)


def earlier_filter(connection: Connection, text: str) -> dict[str, str]:
    """--from names a dataset, or else a period."""
    is_dataset = text in values(connection, "select dataset from mart.sources")
    return {"earlier_dataset" if is_dataset else "earlier_period": text}


def tfr_change(connection: Connection, filters: dict[str, str]) -> pl.DataFrame:
    """The changes of the best pair that `filters` allow, which is then added to them."""
    years = "select distinct dataset, period, is_projected from mart.trends order by all"
    series = frames.query(connection, years) if "earlier_period" in filters else None
    unnamed = [name for name in bundled_years(connection) if name not in filters.values()]
    if series is not None and (own := _own_series(series, filters, unnamed)).height:
        return _between_years(connection, own, filters)
    sql = f"select {', '.join(SLICE)}, level, {COUNTS} from mart.tfr_changes group by all"
    pairs = frames.query(connection, sql)
    if pairs.is_empty():
        raise FertilityError(
            "A change needs two datasets of one country that share an area. `fertility table "
            "dataset_places` shows each one's country."
        )
    for column, value in filters.items():
        if value not in pairs[column]:
            raise FertilityError(
                f"There is no change with the {column.replace('_', ' ')} {value!r}. There is with: "
                f"{', '.join(pairs[column].unique().sort())}. --dataset names the later dataset, "
                "and --from the earlier."
            )
        pairs = pairs.filter(pl.col(column) == value)
    # The bundled datasets are latest, and would otherwise be a side of every change.
    others = pairs.filter(~pl.any_horizontal(pl.col("dataset", "earlier_dataset").is_in(unnamed)))
    filters |= best_pair(others if others.height else pairs, frames.query(connection, SERIES))
    where, parameters = Choice(filters).where()
    return _shown(frames.query(connection, f"from mart.tfr_changes where {where}", *parameters))


def _own_series(series: pl.DataFrame, filters: dict[str, str], bundled: list[str]) -> pl.DataFrame:
    """The years of the combined dataset that the filters ask about, if they ask about one."""
    if not filters["earlier_period"].isdecimal():
        return series.clear()
    if "dataset" in filters:
        return series.filter(dataset=filters["dataset"])
    if (own := series.filter(~pl.col("dataset").is_in(bundled))).height:
        series = own
    is_only = (pl.col("dataset").n_unique() == 1) & pl.lit("period" in filters)
    return series.filter(is_only)


def _between_years(
    connection: Connection, years: pl.DataFrame, filters: dict[str, str]
) -> pl.DataFrame:
    dataset, periods = filters.setdefault("dataset", years["dataset"][0]), years["period"].to_list()
    observed = years.filter(is_projected=0)["period"].to_list() or periods
    latest = bundled_years(connection).get(dataset, observed[-1])
    first, last = filters["earlier_period"], filters.setdefault("period", latest)
    if not {first, last} <= set(periods) or first >= last:
        raise FertilityError(
            f"{dataset} has no change from {first} to {last}. Give --from and --to as two of its "
            f"years, from {periods[0]} to {periods[-1]}, with the earlier first."
        )
    changes = """(
        select *, coalesce(district, state, 'Country') as unit, area_id as unit_id,
            coalesce(district_name, state_name, 'Country') as unit_name,
            'all' as breakdown, 'all' as subgroup,
            change - normal_quantile_95 * change_se as change_low,
            change + normal_quantile_95 * change_se as change_high
        from model.year_changes
        cross join (select normal_quantile_95 from model.thresholds)
        inner join (select area_id, state_name, district_name from mart.areas) using (area_id)
    )"""
    where, parameters = Choice(filters).where()
    rows = frames.query(connection, f"from {changes} where {where}", *parameters)
    if rows.is_empty():
        raise FertilityError(f"{dataset} has no such rows. Leave out all but --from and --to.")
    return _shown(rows)


def _shown(rows: pl.DataFrame) -> pl.DataFrame:
    depth = pl.col("level").replace_strict({"country": 0, "state": 1, "district": 2})
    return rows.sort(depth, "state", "unit", "unit_id").select(SHOWN)


def best_pair(pairs: pl.DataFrame, series: pl.DataFrame) -> dict[str, str]:
    """The pair of series that best measures a change. `series` has the rows of SERIES.

    Direct estimates come before smoothed ones, which shrink each change towards its state's.
    """
    key = ["dataset", "method", "period"]
    earlier = series.select(pl.exclude("year").name.prefix("earlier_"), since="year")
    dated = pairs.join(series, key).join(earlier, [f"earlier_{column}" for column in key])
    ordered = dated.sort(
        pl.col("changes").sum().over(SLICE) == 0,
        pl.col("method") != pl.col("earlier_method"),
        pl.col("errors").sum().over(SLICE) == 0,
        -pl.col("year").max().over("dataset"),
        "dataset",
        -pl.col("since").max().over("earlier_dataset"),
        "earlier_dataset",
        pl.col("is_smoothed") | pl.col("earlier_is_smoothed"),
        pl.col("rank") + pl.col("earlier_rank"),
        -pl.col("year"),
        -pl.col("since"),
        pl.col("subgroup") != "all",
        *SLICE[2:],
        nulls_last=True,
    )
    return ordered.select(SLICE).row(0, named=True)
