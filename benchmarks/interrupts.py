"""Sends Ctrl-C or SIGTERM to real commands at seeded moments, and checks how each ends.

    source .ci/postgres.sh; start_postgres
    python benchmarks/interrupts.py [--interrupts 500] [--seed 1] [--at-once 2]
    stop_postgres

Each command is a new process, so that the moments include its imports. A moment is an amount of
CPU time, so that a busy machine changes little. Linux only.
"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import duckdb
import psycopg
from common import DATA, show

from warehouse.locks import beside, writer_lock

COMMAND = [sys.executable, "-m", "etl.cli"]
SHARES = {"load survey": 6, "publish": 2, "query": 2}
ENDLESS = "select sum(hash(n)) from range(1e15::long) t(n)"
QUERY_SECONDS = 1.2
START_SECONDS = 0.05  # until then Python itself is starting, and none of our code has run
HANG_SECONDS = 30
OUTCOMES = ("aborted", "finished first", "hung", "wrong")


class Trial(NamedTuple):
    command: str
    signal: int
    cpu_seconds: float


class Ending(NamedTuple):
    outcome: str
    seconds: float  # from the signal to the exit
    is_tidy: bool


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def rows(database: Path) -> list[tuple[object, ...]]:
    with duckdb.connect(database, read_only=True) as connection:
        return connection.sql(
            "select dataset, method, area_id, subgroup, round(tfr, 9) from model.estimates "
            "order by all"
        ).fetchall()


class Trials:
    def __init__(self, folder: Path, url: str) -> None:
        self.folder, self.url, self.old = folder, url, folder / "old.duckdb"
        (folder / "table.csv").write_text("state,tfr\nNorth,2\n")
        load = ["load", "estimates", folder / "table.csv", "--dataset=table", "--db", self.old]
        subprocess.run([*COMMAND, *load], check=True, capture_output=True)
        self.efforts = {"query": QUERY_SECONDS}
        for command in ("publish", "load survey"):
            database, before = self.copy(), os.times()
            assert self.start(command, database).wait() == 0
            self.efforts[command] = sum(os.times()[2:4]) - sum(before[2:4])
            self.published(database)
        self.new_rows = rows(database)

    def copy(self) -> Path:
        """Its name serves as that of the trial's schema."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        return Path(shutil.copy(self.old, folder / f"trial_{uuid.uuid4().hex}.duckdb"))

    def start(self, command: str, database: Path) -> subprocess.Popen[bytes]:
        arguments = {
            "load survey": ["load", "survey", DATA / "dhs_model/zzir62_trim.dta", "--dataset=s"],
            "publish": ["publish", self.url, "--schema", database.stem],
            "query": ["query", ENDLESS],
        }[command]
        with database.with_suffix(".log").open("w") as log:
            return subprocess.Popen(
                [*COMMAND, *arguments, "--db", database], stdout=log, stderr=log
            )

    def published(self, database: Path) -> list[tuple[object, ...]] | None:
        """The rows of the trial's schema, which is then dropped. The server's lock must be free."""
        schema, found = database.stem, None
        with psycopg.connect(self.url, options=f"-c lock_timeout={HANG_SECONDS}s") as server:
            server.execute("select pg_advisory_lock(hashtext(%s))", [f"fertility publish {schema}"])
            if server.execute("select from pg_namespace where nspname = %s", [schema]).rowcount:
                found = server.execute(f"select state, tfr from {schema}.estimates").fetchall()
                server.execute(f"drop schema {schema} cascade")
        return found

    def is_whole(self, command: str, database: Path, *, must_be_new: bool) -> bool:
        with writer_lock(database, "trial", deadline=0):
            is_old = database.read_bytes() == self.old.read_bytes()
        if command == "load survey":
            return not must_be_new if is_old else rows(database) == self.new_rows
        if command == "publish":
            found = self.published(database)
            return is_old and (not must_be_new if found is None else found == [("North", 2)])
        return is_old

    def run(self, trial: Trial) -> Ending:
        database = self.copy()
        process = self.start(trial.command, database)
        while process.poll() is None and cpu_seconds(process.pid) < trial.cpu_seconds:
            time.sleep(0.01)
        sent = time.monotonic()
        process.send_signal(trial.signal)
        try:
            status = process.wait(HANG_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            status = None
        seconds, said = time.monotonic() - sent, database.with_suffix(".log").read_text()
        is_tidy = not any(beside(database, name).exists() for name in ("build", "holder"))
        is_aborted = status == 1 and said.endswith("\nAborted!\n") and "Traceback" not in said
        outcome = "hung" if status is None else "aborted" if is_aborted else "wrong"
        if status == 0 and "Aborted!" not in said:
            outcome = "finished first"
        if status is not None and not self.is_whole(
            trial.command, database, must_be_new=not status
        ):
            outcome = "wrong"
        if outcome in ("hung", "wrong"):
            print(f"{trial}: {outcome}, exit {status}:\n{said}", flush=True)
        shutil.rmtree(database.parent)
        return Ending(outcome, seconds, is_tidy)


def summary(command: str, endings: list[Ending]) -> dict[str, object]:
    seconds = sorted(ending.seconds for ending in endings)
    return (
        {"command": command, "interrupts": len(endings)}
        | {name: sum(ending.outcome == name for ending in endings) for name in OUTCOMES}
        | {"left a hidden file": sum(not ending.is_tidy for ending in endings)}
        | {"median seconds": seconds[len(seconds) // 2], "most seconds": seconds[-1]}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--interrupts", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--at-once", type=int, default=2)
    given = parser.parse_args()
    if not (url := os.environ.get("FERTILITY_TEST_POSTGRES")):
        parser.error("FERTILITY_TEST_POSTGRES must name a server: see .ci/postgres.sh.")
    signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # or a background job's would ignore it
    chance, endings = random.Random(given.seed), list[Ending]()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(given.at_once) as workers:
        trials = Trials(Path(folder), url)
        print(f"CPU seconds of each command: {trials.efforts}", file=sys.stderr)
        plan = [
            Trial(
                command,
                chance.choice([signal.SIGINT, signal.SIGTERM]),
                chance.triangular(START_SECONDS, trials.efforts[command], START_SECONDS),
            )
            for command in chance.choices([*SHARES], [*SHARES.values()], k=given.interrupts)
        ]
        for ending in workers.map(trials.run, plan):
            endings.append(ending)
            if len(endings) % 25 == 0:
                print(f"{time.strftime('%X')} {summary('all', endings)}", file=sys.stderr)
    own = {c: [e for t, e in zip(plan, endings, strict=True) if t.command == c] for c in SHARES}
    show("How each ended", [summary(c, e) for c, e in (own | {"all": endings}).items() if e])
    sys.exit(any(ending.outcome in ("hung", "wrong") for ending in endings))


if __name__ == "__main__":
    main()
