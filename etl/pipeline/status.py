"""What the warehouse holds, how fresh it is, and how its runs ended."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from etl.pipeline import files, source_paths
from etl.pipeline.refresh import cached_checksums
from warehouse import journal, provenance
from warehouse.connection import Connection
from warehouse.errors import FertilityError
from warehouse.journal import GOOD, Journal, Run
from warehouse.locks import writer_is_active
from warehouse.provenance import Source


@dataclass
class Freshness:
    source: Source
    state: str  # fresh, changed or missing
    changed_at: str | None = None  # the date of the oldest file that awaits a refresh


@dataclass
class Status:
    sources: list[Freshness]
    runs: list[Run]

    def refreshes(self) -> list[Run]:
        return [run for run in self.runs if run.command == "refresh" and run.status != "running"]

    def last_good(self) -> str | None:
        """The time at which every source was last known to match its files."""
        good = [run.started_at for run in self.refreshes() if run.status in GOOD]
        loaded = [found.source.loaded_at for found in self.sources if found.source.files]
        checked = [max([time, *good]) for time in loaded]
        return min(checked, default=max(good, default=None))

    def fault(self, max_age: timedelta) -> str | None:
        refreshes, last_good = self.refreshes(), self.last_good()
        if refreshes and (last := refreshes[-1]).status not in GOOD:
            cause = last.message or last.status
            return f"The last refresh, at {last.started_at[:19]} UTC, failed: {cause}"
        for found in self.sources:
            if found.changed_at and _age(found.changed_at) > max_age:
                return (
                    f"{found.source.name} changed at {found.changed_at[:19]} UTC, and has waited "
                    "longer than --max-age. Run `fertility refresh`."
                )
        if last_good is None:
            return "Nothing has been loaded or refreshed."
        if _age(last_good) > max_age:
            return f"The last good refresh, at {last_good[:19]} UTC, is older than --max-age."
        return None


def _age(time: str) -> timedelta:
    return datetime.fromisoformat(journal.now()) - datetime.fromisoformat(time)


def status(connection: Connection, database: Path) -> Status:
    database = database.resolve()
    sources, sidecar = source_paths.sources(connection, database), Journal(database)
    known = cached_checksums(sources, sidecar)
    # A run is in both places if it was killed just after its swap.
    runs = {run.run_id: run for run in [*sidecar.runs(), *provenance.runs(connection)]}
    ordered = sorted(runs.values(), key=lambda run: run.started_at)
    active = ordered[-1:] if writer_is_active(database) else []
    return Status(
        [_freshness(source, known) for source in sources],
        [
            replace(run, status="interrupted")
            if run.status == "running" and run not in active
            else run
            for run in ordered
        ],
    )


def _freshness(source: Source, known: dict[str, str]) -> Freshness:
    try:
        if not files.has_changed(source, known):
            return Freshness(source, "fresh")
        found, stored = files.find(source), {(f.path, f.checksum) for f in source.files}
        waiting = [f for f in files.describe(found, known) if (f.path, f.checksum) not in stored]
        dated = min((found[file.path].stat().st_mtime for file in waiting), default=None)
    except (FertilityError, OSError):
        return Freshness(source, "missing")
    if dated is None:
        return Freshness(source, "changed")
    time = datetime.fromtimestamp(dated, UTC).replace(tzinfo=None)
    return Freshness(source, "changed", time.isoformat())
