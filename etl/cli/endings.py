"""Refuses to write one format under the ending of another."""

import re
from collections.abc import Collection
from pathlib import Path

import click

# These promise no format, and scripts give them to text and to files not yet in place.
NEUTRAL = {
    "txt",
    "text",
    "log",
    "out",
    "dat",
    "lst",
    "prn",
    "tmp",
    "temp",
    "new",
    "part",
    "partial",
}
# Unlike a date, a process id or the random letters that mktemp adds.
LIKE_A_FORMAT = re.compile(r"[A-Za-z][A-Za-z0-9]{0,4}|[a-z]{6,8}|[A-Z]{6,8}|7z")


def ending(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def promises_another(path: Path, endings: Collection[str]) -> bool:
    """Whether the name says that the file has a format other than these."""
    if ending(path) in {*endings, *NEUTRAL} or (path.exists() and not path.is_file()):
        return False
    return bool(LIKE_A_FORMAT.fullmatch(path.suffix.removeprefix(".")))


def check_ending(path: Path | None, *endings: str, remedy: str = "") -> None:
    if path and promises_another(path, endings):
        raise click.UsageError(
            f"{path} ends in {path.suffix}, which this command cannot write. "
            f"It writes .{', .'.join(endings)}.{remedy}"
        )
