"""Makes the sources in or below the warehouse's folder follow it when it is moved or copied.

Paths are stored in full, with the `home` of the warehouse at that time. If the warehouse is now
elsewhere, the part of a path that named its old folder is read as naming the new one.
"""

import glob
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb

from etl import kinds
from etl.pipeline import files
from warehouse import provenance
from warehouse.connection import Connection, connect
from warehouse.errors import FertilityError, OptionError
from warehouse.provenance import Source, SourceFile


def new_source(
    kind: str,
    paths: Iterable[str | os.PathLike[str]],
    dataset: str | None,
    citation: str | None,
    given: Mapping[str, Any],
) -> Source:
    """The record of a load that is asked for, once its name and options have been checked."""
    declared = kinds.kind(kind)
    typed = [os.fspath(path) for path in paths]
    default = next((path for path in typed if path in declared.shipped), declared.default_dataset)
    name = default if dataset is None else dataset
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise OptionError("Invalid value for '--dataset': give a name, such as nfhs5")
    recorded = [declared.shipped.get(path) or files.recorded(path) for path in typed]
    return Source(name.strip(), kind, recorded, declared.options.parse(given).stored(), citation)


def sources(connection: Connection, database: Path) -> list[Source]:
    """Every recorded source, with its paths as they stand for the warehouse at `database`."""
    stored = provenance.sources(connection)
    homeless = [file for source in stored if source.home is None for file in source.files]
    former = _former_home(connection, homeless, database)
    return [_followed(source, source.home or former, database) for source in stored]


def anchored(source: Source, database: Path) -> Source:
    """With each path that leads into the warehouse's folder spelt as being there."""
    return _rewritten(source, lambda path: _spelt_from(database.parent, path), database)


def _followed(source: Source, home: str | None, database: Path) -> Source:
    if home is None:
        return source
    old = Path(home)
    if source.home is None:
        source = anchored(source, old)
    moved = _rewritten(source, lambda path: _moved(path, old.parent, database.parent), database)
    # A warehouse that was moved away alone keeps the files that it left, which are nobody else's.
    if moved.files != source.files and not old.exists():
        left_behind = files.are_present(source) and not files.are_present(moved)
        return replace(source, home=str(database)) if left_behind else moved
    return moved


def _rewritten(source: Source, rewrite: Callable[[str], str], database: Path) -> Source:
    flags = kinds.kind(source.kind).options.flags()
    naming_files = {name for name, flag in flags.items() if flag.names_file}
    return replace(
        source,
        home=str(database),
        paths=[rewrite(path) for path in source.paths],
        options={n: rewrite(v) if n in naming_files else v for n, v in source.options.items()},
        files=[replace(file, path=rewrite(file.path)) for file in source.files],
    )


def _spelt_from(folder: Path, pattern: str) -> str:
    """Links are followed only as far as the folder, since one named `latest` may be repointed."""
    if not Path(pattern).is_absolute():
        return pattern
    if ".." in (parts := Path(pattern).parts):  # it may lead out through a folder that will move
        length = len(parts) - parts[::-1].index("..")
        pattern = joined(_resolved(parts[:length]), Path(*parts[length:]))
        parts = Path(pattern).parts
    for length in range(1, len(parts) + 1):
        if _resolved(parts[:length]) == folder:
            return joined(folder, Path(*parts[length:]))
    return pattern


def _resolved(parts: tuple[str, ...]) -> Path:
    """The folder that the start of a path, or of an escaped glob, leads to."""
    return Path(files.ESCAPED.sub(r"\1", str(Path(*parts)))).resolve()


def _moved(pattern: str, old: Path, new: Path) -> str:
    for spelling in (str(old), glob.escape(str(old))):
        if old != new and Path(pattern).is_relative_to(spelling):
            return joined(new, Path(pattern).relative_to(spelling))
    return pattern


def joined(folder: Path, rest: Path) -> str:
    is_glob = glob.has_magic(str(rest)) and not (folder / rest).exists()
    return str(Path(glob.escape(str(folder)), rest) if is_glob else folder / rest)


def _former_home(connection: Connection, recorded: list[SourceFile], database: Path) -> str | None:
    """Where the first release, which stored no home, had the warehouse, if the files show it."""
    recorded = [file for file in recorded if Path(file.path).is_absolute()]
    here = database.parent
    if any(Path(_spelt_from(here, file.path)).is_relative_to(here) for file in recorded):
        return str(database)
    for file in recorded:
        path = Path(file.path)
        for folder in reversed(path.parents):
            twin = here / path.relative_to(folder)
            with suppress(OSError):
                if not twin.is_file():
                    continue
                if not path.exists() and _is_same_file(file, twin, folder):
                    return str(folder / database.name)
                for original in (folder / database.name, *folder.glob("*.duckdb")):
                    if original.is_file() and _share_history(connection, original):
                        return str(original)
    return None


def _is_same_file(file: SourceFile, twin: Path, old_folder: Path) -> bool:
    """By its content, or by the inode that it kept when its folder was renamed."""
    if not old_folder.exists() and file.file_stamp.endswith(f":{twin.stat().st_ino}"):
        return True
    return twin.stat().st_size == file.size_bytes and files.checksum(twin) == file.checksum


def _share_history(connection: Connection, other: Path) -> bool:
    first_run = "select arg_min(run_id, started_at) from meta.runs"
    with suppress(FertilityError, duckdb.Error), connect(other, read_only=True) as original:
        return original.execute(first_run).fetchall() == connection.execute(first_run).fetchall()
    return False
