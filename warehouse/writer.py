"""One run of a command that writes: its lock, its record, and its all-or-nothing build."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from warehouse import provenance, swap
from warehouse.connection import SCHEMAS, Connection, connect, storage_warnings
from warehouse.errors import FertilityError
from warehouse.journal import Journal, Run, now
from warehouse.locks import patiently, writer_lock
from warehouse.migrations import stored_format


@dataclass
class Writer:
    database: Path
    deadline: float
    run: Run
    journal: Journal
    _storage_warnings: list[str] = field(default_factory=list)

    @property
    def scratch(self) -> Path:
        """A folder for temporary files during a build, emptied even after a crash."""
        return swap.scratch_folder(self.database)

    def warnings(self) -> list[str]:
        if self.database.name.split(".")[0].lower() not in SCHEMAS:
            return self._storage_warnings
        return [
            *self._storage_warnings,
            f"Other DuckDB clients will confuse the name of {self.database.name} with a schema "
            "inside it. Rename the file.",
        ]

    def inspect(self) -> Connection:
        connection = patiently(lambda: connect(self.database, read_only=True), self.deadline)
        self._storage_warnings = storage_warnings(connection, self.database)
        return connection

    @contextmanager
    def build(self) -> Iterator[Connection]:
        if self.database.exists():
            with self.inspect() as current:
                stored_format(current, self.database)  # refuses a newer file before touching it
        else:
            self.journal.clear()
        with swap.build_beside(self.database, self.deadline) as connection:
            yield connection
            self.run.finish("succeeded", self.run.message)
            earlier = [run for run in self.journal.runs() if run.run_id != self.run.run_id]
            provenance.store_runs(connection, [*earlier, self.run])
        with suppress(OSError):
            self.journal.clear()


@contextmanager
def writing(path: Path, command: str, wait: float) -> Iterator[Writer]:
    database = path.resolve()  # a symlink stays, and its target is replaced
    if not database.parent.is_dir():
        raise FertilityError(f"The folder {database.parent} does not exist. Create it first.")
    deadline = time.monotonic() + wait
    journal, run, recorded = Journal(database), Run(command), False
    with ExitStack() as stack:
        try:
            stack.enter_context(writer_lock(database, command, deadline))
        except OSError as error:
            journal.mark_unrecorded(run)
            raise _refused_by_system(database, error) from error
        try:
            run.started_at = now()  # runs are ordered by this, and we may have waited
            swap.clean_up(database)
            journal.record(run)
            recorded = True
            yield Writer(database, deadline, run, journal)
            if run.status == "running":
                run.finish("unchanged")
                journal.record(run)
                with suppress(OSError):
                    journal.trim()
        except BaseException as error:
            run.finish("failed", str(error) or "interrupted")
            try:
                journal.record(run)
            except OSError:  # a full disk must not hide the first error
                if not recorded:
                    journal.mark_unrecorded(run)
            if isinstance(error, (OSError, duckdb.OperationalError, duckdb.FatalException)):
                raise _refused_by_system(database, error) from error
            raise


def _refused_by_system(database: Path, error: Exception) -> FertilityError:
    return FertilityError(
        f"{database} was not changed, because the system reported: {error}\n"
        "Check the free space and permissions of its folder."
    )
