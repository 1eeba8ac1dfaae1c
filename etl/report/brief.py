"""An area's one-page brief: its text, its numbers, and three charts that the browser fills."""

from collections.abc import Iterable
from typing import Any

import altair as alt
import polars as pl

from etl.report import area_text
from etl.report.area_results import AreaResults, SeriesResults
from etl.report.area_text import REPLACEMENT, sentence_case, with_interval
from etl.report.charts import elements
from etl.report.charts.elements import TFR_TITLE, TOOLTIP, base, level_line, upright_line
from etl.report.subject import Row

HEIGHT = 170
WHOSE = alt.Scale(domain=["wider", "own"], range=[elements.ORANGE, elements.BLUE])


def areas(results: SeriesResults) -> list[dict[str, Any]]:
    rows = results.subject.areas
    states = results.subject.every_level.filter(level="state")
    state_ids = dict(states.select("state", "area_id").iter_rows())
    if not rows["tfr"].count() + rows["tmfr"].count():
        return []
    return [_area(AreaResults(results, area_id), state_ids) for area_id in rows["area_id"]]


def _area(area: AreaResults, state_ids: dict[str, str]) -> dict[str, Any]:
    row = area.estimate
    return {
        "id": row["area_id"],
        "name": row["name"],
        "state": row["state"],
        "stateId": state_ids.get(row["state"]) if row["district"] else None,
        "opening": area_text.opening(area),
        "paragraph": area_text.paragraph(area),
        "facts": [*area_text.facts(area)],
        "gap": _gap(area),
        "cautions": [*area_text.cautions(area, with_schedule=True)],
    }


def _gap(area: AreaResults) -> dict[str, Any] | None:
    """By determinant where a survey measured them, and otherwise by the profile's two effects."""
    row = area.estimate
    if gap := area.gap:
        return {
            "caption": f"The survey's direct TFR in {gap['period']} is "
            f"{with_interval(gap['tfr'], None, None)}, and the country's "
            f"{gap['reference_tfr']:.2f}.",
            "bars": [[label, *_rounded(rest)] for label, *rest in area_text.determinants(area)],
            "hasResidual": True,
        }
    if row["profile"] is None:
        return None
    return {
        "caption": f"The two effects add up to the gap of {row['tfr_gap']:+z.2f}.",
        "bars": [
            ["Marital fertility", round(row["marital_fertility_effect"], 3)],
            ["Share married", round(row["marriage_effect"], 3)],
        ],
    }


def _rounded(numbers: Iterable[float | None], scale: int = 1) -> list[float | None]:
    return [None if number is None else round(scale * number, 2) for number in numbers]


def chart_data(results: SeriesResults) -> dict[str, Any]:
    """By area_id, for states and the country too. Rows are lists, which keeps the file small."""
    trend = results.trend
    schedule: Row = next(iter(results.schedules.values()), [{}])[0]
    indicators = {area: area_text.indicators(rows) for area, rows in results.indicators.items()}
    names = [*dict.fromkeys(name for own in indicators.values() for name in own)]
    return {
        "trends": _years(trend.rows) if trend else {},
        "trendSource": trend and sentence_case(trend.method["method_label"]),
        "trendIsOfTfr": trend and trend.measure == "tfr",
        "schedules": {
            area_id: [
                [row["age_group"], *_rounded((row[c] for c in ("rate", "low", "high")), 1000)]
                for row in rows
            ]
            for area_id, rows in results.schedules.items()
        },
        "schedulePeriod": schedule.get("period"),
        "indicatorNames": names,
        "indicatorPeriod": next((rows[0]["period"] for rows in results.indicators.values()), None),
        "indicators": {area: [own.get(n, "") for n in names] for area, own in indicators.items()},
        "residual": area_text.RESIDUAL,
    }


def _years(rows: pl.DataFrame) -> dict[str, list[list[float | None]]]:
    numbers = pl.col("reference_year", "value", "low", "high", "is_projected").cast(pl.Float64)
    years = rows.group_by("area_id", maintain_order=True).agg(pl.concat_list(numbers.round(2)))
    return dict(years.iter_rows())


def charts(results: SeriesResults) -> dict[str, Any]:
    trend = results.trend
    is_marital = any(rows[0]["basis"] == "marital" for rows in results.schedules.values())
    return {
        "trend": _trend(is_marital=bool(trend and trend.measure == "tmfr")),
        "ages": _ages(is_marital=is_marital),
        "gap": _effects(),
    }


def _banded(x: alt.X, y: alt.Y, **line: Any) -> tuple[Any, Any]:
    placed = base().encode(x=x, color=alt.Color("whose:N", scale=WHOSE, legend=None))
    band = placed.mark_area(opacity=0.2).encode(y="low:Q", y2="high:Q")
    rate = alt.Tooltip("value:Q", title="Rate", format=".2f")
    return band, placed.mark_line(**line).encode(y=y, tooltip=[TOOLTIP[0], rate])


def _trend(*, is_marital: bool) -> Any:
    year = alt.X("x:Q", title=None).scale(zero=False, nice=False)
    year = year.axis(format="d", tickCount=5, tickMinStep=1)
    title = "Births per married woman" if is_marital else TFR_TITLE
    band, line = _banded(year, alt.Y("value:Q", title=title, scale=alt.Scale(zero=False)))
    dashes = alt.Scale(domain=[0, 1], range=[[1, 0], [3, 3]])
    chart = band + line.encode(strokeDash=alt.StrokeDash("projected:N", scale=dashes, legend=None))
    if not is_marital:
        chart += level_line(REPLACEMENT)
    return chart.properties(height=HEIGHT)


def _ages(*, is_marital: bool) -> Any:
    age = alt.X("x:O", title=None, axis=alt.Axis(labelAngle=0))
    title = f"Births per 1,000 {'married ' * is_marital}women"
    band, line = _banded(age, alt.Y("value:Q", title=title), point=True)
    return (band + line).properties(height=HEIGHT)


def _effects() -> Any:
    placed = base().encode(y=alt.Y("x:N", sort=None, title=None))
    size = alt.X("value:Q", title="Births per woman", axis=alt.Axis(tickCount=5, format="~f"))
    bars = placed.mark_bar(size=16).encode(
        x=size,
        color=alt.condition("datum.value > 0", alt.value(elements.ORANGE), alt.value(elements.SKY)),
        tooltip=[alt.Tooltip("value:Q", title="Effect", format="+.2f")],
    )
    whiskers = placed.mark_rule().encode(x="low:Q", x2="high:Q")
    return (bars + whiskers + upright_line(0)).properties(height=alt.Step(28))
