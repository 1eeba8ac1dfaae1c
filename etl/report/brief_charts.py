"""The charts of a brief and of a comparison, without rows: the browser fills them."""

from typing import Any

import altair as alt

from etl.report.area_results import SeriesResults
from etl.report.area_text import REPLACEMENT
from etl.report.charts import elements
from etl.report.charts.elements import TFR_TITLE, base, level_line, upright_line

HEIGHT = 170
COLOUR = alt.Color("colour:N", scale=None, legend=None)
NAME = alt.Tooltip("name:N", title="Figure of")
RATE = alt.Tooltip("value:Q", title="Rate", format=".2f")


def charts(results: SeriesResults) -> dict[str, Any]:
    trend = results.trend
    is_marital = any(rows[0]["basis"] == "marital" for rows in results.schedules.values())
    return {
        "trend": _trend(is_marital=bool(trend and trend.measure == "tmfr")),
        "ages": _ages(is_marital=is_marital),
        "gap": _effects(),
        "levels": _levels(),
    }


def _banded(x: alt.X, y: alt.Y, **line: Any) -> tuple[Any, Any]:
    placed = base().transform_filter("!datum.shape").encode(x=x, color=COLOUR, detail="name:N")
    band = placed.mark_area(opacity=0.2).encode(y="low:Q", y2="high:Q")
    return band, placed.mark_line(**line).encode(y=y)


def _trend(*, is_marital: bool) -> Any:
    year = alt.X("x:Q", title=None).scale(zero=False, nice=False)
    year = year.axis(format="d", tickCount=5, tickMinStep=1)
    title = "Births per married woman" if is_marital else TFR_TITLE
    rate = alt.Y("value:Q", title=title, scale=alt.Scale(zero=False))
    band, line = _banded(year, rate)
    dashes = alt.Scale(domain=[0, 1], range=[[1, 0], [3, 3]])
    chart = band + line.encode(strokeDash=alt.StrokeDash("projected:N", scale=dashes, legend=None))
    # The curve's own points are unseen, and are there to be pointed at.
    chart += (
        base()
        .mark_point(filled=True, size=60, color="black")
        .encode(
            x=year,
            y=rate,
            shape=alt.Shape("shape:N", scale=None, legend=None),
            opacity=alt.condition("datum.shape", alt.value(0.75), alt.value(0)),
            tooltip=[NAME, alt.Tooltip("when:N", title="Period"), RATE],
        )
    )
    if not is_marital:
        chart += level_line(REPLACEMENT)
    return chart.properties(height=HEIGHT)


def _ages(*, is_marital: bool) -> Any:
    age = alt.X("x:O", title=None, axis=alt.Axis(labelAngle=0))
    title = f"Births per 1,000 {'married ' * is_marital}women"
    band, line = _banded(age, alt.Y("value:Q", title=title), point=True)
    return (band + line.encode(tooltip=[NAME, RATE])).properties(height=HEIGHT)


def _effects() -> Any:
    placed = base().encode(y=alt.Y("x:N", sort=None, title=None))
    size = alt.X("value:Q", title="Births per woman", axis=alt.Axis(tickCount=5, format="~f"))
    bars = placed.mark_bar(size=16).encode(
        x=size,
        color=alt.condition("datum.value > 0", alt.value(elements.ORANGE), alt.value(elements.SKY)),
        tooltip=[alt.Tooltip("x:N", title="Effect")],
    )
    whiskers = placed.mark_rule().encode(x="low:Q", x2="high:Q")
    return (bars + whiskers + upright_line(0)).properties(height=alt.Step(28))


def _levels() -> Any:
    placed = base().encode(y=elements.name_axis("name"), color=COLOUR)
    rate = alt.X("value:Q", title=TFR_TITLE, axis=alt.Axis(tickCount=5))
    dots = placed.mark_circle(size=110, opacity=1).encode(x=rate, tooltip=[NAME, RATE])
    whiskers = placed.mark_rule(strokeWidth=2).encode(x="low:Q", x2="high:Q")
    return (dots + whiskers + upright_line(REPLACEMENT)).properties(height=alt.Step(28))
