"""Runs the jobs whose fingerprints have changed. No source file is read here."""

import json
from collections import defaultdict
from typing import Any

from etl import kinds
from etl.pipeline import jobs
from etl.pipeline.jobs import Planned
from warehouse import journal, provenance, views
from warehouse.checksums import Checksums
from warehouse.connection import Connection, records
from warehouse.provenance import Source


def rebuild(connection: Connection, sources: list[Source], *, force: bool = False) -> None:
    queries = {view.name: view.query for view in views.views()}
    planned, checksums = jobs.plan(sources, queries), Checksums(connection)
    last = {(row["stage"], row["dataset"]): row for row in records(connection, "from model.jobs")}
    _delete_unowned(planned, checksums)
    done = []
    for job in planned:
        record = last.get((job.stage.name, job.dataset))
        if force or not record or record["fingerprint"] != job.fingerprint(checksums, queries):
            record = _run(connection, job, checksums)
        done.append(record)
    # Taken last, since a job may read a table in which a later stage also keeps rows.
    checksums.of(name for job in planned for name in (*job.reads, *job.writes))
    for job, record in zip(planned, done, strict=True):
        record["fingerprint"] = job.fingerprint(checksums, queries)
    connection.execute("delete from model.jobs; delete from model.notes")
    provenance.insert(connection, "model.jobs", done)
    provenance.insert(connection, "model.notes", _notes(done, sources))


def _delete_unowned(planned: list[Planned], checksums: Checksums) -> None:
    """The results of sources that have been removed, and of options that have been dropped."""
    written = {
        (name, job.dataset, stage)
        for job in planned
        for name in job.writes
        for stage in (job.stage.name, None)  # a table with one writer does not name it
    }
    for name, owners in checksums.of(checksums.results()).items():
        for dataset, stage in {(owner.dataset, owner.stage) for owner in owners}:
            if written.isdisjoint([(name, dataset, stage), (name, "", stage)]):
                checksums.delete(name, dataset, stage)


def _run(connection: Connection, planned: Planned, checksums: Checksums) -> dict[str, Any]:
    stage, dataset = planned.stage, planned.dataset
    checksums.of(planned.writes)
    for name in planned.writes:
        checksums.delete(name, dataset or None, stage.name)
    job = planned.on(connection)
    stage.module.run(job)
    checksums.changed([*planned.writes, *job.updated])
    notes = json.dumps([[*source, texts] for source, texts in job.all_notes.items()])
    return {"stage": stage.name, "dataset": dataset, "ran_at": journal.now(), "notes": notes}


def _notes(done: list[dict[str, Any]], sources: list[Source]) -> list[dict[str, Any]]:
    notes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for record in done:
        for dataset, kind, texts in json.loads(record["notes"]):
            notes[dataset, kind] += texts
    for source in sources:
        notes[source.dataset, source.kind] += kinds.predating_notes(source)
    return [
        {"dataset": dataset, "kind": kind, "note_number": number, "notes": text}
        for (dataset, kind), texts in notes.items()
        for number, text in enumerate(texts, 1)
    ]
