"""`fertility report`, `export` and `publish`."""

import re
from pathlib import Path

import click

from etl.cli.endings import check_ending
from etl.cli.options import FILE, protect, tell, warehouse_options
from etl.report.chart_bundle import bundling

FOLDER = click.Path(file_okay=False, path_type=Path)
POSTGRES_NAME_BYTES = 63
ADDRESS = re.compile(r"(?i)\w\w:/.*@|(password|pwd)\s*=")

view_option = click.option(
    "--view",
    "views",
    multiple=True,
    metavar="NAME",
    callback=lambda _, __, given: [name for names in given for name in names.split(",")],
    help="Only this view, or `dashboard` for the few that most users need. Repeatable.",
)


class PasswordHidingCommand(click.Command):
    """Click repeats a misplaced argument in its error, and here that may be a password."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            rest = super().parse_args(ctx, args)
        except click.UsageError as error:
            if not ADDRESS.search(error.format_message()):
                raise
        else:
            if not rest and not ADDRESS.search("{schema} {database}".format(**ctx.params)):
                return rest
        raise click.UsageError("Give the server's address as one argument, in quotes.", ctx)


@click.command()
@click.option("--dataset", help="[default: the one loaded last]")
@click.option("--method", help="The method behind the maps and tables.  [default: the best]")
@click.option("--period", help="[default: the latest]")
@click.option("--state", help="Open on this state, and limit --figures to it.")
@click.option(
    "--from",
    "earlier",
    metavar="DATASET|YEAR",
    help="Where the change starts: an earlier dataset, or a year of a combination.",
)
@click.option("--output", "-o", type=FILE, default="fertility-report.html", show_default=True)
@click.option("--figures", type=FOLDER, help="Also write each chart here, as SVG and PNG.")
@warehouse_options
def report(
    output: Path,
    figures: Path | None,
    state: str | None,
    earlier: str | None,
    database: Path,
    wait: float,
    **filters: str,
) -> None:
    """Write one HTML file of maps, charts and tables, which works offline.

    \b
    Example:
      fertility report --dataset nfhs5 --output nfhs5.html --figures figures/
      fertility report --dataset india --state Bihar --from 2015
    """
    library = click.get_current_context().with_resource(bundling(tell, figures=bool(figures)))
    from etl.pipeline.read_only import reading
    from etl.queries.choice import Choice
    from etl.report.page import write_report
    from etl.report.scope import choose_series, find_state

    protect(database, output)
    check_ending(output, "html", "htm")
    choice = Choice({k: filters[k] for k in ("dataset", "method", "period") if filters[k]})
    with reading(database, wait, tell) as connection:
        choose_series(connection, choice)
        if state is not None:
            state = find_state(connection, choice.filters["dataset"], state)
        write_report(connection, choice, output, figures, library, state=state, earlier=earlier)
    tell(f"Report for {choice}")
    click.echo(output.resolve())


@click.command()
@click.argument("folder", type=FOLDER, metavar="DIR")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["parquet", "csv", "xlsx"]),
    default="parquet",
    show_default=True,
)
@view_option
@warehouse_options
def export(folder: Path, file_format: str, views: list[str], database: Path, wait: float) -> None:
    """Write the mart as files, with its dictionary, citations and provenance.

    \b
    Example:
      fertility export for-power-bi/ --format parquet
      fertility export for-excel/ --format xlsx --view latest --view births
    """
    from etl.cli.workbook_progress import workbook_progress
    from etl.pipeline.read_only import reading
    from etl.queries.provenance import provenance
    from warehouse import damage, dictionary
    from warehouse import export as files

    chosen = dictionary.chosen_views(views)
    if file_format == "xlsx" and "boundaries" in chosen:
        if views:
            raise click.UsageError(
                "The outlines of boundaries do not fit in a cell. Use --format parquet or csv."
            )
        chosen.remove("boundaries")
    with reading(database, wait, tell) as connection:
        damage.require_whole(connection)
        contents = files.Contents(connection, chosen, provenance(connection).frame())
        with workbook_progress(contents.sizes() if file_format == "xlsx" else {}) as advance:
            names = files.export(contents, folder, file_format, wait, advance)
    tell(f"Wrote {len(names)} file(s) to {folder}")


@click.command(cls=PasswordHidingCommand, context_settings={"allow_extra_args": True})
@click.argument("url", envvar="FERTILITY_PUBLISH_URL")
@click.option("--schema", default="mart", show_default=True, help="The schema to fill.")
@view_option
@warehouse_options
def publish(url: str, schema: str, views: list[str], database: Path, wait: float) -> None:
    """Merge the mart into a PostgreSQL schema, in one transaction.

    Only rows that differ are written. It stops if a row that must go is referred to, or holds a
    value in a column of your own. The password may be in the URL, in PGPASSWORD or in ~/.pgpass.

    \b
    Example:
      fertility publish postgresql://analyst@db.example.org/planning --schema fertility
    """
    from etl.pipeline.read_only import reading
    from warehouse import damage, dictionary
    from warehouse import publish as postgres

    if not 0 < len(schema.encode()) <= POSTGRES_NAME_BYTES:
        raise click.UsageError(f"--schema takes a name of 1 to {POSTGRES_NAME_BYTES} bytes.")
    if any(map(ADDRESS.search, views)):
        raise click.UsageError("--view takes the name of a view, not an address.")
    chosen = dictionary.chosen_views(views)
    with reading(database, wait, tell) as connection:
        damage.require_whole(connection)
        left = postgres.publish(connection, url, schema, wait, chosen)
    tell(f"Published {len(chosen)} tables to the schema {schema}")
    if left:
        tell(
            f"Note: It also holds {damage.named(left)} from an earlier publish, which may now be "
            "out of date. Publish those too, or drop them."
        )
