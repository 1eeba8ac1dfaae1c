"""Makes a warehouse hold what a project lists, in one write that reads only what has changed."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from etl import kinds
from etl.pipeline import files, needs, shrinkage, source_paths
from etl.pipeline.refresh import cached_checksums
from etl.projects import project_file
from etl.projects.project_file import Entry
from warehouse import damage, migrations, provenance
from warehouse.connection import Connection
from warehouse.errors import FertilityError
from warehouse.journal import now
from warehouse.provenance import Source, SourceFile
from warehouse.revisions import nothing_moved
from warehouse.writer import Writer, writing

# Names and lineages come before what they apply to.
TURNS = {"aliases": 0, "lineage": 1, "combine": 3}


@dataclass
class Outcome:
    """The names of the sources, by what became of them."""

    loaded: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    cited: list[str] = field(default_factory=list)  # only the citation is new
    unchanged: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)  # although the project does not list them
    removed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    revisions: dict[str, Any] = field(default_factory=nothing_moved)


def build_project(
    project: Mapping[str, Any],
    folder: Path,
    database: Path,
    *,
    wait: float = 0,
    prune: bool = False,
    allow_shrink: bool = False,
    on_load: Callable[[Source], None] = lambda _: None,
) -> Outcome:
    """`project` is as `project_file.read` gives it, and its relative paths start at `folder`."""
    listed = project_file.entries(project, folder)
    with writing(database, "build", wait) as writer:
        entries = _in_order([_anchored(entry, writer.database) for entry in listed])
        stored, is_whole = _stored(writer)
        known = cached_checksums(stored, writer.journal)
        already = set(known)
        try:
            _check_files(entries, [] if allow_shrink else stored, known)
        finally:
            writer.run.checksums = {key: known[key] for key in known.keys() - already}
        outcome = _plan(entries, stored, prune=prune)
        if not is_whole or outcome.loaded or outcome.replaced or outcome.cited or outcome.removed:
            outcome = _write(writer, entries, known, prune, allow_shrink, on_load)
    outcome.notes += writer.warnings()
    return outcome


def _anchored(entry: Entry, database: Path) -> Entry:
    """With its paths spelt as the warehouse stores them, so that the two can be compared."""
    pinned = replace(entry.source, paths=[*map(str, entry.checksums)])
    paths = map(Path, source_paths.anchored(pinned, database).paths)
    checksums = dict(zip(paths, entry.checksums.values(), strict=True))
    return replace(entry, source=source_paths.anchored(entry.source, database), checksums=checksums)


def _in_order(entries: list[Entry]) -> list[Entry]:
    """As listed, since the last is the default dataset, but each after those that it needs."""
    needs.refuse_circles([entry.source for entry in entries])
    ordered: dict[str, Entry] = {}

    def add(entry: Entry) -> None:
        if entry.source.name not in ordered:
            for need in needs.of(entry.source):
                for other in entries:
                    if other is not entry and needs.is_met(need, other.source):
                        add(other)
            ordered[entry.source.name] = entry

    for entry in sorted(entries, key=lambda entry: TURNS.get(entry.source.kind, 2)):
        add(entry)
    return list(ordered.values())


def _stored(writer: Writer) -> tuple[list[Source], bool]:
    """The sources, if this release wrote the warehouse, and whether it needs no repair."""
    if writer.database.exists():
        with writer.inspect() as connection:
            if migrations.is_current(connection, writer.database):
                stored = source_paths.sources(connection, writer.database)
                return stored, not damage.lost(connection)
    return [], False


def _check_files(entries: list[Entry], stored: list[Source], known: dict[str, str]) -> None:
    """Fills in each source's files, or reports all those that are missing or altered."""
    before, lines = {source.name: source for source in stored}, []
    for entry in entries:
        faults = [*_file_faults(entry, known)]
        if not faults and _is_unpinned_reread(entry, old := before.get(entry.source.name)):
            faults = [*_lost_files(old.files if old else [], entry.source.files)]
        if faults:
            lines += [f"{entry.label}:", *(f"  {fault}" for fault in faults)]
            if entry.where_to_get:
                lines.append(f"  Where to get it: {entry.where_to_get}")
            elif entry.source.citation:
                lines.append(f"  It comes from: {entry.source.citation}")
    if lines:
        raise FertilityError(
            "\n".join(["Files are missing or altered, so nothing was built.", *lines])
            + "\nPut the files in place, or name their folder with --data. If a file was changed "
            "on purpose, give the project its new checksum."
        )


def _file_faults(entry: Entry, known: dict[str, str]) -> Iterator[str]:
    source, absent = entry.source, list[str]()
    named = kinds.options_of(source).files()
    for pattern in (*source.paths, *named):
        try:
            if pattern in named and Path(pattern).is_dir():
                raise FertilityError(f"{pattern} is a folder, where an option needs a file.")
            files.describe(files.find(replace(source, paths=[pattern], options={})), known)
        except files.MissingSourceError:
            absent.append(pattern)
            fault = "holds no file to read" if Path(pattern).is_dir() else "is missing"
            yield f"{pattern} {fault}."
        except (FertilityError, OSError) as error:
            absent.append(pattern)
            yield str(error)
    present = [pattern for pattern in (*source.paths, *named) if pattern not in absent]
    source.files = files.describe(files.find(replace(source, paths=present, options={})), known)
    for path, expected in entry.checksums.items():
        found = checksum_at(path, source.files)
        if found == expected or any(_overlap(path, Path(pattern)) for pattern in absent):
            continue
        if found is None:
            yield f"{path} " + (
                "has a checksum, but this entry does not read it."
                if path.exists()
                else "is missing."
            )
        elif path.is_dir():
            count = sum(Path(file.path).is_relative_to(path) for file in source.files)
            yield (
                f"{path} has a file that is altered, missing or extra: the checksum of its "
                f"{count} file(s) is {found}, not {expected}."
            )
        else:
            yield f"{path} is altered: its checksum is {found}, not {expected}."


def _overlap(one: Path, other: Path) -> bool:
    return one.is_relative_to(other) or other.is_relative_to(one)


def checksum_at(path: Path, described: Iterable[SourceFile]) -> str | None:
    """A file's own; or a folder's, which is that of the list that `sha256sum` prints in it."""
    within = {
        Path(file.path).relative_to(path).as_posix(): file.checksum
        for file in described
        if Path(file.path).is_relative_to(path)
    }
    if not within or "." in within:
        return within.get(".")
    listing = "".join(f"{within[name]}  {name}\n" for name in sorted(within))
    return hashlib.sha256(listing.encode(errors="surrogateescape")).hexdigest()


def _is_unpinned_reread(entry: Entry, before: Source | None) -> bool:
    """Only then is a loss a surprise, and not what the project asks for."""
    is_pinned = all(
        any(Path(file.path).is_relative_to(path) for path in entry.checksums)
        for file in entry.source.files
    )
    return before is not None and not is_pinned and _asks_the_same(entry.source, before)


def _lost_files(before: list[SourceFile], now: list[SourceFile]) -> Iterator[str]:
    paths, checksums = {file.path for file in now}, {file.checksum for file in now}
    for file in before:
        if file.path not in paths and file.checksum not in checksums:
            yield f"{file.path} is no longer there. Give --allow-shrink to go on without it."


def _asks_the_same(source: Source, before: Source) -> bool:
    given = kinds.options_of(before.as_given())
    return source.paths == before.paths and kinds.options_of(source) == given


def _contents(source: Source) -> set[tuple[str, str]]:
    return {(file.path, file.checksum) for file in source.files}


def _plan(entries: list[Entry], stored: list[Source], *, prune: bool) -> Outcome:
    outcome, unlisted = Outcome(), {source.name: source for source in stored}
    for source in (entry.source for entry in entries):
        if (before := unlisted.pop(source.name, None)) is None:
            outcome.loaded.append(source.name)
        elif (
            kinds.predated(before)
            or not _asks_the_same(source, before)
            or _contents(source) != _contents(before)
        ):
            outcome.replaced.append(source.name)
        elif source.citation != before.citation:
            outcome.cited.append(source.name)
        else:
            outcome.unchanged.append(source.name)
    (outcome.removed if prune else outcome.kept).extend(unlisted)
    return outcome


@contextmanager
def _naming(entry: Entry) -> Iterator[None]:
    try:
        yield
    except FertilityError as error:
        raise FertilityError(f"{entry.label}: {error}") from error


def _keep_order(connection: Connection, listed: list[str]) -> None:
    """So that the default dataset is the one that a fresh build would have."""
    stored = {source.name: source for source in provenance.sources(connection)}
    if [name for name in stored if name in listed] != listed:
        for name in filter(stored.__contains__, listed):
            provenance.store(connection, replace(stored[name], requested_at=now()))


def _write(
    writer: Writer,
    entries: list[Entry],
    known: dict[str, str],
    prune: bool,
    allow_shrink: bool,
    on_load: Callable[[Source], None],
) -> Outcome:
    from etl.pipeline.build import building

    with building(writer) as build:
        stored = {source.name: source for source in provenance.sources(build.connection)}
        outcome = _plan(entries, [*stored.values()], prune=prune)
        final = [*(entry.source for entry in entries), *(stored[name] for name in outcome.kept)]
        for entry in entries:
            with _naming(entry):
                needs.check(entry.source, final)
        needs.refuse_circles(final)
        guarded = {
            entry.source.name
            for entry in entries
            if not allow_shrink and _is_unpinned_reread(entry, stored.get(entry.source.name))
        }
        for name in outcome.removed:
            build.remove(stored[name])
        build.checksums = known
        for entry in entries:
            source, checked = entry.source, _contents(entry.source)
            if source.name in outcome.cited:
                cited = replace(stored[source.name], citation=source.citation)
                provenance.store(build.connection, cited)
            elif source.name not in outcome.unchanged:
                on_load(source)
                if source.name in stored:
                    source.requested_at = stored[source.name].requested_at
                with _naming(entry):
                    build.load(source)
                    if _contents(source) != checked:
                        raise FertilityError("Its files changed during the build. Run this again.")
        _keep_order(build.connection, [entry.source.name for entry in entries])
        changes = build.replaced
        if losses := [c for c in changes if c.after.name in guarded and c.is_great_loss()]:
            raise shrinkage.ShrinkError(losses, changes)
    outcome.notes += build.notes
    outcome.revisions = build.revisions
    return outcome
