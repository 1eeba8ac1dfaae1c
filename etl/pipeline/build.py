"""The changes that one run makes to a copy of the warehouse: upgrade, load, remove, rebuild."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from etl import kinds
from etl.background import alongside, meanwhile
from etl.kinds.contract import Loaded, Request
from etl.kinds.declaration import Options
from etl.pipeline import files, needs, rebuild, shrinkage, source_paths
from etl.stages import WITH_RESULTS
from etl.stages.area_ids import stored_gazetteer
from warehouse import (
    corrections,
    damage,
    definitions,
    frames,
    journal,
    migrations,
    provenance,
    revisions,
)
from warehouse.connection import Connection, values
from warehouse.errors import FertilityError
from warehouse.provenance import Source, SourceFile
from warehouse.writer import Writer


@dataclass
class Build:
    connection: Connection
    database: Path  # the file itself, of which `connection` has a copy
    scratch: Path
    checksums: dict[str, str] = field(default_factory=dict)
    checksums_begun: Future[dict[str, str]] | None = None
    progress: Callable[[float], None] = lambda _: None
    force: bool = False  # every stage runs, whatever its fingerprint
    lacks_views: bool = False
    lost_tables: list[str] = field(default_factory=list)
    loaded: list[Source] = field(default_factory=list)
    replaced: list[shrinkage.Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    revisions: dict[str, Any] = field(default_factory=revisions.nothing_moved)

    def upgrade(self) -> None:
        """Brings the copy up to this release, and restores what a client dropped."""
        is_current = migrations.is_current(self.connection, self.database)
        if is_current and (lost := damage.lost(self.connection)):
            self.lost_tables, self.lacks_views = damage.lost_tables(self.connection), True
            self.notes.append(f"Restored {damage.named(lost)}, which had been dropped.")
        if self.lost_tables or not is_current:
            migrations.migrate(self.connection, self.database)
            self.lacks_views = True

    def locate_sources(self) -> None:
        """Stores where the files are now, in case the warehouse has been moved or copied."""
        located = source_paths.sources(self.connection, self.database)
        for stored, source in zip(provenance.sources(self.connection), located, strict=True):
            source = replace(source, files=[*map(files.with_ending, source.files)])
            if source != stored:
                provenance.store(self.connection, source)
            if source.paths != stored.paths:
                where = ", ".join(source.paths)
                self.notes.append(f"{source.name} is now read from {where}.")

    def _create_views(self) -> None:
        if self.lacks_views:
            definitions.create_views(self.connection)
            self.lacks_views = False

    def load(self, source: Source) -> Loaded:
        """Reads the source's files, in place of what it held before, and fills in its record."""
        self._make_room(source)
        loaded = self._read(source)
        self._store(source, loaded)
        return loaded

    def _make_room(self, source: Source) -> None:
        """Programs named datasets `india` before the demo did, and must still be able to."""
        for other in provenance.sources(self.connection) if source.kind in WITH_RESULTS else ():
            is_rival = other.kind in WITH_RESULTS and other.kind != source.kind
            if other.dataset != source.dataset or not is_rival:
                continue
            if kinds.kind(other.kind).shipped:
                self.remove(other)
                self.notes.append(f"It replaces the bundled {other.dataset}.")
            elif kinds.kind(source.kind).shipped:
                raise FertilityError(
                    f"{source.dataset} is your own dataset. Give another --dataset."
                )

    def load_if_accepted(self, source: Source) -> bool:
        """For files that an earlier release took: a stricter check must not bar the upgrade."""
        try:
            loaded = self._read(source)
        except FertilityError as error:
            self.notes += [f"{source.name} could not be read again: {error}"]
            self.notes += kinds.predating_notes(source)
            return False
        self._store(source, loaded)
        return True

    def request(self, source: Source, found: dict[str, Path]) -> Request[Options]:
        options = kinds.options_of(source)
        extra = {Path(name).resolve() for name in options.files()}
        paths = [path for path in found.values() if path.resolve() not in extra]
        if source.paths and not paths:
            raise FertilityError(f"{source.paths[0]} holds only the files that options name.")
        places = stored_gazetteer(self.connection)
        return Request(source.dataset, paths, options, places, self.scratch, self.progress)

    def _read(self, source: Source) -> Loaded:
        needs.check(source, provenance.sources(self.connection))
        anchored = source_paths.anchored(source, self.database)
        source.paths, source.options, source.home = anchored.paths, anchored.options, anchored.home
        found = files.find(source)
        stamps = [files.stamp(path) for path in found.values()]
        described = meanwhile(lambda: self._described(found))
        request = self.request(source, found)
        with alongside(self._create_views):  # reading leaves the connection idle
            loaded: Loaded = kinds.kind(source.kind).reader.read(request)
        source.settle(loaded.stated_options)
        source.stated_citation = loaded.citation
        source.files = described.result()
        for path, stamp in zip(found.values(), stamps, strict=True):
            if files.stamp(path) != stamp:
                raise FertilityError(f"{path} changed while it was read. Run this again.")
        return loaded

    def _described(self, found: dict[str, Path]) -> list[SourceFile]:
        if self.checksums_begun:
            self.checksums |= self.checksums_begun.result()
        return files.describe(found, self.checksums)

    def _store(self, source: Source, loaded: Loaded) -> None:
        present = provenance.sources(self.connection)
        before = next((s for s in present if s.name == source.name), None)
        held = shrinkage.contents(self.connection, source) if before else shrinkage.Contents()
        self.remove(source)
        for table, rows in loaded.tables.items():
            frames.insert(self.connection, table, rows, checked=True)
        source.rows_read, source.notes = loaded.rows_read, loaded.notes
        source.rows_stored = sum(rows.height for rows in loaded.tables.values())
        source.linked_rows = loaded.linked_rows
        source.loaded_at, source.revision = journal.now(), len(kinds.kind(source.kind).additions)
        source.requested_at = source.requested_at or source.loaded_at
        if before and source.files:
            source.notes = [*source.notes, *shrinkage.signs_of_cutting(before, source)]
            holds = shrinkage.contents(self.connection, source)
            change = shrinkage.Change(before, source, held, holds)
            self.replaced.append(change)
            is_reread = (before.paths, before.options) == (source.paths, source.options)
            if is_reread and change.is_great_loss():
                self.notes.append(f"{change} Check that its files are whole.")
        provenance.store(self.connection, source)
        self.loaded.append(source)

    def remove(self, source: Source) -> None:
        for table in kinds.kind(source.kind).reader.TABLES:
            frames.delete(self.connection, table, source.dataset)
        provenance.forget(self.connection, source)

    def _refill_lost_tables(self) -> None:
        read = {source.name for source in self.loaded}
        for source in provenance.sources(self.connection) if self.lost_tables else []:
            tables = {table.__table__ for table in kinds.kind(source.kind).reader.TABLES}
            if source.name not in read and tables & set(self.lost_tables):
                self.load(source)

    def finish(self) -> None:
        self._create_views()
        self._refill_lost_tables()
        sources = provenance.sources(self.connection)
        for source in sources:
            needs.check(source, sources)
        needs.refuse_circles(sources)
        rebuild.rebuild(self.connection, sources, force=self.force)
        for source in self.loaded:
            self.notes += source.notes
        self.notes += values(
            self.connection,
            "select notes from model.notes where dataset in ? order by dataset, kind, note_number",
            ["", *(source.dataset for source in self.loaded)],
        )


@contextmanager
def building(writer: Writer) -> Iterator[Build]:
    with writer.build() as connection:
        build = Build(connection, writer.database, writer.scratch)
        had_results = revisions.remember(connection)
        uncorrected = corrections.remember(connection, writer.database)
        build.upgrade()
        build.locate_sources()
        yield build
        build.finish()
        build.notes += corrections.made(connection, uncorrected)
        if had_results:
            revisions.record(connection, writer.run)
            build.revisions = revisions.summary(connection, writer.run)
