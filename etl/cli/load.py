"""`fertility load KIND`, `combine` and `calibrate`, whose flags follow the kinds' options."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import click

from etl import kinds
from etl.cli.options import (
    Command,
    database_option,
    emit,
    output_format,
    output_options,
    stacked,
    tell,
    tell_notes,
    warehouse_options,
)
from etl.cli.revisions import revision_lines
from etl.kinds.declaration import Flag, Kind
from fertility import Warehouse

paths_argument = click.argument("paths", nargs=-1, required=True, metavar="PATH...")
PROGRESS_STEPS = 1000
citation_option = click.option("--citation", help="Where the data comes from.")


def kind_options(kind: Kind) -> Callable[[Command], Command]:
    defaults = vars(kind.options())
    flags = kind.options.flags()
    return stacked(*(_option(name, flag, defaults[name]) for name, flag in flags.items()))


def _option(name: str, flag: Flag, default: object) -> Callable[[Command], Command]:
    spelling = name.replace("_", "-")
    settings: dict[str, Any] = {}
    if isinstance(default, bool):
        settings = {"is_flag": True, "default": default}
        spelling += f"/--no-{spelling}" if default else ""
    elif isinstance(default, (tuple, dict)):
        settings = {"multiple": True}
    elif default is not None:
        settings = {"default": default, "show_default": True}
    if flag.choices:
        settings["type"] = click.Choice(flag.choices)
    elif numbers := flag.numbers:  # so that --help shows the range
        number: Any = click.IntRange if numbers.is_whole else click.FloatRange
        has_range = numbers.low is not None
        bounds = number(numbers.low, numbers.high, min_open=numbers.excludes_low)
        settings["type"] = bounds if has_range else int
    names = [f"--{spelling}", *([f"--{flag.other_name}"] if flag.other_name else []), name]
    return click.option(*names, help=flag.help, metavar=flag.metavar, **settings)


def run_load(kind: Kind, paths: Sequence[str], database: Path, wait: float, **given: Any) -> None:
    with _progress_bar() as progress:
        loaded = Warehouse(database, wait=wait, on_progress=progress).load(
            kind.name, *paths, **given
        )
    tell_notes(loaded.notes)
    tell(
        f"Loaded {loaded.rows_read:,} rows from {loaded.files_read} file(s) as {loaded.dataset} "
        f"({kind.name}) into {database}"
    )
    for line in revision_lines(loaded.revisions):
        tell(line)


@contextmanager
def _progress_bar() -> Iterator[Callable[[float], None]]:
    """It appears on a terminal, once a reader first reports its progress."""
    bar = click.progressbar(
        length=PROGRESS_STEPS, label="Reading", file=sys.stderr, hidden=not sys.stderr.isatty()
    )
    with ExitStack() as stack:

        def advance(share: float) -> None:
            if not bar.entered:
                stack.enter_context(bar)
            bar.update(round(share * PROGRESS_STEPS) - bar.pos)

        yield advance


@click.group()
@database_option
def load(database: object) -> None:
    """Check files, store them, and rebuild the results.

    A PATH is a file, a folder or a quoted glob. `fertility template KIND` writes an example.
    """


def _add_command(kind: Kind) -> None:
    named: dict[str, Any] = (
        {"default": kind.default_dataset}
        if kind.default_dataset
        else {"required": not kind.shipped}
    )

    @load.command(kind.name, help=kind.help)
    @paths_argument
    @click.option(
        "--dataset",
        show_default=True,
        help="The name of the results. Loading the same kind and name again replaces them.",
        **named,
    )
    @click.option(
        "--dry-run", is_flag=True, help="Show how the files are understood, and write nothing."
    )
    @citation_option
    @warehouse_options
    @kind_options(kind)
    def command(dry_run: bool, **given: Any) -> None:
        (_dry_run if dry_run else run_load)(kind, **given)


def _dry_run(
    kind: Kind, paths: Sequence[str], dataset: str, citation: str | None, **given: Any
) -> None:
    from etl.pipeline.dry_run import dry_run
    from etl.pipeline.source_paths import new_source

    database, wait = given.pop("database"), given.pop("wait")
    source = new_source(kind.name, paths, dataset, citation, given)
    for note in dry_run(source, database, wait, click.echo):
        click.echo(f"Note: {note}")
    tell(f"Dry run: {source.rows_read:,} rows would load as {dataset}. Nothing was written.")


for declared in map(kinds.kind, kinds.KINDS):
    if declared.help:
        _add_command(declared)


@click.command()
@click.argument("dataset", metavar="NAME")
@click.argument("surveys", nargs=-1, required=True, metavar="DATASET...")
@kind_options(kinds.kind("combine"))
@citation_option
@warehouse_options
def combine(
    dataset: str, surveys: tuple[str, ...], database: Path, wait: float, **given: Any
) -> None:
    """Pool datasets into a smooth TFR for every area and year.

    Each DATASET has TFRs or the share under 15: a census, an official series, a published table,
    fact sheets or a survey. The method is synthesis, or trend if all are surveys, which must then
    be loaded with --years. The results are rebuilt whenever one of the datasets is.

    \b
    Example:
      fertility combine mine census2011 srs nfhs paper --anchor srs --until 2026
      fertility table trends --dataset mine --period 2026
      fertility table source_offsets --dataset mine
    """
    combined = Warehouse(database, wait=wait).combine(dataset, *surveys, **given)
    tell_notes(combined.notes)
    tell(f"Loaded {combined.dataset} (combine) into {database}")
    for line in revision_lines(combined.revisions):
        tell(line)


@click.command()
@paths_argument
@click.option(
    "--name",
    "--dataset",
    "dataset",
    required=True,
    help="The name under which to store the fit.",
)
@citation_option
@warehouse_options
@kind_options(kinds.kind("calibration"))
@output_options
def calibrate(file_format: str | None, output: Path | None, **given: Any) -> None:
    """Fit a parity model to populations with known rates.

    \b
    Example:
      fertility calibrate known.csv --name srs
      fertility load parity counts.csv --dataset mine --calibration srs
    """
    file_format = output_format(given["database"], file_format, output)
    run_load(kinds.kind("calibration"), **given)
    warehouse = Warehouse(given["database"], wait=given["wait"], on_warning=tell)
    emit(warehouse.table("calibrations", calibration=given["dataset"].strip()), file_format, output)
