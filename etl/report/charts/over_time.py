"""Charts of time: a map of the first year, change, and how far surveys disagree."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from etl.report.area_results import Change, Trend
from etl.report.area_text import NORMAL_95
from etl.report.charts import elements, maps
from etl.report.charts.elements import TOOLTIP, Figure, base, name_axis, picker, upright_line
from etl.report.charts.maps import Outlines
from etl.report.scope import state_of
from etl.report.subject import Subject, counted

CHANGE_EDGES = (-1.0, -0.5, 0.0, 0.5)
UNCLEAR = "Within sampling error"
REDRAWN, UNMATCHED, NO_TFR = "Boundary changed", "In one source only", "A source has no TFR"
# Why a district has no change: the key's label, its colour, and the reason in full.
GAPS = {
    REDRAWN: ("#bdbdbd", "the boundary changed, and the parts cannot be added up in both sources"),
    UNMATCHED: ("#eeeeee", "one of the two sources has no area to match it"),
    NO_TFR: ("#8c8c8c", "one of the two sources gives it no TFR"),
}


def first_year(subject: Subject, shapes: Outlines | None, trend: Trend | None) -> Iterator[Figure]:
    """The map at the start of the trend, to set beside that of the year chosen."""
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
    seen = periods.filter(is_projected=0)
    first, last = seen.row(0, named=True), seen.row(-1, named=True)
    start = series.filter(period=first["period"]).select("area_id", tfr="value", band="tfr_band")
    rows = subject.areas.select("area_id", "state", "name")
    drawn = maps.layout(subject, shapes, rows.join(start, "area_id", "left", maintain_order="left"))
    rows = drawn.rows.with_columns(pl.col("band").fill_null(elements.NO_VALUE))
    key = elements.by_band(has_gaps=elements.NO_VALUE in rows["band"])
    chart = maps.coloured(drawn, key, TOOLTIP[:3], max(series["value"]))
    title = (
        f"In {first['period']}, {first['below']:,} of {counted(first['areas'], subject.level)} "
        f"{'was' if first['below'] == 1 else 'were'} below replacement; in {last['period']}, "
        f"{last['below']:,}" + f" of {last['areas']:,}" * (last["areas"] != first["areas"])
    )
    caption = f"The {trend.method['method_label']} for {first['period']}."
    if trend.is_noisy:
        caption += " Single years are noisy, so an area's colour may be due to chance."
    yield Figure(
        f"year-{drawn.form}", title, f"{caption} {drawn.caption}", chart, rows, drawn.aspect, key,
        years=first["period"], datasets=[trend.dataset],
    )  # fmt: skip


def units_of(subject: Subject, change: Change) -> pl.DataFrame:
    """The constant-boundary areas. One that crosses a state's border counts in both states."""
    units = change.rows.filter(level=subject.level)
    if state_of(subject):
        own = change.by_area.join(subject.areas, "area_id", "semi")
        return units.join(own, "unit_id", "semi", maintain_order="left")
    return units


def change_in_tfr(
    subject: Subject, shapes: Outlines | None, change: Change | None
) -> Iterator[Figure]:
    if not change:
        return
    units = units_of(subject, change)
    measured = units.drop_nulls("change")
    if measured.is_empty():
        return
    key = _change_key(change)
    labels = [*key.colours]
    is_unclear = (pl.col("change_low") <= 0) & (pl.col("change_high") >= 0)
    step = sum(pl.col("change").round(9) >= edge for edge in CHANGE_EDGES)
    is_joined = pl.col("unit_id").is_in(_joined_units(change))
    band = (
        pl.when(pl.col("unit_id").is_null())
        .then(pl.lit(UNMATCHED))
        .when(pl.col("change").is_null())
        .then(pl.when(is_joined).then(pl.lit(REDRAWN)).otherwise(pl.lit(NO_TFR)))
        .when(is_unclear)
        .then(pl.lit(UNCLEAR))
        .otherwise(pl.lit(pl.Series(labels)).gather(step))
    )
    shown = ("unit_id", "unit", "earlier_tfr", "change", "change_low", "change_high")
    tooltip = [
        alt.Tooltip("name:N", title="Area"),
        *([alt.Tooltip("unit:N", title="Compared as")] if shapes else []),
        alt.Tooltip("earlier_tfr:Q", title=f"TFR, {change.ends[0]}", format=".2f"),
        alt.Tooltip("later_tfr:Q", title=f"TFR, {change.ends[1]}", format=".2f"),
        alt.Tooltip("change:Q", title="Difference", format="+.2f"),
        alt.Tooltip("reading:N", title="In words"),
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
    rows = rows.with_columns(tfr="change", band=band, reading=band).drop("unit_id")
    drawn = maps.layout(subject, shapes, rows)
    reasons = {label: f"No figure: {reason}" for label, (_, reason) in GAPS.items()}
    rows = drawn.rows.drop("tfr").with_columns(pl.col("band").fill_null(UNMATCHED))
    rows = rows.with_columns(reading=pl.col("band").replace(reasons))
    key = key.with_only({*labels[: len(CHANGE_EDGES) + 1], *rows["band"]})
    chart = elements.with_tooltip(drawn.marks, tooltip).encode(color=key.encoding())
    caption = _change_caption(subject, change, units)
    for label, (_, reason) in GAPS.items():
        if count := int((rows["band"] == label).sum()):
            noun = subject.level if shapes else "area"
            caption += f" There is no figure for {counted(count, noun)} where {reason}."
    if drawn.form == "bars":
        chart = chart.encode(x=alt.X("change:Q", title=key.title))
        chart += drawn.marks.mark_rule().encode(x="change_low:Q", x2="change_high:Q")
        caption += " Lines are 95% intervals." * bool(measured["change_low"].count())
    else:
        caption += f" {drawn.caption}" if shapes else " Each tile is a unit."
    title = _change_title(subject, change, measured)
    yield Figure(
        f"change-{drawn.form}", title, caption, drawn.with_states(chart), rows, drawn.aspect, key,
        years=years_of(subject, change), datasets=datasets_of(change),
    )  # fmt: skip


def years_of(subject: Subject, change: Change) -> str:
    years = f"{change.pair['earlier_period']} and {change.pair['period']}"
    return years + " (projected)" * _is_projected(subject, change)


def datasets_of(change: Change) -> list[str]:
    return [change.pair["earlier_dataset"], change.pair["dataset"]]


def _is_projected(subject: Subject, change: Change) -> bool:
    return change.is_within_a_dataset and subject.choice.is_projected


def _joined_units(change: Change) -> list[str]:
    return [*change.members.filter(pl.col("unit_id") != pl.col("area_id"))["unit_id"].unique()]


def _change_key(change: Change) -> elements.Key:
    down, up = ("Fell", "Rose") if change.is_like_for_like else ("Lower", "Higher")
    colours = {
        f"{down} by over 1": "#08519c",
        f"{down} by 0.5 to 1": "#4292c6",
        f"{down} by up to 0.5": "#9ecae1",
        f"Same, or {up.lower()} by under 0.5": "#fdbe85",
        f"{up} by 0.5 or more": "#d94701",
        UNCLEAR: "#f6efd6",
    } | {label: colour for label, (colour, _) in GAPS.items()}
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
        + f" ({later} is projected)"
        * _is_projected(subject, change)
    )


def _change_caption(subject: Subject, change: Change, units: pl.DataFrame) -> str:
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
    if change.rows["change_low"].count():
        caption += " “Clearly” means beyond the 95% interval." * change.is_like_for_like
    if unsure := units["caution"].str.contains("boundary").sum():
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
            and ($3::varchar is null or state_name = $3)
        order by level, if(level = 'country', -abs(disagreement), -disagreement), check_name
        """,
        trend.dataset,
        NORMAL_95,
        state_of(subject),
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
    yield Figure(
        "disagreement", f"For {main['period']}, {finding}", f"{caption}.", chart, rows,
        years=main["period"], datasets=[main["other_survey"], main["survey"]],
    )  # fmt: skip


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
