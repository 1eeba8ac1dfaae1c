"""Writes the project file that would build a warehouse again."""

import glob
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

import tomli_w

from etl import kinds
from etl.pipeline import files
from etl.projects.project_build import checksum_at
from etl.projects.project_file import file_options
from warehouse.provenance import Source


def project_text(sources: list[Source], folder: Path, *, checksums: bool) -> str:
    """Paths in or below `folder` are written relative to it, and the others in full."""
    parts = []
    for source in sorted(sources, key=lambda source: source.kind == "combine"):
        section, table = _entry(source, folder, checksums)
        text = tomli_w.dumps({section: {key: value for key, value in table.items() if value}})
        # Given the whole list, the writer would squeeze short entries into inline tables.
        parts.append(text.replace(f"[{section}]", f"[[{section}]]", 1))
    return "\n".join(parts)


def _entry(source: Source, folder: Path, checksums: bool) -> tuple[str, dict[str, Any]]:
    defaults = kinds.kind(source.kind).options().stored()
    stored = kinds.options_of(source.as_given()).stored()
    options = {name: value for name, value in stored.items() if value != defaults.get(name)}
    rest = {"citation": source.citation, "options": options}
    if source.kind == "combine":
        return "combine", {"name": source.dataset, "datasets": options.pop("surveys")} | rest
    for name in options.keys() & file_options(source.kind):
        options[name] = _relative(options[name], folder)
    paths = [_relative(path, folder) for path in source.paths]
    pins = {"checksums": dict(_checksums(source, folder)) if checksums else {}}
    return "load", {"kind": source.kind, "dataset": source.dataset, "paths": paths} | rest | pins


def _checksums(source: Source, folder: Path) -> Iterator[tuple[str, str]]:
    """Of the files as they were loaded, whatever has become of them."""
    for pattern in (*source.paths, *kinds.options_of(source).files()):
        if not pattern.startswith(files.BUNDLED):
            for path in (Path(pattern), _folder_of_glob(pattern)):
                if checksum := checksum_at(path, source.files):
                    yield _relative(str(path), folder), checksum
                    break


def _folder_of_glob(pattern: str) -> Path:
    def is_literal(part: str) -> bool:
        return not glob.has_magic(files.ESCAPED.sub("", part))

    return Path(files.ESCAPED.sub(r"\1", str(Path(*takewhile(is_literal, Path(pattern).parts)))))


def _relative(pattern: str, folder: Path) -> str:
    for start in (str(folder.absolute()), str(folder.resolve())):
        for spelling in (start, glob.escape(start)):
            if Path(pattern).is_relative_to(spelling):
                return Path(pattern).relative_to(spelling).as_posix()
    return pattern
