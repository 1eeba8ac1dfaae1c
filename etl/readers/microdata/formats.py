"""Streams the needed columns of a survey, whatever the format of its file or frame."""

import gzip
import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import Any

import polars as pl

from etl.readers import file_types, limits
from etl.readers.cells import value_labels
from etl.readers.microdata import stream
from etl.readers.microdata.stream import Microdata, gathered, standard_name
from etl.readers.microdata.text import MISSING, open_text
from warehouse.errors import FertilityError

UNPACKED_BYTES = 50_000 * limits.MEGABYTE
UNPACKABLE = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
DEFLATE64 = 9  # which Windows uses for files over 2 GB
DECODED_ROWS = 16_384  # by default, polars-readstat decodes a wide file in slow, small batches
ZIPPED_SUFFIXES = (".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".parquet", ".csv", ".tsv")
# Windows-1252 as browsers read it, which gives each of the 256 bytes a character.
WESTERN_BYTES = {bytes([n]).decode("cp1252", "ignore") or chr(n): n for n in range(256)}


def open_microdata(
    path: Path, scratch: Path, encoding: str | None = None, expected: Sequence[str] = ()
) -> Microdata:
    """`expected` names some columns, by which the header of a text file is known."""
    if path.stat().st_size == 0:
        raise FertilityError(f"{path} is empty. Download it again.")
    if file_types.is_gzip(path):
        data = open_microdata(_gunzip(path, scratch), scratch, encoding, expected)
        data.label = str(path)
        return data
    found = file_types.file_format(path)
    if found == "zip":
        data = open_microdata(_unzip(path, scratch), scratch, encoding, expected)
        data.label = f"{path} ({Path(data.label).name})"
        return data
    if found == "workbook":
        raise FertilityError(f"{path} is a workbook. Save a survey as CSV, Stata, SPSS or Parquet.")
    if found == "text":
        return open_text(path, encoding, expected)
    with file_types.reading(path):
        return _parquet(path) if found == "parquet" else _statistical(path, found, encoding)


def open_frame(data: Any) -> Microdata:
    """A Polars or pandas frame. Only the columns that are asked for are converted."""
    if isinstance(data, (pl.DataFrame, pl.LazyFrame)):
        names = data.collect_schema().names()
    elif hasattr(data, "iloc") and hasattr(data, "columns"):
        if indexed := [name for name in data.index.names if name and name not in data.columns]:
            data = data.copy().reset_index(indexed)  # without the copy, pandas warns of fragments
        names = [str(name) for name in data.columns]
    else:
        raise FertilityError(
            f"Give a path, or a Polars or pandas frame, not {type(data).__name__}."
        )

    def batches(codes: list[str], numbers: list[str]) -> Iterator[tuple[pl.DataFrame, float]]:
        wanted = list(dict.fromkeys([*codes, *numbers]))
        if isinstance(data, (pl.DataFrame, pl.LazyFrame)):
            frame = data.lazy().select(pl.nth([names.index(name) for name in wanted])).collect()
        else:
            frame = pl.DataFrame({n: _from_pandas(data.iloc[:, names.index(n)]) for n in wanted})
        for name, dtype in frame.schema.items():
            if dtype.is_nested() or dtype in (pl.Object, pl.Binary):
                raise FertilityError(f"{name} is of type {dtype}. Make it numbers or text.")
        frame = frame.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
        texts = pl.col(pl.String).replace(MISSING, None)  # as in a CSV file
        frame = frame.with_columns(texts, pl.selectors.float().fill_nan(None))
        for start in range(0, frame.height, stream.BATCH_ROWS):
            yield frame.slice(start, stream.BATCH_ROWS).rechunk(), start / frame.height

    return Microdata("The frame", names, batches)


def _from_pandas(column: Any) -> pl.Series:
    if column.dtype.name == "category":
        positions = pl.Series(column.cat.codes.to_numpy()).cast(pl.Int64).replace(-1, None)
        return _from_pandas(column.cat.categories.to_series()).gather(positions)
    if column.dtype.kind not in "biufM":  # `read_stata` mixes labels with unlabelled numbers
        column = column.astype("string")
    return pl.Series(pl.from_pandas(column))


def _gunzip(path: Path, scratch: Path) -> Path:
    target = Path(mkdtemp(dir=scratch), re.sub(r"[^\w.]", "_", path.stem))
    with file_types.reading(path), gzip.open(path) as packed, target.open("wb") as unpacked:
        while block := packed.read(1 << 20):
            unpacked.write(block)
            limits.check_unpacked_size(path, unpacked.tell(), UNPACKED_BYTES)
    return target


def _unzip(path: Path, scratch: Path) -> Path:
    with file_types.opened_zip(path) as archive:
        names = [n for n in archive.namelist() if not PurePosixPath(n).name.startswith(".")]
        by_suffix = ([n for n in names if n.lower().endswith(s)] for s in ZIPPED_SUFFIXES)
        members = next(filter(None, by_suffix), [])
        if len(members) > 1:
            members = [n for n in members if PurePosixPath(n).name[2:4].upper() == "IR"] or members
        if len(members) != 1:
            raise FertilityError(
                f"{path} must hold one Stata, SPSS, SAS, CSV or Parquet file, and has: "
                f"{', '.join(members or names)[:300]}. Unpack the one to load; from DHS, download "
                "the Stata, SPSS or SAS edition, not the flat or hierarchical one."
            )
        member = archive.getinfo(members[0])
        if member.compress_type not in UNPACKABLE:
            method = "Deflate64" if member.compress_type == DEFLATE64 else "a rare method"
            raise FertilityError(
                f"{path} is packed with {method}, which cannot be read here. Unpack it with your "
                f"system's own tool, and load {members[0]}."
            )
        limits.check_unpacked_size(path, member.file_size, UNPACKED_BYTES)
        target = Path(mkdtemp(dir=scratch), re.sub(r"[^\w.]", "_", PurePosixPath(members[0]).name))
        with archive.open(members[0]) as packed, target.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked, 1 << 20)
    return target


def _counted(
    path: Path, frames: Iterable[pl.DataFrame], expected: int | None
) -> Iterator[tuple[pl.DataFrame, float]]:
    done, batches = 0, gathered(frames, partial(pl.concat, how="vertical_relaxed", rechunk=True))
    while True:
        with file_types.reading(path):
            frame = next(batches, None)
        if frame is None:
            break
        done += frame.height
        yield frame, done / (expected or done)
    if expected is not None and done != expected:
        raise _truncated(path, f"it has {done:,} of its {expected:,} rows")


def _truncated(path: Path, evidence: str) -> FertilityError:
    return FertilityError(f"{path} is truncated: {evidence}. Download it again.")


def _parquet(path: Path) -> Microdata:
    import pyarrow.parquet as pq

    def frames(columns: list[str]) -> Iterator[pl.DataFrame]:
        with pq.ParquetFile(path, pre_buffer=False) as file:
            yield from map(pl.DataFrame, file.iter_batches(stream.BATCH_ROWS, columns=columns))

    rows = pq.read_metadata(path).num_rows
    return Microdata(
        str(path),
        pq.read_schema(path).names,
        lambda codes, numbers: _counted(path, frames([*{*codes, *numbers}]), rows),
    )


def _statistical(path: Path, suffix: str, encoding: str | None) -> Microdata:
    from polars_readstat import ScanReadstat, scan_readstat

    _check_ending(path, suffix)
    with file_types.named_as(path, suffix) as named:
        reader = ScanReadstat(str(named))
        about, names = reader.metadata, list(reader.schema)
    decoder = LabelDecoder(path, about, encoding)
    monthly = {v["name"] for v in decoder.variables if re.match("%-?tm", str(v.get("format")))}

    def mended(column: pl.Series) -> pl.Series:
        if column.name in monthly and column.dtype == pl.Date:
            # Stata counts these in months from 1960, and polars-readstat takes them for days.
            months = pl.lit((column - date(1960, 1, 1)).dt.total_days())
            return pl.select(pl.date(1960 + months // 12, months % 12 + 1, 15)).to_series()
        if column.dtype == pl.String and column.str.contains(r"[^\x00-\x7f]").any():
            return column.replace({t: decoder.decoded(t) for t in column.drop_nulls().unique()})
        return column

    def frames(columns: list[str]) -> Iterator[pl.DataFrame]:
        with file_types.named_as(path, suffix) as named:
            scan = scan_readstat(str(named), preserve_order=True, batch_size=DECODED_ROWS)
            wanted = scan.select(columns)
            for frame in wanted.collect_batches(chunk_size=stream.BATCH_ROWS, engine="streaming"):
                yield pl.DataFrame({column.name: mended(column) for column in frame})

    rows = about.get("row_count") or None
    return Microdata(
        str(path),
        names,
        lambda codes, numbers: _counted(path, frames([*{*codes, *numbers}]), rows),
        decoder.of_values(),
        decoder.of_variables(),
    )


def _check_ending(path: Path, suffix: str) -> None:
    """Stata keeps its labels last, so a file can lose them and still hold every row."""
    size = path.stat().st_size
    with path.open("rb") as file:
        is_tagged = file.read(11) == b"<stata_dta>"
        file.seek(max(size - 64, 0))
        if is_tagged and b"</stata_dta>" not in file.read():
            raise _truncated(path, "its closing tag is missing")
    if suffix == "xpt" and size % 80:
        raise _truncated(path, "its last record is cut short")


@dataclass(frozen=True)
class LabelDecoder:
    """A file that states no encoding, as Stata's before release 14, is first read as Western."""

    path: Path
    about: Mapping[str, Any]  # polars-readstat's metadata
    encoding: str | None

    def decoded(self, text: str) -> str:
        is_western = re.search("1252|8859-1$", str(self.about.get("encoding")))
        if text.isascii() or not is_western or not WESTERN_BYTES.keys() >= set(text):
            return text
        written = bytes(WESTERN_BYTES[letter] for letter in text)
        # Western text is next to never valid UTF-8.
        with suppress(UnicodeError):
            return written.decode(self.encoding or "utf-8")
        if self.encoding:
            raise FertilityError(
                f"{self.path}: {text[:40]!r} is not {self.encoding} text. Correct --encoding."
            )
        return text

    @property
    def variables(self) -> list[dict[str, Any]]:
        return self.about.get("variables") or self.about.get("columns") or []

    def of_values(self) -> dict[str, dict[object, str]]:
        return {
            standard_name(name): {code: self.decoded(label) for code, label in labels.items()}
            for name, labels in value_labels(self.about).items()
        }

    def of_variables(self) -> dict[str, str]:
        labelled = (each for each in self.variables if each.get("label"))
        return {standard_name(each["name"]): self.decoded(each["label"]) for each in labelled}
