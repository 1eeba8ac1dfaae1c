"""`fertility refresh`, `status` and `remove`."""

import json
import re
from datetime import timedelta
from pathlib import Path
from typing import Any

import click

from etl.cli.options import emit, tell, tell_notes, warehouse_options
from etl.cli.revisions import revision_lines
from etl.kinds import KINDS, options_of, predating_notes
from fertility import Warehouse
from warehouse.errors import BusyError, FertilityError

UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}
RECENT_RUNS = 10


@click.command()
@warehouse_options
@click.option("--force", is_flag=True, help="Re-read every source, changed or not.")
@click.option(
    "--allow-missing",
    is_flag=True,
    help="Go on when files have gone: a source with none left keeps its stored data.",
)
@click.option(
    "--allow-shrink",
    is_flag=True,
    help="Accept a source that has lost more than 10% of its rows, areas or values.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a summary of the run as JSON.")
def refresh(database: Path, wait: float, as_json: bool, **switches: bool) -> None:
    """Re-read the sources that changed, all or nothing.

    \b
    Example, for cron:
      fertility refresh --db /data/fertility.duckdb --json
    """
    from etl.pipeline.shrinkage import ShrinkError, described

    try:
        outcome = Warehouse(database, wait=wait).refresh(**switches)
    except BaseException as error:
        if as_json:
            ending = "busy" if isinstance(error, BusyError) else "failed"
            failure: dict[str, Any] = {"status": ending, "message": str(error) or "interrupted"}
            if isinstance(error, ShrinkError):
                failure["changes"] = [change.summary() for change in error.changes]
            click.echo(json.dumps(failure))
        raise
    tell_notes(outcome.notes)
    if as_json:
        click.echo(json.dumps(vars(outcome)))
        return
    names = ", ".join("{dataset} ({kind})".format(**source) for source in outcome.reloaded)
    upgraded = "Upgraded the warehouse. " if outcome.upgraded else ""
    click.echo(upgraded + (f"Reloaded {names}." if names else "No source has changed."))
    for line in (*map(described, outcome.changes), *revision_lines(outcome.revisions)):
        click.echo(line)


def _duration(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,7}(?:\.\d+)?) *([smhdw])", text.strip().lower())):
        raise click.BadParameter("give a number and s, m, h, d or w, such as 24h")
    return timedelta(**{UNITS[match[2]]: float(match[1])})


@click.command()
@warehouse_options
@click.option(
    "--max-age",
    callback=_duration,
    metavar="AGE",
    help="Exit 1 if the last refresh failed, or the last good one or a change that awaits one is "
    "older than this, such as 24h.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the status as JSON.")
def status(database: Path, wait: float, max_age: timedelta | None, as_json: bool) -> None:
    """List the datasets, their paths and freshness, and the recent runs."""
    from etl.pipeline import status as inspect
    from etl.pipeline.read_only import reading
    from warehouse.connection import storage_warnings
    from warehouse.journal import GOOD

    with reading(database, wait, tell) as connection:
        found = inspect.status(connection, database)
        tell_notes(storage_warnings(connection, database))
    sources = []
    for freshness in found.sources:
        source = freshness.source
        tell_notes(predating_notes(source))
        paths = [*source.paths, *options_of(source).files()]
        sources.append(
            {"dataset": source.dataset, "kind": source.kind, "files": len(source.files)}
            | {"rows_read": source.rows_read, "loaded_at": source.loaded_at[:19]}
            | {"freshness": freshness.state, "paths": paths if as_json else ", ".join(paths)}
        )
    # Failures stay in sight, however many good runs follow.
    failed = [run for run in found.runs[:-RECENT_RUNS] if run.status not in GOOD]
    runs = [
        {"started_at": run.started_at[:19], "command": run.command, "status": run.status}
        | {"message": run.message if as_json else " ".join((run.message or "").split())[:160]}
        for run in [*failed[-RECENT_RUNS:], *found.runs[-RECENT_RUNS:]]
    ]
    if as_json:
        summary = {"sources": sources, "runs": runs, "last_good_refresh": found.last_good()}
        click.echo(json.dumps(summary))
    else:
        import polars as pl

        for title, rows in (("Sources", sources), ("\nRuns (times are UTC)", runs)):
            click.echo(title if rows else f"{title}: none")
            emit(pl.DataFrame(rows), "table", None)
    if max_age is not None and (fault := found.fault(max_age)):
        raise FertilityError(fault)


@click.command()
@click.argument("name")
@click.option("--kind", type=click.Choice(KINDS), help="Remove only this kind of source.")
@warehouse_options
def remove(name: str, kind: str | None, database: Path, wait: float) -> None:
    """Drop a dataset and its results. Its files are not touched."""
    from etl.pipeline.build import building
    from etl.pipeline.read_only import require_file
    from warehouse import provenance
    from warehouse.writer import writing

    require_file(database)
    with writing(database, f"remove {name}", wait) as writer, building(writer) as build:
        sources = provenance.sources(build.connection)
        chosen = [s for s in sources if s.dataset == name and kind in (None, s.kind)]
        if not chosen:
            present = ", ".join(source.name for source in sources) or "none"
            raise FertilityError(f"There is no such dataset as {name!r}. There are: {present}.")
        for source in chosen:
            build.remove(source)
    tell_notes([*build.notes, *writer.warnings()])
    tell(f"Removed {name} ({', '.join(source.kind for source in chosen)})")
    for line in revision_lines(build.revisions):
        tell(line)
