"""Re-reads the sources that changed. With nothing to do, it imports and writes next to nothing."""

from dataclasses import dataclass, field
from typing import Any

from etl.kinds import KINDS, predated, predating_notes
from etl.pipeline import files, shrinkage, source_paths
from warehouse import damage, migrations, provenance
from warehouse.errors import FertilityError
from warehouse.journal import Journal
from warehouse.provenance import Source
from warehouse.revisions import nothing_moved
from warehouse.writer import Writer


@dataclass
class Outcome:
    reloaded: list[Source] = field(default_factory=list)
    unchanged: list[Source] = field(default_factory=list)
    missing: list[Source] = field(default_factory=list)
    outdated: list[Source] = field(default_factory=list)  # unchanged, but predating a feature
    changes: list[shrinkage.Change] = field(default_factory=list)
    upgraded: bool = False
    notes: list[str] = field(default_factory=list)
    revisions: dict[str, Any] = field(default_factory=nothing_moved)


def cached_checksums(sources: list[Source], journal: Journal) -> dict[str, str]:
    known = files.known_checksums(sources)
    for run in journal.runs():
        known |= run.checksums
    return known


def refresh(writer: Writer, *, force: bool, allow_missing: bool, allow_shrink: bool) -> Outcome:
    with writer.inspect() as connection:
        migrations.require_warehouse(connection, writer.database)
        is_current = migrations.is_current(connection, writer.database)
        is_whole = is_current and not damage.lost(connection)
        sources = source_paths.sources(connection, writer.database) if is_current else []
    known = cached_checksums(sources, writer.journal)
    already = set(known)
    # A dropped view must not stay lost because a source has gone.
    outcome = _sort_out(
        sources, known, force=force, allow_missing=allow_missing, keep_missing=not is_whole
    )
    writer.run.checksums = {key: known[key] for key in known.keys() - already}
    if is_whole and not outcome.reloaded and not outcome.outdated:
        return outcome

    from etl.pipeline.build import building

    with building(writer) as build:
        if not is_current:
            sources = provenance.sources(build.connection)
            known |= files.known_checksums(sources)
            # An earlier release's file must not be stranded because its sources have gone.
            outcome = _sort_out(
                sources, known, force=force, allow_missing=allow_missing, keep_missing=True
            )
            outcome.upgraded = True
        build.checksums, build.force = {} if force else known, force
        for source in sorted(outcome.reloaded, key=lambda source: KINDS.index(source.kind)):
            build.load(source)
        for source in outcome.outdated:
            is_read = build.load_if_accepted(source)
            (outcome.reloaded if is_read else outcome.unchanged).append(source)
        outcome.changes = [*build.replaced]
        losses = [c for c in outcome.changes if c.is_great_loss(allow_missing=allow_missing)]
        if losses and not allow_shrink:
            raise shrinkage.ShrinkError(losses, outcome.changes)
    outcome.notes += build.notes
    outcome.revisions = build.revisions
    return outcome


def _sort_out(
    sources: list[Source],
    known: dict[str, str],
    *,
    force: bool,
    allow_missing: bool,
    keep_missing: bool,
) -> Outcome:
    """`keep_missing` keeps the data of a source that lacks a file, and does not read the rest."""
    outcome, gone = Outcome(), []
    for source in sources:
        try:
            if files.has_changed(source, known, allow_missing=allow_missing) or force:
                outcome.reloaded.append(source)
            else:
                (outcome.outdated if predated(source) else outcome.unchanged).append(source)
        except files.MissingSourceError as error:
            outcome.missing.append(source)
            gone.append(f"{source.name}: {error}")
    if gone and not (allow_missing or keep_missing):
        raise FertilityError(
            "\n".join(gone) + "\nNothing was refreshed. Put the files back, `fertility remove` "
            "the dataset, or give --allow-missing."
        )
    outcome.notes += [f"{line} Its stored data is kept." for line in gone]
    outcome.notes += [note for source in outcome.missing for note in predating_notes(source)]
    return outcome
