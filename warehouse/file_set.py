"""Replaces an export's files all at once, in a folder that may hold other files too.

No system call renames several files. So each name first becomes a link through one more link,
`current`, to its old content. One rename turns `current` to the new files, and then each link gives
way to the file that it leads to. Killed at any moment, the folder reads wholly old or wholly new.
"""

import json
import os
import shutil
from pathlib import Path

MANIFEST = ".fertility-export.json"
STAGING = ".fertility-export"


def listed(manifest: Path) -> list[str]:
    try:
        return [Path(name).name for name in json.loads(manifest.read_text(encoding="utf-8"))]
    except (FileNotFoundError, ValueError):
        return []


def replace(folder: Path, names: list[str]) -> None:
    """Gives each name, and the manifest, its content in STAGING/new, or none. Then `settle`."""
    staging = folder / STAGING
    for path in (staging / "new").iterdir():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    try:
        (staging / "kept").mkdir()
        for name in (*names, MANIFEST):
            if (folder / name).exists():
                (staging / "kept" / name).hardlink_to((folder / name).resolve())
        _point(staging / "current", Path("kept"), staging)
    except OSError:  # no links here, as on FAT, or on Windows without the privilege
        _replace_in_turn(folder, names)
        return
    for name in (*names, MANIFEST):
        _point(folder / name, Path(STAGING, "current", name), staging)
    _point(staging / "current", Path("new"), staging)


def _point(link: Path, target: Path, staging: Path) -> None:
    (staging / "link").symlink_to(target, target_is_directory=link.parent == staging)
    (staging / "link").replace(link)


def _replace_in_turn(folder: Path, names: list[str]) -> None:
    new, old = folder / STAGING / "new", folder / STAGING / "old"
    old.mkdir()
    for name in names:
        if (folder / name).exists():
            (folder / name).replace(old / name)
        if (new / name).exists():
            (new / name).replace(folder / name)
    (new / MANIFEST).replace(folder / MANIFEST)  # from here on, the new export stands


def settle(folder: Path) -> None:
    """Turns the links back into plain files of one export, wherever `replace` stopped."""
    staging = folder / STAGING
    for path in [*folder.iterdir()]:
        if path.is_symlink() and path.readlink() == Path(STAGING, "current", path.name):
            if path.exists():
                (staging / "current" / path.name).replace(path)
            else:
                path.unlink()
    if (staging / "old").is_dir() and (staging / "new" / MANIFEST).exists():
        _undo_replacing_in_turn(folder)
    shutil.rmtree(staging, ignore_errors=True)


def _undo_replacing_in_turn(folder: Path) -> None:
    new, old = folder / STAGING / "new", folder / STAGING / "old"
    for name in listed(new / MANIFEST):
        if not (new / name).exists() and (folder / name).exists():
            (folder / name).replace(new / name)
    (new / MANIFEST).write_text("", encoding="utf-8")
    for path in old.iterdir():
        path.replace(folder / path.name)
