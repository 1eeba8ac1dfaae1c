"""`fertility table`, `query` and `template`."""

import sys
from pathlib import Path

import click

from etl.cli.endings import check_ending, ending
from etl.cli.options import (
    FILE,
    Edges,
    database_option,
    emit,
    emit_for_print,
    is_for_print,
    output_format,
    print_options,
    tell,
    warehouse_options,
)
from etl.kinds import KINDS
from fertility import Warehouse
from warehouse.errors import FertilityError

TEMPLATES = Path(__file__).parents[1] / "templates"


class TakingSql(click.Command):
    """SQL that opens with a `--` comment would be taken for an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spaced = [f" {arg}" if arg.startswith("--") and "\n" in arg else arg for arg in args]
        return super().parse_args(ctx, spaced)


@click.command()
@click.argument("name")
@click.option("--dataset", help="[default for the papers' tables: the one loaded last]")
@click.option("--method", help="[default for the papers' tables: the best there is]")
@click.option("--period", "--to", help="[default for the papers' tables: the latest]")
@click.option("--from", "earlier_period", help="The period, or dataset, that a change runs from.")
@click.option("--breakdown", help="Such as residence.")
@click.option("--subgroup", help="Such as rural.  [default for the papers' tables: all]")
@click.option("--level", type=click.Choice(["country", "state", "district"]))
@click.option("--state", help="Only this state, and its districts.")
@click.option(
    "--bands", type=Edges(), help="In tables 1-2, the edges of TFR.  [default: 2.1,2.5,3,3.5]"
)
@click.option("--expected", is_flag=True, help="In tables 1-3, add up probabilities, not labels.")
@print_options
@warehouse_options
def table(
    name: str,
    expected: bool,
    earlier_period: str | None,
    state: str | None,
    bands: tuple[float, ...] | None,
    for_print: bool,
    title: str | None,
    file_format: str | None,
    output: Path | None,
    database: Path,
    wait: float,
    **filters: str | None,
) -> None:
    """Print one of the papers' tables, or any view of the mart.

    \b
    NAME is a view, such as estimates or profiles; dictionary; provenance; or:
      1        districts by state and TFR
      2        districts by profile and TFR
      3        districts by state and profile
               (1-3 count states where there are no districts, or with --level state)
      change   the change in age pattern, split at age 25
      classes  areas by the Gompertz alpha and beta of that change
      tfr_change  the change in TFR between two datasets, on the same ground,
                  or between two years of a combined one (--from 2011 --to 2021)

    \b
    Example:
      fertility table 3 --dataset india_2019_21 --output table3.docx
      fertility table 2 --state Bihar --bands 2.5,3 --for-print --output bihar.xlsx
    """
    from etl.pipeline.read_only import reading
    from etl.queries.choice import Choice
    from etl.queries.named_tables import PAPERS_TABLES, named_table, view_name
    from etl.report.tables import files, labels, layouts
    from warehouse import dictionary
    from warehouse.formats import replacing

    file_format = output_format(database, file_format, output, can_print=True)
    for_print = is_for_print(file_format, for_print or title is not None)
    order = ("dataset", "method", "breakdown", "subgroup", "period", "level")
    given = {key: value for key in order if (value := filters[key])}
    choice = Choice(given, expected, earlier_period, state=state or None, bands=bands or ())
    choice.proper_names, choice.intervals = for_print or file_format == "table", for_print
    key = []
    with reading(database, wait, tell) as connection:
        if name == "dictionary" and file_format in ("table", "md") and output is None:
            click.echo(dictionary.as_markdown(connection), nl=False)
            return
        if name == "dictionary" and file_format == "md" and output and str(output) != "-":
            with replacing(output) as partial:
                partial.write_text(dictionary.as_markdown(connection), encoding="utf-8")
            tell(f"Wrote {output}")
            return
        rows = named_table(connection, name, choice)
        if rows.is_empty() and view_name(name) == "unshared_areas":
            tell("Every area matches: there is no state or district that another dataset lacks.")
        if for_print:
            files.check_length(rows.height)
            laid_out = layouts.of_table(connection, name, rows, choice)
        elif file_format == "table" and view_name(name) in PAPERS_TABLES:
            rows, key = labels.labelled(connection, rows), labels.profile_key(connection, rows)
    if str(choice):
        tell(f"Table {name}: {choice}")
    if for_print:
        emit_for_print(laid_out, title, file_format, output)
    else:
        emit(rows, file_format, output)
    for line in key:
        tell(line)


@click.command(cls=TakingSql)
@click.argument("sql")
@print_options
@warehouse_options
def query(
    sql: str,
    file_format: str | None,
    output: Path | None,
    for_print: bool,
    title: str | None,
    database: Path,
    wait: float,
) -> None:
    """Run one read-only SQL statement; - reads it from standard input.

    \b
    Example:
      fertility query "select district_name, tfr from mart.estimates order by tfr desc limit 5"
    """
    file_format = output_format(database, file_format, output, can_print=True)
    for_print = is_for_print(file_format, for_print or title is not None)
    text = sys.stdin.buffer.read().decode("utf-8-sig", "replace") if sql == "-" else sql
    if not for_print:
        emit(Warehouse(database, wait=wait, on_warning=tell).sql(text), file_format, output)
        return
    from etl.pipeline.read_only import reading
    from etl.report.tables import files, layouts
    from warehouse import user_sql

    with reading(database, wait, tell) as connection:
        rows = user_sql.run(connection, text)
        files.check_length(rows.height)
        laid_out = layouts.of_query(connection, rows)
    emit_for_print(laid_out, title, file_format, output)


@click.command()
@click.argument("kind", type=click.Choice(KINDS))
@click.option("--output", "-o", type=FILE, help="Write to this new file, not to the screen.")
@database_option
def template(kind: str, output: Path | None, database: Path) -> None:
    """Write a small example input, with made-up figures.

    \b
    Example:
      fertility template parity --output counts.csv
    """
    if not (template_file := next(TEMPLATES.glob(f"{kind}.*"), None)):
        raise FertilityError(f"{kind} has no template. `fertility simulate` writes a survey.")
    check_ending(output, ending(template_file), *["json"] * (kind == "boundaries"))
    example = template_file.read_text(encoding="utf-8")
    if output is None:
        click.echo(example, nl=False)
    elif output.exists():
        raise FertilityError(f"{output} exists already. Choose another name.")
    else:
        output.write_text(example, encoding="utf-8")
        tell(f"Wrote {output}")
