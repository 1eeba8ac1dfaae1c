"""Turns a kind's declared options into flags, and runs the load that they describe."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from etl.cli.options import Command, combine, tell
from etl.kinds.declaration import Flag, Kind

paths_argument = click.argument("paths", nargs=-1, required=True, metavar="PATH...")
citation_option = click.option("--citation", help="Where the data comes from.")


def dataset_name(context: click.Context, parameter: click.Parameter, name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise click.BadParameter("give a name, such as nfhs5")
    return name.strip()


def kind_options(kind: Kind) -> Callable[[Command], Command]:
    defaults = vars(kind.options())
    flags = kind.options.flags()
    return combine(*(_option(name, flag, defaults[name]) for name, flag in flags.items()))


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
        number = click.IntRange if numbers.is_whole else click.FloatRange
        has_range = numbers.low is not None
        bounds = number(numbers.low, numbers.high, min_open=numbers.excludes_low)
        settings["type"] = bounds if has_range else int
    names = [f"--{spelling}", *([f"--{flag.other_name}"] if flag.other_name else []), name]
    return click.option(*names, help=flag.help, metavar=flag.metavar, **settings)


def run_load(
    kind: Kind,
    paths: Sequence[str],
    dataset: str,
    citation: str | None,
    database: Path,
    wait: float,
    dry_run: bool = False,
    **given: Any,
) -> None:
    from etl.background import meanwhile
    from etl.pipeline import files, source_paths
    from warehouse.provenance import Source
    from warehouse.writer import writing

    options = kind.options.parse(given)
    recorded = [files.recorded(path) for path in paths]
    source = Source(dataset, kind.name, recorded, options.stored(), citation)
    if dry_run:
        from etl.pipeline.dry_run import rehearse

        for note in rehearse(source, database, wait, click.echo):
            click.echo(f"Note: {note}")
        tell(f"Dry run: {source.rows_read:,} rows would load as {dataset}. Nothing was written.")
        return
    with writing(database, f"load {kind.name} --dataset {dataset}", wait) as writer:
        # A large file's checksum takes longer than reading it, so it starts before the imports.
        begun = meanwhile(
            partial(files.checksums_now, source_paths.anchored(source, writer.database))
        )
        from etl.pipeline.build import building

        with building(writer) as build:
            build.checksums_begun = begun
            build.load(source)
    for note in [*build.notes, *writer.warnings()]:
        tell(f"Note: {note}")
    what = f"{source.rows_read:,} rows from {len(source.files)} file(s) as " if paths else ""
    tell(f"Loaded {what}{dataset} ({kind.name}) into {database}")
