"""Assembles the report: one HTML file, and on request each chart as SVG and PNG."""

from collections.abc import Callable
from pathlib import Path

import altair as alt
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from etl.queries.choice import Choice
from etl.queries.provenance import provenance
from etl.report import brief, brief_charts, explorer, page_text
from etl.report.area_results import SeriesResults, change_from
from etl.report.charts import collection
from etl.report.scope import choose_series
from etl.report.subject import Mart, Subject
from warehouse.connection import Connection
from warehouse.formats import replacing


def write_report(
    connection: Connection,
    choice: Choice,
    output: Path,
    figures: Path | None,
    library: Callable[[], str],
    state: str | None = None,
    earlier: str | None = None,
) -> None:
    choose_series(connection, choice)
    subject = Subject(Mart(connection, [choice]), choice)
    change = change_from(subject, earlier)
    results = SeriesResults(subject, change, uses_related=True)
    with alt.utils.schemapi.debug_mode(False):  # validating every part triples the time
        sections = collection.sections(subject, results)
        drawn = [figure for section in sections.values() for figure in section]
        specs = {figure.name: collection.specification(figure) for figure in drawn}
        charts = {
            name: collection.styled(chart) for name, chart in brief_charts.charts(results).items()
        }
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template("page.html").render(
        **subject.filters,
        sources=subject.sources,
        provenance=provenance(connection, [subject.dataset, *page_text.borrowed_datasets(results)]),
        methods=page_text.methods(subject),
        unit=subject.level,
        method_name=subject.mart.label(subject.filters["method"]),
        is_synthetic=subject.is_synthetic,
        is_projected=choice.is_projected,
        borrowed=page_text.related_datasets(results),
        sections=sections,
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
        collection.write_figures(results, figures, state)
