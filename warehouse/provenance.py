"""Reads and writes `meta`: the sources, their files and the runs."""

import json
from dataclasses import dataclass, field, fields, replace
from typing import Any

from warehouse.connection import Connection, records
from warehouse.journal import Run, now


@dataclass(frozen=True)
class SourceFile:
    path: str
    checksum: str
    size_bytes: int
    file_stamp: str
    ends_in_newline: bool | None = None


@dataclass
class Source:
    dataset: str
    kind: str
    paths: list[str]
    options: dict[str, Any] = field(default_factory=dict)
    citation: str | None = None
    rows_read: int = 0
    rows_stored: int = 0
    notes: list[str] = field(default_factory=list)
    files: list[SourceFile] = field(default_factory=list)
    loaded_at: str = field(default_factory=now)
    revision: int = 0  # how many of its kind's additions the stored data has
    linked_rows: int | None = None
    home: str | None = None  # the path of the warehouse when `paths` were stored
    given_options: str | None = None  # as JSON, of those that the files went on to settle
    requested_at: str | None = None  # of the load, which a refresh does not change
    stated_citation: str | None = None  # of files that were recognised

    @property
    def cited_as(self) -> str | None:
        return self.citation or self.stated_citation

    @property
    def name(self) -> str:
        return f"{self.dataset} ({self.kind})"

    def settle(self, stated: dict[str, str]) -> None:
        """Takes the options that the files state, and remembers what was given for them."""
        given = {name: self.options.get(name) for name in stated} | self._given()
        self.options = self.options | stated
        self.given_options = json.dumps(given, ensure_ascii=False) if given else None

    def as_given(self) -> "Source":
        options = self.options | self._given()
        return replace(self, options={n: v for n, v in options.items() if v is not None})

    def _given(self) -> dict[str, Any]:
        return dict(json.loads(self.given_options or "{}"))


def sources(connection: Connection) -> list[Source]:
    """Every recorded source, in the order of loading."""
    files: dict[tuple[str, str], list[SourceFile]] = {}
    for row in records(connection, "select * from meta.source_files order by path"):
        file = SourceFile(**_ours(row, SourceFile))
        files.setdefault((row["dataset"], row["kind"]), []).append(file)
    rows = records(connection, "select * from meta.sources order by loaded_at, dataset")
    for row in rows:
        row.update(
            paths=json.loads(row["paths"]),
            options=json.loads(row["options"]),
            notes=(row["notes"] or "").splitlines(),
            files=files.get((row["dataset"], row["kind"]), []),
            loaded_at=row["loaded_at"].isoformat(),
            requested_at=(row.get("requested_at") or row["loaded_at"]).isoformat(),
            revision=row.get("revision") or 0,
        )
    rows.sort(key=lambda row: row["requested_at"])
    return [Source(**_ours(row, Source)) for row in rows]


def _ours(row: dict[str, Any], record: type[Source | SourceFile | Run]) -> dict[str, Any]:
    """Without the columns that a client or a later release added."""
    return {part.name: row[part.name] for part in fields(record) if part.name in row}


def forget(connection: Connection, source: Source) -> None:
    for table in ("meta.sources", "meta.source_files"):
        connection.execute(
            f"delete from {table} where dataset = ? and kind = ?", [source.dataset, source.kind]
        )


def store(connection: Connection, source: Source) -> None:
    forget(connection, source)
    row = {name: value for name, value in vars(source).items() if name != "files"} | {
        "paths": json.dumps(source.paths, ensure_ascii=False),
        "options": json.dumps(source.options, ensure_ascii=False, sort_keys=True),
        "notes": "\n".join(source.notes) or None,
    }
    insert(connection, "meta.sources", [row])
    owner = {"dataset": source.dataset, "kind": source.kind}
    insert(connection, "meta.source_files", [owner | vars(file) for file in source.files])


def runs(connection: Connection) -> list[Run]:
    rows = records(
        connection,
        """
        select * replace (
            strftime(started_at, '%Y-%m-%dT%H:%M:%S.%f') as started_at,
            strftime(finished_at, '%Y-%m-%dT%H:%M:%S.%f') as finished_at
        )
        from meta.runs order by started_at
        """,
    )
    return [Run(**_ours(row, Run)) for row in rows]


def store_runs(connection: Connection, new_runs: list[Run]) -> None:
    stored = {run.run_id for run in runs(connection)}
    rows = [
        {name: value for name, value in vars(run).items() if name != "checksums"}
        | {"status": "interrupted" if run.status == "running" else run.status}
        for run in new_runs
        if run.run_id not in stored
    ]
    insert(connection, "meta.runs", rows)


def insert(connection: Connection, table: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        row_marks = "(" + ", ".join("?" * len(rows[0])) + ")"
        connection.execute(
            f"insert into {table} ({', '.join(rows[0])}) "
            f"values {', '.join([row_marks] * len(rows))}",
            [value for row in rows for value in map(row.get, rows[0])],
        )
