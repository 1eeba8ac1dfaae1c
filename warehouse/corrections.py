"""Finds which of the corrections in corrections.toml an upgrade makes to this warehouse."""

import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from warehouse.connection import Connection, values
from warehouse.migrations import stored_format
from warehouse.views import mart_views

# Oldest first: each release's commit, by the digest that it left in `meta.format`.
RELEASES = {
    "98fb668f184c800c19103b28501fe6d1b3170a6e1aae5be5781d8e67df02ca90": "62574b6",
    "fdfb09beb3e866a509b1f50f28167e070f5b03cce74e0957bfc4bfdb55e0edb4": "ed12dca",
}
TOLERANCE = 1e-6  # for sums that are taken in another order


def listed() -> dict[str, list[dict[str, Any]]]:
    """By the commit of the release that had the fault."""
    return tomllib.loads(Path(__file__).with_name("corrections.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Notice:
    text: str
    view: str
    columns: list[str]
    where: str


def notices(release: str) -> list[Notice]:
    """Of the faults that this release or a later one had."""
    commits, found = [*RELEASES.values()], listed()
    entries = (entry for commit in commits[commits.index(release) :] for entry in found[commit])
    return [
        Notice(own["text"], own["views"][0], own["columns"], own["where"])
        for own in (entry | entry["notice"] for entry in entries if "notice" in entry)
    ]


def remember(connection: Connection, path: Path) -> list[tuple[Notice, pa.Table]]:
    """Before an upgrade, the rows that each correction may move."""
    _, digest = stored_format(connection, path) or (None, "")
    found = []
    for notice in notices(RELEASES[digest]) if digest in RELEASES else ():
        columns = ", ".join([*_key(notice), *_figures(notice)])
        query = f"use warehouse; select {columns} from mart.{notice.view} where {notice.where}"
        # The release may lack the view or column, and that must not abort the build's transaction.
        with (
            connection.cursor() as apart,
            suppress(duckdb.CatalogException, duckdb.BinderException),
        ):
            found.append((notice, apart.sql(query).to_arrow_table()))
    return found


def made(connection: Connection, uncorrected: list[tuple[Notice, pa.Table]]) -> list[str]:
    """After the upgrade, a note for each correction whose rows have changed or gone."""
    notes = []
    for notice, rows in uncorrected:
        if not rows.num_rows:
            continue
        connection.register("uncorrected", rows)
        same = [f"old.{column} is not distinct from new.{column}" for column in _key(notice)]
        same += [
            f"coalesce(abs(old.{c} - new.{c}) < {TOLERANCE}, old.{c} is null and new.{c} is null)"
            for c in _figures(notice)
        ]
        (count,) = values(
            connection,
            "select count(*) from uncorrected as old "
            f"anti join mart.{notice.view} as new on {' and '.join(same)}",
        )
        connection.unregister("uncorrected")
        if count:
            notes.append(f"Corrected in {count:,} row(s) of mart.{notice.view}: {notice.text}")
    return notes


def _key(notice: Notice) -> list[str]:
    return mart_views()[notice.view].key


def _figures(notice: Notice) -> list[str]:
    return [column for column in notice.columns if not column.endswith(" row")]
