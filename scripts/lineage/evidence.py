"""Reads the public files that bear on the districts' parents and sizes, by `area_id`."""

import csv
import json
from collections import Counter, defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from etl.places import lists
from etl.places.gazetteer import Gazetteer

PLACES = Gazetteer()
Row = dict[str, str]
Rings = list[np.ndarray]
GRID = 60  # points along each side of an outline, to measure overlaps
HMIS_YEARS = ("2017-18", "2018-19", "2019-20")  # NFHS-5's districts are those of March 2017


def read(path: Path) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [{k.strip(): v.strip() for k, v in row.items()} for row in csv.DictReader(file)]


def id_of(row: Row, state: str = "state", district: str = "district") -> str:
    return PLACES.area_id(row[state], row[district])


def by_code(name: str, column: str) -> dict[str, str]:
    return {row[column]: id_of(row) for row in lists.rows(name)}


class Evidence:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.census = by_code("districts_2011", "census2011_code")
        self.nfhs5 = by_code("districts_nfhs5", "nfhs5_code")
        self.directory = read(folder / "lgd/districts_2026.csv")
        self.subdistrict_rows = read(folder / "lgd/subdistricts_2022.csv")

    @cached_property
    def unofficial(self) -> dict[str, set[str]]:
        """The parents of 2011 that the unofficial lineage gives each district of 2024."""
        found = defaultdict(set)
        for row in read(self.folder / "lgd/district_evolution_1951_2024.csv"):
            parent = id_of(row, "2011-State", "2011-District")
            found[id_of(row, "2024-State", "2024-District")].add(parent)
        return dict(found)

    @cached_property
    def overlay(self) -> dict[str, dict[str, float]]:
        """The shares of each recent outline that lie in the districts of NFHS-5."""
        found: dict[str, dict[str, float]] = defaultdict(dict)
        for row in read(self.folder / "lgd/overlay_on_nfhs5.csv"):
            found[id_of(row)][self.nfhs5[row["parent_code"]]] = float(row["area_share"])
        return dict(found)

    @cached_property
    def subdistricts(self) -> dict[str, Counter[str]]:
        """For each district of 2022, how many sub-districts it has from each district of 2011.

        The census numbered sub-districts in the order of their districts. We cut that sequence
        where it agrees best with the districts' names and known parents, and with the codes of
        2001, which start again in each district. A cut can be out by one or two.
        """
        coded = [r for r in self.subdistrict_rows if int(r["Census 2011 code"] or 0)]
        coded.sort(key=lambda row: int(row["Census 2011 code"]))
        order = [self.census[code] for code in sorted(self.census, key=int)]
        position = {district: at for at, district in enumerate(order)}
        owners = [id_of(row, "State Name", "District Name") for row in coded]
        known = defaultdict(set, {child: set(own) for child, own in self.unofficial.items()})
        for row in lists.rows("lineage"):
            if not row["doubtful"]:
                known[id_of(row)].add(id_of(row, district="parent_district"))
        scores, came_from, last = np.zeros(len(order)), [], 0
        for row, owner in zip(coded, owners, strict=True):
            number = int(row["Census 2001 code"] or 0)
            cut = 0.5 if number == 1 else -0.9 if last and number == last + 1 else -0.25
            best = np.maximum.accumulate(scores)
            best_at = np.maximum.accumulate(np.where(scores == best, np.arange(len(order)), 0))
            moved = np.r_[-np.inf, best[:-1] + cut]
            came_from.append(np.where(moved > scores, np.r_[0, best_at[:-1]], range(len(order))))
            scores, last = np.maximum(scores, moved), number
            likely = known[owner] | {owner}
            scores[[position[parent] for parent in likely if parent in position]] += 1
        found: dict[str, Counter[str]] = defaultdict(Counter)
        at = int(scores.argmax())
        for owner, earlier in zip(owners[::-1], came_from[::-1], strict=True):
            found[owner][order[at]] += 1
            at = earlier[at]
        return dict(found)

    @cached_property
    def people(self) -> dict[str, float]:
        rows = read(self.folder / "open/projected_population_districts.csv")
        counted = (row for row in rows if row["year"] == "2011")
        return {id_of(row, "state_name_harmonized"): float(row["population"]) for row in counted}

    @cached_property
    def registrations(self) -> dict[str, float]:
        """Antenatal registrations, in each district's median year."""
        found = defaultdict(list)
        for row in read(self.folder / "open/hmis_district_births.csv"):
            if row["year"] in HMIS_YEARS and float(row["anc_registered"] or 0):
                found[id_of(row)].append(float(row["anc_registered"]))
        return {district: float(np.median(own)) for district, own in found.items()}

    def outlines(self, name: str) -> dict[str, Rings]:
        features = json.loads((self.folder / name).read_text(encoding="utf-8"))["features"]
        return {
            id_of(own["properties"], "state_name", "district_name"): _rings(own["geometry"])
            for own in features
            if own["geometry"]
        }

    def survey_outlines(self, edition: str) -> dict[str, Rings]:
        path = self.folder / f"boundaries/{edition}_districts.geojson"
        features = json.loads(path.read_text(encoding="utf-8"))["features"]
        return {
            id_of(row, "state_name", "district_name"): _rings(shape)
            for row in read(self.folder / f"boundaries/{edition}_feature_codes.csv")
            if (shape := features[int(row["feature_index"])]["geometry"])
        }


def _rings(shape: dict[str, Any]) -> Rings:
    parts = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
    return [np.array(ring)[:, :2] for part in parts for ring in part]


def area(rings: Rings) -> float:
    """In square degrees at the equator. A hole runs the other way round, and so is taken off."""
    signed = sum(np.sum(r[:-1, 0] * r[1:, 1] - r[1:, 0] * r[:-1, 1]) for r in rings)
    return float(abs(signed) / 2 * np.cos(np.radians(rings[0][0, 1])))


def contains(rings: Rings, points: np.ndarray) -> np.ndarray:
    """A ray from a point inside crosses the outline an odd number of times."""
    x, y = points.T[:, :, None]
    crossings = np.zeros(len(points), dtype=int)
    for ring in rings:
        if (ring.min(axis=0) > points.max(axis=0)).any() or (ring.max(0) < points.min(0)).any():
            continue
        (x0, y0), (x1, y1) = ring[:-1].T, ring[1:].T
        is_left = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
        crossings += (((y0 > y) != (y1 > y)) & is_left).sum(axis=1)
    return np.asarray(crossings % 2 == 1)


def points_in(rings: Rings, grid: int = GRID) -> np.ndarray:
    corners = np.vstack(rings)
    axes = np.linspace(corners.min(axis=0), corners.max(axis=0), grid).T
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    return np.asarray(points[contains(rings, points)])
