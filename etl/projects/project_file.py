"""Reads a project file: a list of loads and combinations, in TOML. It opens none of their files."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from etl import kinds
from etl.pipeline import files, source_paths
from warehouse.errors import FertilityError
from warehouse.provenance import Source

KEYS: dict[str, dict[str, type]] = {
    "load": {"kind": str, "dataset": str, "paths": list, "citation": str, "where_to_get": str}
    | {"options": dict, "checksums": dict},
    "combine": {"name": str, "datasets": list, "citation": str, "options": dict},
}
REQUIRED = {"load": ("kind", "paths"), "combine": ("name", "datasets")}
FORMS: dict[type, str] = {
    str: "text in quotes",
    list: 'a list of texts, such as ["a", "b"]',
    dict: "a table",
}


@dataclass
class Entry:
    label: str  # how a message names it
    source: Source
    where_to_get: str | None = None
    checksums: dict[Path, str] = field(default_factory=dict)  # of files and of folders


def read(path: Path) -> dict[str, Any]:
    content = path.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
        return tomllib.loads(text)
    except UnicodeDecodeError:
        raise FertilityError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1].strip() if at else ""
        remedy = "\nWrite a path with / in place of \\." if "\\" in line else ""
        raise FertilityError(
            f"{path} is not valid TOML: {error}\n  {line}{remedy}".strip()
        ) from None


def entries(project: Mapping[str, Any], folder: Path) -> list[Entry]:
    """With their paths taken from `folder`. Every faulty entry is reported at once."""
    found: dict[str, Entry] = {}
    faults = []
    for section, tables in project.items():
        if section not in KEYS:
            faults.append(_unknown("section", section, KEYS))
        elif not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
            faults.append(f"Begin each {section} with [[{section}]], in double brackets.")
        else:
            for number, table in enumerate(tables, 1):
                name = table.get("dataset") or table.get("name") or table.get("kind")
                label = f"[[{section}]] {number}" + (f" ({name})" if name else "")
                try:
                    entry = _entry(section, label, table, folder.absolute())
                except FertilityError as error:
                    faults.append(f"{label}: {error}")
                    continue
                if (first := found.setdefault(entry.source.name, entry)) is not entry:
                    faults.append(
                        f"{label}: {entry.source.name} is already listed, as {first.label}. "
                        "Give it another name, or make one entry of the two."
                    )
    if faults or not found:
        raise FertilityError("\n".join(faults) or "The project lists no [[load]] or [[combine]].")
    return list(found.values())


def _unknown(what: str, name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name.lower(), list(known), n=1)
    remedy = f"Perhaps {close[0]}?" if close else f"There are: {', '.join(known)}."
    return f"There is no {what} {name!r}. {remedy}"


def _check_keys(section: str, table: Mapping[str, Any]) -> None:
    for key, value in table.items():
        if (form := KEYS[section].get(key)) is None:
            unknown = _unknown("key", key, KEYS[section])
            raise FertilityError(f"{unknown} An option goes under [{section}.options].")
        texts = value if isinstance(value, list) else []
        if not isinstance(value, form) or not all(map(_is_text, texts)):
            raise FertilityError(f"`{key}` must be {FORMS[form]}, not {value!r}.")
    for part in ("options", "checksums"):
        if astray := KEYS[section].keys() & table.get(part, {}).keys():
            raise FertilityError(f"Move `{min(astray)}` above [{section}.{part}].")
    for key in REQUIRED[section]:
        if not table.get(key):
            raise FertilityError(f"`{key}` is missing or empty.")


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


def _entry(section: str, label: str, table: Mapping[str, Any], folder: Path) -> Entry:
    _check_keys(section, table)
    options, citation = dict(table.get("options", {})), table.get("citation")
    if section == "combine":
        if "surveys" in options:
            raise FertilityError("There is no option 'surveys'. List them as `datasets`.")
        options["surveys"] = table["datasets"]
        return Entry(label, _source("combine", table["name"], citation, options))
    loadable = [kind for kind in kinds.KINDS if kind != "combine"]
    if (kind := table["kind"]) not in loadable:
        raise FertilityError(_unknown("kind", kind, loadable))
    # The options that name files are kept from the parser, which would stop at a missing one.
    named = {name: options.pop(name) for name in file_options(kind) if name in options}
    shipped = kinds.kind(kind).shipped
    default = next((path for path in table["paths"] if path in shipped), None)
    source = _source(kind, table.get("dataset", default), citation, options)
    source.paths = [_located(shipped.get(path, path), folder) for path in table["paths"]]
    for name, path in named.items():
        if not _is_text(path):
            raise FertilityError(f"`{name}` must be a path in quotes, not {path!r}.")
        source.options[name] = str(folder / _expanded(path))
    checksums = {
        folder / _expanded(path): _checksum(path, given)
        for path, given in table.get("checksums", {}).items()
    }
    return Entry(label, source, table.get("where_to_get"), checksums)


def file_options(kind: str) -> list[str]:
    return [name for name, flag in kinds.kind(kind).options.flags().items() if flag.names_file]


def _source(kind: str, name: str | None, citation: str | None, options: dict[str, Any]) -> Source:
    try:
        return source_paths.new_source(kind, [], name, citation, options)
    except FertilityError as error:  # whose message spells the options as the command does
        message = re.sub(r"--([a-z][a-z-]+)", lambda flag: flag[1].replace("-", "_"), str(error))
        raise FertilityError(message) from None


def _expanded(path: str) -> Path:
    return Path(path).expanduser() if path.startswith("~/") else Path(path)


def _located(pattern: str, folder: Path) -> str:
    if pattern.startswith(files.BUNDLED):
        return pattern
    return source_paths.joined(folder, _expanded(pattern))


def _checksum(path: str, given: object) -> str:
    if isinstance(given, dict):
        raise FertilityError(f"Put the checksum's path that begins with {path} in quotes.")
    if path.startswith(files.BUNDLED):
        raise FertilityError(f"{path} comes with the release, and takes no checksum.")
    if not isinstance(given, str) or not re.fullmatch(r"[0-9a-fA-F]{64}", given):
        raise FertilityError(f"The checksum of {path} must be a SHA-256: 64 hexadecimal digits.")
    return given.lower()
