"""Runs that left the warehouse file as it was: failed, interrupted, or with nothing to do.

They wait in a file beside it, and the next run that does write moves them into `meta.runs`.
A refresh that cannot write even there leaves an empty file, which needs no space, as a marker.
"""

import hashlib
import json
import os
import tempfile
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from warehouse.locks import beside

MOST_RUNS = 1000
GOOD = ("succeeded", "unchanged")
UNRECORDED = "It could not be recorded, as the warehouse's disk was full or its folder read-only."


def now() -> str:
    return _text(datetime.now(UTC))


def _text(time: datetime) -> str:
    return time.replace(tzinfo=None).isoformat(timespec="microseconds")


@dataclass
class Run:
    command: str
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    status: str = "running"
    started_at: str = field(default_factory=now)
    finished_at: str | None = None
    message: str | None = None
    # Checksums by file stamp, so that a large file that was only touched is hashed once.
    checksums: dict[str, str] = field(default_factory=dict)

    def finish(self, status: str, message: str | None = None) -> None:
        self.status, self.message, self.finished_at = status, message, now()


class Journal:
    def __init__(self, database: Path) -> None:
        self.database = database
        self.path = beside(database, "runs")

    def runs(self) -> list[Run]:
        """Each run's last entry, oldest run first."""
        latest: dict[str, Run] = {}
        with suppress(FileNotFoundError):
            for line in self.path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # a line that a crash cut short
                    run = Run(**json.loads(line))
                    latest[run.run_id] = run
        for mark in self._marks():
            with suppress(OSError):
                time = _text(datetime.fromtimestamp(mark.lstat().st_mtime, UTC))
                run = Run("refresh", f"unrecorded {time}", "failed", time, time, UNRECORDED)
                latest[run.run_id] = run
        return sorted(latest.values(), key=lambda run: run.started_at)

    def record(self, run: Run) -> None:
        if self.database.exists():
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(asdict(run)))

    def mark_unrecorded(self, run: Run) -> None:
        if run.command != "refresh":
            return
        started = datetime.fromisoformat(run.started_at).replace(tzinfo=UTC).timestamp()
        for mark in self._marks():
            with suppress(OSError):
                mark.parent.mkdir(parents=True, exist_ok=True)
                mark.unlink(missing_ok=True)
                mark.touch(exist_ok=False)  # so never through a link that another user left
                os.utime(mark, (started, started))
                return

    def _marks(self) -> list[Path]:
        """Paths for the marker, best first. The later ones serve when the folder is read-only."""
        name = f"fertility-{hashlib.sha256(bytes(self.database)).hexdigest()[:16]}.unrecorded"
        places = [beside(self.database, "unrecorded")]
        with suppress(RuntimeError):  # a service may have no home
            places.append(Path(os.getenv("XDG_STATE_HOME") or Path.home() / ".local/state", name))
        with suppress(OSError):
            places.append(Path(tempfile.gettempdir(), name))
        return places

    def trim(self) -> None:
        runs = self.runs()
        if len(runs) > 2 * MOST_RUNS:
            shorter = beside(self.database, "runs.new")
            lines = [json.dumps(asdict(run)) for run in runs[-MOST_RUNS:]]
            shorter.write_text("\n".join(lines), encoding="utf-8")
            shorter.replace(self.path)

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)
        for mark in self._marks():
            with suppress(OSError):
                mark.unlink()
