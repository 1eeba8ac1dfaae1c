"""The last notes of a table: where its figures come from, and what made them."""

from etl.queries.provenance import provenance
from etl.report.tables.print_table import Note
from warehouse.connection import Connection

# These have no reference but the source's or the benchmark's.
UNCITED_METHODS = ("published", "schedule", "benchmarked")


def source_notes(connection: Connection, datasets: list[str], methods: list[str]) -> list[Note]:
    """Without datasets, every source is cited. Checksums and options are too long for print."""
    found = provenance(connection, datasets, methods)
    citations: dict[str, list[str]] = {dataset: [] for dataset in datasets}
    for source in found.sources:
        own = citations.setdefault(source.dataset, [])
        if source.citation and (cited := f"{source.citation.rstrip('. ')}.") not in own:
            own.append(cited)
    loaded = {source.dataset for source in found.sources}
    notes = [
        f"Source ({dataset}): {' '.join(own) or 'no citation was given.'}"
        for dataset, own in citations.items()
        if dataset in loaded
    ]
    if methods or (datasets and len(found.methods) == 1):
        notes += [
            f"Method ({method}): {reference.rstrip('.')}."
            for method, reference in found.methods.items()
            if method not in UNCITED_METHODS
        ]
    return [*map(Note, notes), Note(f"Made with {found.software}.")]
