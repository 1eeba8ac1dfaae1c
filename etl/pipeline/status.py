"""What the warehouse holds, how fresh it is, and how its runs ended."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from etl.pipeline import files
from etl.pipeline.refresh import cached_checksums
from warehouse import journal, provenance
from warehouse.connection import Connection
from warehouse.errors import FertilityError
from warehouse.journal import GOOD, Journal, Run
from warehouse.locking import writer_is_active
from warehouse.provenance import Source


@dataclass
class Status:
    sources: list[tuple[Source, str]]  # each with fresh, changed or missing
    runs: list[Run]

    def refreshes(self) -> list[Run]:
        return [run for run in self.runs if run.command == "refresh" and run.status != "running"]

    def last_good(self) -> str | None:
        """The time at which every source was last known to match its files."""
        good = [run.started_at for run in self.refreshes() if run.status in GOOD]
        checked = [max([source.loaded_at, *good]) for source, _ in self.sources]
        return min(checked, default=max(good, default=None))

    def fault(self, max_age: timedelta) -> str | None:
        refreshes, last_good = self.refreshes(), self.last_good()
        if refreshes and (last := refreshes[-1]).status not in GOOD:
            cause = last.message or last.status
            return f"The last refresh, at {last.started_at[:19]} UTC, failed: {cause}"
        if last_good is None:
            return "Nothing has been loaded or refreshed."
        if datetime.fromisoformat(journal.now()) - datetime.fromisoformat(last_good) > max_age:
            return f"The last good refresh, at {last_good[:19]} UTC, is older than --max-age."
        return None


def status(connection: Connection, database: Path) -> Status:
    sources, sidecar = provenance.sources(connection), Journal(database.resolve())
    known = cached_checksums(sources, sidecar)
    # A run is in both places if it was killed just after its swap.
    runs = {run.run_id: run for run in [*sidecar.runs(), *provenance.runs(connection)]}
    ordered = sorted(runs.values(), key=lambda run: run.started_at)
    active = ordered[-1:] if writer_is_active(database.resolve()) else []
    return Status(
        [(source, _freshness(source, known)) for source in sources],
        [
            replace(run, status="interrupted")
            if run.status == "running" and run not in active
            else run
            for run in ordered
        ],
    )


def _freshness(source: Source, known: dict[str, str]) -> str:
    try:
        return "changed" if files.has_changed(source, known) else "fresh"
    except (FertilityError, OSError):
        return "missing"
