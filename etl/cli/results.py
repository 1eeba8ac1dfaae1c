"""`fertility table`, `query` and `template`."""

import sys
from pathlib import Path

import click

from etl.cli.options import (
    FILE,
    database_option,
    emit,
    output_format,
    output_options,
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
@click.option("--expected", is_flag=True, help="In tables 1-3, add up probabilities, not labels.")
@output_options
@warehouse_options
def table(
    name: str,
    expected: bool,
    earlier_period: str | None,
    file_format: str | None,
    output: Path | None,
    database: Path,
    wait: float,
    **filters: str | None,
) -> None:
    """Print one of the papers' tables, or any view of the mart.

    \b
    NAME is a view, such as estimates or profiles; dictionary; or:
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
      fertility table 3 --dataset india_2019_21 --output table3.xlsx
    """
    from etl.pipeline.read_only import reading
    from etl.queries.choice import Choice
    from etl.queries.named_tables import named_table
    from warehouse import dictionary

    file_format = output_format(database, file_format, output)
    order = ("dataset", "method", "breakdown", "subgroup", "period", "level")
    choice = Choice(
        {key: value for key in order if (value := filters[key])}, expected, earlier_period
    )
    choice.proper_names = file_format == "table"
    with reading(database, wait, tell) as connection:
        if name == "dictionary" and file_format == "table" and output is None:
            click.echo(dictionary.as_markdown(connection), nl=False)
            return
        rows = named_table(connection, name, choice)
        if rows.is_empty() and name.replace("-", "_").endswith("unshared_areas"):
            tell("Every area matches: there is no state or district that another dataset lacks.")
    if str(choice):
        tell(f"Table {name}: {choice}")
    emit(rows, file_format, output)


@click.command(cls=TakingSql)
@click.argument("sql")
@output_options
@warehouse_options
def query(
    sql: str, file_format: str | None, output: Path | None, database: Path, wait: float
) -> None:
    """Run one read-only SQL statement; - reads it from standard input.

    \b
    Example:
      fertility query "select district_name, tfr from mart.estimates order by tfr desc limit 5"
    """
    file_format = output_format(database, file_format, output)
    text = sys.stdin.buffer.read().decode("utf-8-sig", "replace") if sql == "-" else sql
    emit(Warehouse(database, wait=wait, on_warning=tell).sql(text), file_format, output)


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
    example = template_file.read_text(encoding="utf-8")
    if output is None:
        click.echo(example, nl=False)
    elif output.exists():
        raise FertilityError(f"{output} exists already. Choose another name.")
    else:
        output.write_text(example, encoding="utf-8")
        tell(f"Wrote {output}")
