"""Finds a source's files, and tells whether they have changed without reading them again."""

import codecs
import glob
import hashlib
import mmap
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from etl import kinds
from warehouse.errors import FertilityError
from warehouse.provenance import Source, SourceFile

BUNDLED = "bundled:"
PUBLISHED = Path(__file__).parents[1] / "published"
ESCAPED = re.compile(r"\[([*?[])\]")  # what `glob.escape` makes of a character
# After each block the thread waits for Python's lock, so `file_digest`'s small blocks are slow.
CHECKSUM_BLOCK_BYTES = 32 << 20


class MissingSourceError(FertilityError):
    pass


def recorded(pattern: str) -> str:
    """The path or glob as it will work from any folder."""
    path = Path(pattern).expanduser()
    if path.is_absolute() or path.exists():
        return str(path.absolute())
    return str(Path(glob.escape(str(Path.cwd())), path))


def _matches(pattern: str, kind: str) -> list[Path]:
    if pattern.startswith(BUNDLED):
        return [PUBLISHED / pattern.removeprefix(BUNDLED)]
    literal = Path(pattern)
    names = [pattern] if literal.exists() else glob.glob(pattern, recursive=True)  # noqa: PTH207
    found = []
    for path in map(Path, names):
        if path.is_dir():
            found += [
                file
                for file in path.rglob("*")
                if file.suffix.lower() in kinds.kind(kind).suffixes
                and file.is_file()
                and not file.stem.lower().startswith("readme")
                and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            ]
        elif path == literal or not path.name.startswith("~$"):  # Excel's lock file
            found.append(path)
    return found


def find(source: Source) -> dict[str, Path]:
    """The source's files as they stand now, by the name under which each is recorded."""
    files: dict[Path, tuple[str, Path]] = {}
    for pattern in (*source.paths, *kinds.options_of(source).files()):
        matches = sorted(_matches(pattern, source.kind))
        if not matches:
            raise MissingSourceError(f"No file to read was found at {pattern}. Check the path.")
        for path in matches:
            if not path.is_file():
                raise FertilityError(f"{path} is not a regular file. Save it as one first.")
            name = pattern if pattern.startswith(BUNDLED) else str(path)
            files.setdefault(path.resolve(), (name, path))
    return dict(sorted(files.values()))


def are_present(source: Source) -> bool:
    try:
        find(source)
    except (FertilityError, OSError):
        return False
    return True


def stamp(path: Path) -> str:
    # The change time moves even when a copy restores the modification time.
    stat = path.stat()
    return f"{stat.st_size}:{stat.st_mtime_ns}:{stat.st_ctime_ns}:{stat.st_ino}"


def checksum(path: Path) -> str:
    # The system copies into memory that starts on a page several times faster.
    digest, block = hashlib.sha256(), memoryview(mmap.mmap(-1, CHECKSUM_BLOCK_BYTES))
    with path.open("rb") as file:
        while size := file.readinto(block):
            digest.update(block[:size])
    return digest.hexdigest()


def ends_in_newline(path: Path) -> bool | None:
    """None if the file is not text."""
    with path.open("rb") as file:
        start = file.read(4096)
        file.seek(max(file.seek(0, os.SEEK_END) - 2, 0))
        end = file.read()
    if start.startswith(codecs.BOM_UTF16_LE):
        return end in (b"\n\0", b"\r\0")
    if b"\0" in start and not start.startswith(codecs.BOM_UTF16_BE):
        return None
    return end.endswith((b"\n", b"\r"))


def describe(files: Mapping[str, Path], known: dict[str, str]) -> list[SourceFile]:
    """Each file with its checksum. `known` holds checksums by path and stamp, and gains these."""
    described = []
    for name, path in files.items():
        file_stamp = stamp(path)
        if (key := f"{name} {file_stamp}") not in known:
            known[key] = checksum(path)
        size = path.stat().st_size
        described.append(SourceFile(name, known[key], size, file_stamp, ends_in_newline(path)))
    return described


def checksums_now(source: Source) -> dict[str, str]:
    """As `known` for `describe`. A file that cannot be read is left for the load to report."""
    known: dict[str, str] = {}
    with suppress(FertilityError, OSError):
        describe(find(source), known)
    return known


def with_ending(file: SourceFile) -> SourceFile:
    """The first release did not store how a file ends. One of the same size can still tell."""
    with suppress(OSError):
        path = Path(file.path)
        if (
            file.ends_in_newline is None
            and path.is_file()
            and path.stat().st_size == file.size_bytes
        ):
            return replace(file, ends_in_newline=ends_in_newline(path))
    return file


def known_checksums(sources: Iterable[Source]) -> dict[str, str]:
    return {f"{f.path} {f.file_stamp}": f.checksum for source in sources for f in source.files}


def has_changed(source: Source, known: dict[str, str], *, allow_missing: bool = False) -> bool:
    now = describe(find(source), known)
    paths, checksums = {file.path for file in now}, {file.checksum for file in now}
    for file in source.files:
        if file.path not in paths and file.checksum not in checksums and not allow_missing:
            raise MissingSourceError(f"{file.path} is no longer there.")
    return {(f.path, f.checksum) for f in now} != {(f.path, f.checksum) for f in source.files}
