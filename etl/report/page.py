"""Assembles the report: one HTML file, and on request each chart as SVG and PNG."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import altair as alt
import polars as pl
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from etl.queries.choice import SLICE, Choice, choose
from etl.report import brief, explorer, page_text
from etl.report.area_results import SeriesResults, find_change
from etl.report.chart_bundle import VEGA_LITE
from etl.report.charts import ages, comparisons, determinants, maps, over_time
from etl.report.charts.elements import ROWS, Figure
from etl.report.subject import Mart, Subject, require_results
from warehouse.connection import Connection, values
from warehouse.formats import replacing

FIGURE_WIDTH = 620
STYLE = {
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


def write_report(
    connection: Connection,
    choice: Choice,
    output: Path,
    figures: Path | None,
    library: Callable[[], str],
    state: str | None = None,
) -> None:
    require_results(connection)
    if not choice.filters.keys() >= set(SLICE):
        # The determinants have every series but a synthesis, even one with no estimates.
        pooled = values(connection, "select distinct dataset from mart.trends")
        view = "estimates" if choice.filters.get("dataset") in pooled else "proximate_determinants"
        choose(connection, f"mart.{view}", choice, SLICE)
    subject = Subject(Mart(connection, [choice]), choice)
    change = find_change(subject, or_later=True)
    results = SeriesResults(subject, change, uses_related=True)
    with alt.utils.schemapi.debug_mode(False):  # validating every part triples the time
        sections = {
            "Why areas differ": [*comparisons.effects(subject)],
            "Comparisons": [
                *comparisons.intervals(subject),
                *comparisons.rural_and_urban(subject),
                *comparisons.against_another(subject, change),
                *over_time.disagreement(subject, results.trend),
            ],
            "Age patterns": [*ages.figures(subject)],
            "Proximate determinants": []
            if subject.is_synthesis and not subject.pooled_surveys
            else [*determinants.indices(subject), *determinants.shares(subject)],
        }
        drawn = [figure for section in sections.values() for figure in section]
        specs = {figure.name: _specification(figure) for figure in drawn}
        charts = {name: _styled(chart) for name, chart in brief.charts(results).items()}
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template("page.html").render(
        **subject.filters,
        sources=subject.sources,
        methods=page_text.methods(subject),
        unit=subject.level,
        method_name=subject.mart.label(subject.filters["method"]),
        is_synthetic=subject.is_synthetic,
        is_projected=choice.is_projected,
        borrowed=page_text.related_datasets(results),
        sections={title: section for title, section in sections.items() if section},
        has_profiles=not subject.commonest_profiles.is_empty(),
        cautions=page_text.cautions(subject),
        data={
            "specs": specs,
            "view": explorer.view_data(results, state),
            "areas": brief.areas(results),
            "briefs": brief.chart_data(results) | {"charts": charts},
        },
        library=library(),
    )
    with replacing(output) as partial:
        partial.write_text(page, encoding="utf-8")
    if figures:
        _write_figures(results, drawn, figures)


def _write_figures(results: SeriesResults, drawn: list[Figure], folder: Path) -> None:
    """The page draws its own maps, so these are made only for the files."""
    subject = results.subject
    shapes = maps.outlines(subject)
    mapped = [
        *maps.figures(subject, shapes),
        *over_time.by_year(subject, shapes, results.trend),
        *over_time.change_in_tfr(subject, shapes, results.change),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    for figure in [*mapped, *drawn]:
        _write_figure(figure, _specification(figure), shapes.features if shapes else [], folder)


def _styled(chart: Any) -> dict[str, Any]:
    return dict(chart.to_dict(validate=False), config=STYLE)


def _specification(figure: Figure) -> dict[str, Any]:
    spec = _styled(figure.chart)
    rows = figure.rows.with_columns(pl.col(pl.Float64).round(4)).to_dicts()
    return spec | {
        "datasets": spec.get("datasets", {}) | {ROWS: rows},
        "description": figure.title,
        "usermeta": {"hasKey": bool(figure.key)},
    }


def _write_figure(figure: Figure, spec: dict[str, Any], features: list[Any], folder: Path) -> None:
    import vl_convert

    title = {
        "text": textwrap.wrap(figure.title, 75),
        "subtitle": textwrap.wrap(figure.caption, 110),
    }
    spec = spec | {"width": FIGURE_WIDTH, "title": title}
    if figure.key:
        legend = {"orient": "bottom", "columns": figure.key.columns, "labelLimit": 0}
        spec["config"] = STYLE | {"legend": spec["config"]["legend"] | legend}
    if figure.aspect:
        datasets = spec["datasets"] | {maps.SHAPES: features}
        spec |= {"height": round(FIGURE_WIDTH * figure.aspect), "datasets": datasets}
    svg = vl_convert.vegalite_to_svg(spec, vl_version=VEGA_LITE, allowed_base_urls=[])
    for suffix, content in (("svg", svg.encode()), ("png", vl_convert.svg_to_png(svg, scale=2))):
        with replacing(folder / f"{figure.name}.{suffix}") as partial:
            partial.write_bytes(content)
