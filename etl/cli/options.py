"""Options and output that the commands share."""

import math
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fertility._warehouse import DEFAULT_WAIT

if TYPE_CHECKING:
    import polars as pl

Command = TypeVar("Command", bound=Callable[..., Any])
FORMATS = ("table", "csv", "json", "parquet", "xlsx")
FILE = click.Path(dir_okay=False, path_type=Path)


class Number(click.FloatRange):
    """A float range that also refuses nan, which compares as within any range."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a number", param, ctx)
        return number


def tell(message: str) -> None:
    click.echo(message, err=True)


def tell_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Note: {note}")


def stacked(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _database(context: click.Context, parameter: click.Parameter, path: Path) -> Path:
    """`fertility --db X command` is the same as `fertility command --db X`."""
    source = context.get_parameter_source("database")
    if source == click.core.ParameterSource.COMMANDLINE:
        context.meta["database"] = path
    return Path(context.meta.get("database", path)).expanduser()


database_option = click.option(
    "--db",
    "database",
    type=FILE,
    envvar="FERTILITY_DB",
    default="fertility.duckdb",
    callback=_database,
    help="The warehouse file.  [default: FERTILITY_DB, or ./fertility.duckdb]",
)
warehouse_options = stacked(
    database_option,
    click.option(
        "--wait",
        type=Number(min=0),
        default=DEFAULT_WAIT,
        show_default=True,
        metavar="SECONDS",
        help="How long to wait for another writer before exiting with status 75.",
    ),
)
output_options = stacked(
    click.option(
        "--format",
        "file_format",
        type=click.Choice(FORMATS),
        help="[default: by the extension of --output, else table]",
    ),
    click.option("--output", "-o", type=FILE, help="Write to this file."),
)


def protect(database: Path, output: Path) -> None:
    if output.exists() and database.exists() and output.samefile(database):
        raise click.UsageError(f"{output} is the warehouse itself. Choose another file.")


def output_format(database: Path, file_format: str | None, output: Path | None) -> str:
    if output is None or str(output) == "-":
        if file_format in ("parquet", "xlsx"):
            raise click.UsageError(f"--format {file_format} needs --output FILE.")
        return file_format or "table"
    protect(database, output)
    suffix = output.suffix.lower().removeprefix(".")
    return file_format or (suffix if suffix in FORMATS else "table")


def emit(frame: "pl.DataFrame", file_format: str, output: Path | None) -> None:
    from warehouse import formats

    if output is None or str(output) == "-":
        if file_format == "table" and sys.stdout.isatty():
            from etl.cli import terminal

            terminal.print_frame(frame)
        else:
            sys.stdout.write(formats.TEXT_FORMATS[file_format](frame))
        return
    with formats.replacing(output) as partial:
        formats.write(frame, partial, file_format)
    tell(f"Wrote {frame.height:,} rows to {output}")
