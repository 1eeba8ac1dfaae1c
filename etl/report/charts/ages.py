"""Charts of age-specific fertility over time: schedules, Lorenz curves and Gompertz parameters."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from etl.report.charts.elements import BLUE, ORANGE, Figure, base, picker
from etl.report.scope import state_of
from etl.report.subject import Row, Subject

Heading = tuple[str, str]  # a title and a caption
MOST_PERIODS = 5
NO_CHANGE = "A change in timing needs the rates of every age, in two periods or more."
AREA = "coalesce(district_name || ', ' || state_name, state_name, 'Country') as area"
# Marital rates, if a dataset has all-women rates too. A survey's districts are left to the briefs.
CHOSEN = """
    where dataset = $dataset and breakdown = 'all' and (method = 'schedule' or level != 'district')
        and ($1::varchar is null or state_name = $1)
    qualify basis = max(basis) over ()
    order by level != 'country', $1 is not null and level != 'state', area, reference_year
"""
BY_PERIOD = (
    alt.Color("period:O", title="Period", sort=None)
    .scale(scheme=alt.SchemeParams("viridis", extent=[0, 0.85]))
    .legend(orient="bottom", columns=3)
)


def figures(subject: Subject) -> Iterator[Figure]:
    points = subject.mart.query(
        f"""
        select {AREA}, period, basis, age_group, 1000 * rate as rate, cumulative_share,
            reference_share
        from mart.lorenz_points {CHOSEN}, age_group
        """,
        state_of(subject),
    )
    if points.is_empty():
        return
    patterns = subject.mart.query(
        f"""
        select {AREA}, period, reference_year, reference_period, coalesce(tmfr, tfr) as total,
            mean_age, alpha, beta, gini
        from mart.age_patterns {CHOSEN}
        """,
        state_of(subject),
    )
    areas = points["area"].unique(maintain_order=True).to_list()
    is_marital = points["basis"][0] == "marital"
    # Up to five evenly spread periods of each area, the first and last among them.
    place = pl.int_range(pl.len()) * (MOST_PERIODS - 1) // (pl.len() - 1).clip(1)
    shown = patterns.filter(place.is_first_distinct().over("area"))
    points = points.join(shown, ["area", "period"], "semi", maintain_order="left")

    def of_area(x: alt.X, y: alt.Y, tooltip: list[Any], color: alt.Color = BY_PERIOD) -> Any:
        lines = base().mark_line(point=True).encode(x=x, y=y, color=color, tooltip=tooltip)
        chosen = lines.transform_filter("datum.area === chosen")
        return chosen.add_params(picker(areas, areas[0], "Area ")).properties(height=300)

    periods = {area: patterns.filter(area=area).to_dicts() for area in areas}
    first, last = periods[areas[0]][0], periods[areas[0]][-1]

    def figure(name: str, texts: dict[str, Heading], chart: Any, rows: pl.DataFrame) -> Figure:
        years = " to ".join(dict.fromkeys([first["period"], last["period"]]))
        return Figure(
            name, *texts[areas[0]], chart, rows,
            years=years, datasets=[subject.dataset], headings=texts,
        )  # fmt: skip

    schedules = of_area(
        alt.X("age_group:O", title="Age (years)", axis=alt.Axis(labelAngle=0)),
        alt.Y("rate:Q", title=f"Births a year per 1,000 {'married ' * is_marital}women"),
        ["area:N", "period:N", "age_group:N", alt.Tooltip("rate:Q", format=".0f")],
    )
    headings = {area: _rates_heading(own, points, is_marital) for area, own in periods.items()}
    yield figure("schedules", headings, schedules, points)
    if not _has_moved(periods[areas[0]]):
        return
    percent = alt.Axis(format="%", tickCount=5)
    origins = shown.select("area", "period", age_group=pl.lit("under 15")).with_columns(
        cumulative_share=0.0, reference_share=0.0
    )
    yield figure(
        "lorenz",
        {area: _lorenz_heading(own) for area, own in periods.items()},
        of_area(
            alt.X(
                "reference_share:Q", title="Share of the reference's births, by age", axis=percent
            ),
            alt.Y("cumulative_share:Q", title="Share of the period's births", axis=percent),
            ["period:N", "age_group:N", alt.Tooltip("cumulative_share:Q", format=".1%")],
        ),
        pl.concat([origins, points], how="diagonal"),
    )
    trends = patterns.select("area", "period", "reference_year", α="alpha", β="beta")
    yield figure(
        "gompertz",
        {area: _gompertz_heading(own) for area, own in periods.items()},
        of_area(
            alt.X("reference_year:Q", title="Year").scale(zero=False).axis(format="d", tickCount=6),
            alt.Y("value:Q", title="Relational Gompertz parameter (no unit)"),
            ["period:N", "variable:N", alt.Tooltip("value:Q", format=".3f")],
            alt.Color("variable:N", title=None).scale(range=[BLUE, ORANGE]).legend(orient="top"),
        ),
        trends.unpivot(["α", "β"], index=["area", "period", "reference_year"]),
    )


def _name(row: Row) -> str:
    return "the country" if row["area"] == "Country" else str(row["area"])


def _has_moved(periods: list[Row]) -> bool:
    return len(periods) > 1 and None not in (periods[-1]["gini"], periods[-1]["alpha"])


def _rates_heading(periods: list[Row], points: pl.DataFrame, is_marital: bool) -> Heading:
    first, last = periods[0], periods[-1]
    caption = "The rates of one period."
    if len(periods) > 1:
        caption = "Lines run from the earliest period (dark) to the latest (light)."
        if None not in (first["total"], last["total"]):
            return (
                f"In {_name(last)}, births per {'married ' * is_marital}woman went from "
                f"{first['total']:.2f} in {first['period']} to {last['total']:.2f} in "
                f"{last['period']}"
            ), caption
    latest = points.filter(area=last["area"], period=last["period"]).drop_nulls("rate")
    if latest.is_empty():
        return f"Fertility by age in {_name(last)}", caption
    peak = latest.sort("rate", descending=True)["age_group"][0]
    return (
        f"In {_name(last)}, {'marital ' * is_marital}fertility is highest at ages {peak}",
        caption,
    )


def _lorenz_heading(periods: list[Row]) -> Heading:
    last = periods[-1]
    if not _has_moved(periods):
        return f"The timing of births in {_name(last)}", NO_CHANGE
    return (
        f"In {_name(last)}, births moved to {'younger' if last['gini'] < 0 else 'older'} ages",
        "A curve above the diagonal has its births at younger ages than the reference period. "
        f"The Gini ratio for {last['period']} is {last['gini']:.3f}.",
    )


def _gompertz_heading(periods: list[Row]) -> Heading:
    last = periods[-1]
    if not _has_moved(periods):
        return f"The timing of births in {_name(last)}", NO_CHANGE
    return (
        f"In {_name(last)}, births have come {'earlier' if last['alpha'] > 0 else 'later'}, "
        f"and over a {'narrower' if last['beta'] > 1 else 'wider'} range of ages",
        "α above 0 means earlier births than in the reference period, and β above 1 a narrower "
        "range of ages. Each area has its own reference, so areas cannot be compared.",
    )
