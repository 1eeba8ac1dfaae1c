"""Reads polygons and their properties from GeoJSON or a zipped shapefile."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from etl.readers import file_types, limits
from warehouse.errors import FertilityError, some

Ring = NDArray[np.float64]
Shape = list[list[Ring]]  # polygons, each an outer ring and its holes
Feature = tuple[dict[str, Any], Any]
POLYGON_TYPES = (5, 15, 25)  # plain, with heights and with measures
MOST_POINTS = 150_000
FINEST_GRID = 4000  # steps across the whole map


def features(path: Path, encoding: str | None, notes: list[str]) -> list[Feature]:
    limits.check_size(path)
    if file_types.file_format(path) == "zip":
        return _shapefile(path, encoding, notes)
    try:
        found = json.loads(file_types.decoded(path, path.read_bytes(), encoding))
        listed = [found] if found["type"] == "Feature" else found["features"]
        return [(dict(item.get("properties") or {}), item.get("geometry")) for item in listed]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise FertilityError(
            f"{path} is not a GeoJSON FeatureCollection ({error}). Save it as one, or zip the "
            "shapefile's .shp and .dbf together."
        ) from error


def _shapefile(path: Path, encoding: str | None, notes: list[str]) -> list[Feature]:
    """Of several maps, as in DHS's zip of states and districts, the one with most polygons."""
    import shapefile

    with file_types.opened_zip(path) as archive:
        limits.check_unpacked(path, archive)
        names = {n.lower(): n for n in archive.namelist() if PurePosixPath(n).name[:1] != "."}
        stems = [name[:-4] for name in names if name.endswith(".shp")]
        if not stems or any(f"{stem}.dbf" not in names for stem in stems):
            raise FertilityError(f"{path} must hold each .shp with its .dbf. Zip them together.")

        def part(stem: str, suffix: str) -> bytes:
            return archive.read(names[f"{stem}.{suffix}"]) if f"{stem}.{suffix}" in names else b""

        def polygon_count(stem: str) -> int:
            with (
                archive.open(names[f"{stem}.shp"]) as shp,
                archive.open(names[f"{stem}.dbf"]) as dbf,
            ):
                is_polygons = int.from_bytes(shp.read(36)[32:], "little") in POLYGON_TYPES
                return is_polygons * int.from_bytes(dbf.read(8)[4:], "little")

        counts = {stem: polygon_count(stem) for stem in stems}
        finest, *others = sorted(stems, key=lambda stem: -counts[stem])
        if others:
            read, *unread = (
                f"{names[f'{s}.shp']} ({counts[s]} polygons)" for s in (finest, *others)
            )
            if counts[others[0]] == counts[finest]:
                raise FertilityError(f"{path} holds {read} and {unread[0]}. Zip only one of them.")
            notes.append(f"Read the finest map in {path.name}, {read}. Not read: {some(unread)}.")
        dbf = part(finest, "dbf")
        records = dbf[int.from_bytes(dbf[8:10], "little") :].replace(b"\x00", b" ")
        encoding = (
            encoding or _code_page(path, part(finest, "cpg")) or file_types.encoding_of(records)
        )
        reader = shapefile.Reader(
            shp=io.BytesIO(part(finest, "shp")), dbf=io.BytesIO(dbf), encoding=encoding
        )
        try:
            return [
                (item.record.as_dict(), item.shape.__geo_interface__ if item.shape.points else None)
                for item in reader.iterShapeRecords()
                if item.record is not None and item.shape is not None
            ]
        except (UnicodeDecodeError, shapefile.ShapefileException) as error:
            if "decode" not in str(error).lower():
                raise
            raise FertilityError(
                f"{path}: the names are not {encoding} text. Name their encoding with --encoding."
            ) from error


def _code_page(path: Path, cpg: bytes) -> str | None:
    """A .cpg file says UTF-8, 1254, ANSI 1254, 88599 or the like."""
    stated = cpg.decode("utf-8-sig", errors="replace").strip()
    if stated.upper() in ("", "SYSTEM", "ANSI", "OEM"):
        return None
    name = re.sub(r"(?i)^(?:iso\W?)?8859\W?(\d+)$|^2859(\d)$", r"iso8859-\1\2", stated)
    name = re.sub(r"(?i)^(?:ansi|oem|windows)?\W*(\d+)$", r"cp\1", name)
    try:
        return codecs.lookup(name).name
    except (LookupError, ValueError) as error:
        raise FertilityError(
            f"{path}: its .cpg file names an unknown encoding, {stated[:40]!r}. Give --encoding."
        ) from error


def shape_of(geometry: Any) -> Shape:
    """The polygons in a GeoJSON geometry. Raises ValueError if its coordinates are broken."""

    def polygons(part: Any) -> Iterator[Any]:
        if part and part["type"] == "GeometryCollection":
            for member in part["geometries"]:
                yield from polygons(member)
        elif part and part["type"] in ("Polygon", "MultiPolygon"):
            yield from [part["coordinates"]] if part["type"] == "Polygon" else part["coordinates"]

    try:
        shape = [
            [np.array(ring, float)[:, :2] for ring in rings]
            for rings in polygons(geometry)
            if rings
        ]
    except (KeyError, TypeError, IndexError) as error:
        raise ValueError(str(error)) from error
    if not all(ring.shape[1] == 2 and np.isfinite(ring).all() for rings in shape for ring in rings):
        raise ValueError("a coordinate is no number")
    return shape


def simplified(shapes: list[Shape]) -> list[str]:
    """Each shape as GeoJSON, snapped to one grid, on which neighbours still share their borders."""
    points = np.concatenate([ring for shape in shapes for rings in shape for ring in rings])
    step = float(np.ptp(points, axis=0).max()) / FINEST_GRID or 1.0
    while (
        step < np.ptp(points)
        and np.diff(np.round(points / step), axis=0).any(axis=1).sum() > MOST_POINTS
    ):
        step *= 1.3
    digits = max(1 - int(np.floor(np.log10(step))), 0)

    def snapped(ring: Ring) -> Ring:
        cells = np.round(ring / step)
        return np.round(step * cells[np.r_[True, np.diff(cells, axis=0).any(axis=1)]], digits)

    texts = []
    for shape in shapes:
        polygons = [[snapped(ring) for ring in rings] for rings in shape]
        kept = [
            [r.tolist() for r in rings if len(r) > 3] for rings in polygons if len(rings[0]) > 3
        ]
        if not kept:  # a district smaller than the grid still gets a mark
            square = polygons[0][0][0] + step * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
            kept = [[np.round(square, digits).tolist()]]
        texts.append(
            json.dumps({"type": "MultiPolygon", "coordinates": kept}, separators=(",", ":"))
        )
    return texts
