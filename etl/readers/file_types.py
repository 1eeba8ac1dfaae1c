"""Recognises a file's format and text encoding by its content."""

import codecs
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from warehouse.errors import FertilityError

SIGNATURES = {
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"<stata_dta>": "dta",
    b"$FL2": "sav",
    b"$FL3": "zsav",
    b"\x00" * 12 + b"\xc2\xea\x81\x60": "sas7bdat",
    b"HEADER RECORD*******LIB": "xpt",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WESTERN_PUNCTUATION = "\xa0…‘’“”•–—†‡«»".encode("cp1252")


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def file_format(path: Path) -> str:
    """One of workbook, zip, parquet, text, dta, sav, zsav, sas7bdat or xpt."""
    with path.open("rb") as file:
        start = file.read(64)
    found = next((name for mark, name in SIGNATURES.items() if start.startswith(mark)), "text")
    if found.startswith("a "):
        raise FertilityError(f"{path} is {found}. Save its table as CSV or a workbook.")
    if re.match(rb"[\x68-\x73][\x01\x02]\x01", start):  # Stata before release 13
        return "dta"
    if start.startswith(b"PK\x03\x04"):
        with opened_zip(path) as archive:
            is_workbook = {"[Content_Types].xml", "content.xml"} & set(archive.namelist())
        return "workbook" if is_workbook else "zip"
    return found


@contextmanager
def opened_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    with reading(path), zipfile.ZipFile(path) as archive:
        yield archive


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a parsing library raises, a Rust panic included, into a message."""
    try:
        yield
    except (FertilityError, KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
        raise
    except BaseException as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = (str(error).splitlines() or [type(error).__name__])[0][:200]
        raise FertilityError(
            f"{path} cannot be read: it is damaged, truncated or protected by a password "
            f"({cause}). Download or save it again."
        ) from error


@contextmanager
def named_as(path: Path, suffix: str) -> Iterator[Path]:
    """The file under the extension of its format, by which polars-readstat picks a reader."""
    if path.suffix.lower() == f".{suffix}":
        yield path
        return
    with TemporaryDirectory() as folder:
        renamed = Path(folder, f"data.{suffix}")
        try:
            renamed.symlink_to(path.resolve())
        except OSError:
            shutil.copyfile(path, renamed)
        yield renamed


def encoding_of(content: bytes) -> str:
    """The encoding of a text file, given all of it or its start."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    if start.count(0) > len(start) / 10:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content, final=False)
    except UnicodeDecodeError:
        # Partly valid UTF-8 is a damaged file, which a code page would turn into nonsense.
        mixed = re.search(rb"[\xc2-\xc5][\x80-\xbf]|[\xe0-\xe2][\x80-\xbf]{2}", content)
        # Other scripts' code pages show as runs of what would be accented letters.
        foreign = re.search(rb"[\x80-\xff]{3}|\x83", content.translate(None, WESTERN_PUNCTUATION))
        return "utf-8" if mixed or foreign else "cp1252"
    return "utf-8"


def decoded(path: Path, content: bytes, encoding: str | None) -> str:
    encoding = encoding or encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise FertilityError(
            f"{path}, row {line}: this is not {encoding} text. Save the file as UTF-8, or name "
            "its encoding with --encoding."
        ) from error
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise FertilityError(
            f"{path} is damaged, or is no table that can be read. Save it as CSV or a workbook."
        )
    return text
