"""The last notes of a table: where its figures come from, and what made them."""

from collections.abc import Iterable
from importlib.metadata import version

from etl.report.tables.print_table import Note
from warehouse.connection import Connection, records, values

# These have no citation but the source's or the benchmark's.
UNCITED_METHODS = ("published", "schedule", "benchmarked")
DRAWN_ON = """
    select survey from mart.combined_surveys where dataset = $1
    union select benchmark from model.benchmark_factors where dataset = $1
    order by all
"""


def source_notes(
    connection: Connection, datasets: Iterable[str], methods: Iterable[str]
) -> list[Note]:
    cited = [*dict.fromkeys(datasets)]
    for dataset in cited:  # which grows, since a pooled dataset may itself be benchmarked
        cited += [other for other in values(connection, DRAWN_ON, dataset) if other not in cited]
    notes = []
    citations = "select distinct citation from mart.sources where dataset = ? order by all"
    for dataset in cited:
        if own := values(connection, citations, dataset):
            text = " ".join(f"{each.rstrip('. ')}." for each in own if each)
            notes.append(Note(f"Source ({dataset}): {text or 'no citation was given.'}"))
    used = set(methods).difference(UNCITED_METHODS)
    notes += [
        Note(f"Method ({row['method_label']}): {row['citation'].rstrip('.')}.")
        for row in records(connection, "from mart.methods order by preference")
        if row["method"] in used
    ]
    return [*notes, Note(f"Computed with fertility-warehouse {version('fertility-warehouse')}.")]
