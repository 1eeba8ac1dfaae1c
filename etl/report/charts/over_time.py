"""Charts of time: a map for each year, change between datasets, and how far surveys disagree."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from etl.report.area_results import Change, Trend
from etl.report.area_text import NORMAL_95
from etl.report.charts import elements, maps
from etl.report.charts.elements import TOOLTIP, Figure, base, name_axis, picker, upright_line
from etl.report.charts.maps import Outlines
from etl.report.subject import Subject, counted

CHANGE_EDGES = (-1.0, -0.5, 0.0, 0.5)
UNCLEAR = "Within sampling error"


def by_year(subject: Subject, shapes: Outlines | None, trend: Trend | None) -> Iterator[Figure]:
    """Each area carries its years as lists, since a row for each would double the file."""
    if not trend or trend.measure != "tfr" or subject.with_tfr.is_empty():
        return
    bands = subject.mart.query(
        """
        select area_id, period, tfr_band from model.decompositions
        where dataset in $own and method in $trend and period in $years and breakdown = 'all'
            and comparison = 'country'
        """,
        own=[trend.dataset],
        trend=[trend.method["method"]],
        years=["", *trend.rows["period"].unique()],
    )
    series = trend.rows.join(subject.areas, "area_id", "semi").join(bands, ["area_id", "period"])
    periods = (
        series.group_by("period")
        .agg(
            pl.col("is_projected").max(),
            year=pl.col("reference_year").mean(),
            below=(pl.col("tfr_band") == "<2.1").sum(),
            areas=pl.len(),
        )
        .sort("year", "period")
    )
    if periods.height < 2 or periods["is_projected"].min():
        return
    number = pl.col("tfr_band").replace_strict({band: n for n, band in enumerate(elements.BANDS)})
    lists = (
        subject.areas.select("area_id")
        .join(periods.select("period"), how="cross", maintain_order="left_right")
        .join(series, ["area_id", "period"], "left", maintain_order="left")
        .group_by("area_id", maintain_order=True)
        .agg(rates=pl.col("value").round(2), bands=number)
    )
    rows = subject.areas.select("area_id", "state", "name", "tfr")
    drawn = maps.layout(subject, shapes, rows.join(lists, "area_id", maintain_order="left"))
    key = elements.by_band(has_gaps=drawn.rows.height * periods.height > series.height)
    chart = maps.coloured(drawn, key, TOOLTIP[:3], max(series["value"]))
    chart = chart.transform_calculate(
        tfr="datum.rates ? datum.rates[step] : null",
        band=f"isValid(datum.tfr) ? {[*elements.BANDS]}[datum.bands[step]] : '{elements.NO_VALUE}'",
    ).add_params(alt.param(name="step", value=0))
    seen = periods.filter(is_projected=0)
    first, last = seen.row(0, named=True), seen.row(-1, named=True)
    title = (
        f"In {first['period']}, {first['below']:,} of {counted(first['areas'], subject.level)} "
        f"{'was' if first['below'] == 1 else 'were'} below replacement; in {last['period']}, "
        f"{last['below']:,}" + f" of {last['areas']:,}" * (last["areas"] != first["areas"])
    )
    caption = f"The {trend.method['method_label']} of “{trend.dataset}”, shown first for "
    caption += f"{first['period']}."
    if trend.is_noisy:
        caption += " Single years are noisy, so an area's colour may flicker by chance."
    if drawn.form == "tiles":
        caption += f" Each tile is a {subject.level}, and keeps its place."
    elif drawn.form == "map":
        caption += f" {drawn.caption}"
    steps = [row["period"] + " (projected)" * row["is_projected"] for row in periods.to_dicts()]
    rows = drawn.rows.with_columns(tfr=None)
    yield Figure(f"year-{drawn.form}", title, caption, chart, rows, drawn.aspect, key, steps)


def change_in_tfr(
    subject: Subject, shapes: Outlines | None, change: Change | None
) -> Iterator[Figure]:
    if not change:
        return
    units = change.rows.filter(level=subject.level)
    measured = units.drop_nulls("change")
    if measured.is_empty():
        return
    key = _change_key(change)
    labels = [*key.colours]
    is_unclear = (pl.col("change_low") <= 0) & (pl.col("change_high") >= 0)
    step = sum(pl.col("change").round(9) >= edge for edge in CHANGE_EDGES)
    band = (
        pl.when(is_unclear).then(pl.lit(UNCLEAR)).otherwise(pl.lit(pl.Series(labels)).gather(step))
    )
    shown = ("unit", "earlier_tfr", "change", "change_low", "change_high")
    tooltip = [
        alt.Tooltip("unit:N", title="Unit"),
        alt.Tooltip("earlier_tfr:Q", title=f"TFR, {change.ends[0]}", format=".2f"),
        alt.Tooltip("later_tfr:Q", title=f"TFR, {change.ends[1]}", format=".2f"),
        alt.Tooltip("change:Q", title="Difference", format="+.2f"),
    ]
    if shapes:  # each district takes the colour of its constant-boundary area
        rows = subject.areas.select("area_id", "state", "name").join(
            change.by_area.select("area_id", *shown, later_tfr="tfr"), "area_id", "left"
        )
    else:
        is_area = pl.col("unit_id").is_in(subject.areas["area_id"].implode())
        rows = units.select(
            pl.col("state").fill_null("Several states"),
            *shown,
            area_id=pl.when(is_area).then("unit_id"),
            name="unit",
            later_tfr="tfr",
        )
    drawn = maps.layout(subject, shapes, rows.with_columns(tfr="change", band=band))
    rows = drawn.rows.with_columns(pl.col("band").fill_null(elements.NO_VALUE)).drop("tfr")
    key = key.with_only({*labels[: len(CHANGE_EDGES) + 1], *rows["band"]})
    chart = drawn.marks.encode(color=key.encoding(), tooltip=tooltip)
    caption = _change_caption(subject, change, measured.height, units.height)
    if drawn.form == "bars":
        chart = chart.encode(x=alt.X("change:Q", title=key.title))
        chart += drawn.marks.mark_rule().encode(x="change_low:Q", x2="change_high:Q")
        caption += " Lines are 95% intervals." * bool(measured["change_low"].count())
    elif drawn.form == "tiles":
        caption += " Each tile is a unit."
    else:
        caption += f" {drawn.caption}"
    title = _change_title(subject, change, measured)
    yield Figure(f"change-{drawn.form}", title, caption, chart, rows, drawn.aspect, key)


def _change_key(change: Change) -> elements.Key:
    down, up = ("Fell", "Rose") if change.is_like_for_like else ("Lower", "Higher")
    colours = {
        f"{down} by over 1": "#08519c",
        f"{down} by 0.5 to 1": "#4292c6",
        f"{down} by up to 0.5": "#9ecae1",
        f"Same, or {up.lower()} by under 0.5": "#fdbe85",
        f"{up} by 0.5 or more": "#d94701",
        UNCLEAR: "#f6efd6",
        elements.NO_VALUE: elements.NO_VALUE_COLOUR,
    }
    noun = "Change" if change.is_like_for_like else "Difference"
    return elements.Key("band", f"{noun} in TFR (births per woman)", colours, 3)


def _change_title(subject: Subject, change: Change, units: pl.DataFrame) -> str:
    earlier, later = change.ends
    are_areas = units["unit_id"].is_in(subject.areas["area_id"].implode()).all()
    among = counted(units.height, subject.level if are_areas else "area")
    if not change.is_like_for_like:
        return f"Where the sources for {earlier} and {later} differ, whether by method or by change"
    if not units["change_low"].count():
        fell = (units["change"] < 0).sum()
        return f"From {earlier} to {later}, estimated fertility fell in {fell:,} of {among}"
    fell, rose = (units["change_high"] < 0).sum(), (units["change_low"] > 0).sum()
    return (
        f"From {earlier} to {later}, fertility clearly fell in {fell:,} of {among}, "
        f"and clearly rose in {rose or 'none'}"
    )


def _change_caption(subject: Subject, change: Change, measured: int, units: int) -> str:
    pair = change.pair
    later, earlier = (
        f"{subject.mart.label(pair[f'{side}method'])} of “{pair[f'{side}dataset']}”"
        for side in ("", "earlier_")
    )
    caption = f"The {later}, less the {earlier}."
    if change.is_within_a_dataset:
        caption = f"The {later}, in {pair['period']} less {pair['earlier_period']}."
    elif subject.level == "district":
        caption += " Districts whose boundaries changed are joined in units that did not."
    if measured < units:
        caption += f" There is no figure for {counted(units - measured, 'unit')}."
    if change.rows["change_low"].count():
        caption += " “Clearly” means beyond the 95% interval." * change.is_like_for_like
    doubts = change.rows.filter(level=subject.level)["caution"]
    if unsure := doubts.str.contains("boundary").sum():
        caption += f" For {counted(int(unsure), 'unit')}, the boundary may yet differ."
    return caption


def disagreement(subject: Subject, trend: Trend | None) -> Iterator[Figure]:
    if not trend or not trend.is_pooled:
        return
    rows = subject.mart.query(
        """
        select check_name, survey, other_survey, period, level,
            coalesce(state_name, 'Whole country') as name, tfr, other_tfr, disagreement,
            disagreement - $2 * disagreement_se as low, disagreement + $2 * disagreement_se as high
        from mart.data_quality
        where dataset = $1 and level != 'district' and disagreement is not null
        order by level, if(level = 'country', -abs(disagreement), -disagreement), check_name
        """,
        trend.dataset,
        NORMAL_95,
    )
    if rows.is_empty():
        return
    # The title gives the largest disagreement beyond sampling error, if there is one.
    is_clear = (pl.col("low") > 0) | (pl.col("high") < 0)
    main = rows.sort("level", ~is_clear, nulls_last=True, maintain_order=True).row(0, named=True)
    place = " overall" if main["level"] == "country" else f" in {main['name']}"
    side = "higher" if main["disagreement"] > 0 else "lower"
    finding = f"the later survey finds fertility {abs(main['disagreement']):.1%} {side}{place}"
    if main["low"] is not None and main["low"] <= 0 <= main["high"]:
        finding = f"the two surveys agree{place}, within sampling error"
    caption = (
        "Surveys that cover the same years should find the same TFR for them. Bars are 95% "
        f"intervals. This is “{main['survey']}” against “{main['other_survey']}”"
    )
    pairs = rows["check_name"].unique(maintain_order=True).to_list()
    chart = _disagreements().transform_filter("datum.check_name === chosen")
    chart = (chart + upright_line(0)).properties(height=alt.Step(16))
    if len(pairs) > 1:
        chart = chart.add_params(picker(sorted(pairs), main["check_name"], "Surveys "))
        caption += ", the pair that agrees least"
    else:
        chart = chart.add_params(alt.param(name="chosen", value=pairs[0]))
    yield Figure("disagreement", f"For {main['period']}, {finding}", f"{caption}.", chart, rows)


def _disagreements() -> Any:
    placed = base().encode(
        y=name_axis("name"),
        color=alt.condition(
            "datum.level === 'country'", alt.value(elements.VERMILION), alt.value(elements.BLUE)
        ),
        tooltip=[
            alt.Tooltip("name:N", title="Area"),
            alt.Tooltip("period:N", title="Years"),
            alt.Tooltip("tfr:Q", title="TFR, later survey", format=".2f"),
            alt.Tooltip("other_tfr:Q", title="TFR, earlier survey", format=".2f"),
        ],
    )
    axis = alt.Axis(format="+%", tickCount=5)
    bars = placed.mark_rule(strokeWidth=3, opacity=0.45).encode(
        x=alt.X("low:Q", title="Later survey against earlier", axis=axis), x2="high:Q"
    )
    return bars + placed.mark_circle(size=45, opacity=1).encode(x="disagreement:Q")
