"""Options that several kinds of source share, and the load that they all run."""

import codecs
import re
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import click

from etl.cli.options import Command, Number, combine, tell, warehouse_options

UNITS = ("percent", "proportion", "per-woman", "per-1000")
WATCHED_FILE: dict[str, Any] = {
    "type": click.Path(exists=True, dir_okay=False),
    "callback": lambda _, __, path: path and str(Path(path).absolute()),
}


def pairs(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> Any:
    split = [text.partition("=") for text in given]
    if not all(name.strip() and value.strip() for name, _, value in split):
        raise click.BadParameter(f"write it as {parameter.metavar}")
    return {name.strip().lower(): value.strip() for name, _, value in split}


def _units(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> Any:
    units = pairs(context, parameter, given)
    if not set(units.values()) <= set(UNITS):
        raise click.BadParameter(f"the unit is one of {', '.join(UNITS)}")
    return {name.replace("percent_married", "prop_married"): unit for name, unit in units.items()}


def _encoding(context: click.Context, parameter: click.Parameter, name: str | None) -> str | None:
    try:
        "".encode(codecs.lookup(name or "utf-8").name)
    except LookupError:
        raise click.BadParameter("give a name such as utf-8, utf-16 or cp1252") from None
    return name


def dataset_name(context: click.Context, parameter: click.Parameter, name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise click.BadParameter("give a name, such as nfhs5")
    return name.strip()


def decimal_date(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if re.fullmatch(r"[12]\d{3}(\.\d+)?", text):
        return float(text) if "." in text else int(text) + 0.5
    try:
        day = date.fromisoformat(text if text.count("-") != 1 else f"{text}-15")
    except ValueError:
        raise click.BadParameter("write it as 2011-03-01 or 2011.16") from None
    start = date(day.year, 1, 1)
    return day.year + (day - start) / (start.replace(year=day.year + 1) - start)


def _share(context: click.Context, parameter: click.Parameter, value: float | None) -> Any:
    return value / 100 if value is not None and value > 1 else value


def source_options(default_dataset: str | None = None) -> Callable[[Command], Command]:
    named: dict[str, Any] = {"default": default_dataset} if default_dataset else {"required": True}
    return combine(
        click.argument("paths", nargs=-1, required=True, metavar="PATH..."),
        click.option(
            "--dataset",
            callback=dataset_name,
            show_default=True,
            help="The name of the results. Loading the same kind and name again replaces them.",
            **named,
        ),
        citation_option,
        warehouse_options,
    )


citation_option = click.option("--citation", help="Where the data comes from.")
encoding_option = click.option(
    "--encoding", callback=_encoding, help="The text encoding.  [default: detected]"
)
column_option = click.option(
    "--column",
    multiple=True,
    metavar="NAME=HEADER",
    callback=pairs,
    help="Read the column HEADER as NAME. Repeatable.",
)
table_options = combine(
    column_option,
    click.option("--ignore", multiple=True, metavar="HEADER", help="Pass over this column."),
    click.option("--sheet", help="The sheet to read, if several hold a table."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma", ".", ","]),
        callback=lambda _, __, mark: {"point": ".", "comma": ","}.get(mark, mark),
        help="The decimal mark.  [default: detected]",
    ),
    click.option(
        "--unit",
        multiple=True,
        metavar="NAME=UNIT",
        callback=_units,
        help=f"A column's unit: {', '.join(UNITS)}.  [default: detected]",
    ),
    encoding_option,
)
period_option = click.option("--period", help="The period of rows that give none, such as 2019-21.")
country_option = click.option(
    "--country", help="The name that marks the country's row.  [default: India]"
)
area_options = combine(
    period_option,
    click.option(
        "--reference-year",
        type=Number(1800, 2200),
        help="The date that the figures describe.  [default: the middle of the period]",
    ),
    country_option,
    table_options,
)
reference_options = combine(
    click.option(
        "--reference-tmfr",
        type=Number(0, 20, min_open=True),
        help="The country's TMFR, for profiles. Give it unrounded.",
    ),
    click.option(
        "--reference-married",
        type=Number(0, 100, min_open=True),
        callback=_share,
        help="The country's proportion (or percentage) of women 15-49 who are married.",
    ),
    click.option("--reference-label", help="Where that reference comes from."),
)
calibration_option = click.option(
    "--calibration",
    multiple=True,
    metavar="NAME",
    help="Use coefficients that `fertility calibrate` stored. Repeatable, one per model.",
)


def run_load(
    kind: str,
    paths: tuple[str, ...],
    dataset: str,
    citation: str | None,
    database: Path,
    wait: float,
    **given: Any,
) -> None:
    from etl.pipeline import files
    from warehouse.provenance import Source
    from warehouse.writer import writing

    options = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in given.items()
        if value not in (None, (), {})
    }
    if ("reference_tmfr" in options) != ("reference_married" in options):
        raise click.UsageError("Give --reference-tmfr and --reference-married together.")
    source = Source(dataset, kind, [files.recorded(path) for path in paths], options, citation)
    with writing(database, f"load {kind} --dataset {dataset}", wait) as writer:
        from etl.pipeline.building import building

        with building(writer) as build:
            build.load(source)
    for note in [*build.notes, *writer.warnings()]:
        tell(f"Note: {note}")
    tell(
        f"Loaded {source.rows_read:,} rows from {len(source.files)} file(s) as {dataset} "
        f"({kind}) into {database}"
    )
