"""Charts of age-specific fertility over time: schedules, Lorenz curves and Gompertz parameters."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from etl.report.charts.elements import BLUE, ORANGE, Figure, base, picker
from etl.report.subject import Subject

MOST_PERIODS = 5
AREA = "coalesce(district_name || ', ' || state_name, state_name, 'Country') as area"
# Marital rates, if a dataset has all-women rates too. A survey's districts are left to the briefs.
CHOSEN = """
    where dataset = $dataset and breakdown = 'all' and (method = 'schedule' or level != 'district')
    qualify basis = max(basis) over ()
    order by level != 'country', area, reference_year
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
        """
    )
    if points.is_empty():
        return
    patterns = subject.mart.query(
        f"""
        select {AREA}, period, reference_year, reference_period, coalesce(tmfr, tfr) as total,
            mean_age, alpha, beta, gini
        from mart.age_patterns {CHOSEN}
        """
    )
    areas = points["area"].unique(maintain_order=True).to_list()
    own = patterns.filter(area=areas[0])
    first, last = own.row(0, named=True), own.row(-1, named=True)
    name = "the country" if areas[0] == "Country" else areas[0]
    is_marital = points["basis"][0] == "marital"
    # Up to five evenly spread periods of each area, the first and last among them.
    place = pl.int_range(pl.len()) * (MOST_PERIODS - 1) // (pl.len() - 1).clip(1)
    shown = patterns.filter(place.is_first_distinct().over("area"))
    points = points.join(shown, ["area", "period"], "semi", maintain_order="left")

    def of_area(x: alt.X, y: alt.Y, tooltip: list[Any], color: alt.Color = BY_PERIOD) -> Any:
        lines = base().mark_line(point=True).encode(x=x, y=y, color=color, tooltip=tooltip)
        chosen = lines.transform_filter("datum.area === chosen")
        return chosen.add_params(picker(areas, areas[0], "Area ")).properties(height=300)

    latest = points.filter(area=areas[0], period=last["period"]).drop_nulls("rate")
    peak = next(iter(latest.sort("rate", descending=True)["age_group"]), None)
    title = f"In {name}, {'marital ' * is_marital}fertility is highest at ages {peak}"
    if peak is None:
        title = "Fertility by age"
    caption = "The rates of one period."
    if own.height > 1 and None not in (first["total"], last["total"]):
        title = (
            f"In {name}, births per {'married ' * is_marital}woman went from {first['total']:.2f} "
            f"in {first['period']} to {last['total']:.2f} in {last['period']}"
        )
        caption = "Lines run from the earliest period (dark) to the latest (light)."
    schedules = of_area(
        alt.X("age_group:O", title="Age (years)", axis=alt.Axis(labelAngle=0)),
        alt.Y("rate:Q", title=f"Births a year per 1,000 {'married ' * is_marital}women"),
        ["area:N", "period:N", "age_group:N", alt.Tooltip("rate:Q", format=".0f")],
    )
    yield Figure("schedules", title, caption, schedules, points)
    if own.height < 2 or last["gini"] is None or last["alpha"] is None:
        return
    percent = alt.Axis(format="%", tickCount=5)
    origins = shown.select(
        "area", "period", cumulative_share=pl.lit(0.0), reference_share=pl.lit(0.0)
    )
    yield Figure(
        "lorenz",
        f"In {name}, births moved to {'younger' if last['gini'] < 0 else 'older'} ages",
        "A curve above the diagonal has its births at younger ages than the reference period. "
        f"The Gini ratio for {last['period']} is {last['gini']:.3f}.",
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
    yield Figure(
        "gompertz",
        f"In {name}, births have come {'earlier' if last['alpha'] > 0 else 'later'}, "
        f"and over a {'narrower' if last['beta'] > 1 else 'wider'} range of ages",
        "α above 0 means earlier births than in the reference period, and β above 1 a narrower "
        "range of ages. Each area has its own reference, so areas cannot be compared.",
        of_area(
            alt.X("reference_year:Q", title="Year").scale(zero=False).axis(format="d", tickCount=6),
            alt.Y("value:Q", title="Relational Gompertz parameter (no unit)"),
            ["period:N", "variable:N", alt.Tooltip("value:Q", format=".3f")],
            alt.Color("variable:N", title=None).scale(range=[BLUE, ORANGE]).legend(orient="top"),
        ),
        trends.unpivot(["α", "β"], index=["area", "period", "reference_year"]),
    )
