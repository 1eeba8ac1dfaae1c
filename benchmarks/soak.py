"""Strikes the commands that write with seeded faults, and checks what each leaves.

    source .ci/postgres.sh; start_postgres
    nice python benchmarks/soak.py [--faults 1000] [--seed 1]
    stop_postgres

Nothing is reset between faults, so each command also meets what the last one left behind. The disk
is a small tmpfs in a private mount namespace, which needs Linux and `unshare`.
"""

import argparse
import csv
import hashlib
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import duckdb
import faults
import psycopg
from common import show
from faults import Effort, Ending, Process
from soak_sources import KINDS, source_text, table_text

from etl.pipeline.shrinkage import MOST_PERCENT_LOST
from warehouse.views import mart_views

VERSIONS = range(3)
KILL, FULL, CUT, RIVAL = "kill", "full disk", "cut source", "second writer"
# Each of these has a warehouse of its own, with a table, a survey, a census and their combination.
# They are listed with the kinds whose files they read.
MIXED = {
    "refresh all": KINDS,
    "load survey": ("survey",),
    "load census": ("census",),
    "combine": (),
}
# Load and refresh share a warehouse that holds the table alone, whose results the text gives.
READS = MIXED | {"load": ("estimates",), "refresh": ("estimates",), "export": (), "publish": ()}
# What is cut under a publish is its connection.
CASES = [
    (command, fault)
    for command, kinds in READS.items()
    for fault in (KILL, FULL, CUT, RIVAL)
    if fault != CUT or kinds or command == "publish"
]
LOAD_OPTIONS = {
    "estimates": ["--period=2018"],
    "survey": ["--years=5", "--district=sdist"],
    "census": ["--date=2011"],
}
OUTCOMES = ("old", "new", "cut file taken", "broken")
NEVER = Effort()


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def warehouse_state_for(text: str) -> object:
    """What a warehouse that has loaded this text must hold, worked out from the text."""
    lines = csv.DictReader(text.splitlines())
    rows = sorted((line["district"], float(line["tfr"])) for line in lines if line["tfr"])
    return rows, rows, [(tfr,) for _, tfr in rows], [(digest(text.encode()),)]


class Soak:
    def __init__(self, folder: Path, url: str, seed: int) -> None:
        self.folder, self.disk, self.random = folder, folder / "disk", random.Random(seed)
        self.url, self.schema = url, f"soak_{uuid.uuid4().hex}"
        self.server = psycopg.connect(url, autocommit=True)
        self.own_rows: Counter[Path] = Counter()
        self.efforts: dict[str, Effort] = {}
        self.states: dict[str, list[object]] = defaultdict(list)

    def database(self, command: str) -> Path:
        return self.disk / f"{command if command in MIXED else 'table'}.duckdb"

    def source(self, command: str, kind: str) -> Path:
        """The mixed warehouses have the same files, but each reads only those that it is given."""
        return self.folder / (f"{kind}.csv" if command in MIXED else "table.csv")

    def write_sources(self, command: str, version: int) -> None:
        for kind in READS[command]:
            self.source(command, kind).write_text(source_text(kind, version))

    def run_unharmed(self, arguments: list[object]) -> Effort:
        ending = self.start(faults.fertility, arguments).wait()
        assert ending.status == 0, ending.output
        return ending.effort

    def prepare(self) -> None:
        """Runs each command unharmed, for its effort and for what each version looks like."""
        first = self.database("refresh all")
        self.write_sources("refresh all", VERSIONS[-1])
        for kind in KINDS:
            self.run_unharmed([*self.loading(kind), "--db", first])
        self.run_unharmed([*self.combining(VERSIONS[-1]), "--db", first])
        for command in READS:
            if command in MIXED and self.database(command) != first:
                shutil.copy(first, self.database(command))
            for version in VERSIONS:
                self.write_sources(command, version)
                self.efforts[command] = self.run_unharmed(self.arguments(command, version))
                self.states[command].append(self.state(command))
                if command == "refresh all":  # for export and publish
                    shutil.copy(first, self.folder / f"{version}.duckdb")
        for command in ("load", "refresh"):
            assert self.states[command] == [warehouse_state_for(table_text(v)) for v in VERSIONS]
        for database in {*map(self.database, READS)}:
            with duckdb.connect(database) as connection:
                connection.execute("create table mine (n integer)")
        self.server.execute(
            f"create table {self.schema}.notes (area_id text references {self.schema}.areas "
            f"on delete cascade); insert into {self.schema}.notes "
            f"select area_id from {self.schema}.areas where district = 'D30'"
        )

    def loading(self, kind: str) -> list[object]:
        path = self.source("refresh all", kind)
        return ["load", kind, path, f"--dataset={kind}", "--country=Soakland", *LOAD_OPTIONS[kind]]

    def combining(self, version: int) -> list[object]:
        return ["combine", "pooled", *KINDS, "--since=2012", f"--until={2020 + version}"]

    def arguments(self, command: str, version: int) -> list[object]:
        fixed, own = ["--db", self.folder / f"{version}.duckdb"], ["--db", self.database(command)]
        return {
            "load": ["load", "estimates", self.source("load", "estimates"), "--dataset=d", *own],
            "load survey": [*self.loading("survey"), *own],
            "load census": [*self.loading("census"), *own],
            "combine": [*self.combining(version), *own],
            "refresh": ["refresh", *own],
            "refresh all": ["refresh", *own],
            "export": ["export", self.disk / "export", "--format=csv", *fixed],
            "publish": ["publish", self.url, "--schema", self.schema, *fixed],
        }[command]

    def start(self, work: Callable[..., None], *arguments: Any, die_at: Effort = NEVER) -> Process:
        log = self.folder / f"{uuid.uuid4().hex}.log"
        return Process(work, *arguments, log=log, die_at=die_at)

    def state(self, command: str) -> object:
        if command == "export":
            files = (self.disk / "export").glob("[!.]*")
            return {path.name: digest(path.read_bytes()) for path in files if path.exists()}
        if command == "publish":
            tables = [
                f"(select md5(string_agg(t::text, '' order by t::text)) from {self.schema}.{v} t)"
                for v in mart_views()
            ]
            return self.server.execute(f"select {', '.join(tables)}").fetchone()
        queries = [
            "select district, tfr from mart.estimates where tfr > 0 order by district",
            "select district, tfr from mart.profiles where tfr > 0 order by district",
            "select tfr from source.estimates where tfr > 0 order by area_id",
            "select checksum from meta.source_files",
        ]
        if command in MIXED:
            queries = [
                "select dataset, method, area_id, subgroup, period, round(tfr, 6), "
                "round(tfr_se, 6) from mart.estimates order by all",
                "select checksum from meta.source_files order by all",
            ]
        with duckdb.connect(self.database(command), read_only=True) as connection:
            return tuple(connection.execute(query).fetchall() for query in queries)

    def users_rows_are_kept(self, command: str) -> bool:
        if command == "publish":
            return self.server.execute(f"select from {self.schema}.notes").rowcount == 1
        database = self.database(command)
        with duckdb.connect(database, read_only=True) as connection:
            return len(connection.execute("from mine").fetchall()) == self.own_rows[database]

    @contextmanager
    def server_failing(self, statement: str) -> Iterator[None]:
        """The server runs this when the publish comes to write to a table chosen at random."""
        name, table = f"{self.schema}.fault", self.random.choice([*mart_views()])
        self.server.execute(
            f"create function {name}() returns trigger language plpgsql as "
            f"$$ begin {statement}; return null; end $$; create trigger fault after insert on "
            f"{self.schema}.{table} execute function {name}()"
        )
        yield
        self.server.execute(f"drop function {name} cascade")

    def harm(self, command: str, fault: str) -> Any:
        if (command, fault) == ("publish", FULL):
            return self.server_failing("raise disk_full")
        if (command, fault) == ("publish", CUT):
            return self.server_failing("perform pg_terminate_backend(pg_backend_pid())")
        if fault != FULL:
            return nullcontext()
        written = self.database(command).stat().st_size * 1.2
        if command == "export":
            written = 1.2 * sum(4096 + f.stat().st_size for f in self.disk.glob("export/*.csv"))
        room = 0 if self.random.random() < 0.2 else self.random.uniform(0, written)
        return faults.disk_with_room(self.disk, int(room))

    def moment(self, command: str) -> Effort:
        whole = self.efforts[command]
        if command != "publish" and self.random.random() < 0.5:
            return Effort(file_changes=self.random.randint(1, whole.file_changes))
        return Effort(cpu_seconds=self.random.uniform(0.001, whole.cpu_seconds))

    def rival(self, command: str, version: int) -> Process:
        delay = self.random.uniform(0, self.efforts[command].cpu_seconds)
        if command.startswith("refresh"):
            return self.start(faults.client, self.database(command), delay)
        arguments = [*self.arguments(command, version), "--wait", self.random.choice([0, 60])]
        return self.start(faults.fertility, arguments, delay)

    def cut_a_source(self, command: str) -> str:
        path = self.source(command, self.random.choice(READS[command]))
        text = path.read_text()
        text = text[: self.random.randrange(len(text))]
        if self.random.random() < 0.5:
            text = text[: text.rfind("\n") + 1]
        path.write_text(text)
        return text

    def state_of_cut_file(self, command: str, text: str) -> object:
        """For a survey or census, it is what a copy gives when every result is made again."""
        if command not in MIXED:
            return warehouse_state_for(text)
        database, kept = self.database(command), self.folder / "kept.duckdb"
        for kind in {*KINDS} - {*READS[command]}:
            self.source(command, kind).write_text(source_text(kind, VERSIONS[-1]))
        shutil.copy(database, kept)
        self.run_unharmed(["refresh", "--force", "--allow-shrink", "--db", database])
        state = self.state(command)
        shutil.copy(kept, database)
        return state

    def strike(self, command: str, fault: str) -> tuple[str, Ending]:
        old, states = self.state(command), self.states[command]
        version, other, *_ = self.random.sample([v for v in VERSIONS if states[v] != old], 2)
        self.write_sources(command, version)
        cut = self.cut_a_source(command) if fault == CUT and READS[command] else None
        with self.harm(command, fault):
            die_at = self.moment(command) if fault == KILL else NEVER
            first = self.start(faults.fertility, self.arguments(command, version), die_at=die_at)
            second = self.rival(command, other).wait() if fault == RIVAL else None
            ending = first.wait()
        allowed = {"old": [old] if ending.status else [], "new": []}
        if ending.status <= 0:
            allowed["new"] = [states[version]]
        if second and second.status == 0:
            if command.startswith("refresh"):
                self.own_rows[self.database(command)] += 1
            else:
                allowed = {"new": [*allowed["new"], states[other]]}
        if cut is not None and ending.status == 0:
            allowed = {"cut file taken": [self.state_of_cut_file(command, cut)]}
        found = self.state(command)
        outcome = next((name for name, wholes in allowed.items() if found in wholes), "broken")
        if not self.was_honest(command, fault, ending, old, found):
            outcome = "broken"
        said = ending.output + (second.output if second else "")
        is_sound = "Traceback" not in said and self.users_rows_are_kept(command)
        return outcome if is_sound else "broken", ending._replace(output=said)

    def was_honest(self, command: str, fault: str, ending: Ending, old: Any, found: Any) -> bool:
        """A refresh took no great loss of the table, and `status` tells of its failure."""
        if command.startswith("refresh") and ending.status == 1 and fault in (FULL, CUT):
            status = ["status", "--max-age=1d", "--db", self.database(command)]
            return self.start(faults.fertility, status).wait().status == 1
        least = (100 - MOST_PERCENT_LOST) * len(old[0]) if command == "refresh" else 0
        return not least or 100 * len(found[0]) >= least

    def make_whole(self, command: str) -> None:
        """After a cut file was taken, so that the next cut is a loss again."""
        self.write_sources(command, 0)
        self.run_unharmed(self.arguments(command, 0))


def run(soak: Soak, count: int) -> int:
    tally: dict[tuple[str, str], Counter[str]] = {case: Counter() for case in CASES}
    soak.prepare()
    for number in range(1, count + 1):
        case = soak.random.choice(CASES)
        outcome, ending = soak.strike(*case)
        tally[case].update(["faults", outcome, *(["stopped"] if ending.status else [])])
        if outcome == "broken":
            print(f"Fault {number}, {case}, exit {ending.status}:\n{ending.output}", flush=True)
        elif outcome == "cut file taken":
            soak.make_whole(case[0])
        if number % 10 == 0:
            broken = sum(seen["broken"] for seen in tally.values())
            print(f"{time.strftime('%X')} {number} faults, {broken} broken", file=sys.stderr)
    tally["all", "all"] = sum(tally.values(), Counter())
    rows = [
        {"command": command, "fault": fault}
        | {n: seen[n] for n in ("faults", "stopped", *OUTCOMES)}
        for (command, fault), seen in tally.items()
    ]
    show("What each fault left", rows)
    return tally["all", "all"]["broken"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if not (url := os.environ.get("FERTILITY_TEST_POSTGRES")):
        parser.error("FERTILITY_TEST_POSTGRES must name a server: see .ci/postgres.sh.")
    if not given.inside:
        with tempfile.TemporaryDirectory() as folder:
            again = ["unshare", "-rm", sys.executable, *sys.argv, "--inside", folder]
            sys.exit(subprocess.call(again, env=os.environ | {"XDG_STATE_HOME": folder}))
    soak = Soak(given.inside, url, given.seed)
    soak.disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=128m", "soak", soak.disk], check=True)
    try:
        sys.exit(run(soak, given.faults) > 0)
    finally:
        soak.server.execute(f"drop schema if exists {soak.schema} cascade")


if __name__ == "__main__":
    main()
