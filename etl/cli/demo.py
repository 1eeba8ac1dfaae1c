"""`fertility demo`."""

import shlex
from pathlib import Path

import click

from etl.cli.options import emit, tell, tell_notes, warehouse_options
from etl.report.chart_bundle import bundling
from warehouse.errors import FertilityError

HEADLINE = """
    select
        count(*) as districts,
        count(*) filter (tfr_band = '<2.1') as below,
        min(tfr) as lowest, arg_min(district_name, tfr) as lowest_district,
        max(tfr) as highest, arg_max(district_name, tfr) as highest_district,
        any_value(reference_tfr) as reference, any_value(reference_source) as source
    from mart.profiles where dataset = ? and method = 'published'
"""


@click.command()
@warehouse_options
@click.option("--report/--no-report", default=True, help="Write the HTML report (default).")
def demo(database: Path, wait: float, report: bool) -> None:
    """Build the warehouse from the bundled published tables, and show the result."""
    library = click.get_current_context().with_resource(bundling()) if report else None
    from etl.cli import bundled
    from etl.pipeline.build import building
    from etl.pipeline.files import BUNDLED
    from etl.pipeline.read_only import reading
    from etl.queries.choice import Choice
    from etl.queries.cross_tabs import cross_tab
    from warehouse import provenance
    from warehouse.connection import records
    from warehouse.writer import writing

    with writing(database, "demo", wait) as writer, building(writer) as build:
        own = {
            (source.dataset, source.kind)
            for source in provenance.sources(build.connection)
            if not any(path.startswith(BUNDLED) for path in source.paths)
        }
        for source in bundled.sources():
            if (source.dataset, source.kind) in own:
                raise FertilityError(
                    f"The demo would replace your own {source.dataset}. Give it another --db."
                )
            build.load(source)
    tell_notes(writer.warnings())
    with reading(database, wait, tell) as connection:
        found = records(connection, HEADLINE, bundled.HEADLINE_DATASET)[0]
        choice = Choice({"dataset": bundled.HEADLINE_DATASET, "method": "published"})
        table = cross_tab(connection, "2", choice)
        click.echo(
            "India, 2019-21: {below} of {districts} districts are below replacement (TFR 2.1).\n"
            "TFR runs from {lowest:.2f} in {lowest_district} to {highest:.2f} in "
            "{highest_district}.\nThe national reference is {reference:.3f} ({source}).\n\n"
            "Districts by profile and TFR (the paper's Table 2):".format(**found)
        )
        emit(table, "table", None)
        if library:
            from etl.report.page import write_report

            page = database.with_name(f"{database.stem}-report.html")
            write_report(connection, choice, page, None, library)
            click.echo(f"\nThe report, to open in a browser: {page.resolve()}")
    where = "" if database == Path("fertility.duckdb") else f" --db {shlex.quote(str(database))}"
    click.echo(
        f"\nBuilt {database}. Try next:\n"
        f"  fertility table 1{where}\n"
        f"  fertility query \"select * from mart.profiles where district = 'Patna'\"{where}\n"
        "  fertility load --help"
    )
