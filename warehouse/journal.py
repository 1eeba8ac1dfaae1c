"""Runs that left the warehouse file as it was: failed, interrupted, or with nothing to do.

They wait in a file beside it, and the next run that does write moves them into `meta.runs`.
"""

import json
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from warehouse.locking import beside

MOST_RUNS = 1000
GOOD = ("succeeded", "unchanged")


def now() -> str:
    return datetime.now(UTC).replace(tzinfo=None).isoformat(timespec="microseconds")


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
        return list(latest.values())

    def record(self, run: Run) -> None:
        if self.database.exists():
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(asdict(run)))

    def trim(self) -> None:
        runs = self.runs()
        if len(runs) > 2 * MOST_RUNS:
            shorter = beside(self.database, "runs.new")
            lines = [json.dumps(asdict(run)) for run in runs[-MOST_RUNS:]]
            shorter.write_text("\n".join(lines), encoding="utf-8")
            shorter.replace(self.path)

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)
