"""Runs the product as a user would, and finds the data that tests read in place."""

import csv
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import duckdb
import pytest
from click.testing import CliRunner

from etl.cli.main import main
from warehouse.connection import literal

ROOT = Path(__file__).parents[1]
PUBLISHED = ROOT / "etl" / "published"
PRINTED = ROOT / "tests" / "printed"
COMMAND = [sys.executable, "-c", "from etl.cli.main import main; main()"]
AGES = [f"{age}-{age + 4}" for age in range(15, 50, 5)]


def need(available, reason):
    """Skips the test where something is absent, except in CI, where everything must run."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return available


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    need(path.exists(), f"the reference data ../shared/data/{name} is absent")
    return path


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_csv(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


@cache
def _empty_warehouse():
    """The bytes of a warehouse with its tables and views, but no source and no run."""
    with tempfile.TemporaryDirectory() as folder:
        built = Warehouse(Path(folder), from_scratch=True)
        built.load("estimates", "state,tfr\nA,2\n")
        built.run("remove", "d")
        with duckdb.connect(built.path) as connection:
            connection.execute("delete from meta.runs")
        return built.path.read_bytes()


@cache
def _client():
    """Starting DuckDB takes longer than most queries, so one instance attaches each file."""
    return duckdb.connect()


class Warehouse:
    """A warehouse file that does not exist until something is loaded.

    Creating the tables and views is half of a small load, so the first load starts from a copy of
    an empty warehouse. With `from_scratch`, the product creates the file itself.
    """

    def __init__(self, folder, *, from_scratch=False):
        self.folder = folder
        self.path = folder / "test.duckdb"
        self.empty = None if from_scratch else _empty_warehouse()

    def _start_empty(self, arguments):
        is_load = arguments[0] in ("load", "calibrate") and "--dry-run" not in arguments
        if self.empty and is_load and not self.path.exists():
            self.path.write_bytes(self.empty)

    def run(self, *arguments, status=0):
        self._start_empty(arguments)
        arguments = [*map(str, arguments), "--db", str(self.path)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def start(self, *arguments, command=COMMAND, **options):
        """The command in a process of its own."""
        return subprocess.Popen(
            [*command, *map(str, arguments), "--db", str(self.path)],
            text=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )

    def file(self, name, content):
        path = self.folder / name
        if isinstance(content, list):
            return write_csv(path, content)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def load(self, kind, content, *options, dataset="d", status=0):
        """Loads a path, or text or rows saved to a file, and returns what went to stderr."""
        if not isinstance(content, Path):
            content = self.file(f"{dataset}_{kind}.csv", content)
        return self.run("load", kind, content, "--dataset", dataset, *options, status=status).stderr

    def reject(self, kind, content, *options):
        self._start_empty(["load", *options])
        before = self.path.read_bytes() if self.path.exists() else None
        message = self.load(kind, content, *options, status=1)
        assert (self.path.read_bytes() if self.path.exists() else None) == before
        return message

    def sql(self, query, *parameters):
        _client().execute(f"attach {literal(str(self.path))} as test (read_only)")
        try:
            with _client().cursor() as connection:
                connection.execute("use test")
                result = connection.execute(query, parameters)
                names = [column[0] for column in result.description]
                return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
        finally:
            _client().execute("detach test")

    def rows(self, view, **filters):
        where = " and ".join(["true", *(f"{name} is not distinct from ?" for name in filters)])
        return self.sql(f"from mart.{view} where {where} order by all", *filters.values())

    def one(self, view, **filters):
        (row,) = self.rows(view, **filters)
        return row
