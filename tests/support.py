"""Runs the product as a user would, and finds the data that tests read in place."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from click.testing import CliRunner

from etl.cli.main import main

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


class Warehouse:
    def __init__(self, folder):
        self.folder = folder
        self.path = folder / "test.duckdb"

    def run(self, *arguments, status=0):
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
        before = self.path.read_bytes() if self.path.exists() else None
        message = self.load(kind, content, *options, status=1)
        assert (self.path.read_bytes() if self.path.exists() else None) == before
        return message

    def sql(self, query, *parameters):
        with duckdb.connect(self.path, read_only=True) as connection:
            result = connection.execute(query, parameters)
            names = [column[0] for column in result.description]
            return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def rows(self, view, **filters):
        where = " and ".join(["true", *(f"{name} is not distinct from ?" for name in filters)])
        return self.sql(f"from mart.{view} where {where} order by all", *filters.values())

    def one(self, view, **filters):
        (row,) = self.rows(view, **filters)
        return row
