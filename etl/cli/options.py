"""Options and output that the commands share."""

import math
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from etl.cli.endings import check_ending, ending, promises_another
from fertility._warehouse import DEFAULT_WAIT

if TYPE_CHECKING:
    import polars as pl

    from etl.report.tables.print_table import PrintTable

Command = TypeVar("Command", bound=Callable[..., Any])
FORMATS = ("table", "csv", "json", "parquet", "xlsx")
PRINT_FORMATS = ("docx", "tex", "md")
OTHER_ENDINGS = {"markdown": "md", "latex": "tex", "pq": "parquet"}
FILE = click.Path(dir_okay=False, path_type=Path)


class Number(click.FloatRange):
    """A float range that also refuses nan, which compares as within any range."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a number", param, ctx)
        return number


class Edges(click.ParamType[tuple[float, ...]]):
    name = "edges"

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        parts = [part.strip() for part in value.split(",")]
        if all(re.fullmatch(r"1?[0-9](\.[0-9]{1,3})?", part) for part in parts):
            edges = tuple(map(float, parts))
            if edges[0] > 0 and list(edges) == sorted(set(edges)):
                return edges
        self.fail(
            "give rising TFRs between 0 and 20, to at most three decimals, such as 1.5,1.8,2.1",
            param,
            ctx,
        )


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


def _output_options(formats: tuple[str, ...]) -> Callable[[Command], Command]:
    return stacked(
        click.option(
            "--format",
            "file_format",
            type=click.Choice(formats),
            help="[default: by the extension of --output, else table]",
        ),
        click.option("--output", "-o", type=FILE, help="Write to this file."),
    )


def output_options(command: Command) -> Command:
    return _output_options(FORMATS)(command)


print_options = stacked(
    _output_options((*FORMATS, *PRINT_FORMATS)),
    click.option(
        "--for-print",
        is_flag=True,
        help="Give xlsx or text a title, rounded figures, footnotes and the source, as docx, tex "
        "and md always have.",
    ),
    click.option("--title", help="Your own title for a table for print. It implies --for-print."),
)


def protect(database: Path, output: Path) -> None:
    if output.exists() and database.exists() and output.samefile(database):
        raise click.UsageError(f"{output} is the warehouse itself. Choose another file.")


def output_format(
    database: Path, file_format: str | None, output: Path | None, *, can_print: bool = False
) -> str:
    if output is None or str(output) == "-":
        if file_format in ("parquet", "xlsx", "docx"):
            raise click.UsageError(f"--format {file_format} needs --output FILE.")
        return file_format or "table"
    protect(database, output)
    offered = (*FORMATS, *PRINT_FORMATS) if can_print else FORMATS
    named = OTHER_ENDINGS.get(ending(output), ending(output))
    if file_format:
        if named != file_format and promises_another(output, ()):
            tell_notes([f"{output} will have the format {file_format}, despite its ending."])
        return file_format
    if named in offered:
        return named
    remedy = " To keep this name, say with --format what it is to hold."
    check_ending(output, "txt", *offered[1:], remedy=remedy)
    return "table"


def is_for_print(file_format: str, asked: bool) -> bool:
    if asked and file_format not in ("table", "xlsx", *PRINT_FORMATS):
        raise click.UsageError(
            f"{file_format} holds only data. Leave out --for-print and --title, or write .xlsx, "
            ".docx, .tex or .md."
        )
    return asked or file_format in PRINT_FORMATS


def emit_for_print(
    table: "PrintTable", title: str | None, file_format: str, output: Path | None
) -> None:
    from etl.report.tables import files, latex
    from etl.report.tables.print_table import printable
    from warehouse import formats

    table.title = printable(table.title if title is None else title)
    if output is None or str(output) == "-":
        sys.stdout.write(files.TEXT_FORMATS[file_format](table))
    else:
        with formats.replacing(output) as partial:
            files.write(table, partial, file_format)
        tell(f"Wrote {table.height:,} rows to {output}")
    if file_format == "tex" and latex.needs_lualatex(table):
        tell_notes(["pdflatex cannot set some of these letters. Use lualatex, with Noto fonts."])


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
