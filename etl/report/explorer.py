"""The figures behind the page's one view: every place, year and residence of a series."""

from typing import Any

import polars as pl

from etl.report import synthesis_text, trust
from etl.report.area_results import Change, SeriesResults
from etl.report.charts import elements
from etl.report.geometry import map_shapes
from etl.report.subject import NAME, Mart, Row, Subject

DECIMALS = {"low": 4, "high": 4, "tmfr": 4, "married": 3}
COUNTS = ("profile", "births", "birthsLow", "birthsHigh")
# TFR is cut, not rounded, so that it stays in its band. The tolerance is the bands' own.
TFR_STEPS, TOLERANCE = 1_000_000, 1e-12
RESIDENCES = ("all", "rural", "urban")
CHOSEN = "dataset = $1 and method = $2 and breakdown in ('all', 'residence')"


def view_data(results: SeriesResults, state: str | None) -> dict[str, Any]:
    """A series has a list for each residence, measure and period, in the order of `places`."""
    subject, trend = results.subject, results.trend
    mart, wanted = subject.mart, [(subject.dataset, subject.filters["method"])]
    if unsmoothed := subject.method.get("smoothed_from"):  # which has rural and urban figures
        wanted.append((subject.dataset, unsmoothed))
    if trend:
        wanted.append((trend.dataset, trend.method["method"]))
    rows = {series: _rows(mart, *series) for series in dict.fromkeys(wanted)}
    places = _places(subject, [*rows.values()])
    names = mart.query("select profile, profile_name from model.profile_types order by profile")
    bands = mart.query("select lower_edge from model.tfr_bands order by band_number")
    return {
        "unit": subject.level,
        "places": places.to_dicts(),
        "series": [_series(mart, *series, own, places) for series, own in rows.items()],
        "period": subject.filters["period"],
        "state": state,
        "shapes": map_shapes(mart.connection, subject.dataset),
        "compared": _compared(subject, results.change),
        "edges": bands["lower_edge"].cast(pl.Float64).to_list()[1:],
        "bandColours": [*elements.BANDS.values()],
        "profiles": {
            number: {"name": name, "colour": elements.PROFILES.get(number, elements.GREY)}
            for number, name in names.rows()
        },
    }


def _rows(mart: Mart, dataset: str, method: str) -> pl.DataFrame:
    rows = mart.query(
        f"""
        select area_id, level, state_name, {NAME}, subgroup, period, reference_year, tfr,
            tfr_low as low, tfr_high as high, tmfr, prop_married as married, profile, caution,
            births, births_low as "birthsLow", births_high as "birthsHigh"
        from mart.estimates
        left join (
            select area_id, subgroup, period, profile from model.decompositions
            where {CHOSEN} and comparison = 'country'
        ) using (area_id, subgroup, period)
        left join (
            select area_id, subgroup, period, births, births_low, births_high from mart.births
            where {CHOSEN}
        ) using (area_id, subgroup, period)
        where {CHOSEN}
        """,
        dataset,
        method,
    )
    return rows.with_columns(
        *(pl.col(name).round(decimals) for name, decimals in DECIMALS.items()),
        pl.col(COUNTS).cast(pl.Float64).round().cast(pl.Int64),
        tfr=(((pl.col("tfr") + TOLERANCE) * TFR_STEPS).floor() / TFR_STEPS).round(6),
    )


def _places(subject: Subject, series: list[pl.DataFrame]) -> pl.DataFrame:
    """The country, then states, then districts. A state is listed even if it has no figure."""
    found = pl.concat(rows.select("area_id", "level", "state_name", "name") for rows in series)
    found = found.filter(pl.col("level") != "country").unique("area_id")
    state_id = pl.col("area_id").str.replace(r"^district:([^/]*)/.*", "state:$1")
    found = found.with_columns(state=state_id).sort("state_name", "name", "area_id")
    states = found.unique("state", keep="first", maintain_order=True)
    known = subject.mart.query("select dataset, country from mart.dataset_places")
    country = next(iter(known.filter(dataset=subject.dataset)["country"].drop_nulls()), None)
    whole = {"id": "country", "level": "country", "name": country or "The country"}
    return pl.concat(
        [
            pl.DataFrame([whole]),
            states.select("state", id="state", level=pl.lit("state"), name="state_name"),
            found.filter(level="district").select("state", "level", "name", id="area_id"),
        ],
        how="diagonal_relaxed",
    )


def _series(
    mart: Mart, dataset: str, method: str, rows: pl.DataFrame, places: pl.DataFrame
) -> dict[str, Any]:
    years = rows.group_by("period").agg(pl.col("reference_year").mean())
    periods = years.sort("reference_year", "period")["period"]
    grid = periods.to_frame().join(
        places.select(area_id="id"), how="cross", maintain_order="left_right"
    )
    figures = {}
    for residence in RESIDENCES:
        own = rows.filter(subgroup=residence)
        full = grid.join(own, ["period", "area_id"], "left", maintain_order="left")
        if measures := [name for name in ("tfr", *DECIMALS, *COUNTS) if own[name].count()]:
            lists = full.group_by("period", maintain_order=True).agg(measures)
            figures[residence] = lists.drop("period").to_dict(as_series=False)
    about = mart.methods.get(method, {})
    is_pooled = about.get("source_kind") == "combine"
    projected = "select distinct period from model.trends where dataset = $1 and is_projected"
    citations = "select citation from mart.sources where dataset = $1 and citation is not null"
    sentences = trust.trust_sentences(mart.connection, dataset, method)
    wider = places.filter(pl.col("level") != "district")["id"]
    return {
        "trust": {place: sentences[place] for place in wider if place in sentences},
        "label": f"{mart.label(method)} of “{dataset}”",
        "citation": " ".join(mart.query(citations + " order by kind", dataset)["citation"]),
        "periods": periods.to_list(),
        "projected": mart.query(projected, dataset)["period"].sort().to_list() if is_pooled else [],
        "isNoisy": bool(about.get("is_yearly")) and not is_pooled,
        "figures": figures or {"all": {}},
        "cautions": _cautions(rows, grid),
        "below": _below(mart, dataset) if is_pooled else {},
        "levels": _levels(mart, dataset) if method == "synthesis" else {},
    }


def _cautions(rows: pl.DataFrame, grid: pl.DataFrame) -> dict[str, Any]:
    """Each wording once, and for each residence its number by period and place."""
    texts = rows["caution"].drop_nulls().unique().sort().to_frame().with_row_index("number")
    numbered, numbers = rows.join(texts, "caution"), {}
    for residence in RESIDENCES:
        if not (own := numbered.filter(subgroup=residence)).is_empty():
            full = grid.join(own, ["period", "area_id"], "left", maintain_order="left")
            lists = full.group_by("period", maintain_order=True).agg("number")
            numbers[residence] = lists["number"].to_list()
    return {"texts": texts["caution"].to_list(), "numbers": numbers}


def _below(mart: Mart, dataset: str) -> dict[str, list[int]]:
    """The 95% interval of the count of districts below replacement, by place and period."""
    sql = """
        select area_id, period, low, high from mart.districts_below_replacement
        where dataset = $1 and low is not null order by all
    """
    rows = mart.query(sql, dataset).rows()
    return {f"{area} {period}": [round(low), round(high)] for area, period, low, high in rows}


def _levels(mart: Mart, dataset: str) -> dict[str, Row]:
    sql = "from mart.source_offsets where dataset = $1 order by area_id"
    rows, levels = mart.query(sql, dataset), {}
    for source, name in synthesis_text.OFFICIAL.items():
        if not (own := rows.filter(source_dataset=source)).is_empty():
            levels[source] = {
                "name": name,
                "factors": dict(own.select("area_id", "factor").rows()),
                "borrowed": own.filter(pl.col("last_period").is_null())["area_id"].to_list(),
            }
    return levels


def _compared(subject: Subject, change: Change | None) -> dict[str, Any] | None:
    """The one change that the warehouse measured, with its intervals and constant boundaries."""
    if not change:
        return None
    later, earlier = (
        f"{subject.mart.label(change.pair[f'{side}method'])} of “{change.pair[f'{side}dataset']}”"
        for side in ("", "earlier_")
    )
    rows = change.by_area.select(
        "area_id",
        pl.col("change").round(9),
        "caution",
        low=pl.col("change_low").round(4),
        high=pl.col("change_high").round(4),
        unit=pl.when(pl.col("unit_id") != pl.col("area_id")).then("unit"),
    )
    if change.is_within_a_dataset:
        rows = rows.drop("caution")
    return {
        "ends": change.ends,
        "isWithin": change.is_within_a_dataset,
        "isChange": change.is_like_for_like,
        "caption": f"The {later}, less the {earlier}.",
        "rows": {row.pop("area_id"): row for row in rows.to_dicts()},
    }
