"""Charts of Bongaarts' indices, and of their shares in a change of TFR."""

from collections.abc import Iterator

import altair as alt
import polars as pl

from etl.report import palette
from etl.report.subject import NAME, Figure, Subject, base, counted

FACTORS = {"cm": "Marriage", "cc": "Contraception", "ca": "Abortion", "ci": "Infecundability"}
MODELLED = (
    "These are modelled from TFR alone: they show what is usual at each level of fertility, and "
    "measure nothing about marriage, contraception or abortion in any one area."
)
OBSERVED = "These come from observed inputs."


def indices(subject: Subject) -> Iterator[Figure]:
    found = subject.query(
        f"""
        select {NAME}, level, basis, cm, cc, ca, ci from mart.proximate_determinants
        where dataset = $dataset and breakdown = 'all' and age_group = 'all'
            and coalesce(cm, cc) is not null
            and (basis = 'observed' or (method = $method and period = $period))
        qualify rank() over (
            order by basis != 'observed', level != 'district', level != 'state', period desc
        ) = 1
        """
    )
    rows = found.rename(FACTORS).unpivot([*FACTORS.values()], index="name").drop_nulls("value")
    if rows.is_empty():
        return
    medians = rows.group_by("variable").agg(pl.col("value").median()).sort("value")
    chart = (
        base()
        .mark_boxplot(extent="min-max", size=22, color=palette.BLUE, ticks=True)
        .encode(
            x=alt.X(
                "value:Q",
                title="Index (1 = no reduction in fertility)",
                scale=alt.Scale(domain=[0, max(1, *rows["value"])]),
                axis=alt.Axis(tickCount=5),
            ),
            y=alt.Y("variable:N", title=None, sort=None),
        )
        .properties(height=alt.Step(40))
    )
    is_observed = found["basis"][0] == "observed"
    yield Figure(
        "indices",
        f"{medians['variable'][0]} has the lowest {'' if is_observed else 'modelled '}index, "
        f"with a median of {medians['value'][0]:.2f}",
        f"Boxes hold the middle half of {counted(found.height, 'area')}, and whiskers all. "
        + (OBSERVED if is_observed else MODELLED),
        chart,
        rows,
    )


def shares(subject: Subject) -> Iterator[Figure]:
    """The longest change of the widest area."""
    found = subject.query(
        f"""
        select {NAME}, * from mart.determinant_changes
        where dataset = $dataset and breakdown = 'all' and ci_tf_share is not null
        order by basis != 'observed', level != 'country', level != 'state', years_apart desc, name
        limit 1
        """
    )
    if found.is_empty():
        return
    change = found.row(0, named=True)
    rest = {"tf": "Total fecundity"} if change["ci_share"] is not None else {"ci_tf": "All else"}
    parts = [
        (label, share)
        for factor, label in (FACTORS | rest).items()
        if (share := change[f"{factor}_share"]) is not None
    ]
    label, share = max(parts, key=lambda part: part[1])
    place = "the country" if change["level"] == "country" else change["name"]
    chart = (
        base()
        .mark_bar(color=palette.BLUE)
        .encode(
            x=alt.X("share:Q", title="Share of the change in TFR (%)"),
            y=alt.Y("factor:N", title=None, sort=None),
            tooltip=["factor:N", alt.Tooltip("share:Q", format=".1f")],
        )
        .properties(height=alt.Step(32))
    )
    yield Figure(
        "shares",
        f"{label} accounts for {share:.0f}% of the change in TFR in {place}",
        f"TFR went from {change['earlier_tfr']:.2f} in {change['earlier_period']} to "
        f"{change['tfr']:.2f} in {change['period']} ({change['method']}). A negative share worked "
        "against the change. " + (OBSERVED if change["basis"] == "observed" else MODELLED),
        chart,
        pl.DataFrame(parts, ["factor", "share"], orient="row"),
    )
