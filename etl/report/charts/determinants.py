"""Charts of Bongaarts' indices, and of their shares in a change of TFR."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from etl.report.area_facts import RESIDUAL
from etl.report.area_text import sentence_case
from etl.report.charts import elements
from etl.report.charts.elements import Figure, base, distinct_name, name_axis
from etl.report.scope import state_of
from etl.report.subject import FEW_DISTRICTS, NAME, Subject, counted

FACTORS = {"cm": "Marriage", "cc": "Contraception", "ca": "Abortion", "ci": "Infecundability"}
RESTRAINTS = {
    "Marriage": "time outside marriage",
    "Contraception": "contraception",
    "Abortion": "abortion",
    "Infecundability": "infecundability after births",
}
MODELLED = (
    "These are modelled from TFR alone: they show what is usual at each level of fertility, and "
    "measure nothing about marriage, contraception or abortion in any one area."
)
OBSERVED = "These come from observed inputs."


def indices(subject: Subject) -> Iterator[Figure]:
    found = subject.mart.query(
        f"""
        select {NAME}, state_name as state, dataset, period, level, basis, cm, cc, ca, ci
        from mart.proximate_determinants
        where breakdown = 'all' and age_group = 'all' and coalesce(cm, cc) is not null and (
            dataset = $1 and basis = 'observed'
            or dataset = $dataset and method = $method and period = $period
        ) and ($2::varchar is null or state_name = $2)
        qualify rank() over (
            order by basis != 'observed', level != 'district', level != 'state', period desc
        ) = 1
        """,
        subject.survey,
        state_of(subject),
    )
    found = found.with_columns(name=distinct_name()).sort("name")
    rows = found.rename(FACTORS).unpivot([*FACTORS.values()], index="name").drop_nulls("value")
    if rows.is_empty():
        return
    medians = rows.group_by("variable").agg(pl.col("value").median()).sort("value")
    index = alt.X("value:Q", title="Index (1 = no reduction in fertility)")
    index = index.scale(domain=[0, max(1, *rows["value"])]).axis(tickCount=5)
    if found.height <= FEW_DISTRICTS:
        chart, caption = _points(index), "Each point is one area's index."
    else:
        boxes = base().mark_boxplot(extent="min-max", size=22, color=elements.BLUE, ticks=True)
        boxes = boxes.encode(x=index, y=alt.Y("variable:N", title=None, sort=None))
        chart = boxes.properties(height=alt.Step(40))
        caption = (
            f"Boxes hold the middle half of {counted(found.height, 'area')}, and whiskers all."
        )
    is_observed = found["basis"][0] == "observed"
    factor, median = medians.row(0)
    title = f"{RESTRAINTS[factor]} holds fertility down most, typically by {1 - median:.0%}"
    yield Figure(
        "indices",
        sentence_case(title) if is_observed else f"By a model of TFR alone, {title}",
        f"{caption} {OBSERVED if is_observed else MODELLED}",
        chart,
        rows,
        years=found["period"][0],
        datasets=[found["dataset"][0]],
    )


def _points(index: alt.X) -> Any:
    legend = alt.Legend(orient="top", columns=2)
    colours = alt.Scale(range=[elements.BLUE, elements.ORANGE, elements.GREEN, elements.PINK])
    return (
        base()
        .mark_point(filled=True, size=70, opacity=0.9)
        .encode(
            x=index,
            y=name_axis("name"),
            color=alt.Color("variable:N", title=None, scale=colours, legend=legend),
            shape=alt.Shape("variable:N", title=None, legend=legend),
            tooltip=["name:N", "variable:N", alt.Tooltip("value:Q", format=".2f")],
        )
        .properties(height=alt.Step(22))
    )


def shares(subject: Subject) -> Iterator[Figure]:
    """Each index's share of the change in TFR, for the highest level and the longest span."""
    found = subject.mart.query(
        f"""
        select {NAME}, * from mart.determinant_changes
        where (dataset = $dataset or dataset = $1 and basis = 'observed') and breakdown = 'all'
            and period not in (
                select period from mart.trends where dataset = $dataset and is_projected = 1
            )
            and coalesce(ci_tf_share, residual_share) is not null
            and ($2::varchar is null or state_name = $2)
        order by basis != 'observed', level != 'country', level != 'state', years_apart desc, name
        limit 1
        """,
        subject.survey,
        state_of(subject),
    )
    if found.is_empty():
        return
    change = found.row(0, named=True)
    rest = {"tf": "Total fecundity"} if change["ci_share"] is not None else {"ci_tf": "All else"}
    if change["residual_share"] is not None:
        rest = {"residual": "The residual"}
    parts = [
        (label, share)
        for factor, label in (FACTORS | rest).items()
        if (share := change[f"{factor}_share"]) is not None
    ]
    label, share = max(parts, key=lambda part: part[1])
    method = subject.mart.methods.get(change["method"])
    by = f", by the {method['method_label']}" if method else ""
    place = "the country" if change["level"] == "country" else change["name"]
    bars = base().encode(
        x=alt.X("share:Q", title="Share of the change in TFR (%)"),
        y=alt.Y("factor:N", title=None, sort=None),
        tooltip=["factor:N", alt.Tooltip("share:Q", format=".1f")],
    )
    chart = bars.mark_bar(color=elements.BLUE).properties(height=alt.Step(32))
    yield Figure(
        "shares",
        f"{label} accounts for {share:.0f}% of the change in fertility in {place}"
        + ", by a model of TFR alone" * (change["basis"] != "observed"),
        f"TFR went from {change['earlier_tfr']:.2f} in {change['earlier_period']} to "
        f"{change['tfr']:.2f} in {change['period']}{by}. A negative share worked "
        "against the change. "
        + (OBSERVED if change["basis"] == "observed" else MODELLED)
        + f" {RESIDUAL}" * ("residual" in rest),
        chart,
        pl.DataFrame(parts, ["factor", "share"], orient="row"),
        years=f"{change['earlier_period']} to {change['period']}",
        datasets=[change["dataset"]],
    )
