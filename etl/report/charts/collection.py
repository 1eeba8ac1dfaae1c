"""Every chart of a series: for the page, or as image files that name their years and source."""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import altair as alt
import polars as pl

from etl.report.area_results import SeriesResults
from etl.report.chart_bundle import VEGA_LITE
from etl.report.charts import ages, comparisons, determinants, maps, over_time
from etl.report.charts.elements import ROWS, Figure
from etl.report.scope import InState, state_of
from etl.report.subject import Subject
from warehouse.formats import replacing
from warehouse.version import SOFTWARE

FIGURE_WIDTH = 620
STYLE: dict[str, Any] = {
    "font": "Arial, Liberation Sans, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": "#eee",
    },
    "legend": {"labelFontSize": 11, "titleFontSize": 12},
    "title": {"anchor": "start", "fontSize": 15, "subtitleColor": "#555"},
}


def sections(subject: Subject, results: SeriesResults) -> dict[str, list[Figure]]:
    """All but the maps, which the page draws for itself."""
    found = {
        "Why areas differ": [*comparisons.effects(subject)],
        "Comparisons": [
            *comparisons.intervals(subject),
            *comparisons.rural_and_urban(subject),
            *comparisons.against_another(subject, results.change),
            *over_time.disagreement(subject, results.trend),
        ],
        "Age patterns": [*ages.figures(subject)],
        "Proximate determinants": []
        if subject.is_synthesis and not subject.pooled_surveys
        else [*determinants.indices(subject), *determinants.shares(subject)],
    }
    return {title: own for title, own in found.items() if own}


def source_line(subject: Subject, figure: Figure) -> str:
    """A file travels without the page's list of sources, so it is cited in full."""
    years = figure.years or subject.filters["period"] + " (projected)" * subject.choice.is_projected
    names = []
    for dataset in dict.fromkeys(figure.datasets or [subject.dataset]):
        name = f"“{dataset}”"
        if not figure.datasets:
            name = f"the {subject.mart.label(subject.filters['method'])} of {name}"
        rows = subject.mart.query("from mart.sources order by dataset, kind")
        citations = rows.filter(pl.col("kind") != "boundaries", dataset=dataset)["citation"]
        if own := [text.rstrip(".") for text in citations.drop_nulls() if text]:
            name += f" ({'; '.join(dict.fromkeys(own))})"
        names.append(name)
    line = f"Period: {years}. Source: {' and '.join(names)}."
    return line + " The survey is synthetic." * subject.is_synthetic + f" Made with {SOFTWARE}."


def styled(chart: Any) -> dict[str, Any]:
    return dict(chart.to_dict(validate=False), config=STYLE)


def specification(figure: Figure) -> dict[str, Any]:
    spec = styled(figure.chart)
    rows = figure.rows.with_columns(pl.col(pl.Float64).round(4)).to_dicts()
    return spec | {
        "datasets": spec.get("datasets", {}) | {ROWS: rows},
        "description": figure.title,
        "usermeta": {"hasKey": bool(figure.key), "headings": figure.headings},
    }


def write_figures(results: SeriesResults, folder: Path, state_id: str | None) -> None:
    subject = InState(results.subject, state_id) if state_id else results.subject
    shapes, state = maps.outlines(subject), state_of(subject)
    folder.mkdir(parents=True, exist_ok=True)
    with alt.utils.schemapi.debug_mode(False):  # validating every part triples the time
        drawn = [
            *maps.figures(subject, shapes),
            *over_time.first_year(subject, shapes, results.trend),
            *over_time.change_in_tfr(subject, shapes, results.change),
            *(figure for section in sections(subject, results).values() for figure in section),
        ]
        for figure in drawn:
            prefix = f"{state}: " if state and state not in figure.title else ""
            source = source_line(subject, figure)
            _write(replace(figure, title=prefix + figure.title), source, shapes, folder)


def _write(figure: Figure, source: str, shapes: maps.Outlines | None, folder: Path) -> None:
    import vl_convert

    title = {
        "text": textwrap.wrap(figure.title, 75),
        "subtitle": textwrap.wrap(figure.caption, 110) + textwrap.wrap(source, 110),
    }
    spec: dict[str, Any] = specification(figure) | {"width": FIGURE_WIDTH, "title": title}
    if figure.key:
        legend = {"orient": "bottom", "columns": figure.key.columns, "labelLimit": 0}
        spec["config"] = STYLE | {"legend": STYLE["legend"] | legend}
    if figure.aspect and shapes:
        datasets = spec["datasets"] | {maps.SHAPES: shapes.features}
        spec |= {"height": round(FIGURE_WIDTH * figure.aspect), "datasets": datasets}
    svg = vl_convert.vegalite_to_svg(spec, vl_version=VEGA_LITE, allowed_base_urls=[])
    for suffix, content in (("svg", svg.encode()), ("png", vl_convert.svg_to_png(svg, scale=2))):
        with replacing(folder / f"{figure.name}.{suffix}") as partial:
            partial.write_bytes(content)
