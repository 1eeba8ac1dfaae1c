"""The core constants, for code that runs before a warehouse has them, or without one."""

import csv
from importlib import resources


def core_constants() -> dict[str, float]:
    table = resources.files("warehouse") / "constants" / "constants" / "core.csv"
    rows = csv.DictReader(table.read_text("utf-8").splitlines())
    return {row["name"]: float(row["value"]) for row in rows}
