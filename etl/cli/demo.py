"""`fertility demo`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

import click

from etl.cli.options import emit, tell, tell_notes, warehouse_options
from etl.report.chart_bundle import bundling
from warehouse.errors import FertilityError

if TYPE_CHECKING:
    from etl.queries.choice import Choice
    from warehouse.connection import Connection

TODAY, REPORTED = "india_lgd", "india"
PAPER = """
    select count(*) as districts, count(*) filter (tfr_band = '<2.1') as below
    from mart.profiles where dataset = {} and method = 'published'
"""


@click.command()
@warehouse_options
@click.option("--report/--no-report", default=True, help="Write the HTML report (default).")
def demo(database: Path, wait: float, report: bool) -> None:
    """Build the warehouse from the bundled estimates and published tables, and show the result."""
    library = click.get_current_context().with_resource(bundling(tell)) if report else None
    from etl.cli import bundled
    from etl.pipeline.build import building
    from etl.pipeline.files import BUNDLED
    from etl.pipeline.read_only import reading
    from warehouse import provenance
    from warehouse.writer import writing

    with writing(database, "demo", wait) as writer, building(writer) as build:
        own = {
            (source.dataset, source.kind)
            for source in provenance.sources(build.connection)
            if not any(path.startswith(BUNDLED) for path in source.paths)
        }
        pooled = {source.dataset: source for source in bundled.pooled_sources()}
        for source in pooled.values():
            source.dataset += "_bundled" * (source.dataset in {dataset for dataset, _ in own})
        today, reported = (pooled[name].dataset for name in (TODAY, REPORTED))
        for source in [*pooled.values(), *bundled.sources()]:
            if (source.dataset, source.kind) in own:
                raise FertilityError(
                    f"The demo would replace your own {source.dataset}. Give it another --db."
                )
            build.load(source)
    tell_notes(writer.warnings())
    with reading(database, wait, tell) as connection:
        _print_headline(connection, [today, reported])
        if library:
            from etl.report.page import write_report

            page = database.with_name(f"{database.stem}-report.html")
            write_report(connection, _default(connection, reported), page, None, library)
            click.echo(f"\nThe report, to open in a browser: {page.resolve()}")
    where = "" if database == Path("fertility.duckdb") else f" --db {shlex.quote(str(database))}"
    click.echo(
        f"\nBuilt {database}. Try next:\n"
        f"  fertility show Tenkasi{where}\n"
        f"  fertility table 1 --dataset {reported}{where}\n"
        f"  fertility query \"select * from mart.latest where state_name = 'Bihar'\"{where}\n"
        "  fertility load --help"
    )


def _default(connection: "Connection", dataset: str) -> "Choice":
    from etl.queries.choice import SLICE, Choice, choose

    choice = Choice({"dataset": dataset})
    choose(connection, "model.estimates", choice, SLICE)
    return choice


def _print_headline(connection: "Connection", pooled: list[str]) -> None:
    from etl.cli import bundled, terminal
    from etl.queries.cross_tabs import cross_tab
    from etl.report import area_text, synthesis_text
    from etl.report.subject import Mart, Subject
    from etl.report.tables.labels import labelled
    from warehouse.connection import literal, records

    choices = [_default(connection, dataset) for dataset in pooled]
    mart = Mart(connection, choices)
    today, surveyed = (Subject(mart, choice) for choice in choices)
    count = "{below} of {whose} {districts} districts ({low:.0f} to {high:.0f})"
    counts = [
        count.format(whose=whose, **(synthesis_text.count_below(subject) or {}))
        for whose, subject in (("today's", today), ("NFHS-5's", surveyed))
    ]
    country = today.every_level.filter(level="country").row(0, named=True)
    tfr = area_text.with_interval(country["tfr"], country["tfr_low"], country["tfr_high"])
    paper = records(connection, PAPER.format(literal(bundled.HEADLINE_DATASET)))[0]
    year = today.filters["period"] + " (projected)" * today.choice.is_projected
    lines = [
        f"India, {year}: {counts[0]} are below replacement (TFR 2.1).",
        f"That is {counts[1]}. The country's TFR is {tfr}. Ranges are 95% intervals.",
        *synthesis_text.limits(today),
        "",
        "The paper of Chaurasia and Singh (2024) has {below} of {districts} districts below "
        "replacement in 2019-21, by a method that runs high.".format(**paper),
        "Its districts by profile and TFR (the paper's Table 2):",
    ]
    terminal.print_prose(map(terminal.text, lines))
    choice = _default(connection, bundled.HEADLINE_DATASET)
    choice.filters["level"] = "district"
    emit(labelled(connection, cross_tab(connection, "2", choice)), "table", None)
