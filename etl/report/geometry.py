"""The shapes of a dataset's map: loaded boundaries, or else India's tiles, with state borders.

Shapes lie on a plane of whole numbers, with y running down as in SVG.
"""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from etl.places import lists
from etl.places.gazetteer import Gazetteer
from warehouse.connection import Connection, records

MAP_WIDTH, TILE = 4000, 100
# Neighbours' outlines, simplified apart, may miss each other by this much. Chosen by eye.
SLIVER = 6
POINTS_AT_ONCE = 128
Ring = np.ndarray  # closed; an outer ring and a hole run opposite ways
Point = tuple[int, int]


class District(NamedTuple):
    state_id: str
    state: str
    name: str
    polygons: list[list[Ring]]

    @property
    def rings(self) -> list[Ring]:
        return [ring for polygon in self.polygons for ring in polygon]

    @property
    def label(self) -> list[int]:
        x, y, width, height = _box([max(self.rings, key=_area)])
        return [x + width // 2, y + height // 2]


class State(NamedTuple):
    name: str
    border: list[np.ndarray]  # lines, which need not close
    label: list[int]
    box: list[int]


@dataclass
class Shapes:
    kind: str  # outlines or tiles
    districts: dict[str, District]

    @cached_property
    def box(self) -> list[int]:
        return _box([ring for district in self.districts.values() for ring in district.rings])

    @cached_property
    def states(self) -> dict[str, State]:
        members = defaultdict(list)
        for district in self.districts.values():
            members[district.state_id].append(district)
        return {state_id: _state(own) for state_id, own in members.items()}

    def within(self, state_id: str) -> "Shapes | None":
        own = {key: d for key, d in self.districts.items() if d.state_id == state_id}
        return Shapes(self.kind, own) if own else None


def map_shapes(connection: Connection, dataset: str) -> dict[str, Any] | None:
    """The map as SVG paths. A state's border is for stroking, not filling."""
    if not (shapes := find_shapes(connection, dataset)):
        return None
    return {
        "kind": shapes.kind,
        "box": shapes.box,
        "districts": {key: _path(own.rings) for key, own in shapes.districts.items()},
        "states": {
            key: {"border": _path(own.border), "label": own.label, "box": own.box}
            for key, own in shapes.states.items()
        },
    }


def find_shapes(connection: Connection, dataset: str) -> Shapes | None:
    """A district is in the state that the dataset gives it, which may not be today's."""
    areas = records(
        connection,
        """
        select distinct area_id, level, state, state_name, district_name from mart.estimates
        where dataset = ? and breakdown = 'all' order by all
        """,
        dataset,
    )
    gazetteer = Gazetteer()
    state_ids = {row["state"]: row["area_id"] for row in areas if row["level"] == "state"}
    own = {row["area_id"]: row for row in areas if row["level"] == "district"}
    if not own:
        return None
    kind, names = "outlines", _boundaries(connection, dataset, [*own])
    if names:
        polygons = dict(
            zip(names, _projected([r["geometry"] for r in names.values()]), strict=True)
        )
    else:
        kind, polygons = "tiles", _tiles(connection, dataset, set(own), gazetteer)
    names |= own
    districts = {}
    for area_id, shape in polygons.items():
        row = names[area_id]
        state_id = state_ids.get(row["state"]) or gazetteer.state_id(row["state"])
        districts[area_id] = District(state_id, row["state_name"], row["district_name"], shape)
    return Shapes(kind, districts) if districts else None


def _boundaries(connection: Connection, dataset: str, ids: list[str]) -> dict[str, dict[str, Any]]:
    """The dataset's own boundaries, or else the loaded ones that match most of its districts."""
    rows = records(
        connection,
        """
        from mart.boundaries where dataset = (
            select dataset from mart.boundaries
            where dataset not in (
                select other.dataset from mart.dataset_places as other, mart.dataset_places as own
                where own.dataset = $2 and other.country != own.country
            )
            group by dataset
            having count(*) filter (area_id in $1) > if(dataset = $2, 0, len($1) / 2)
            order by dataset = $2 desc, count(*) filter (area_id in $1) desc, dataset limit 1
        ) order by area_id
        """,
        ids,
        dataset,
    )
    return {row["area_id"]: row for row in rows}


def _projected(geometries: list[str]) -> list[list[list[Ring]]]:
    shapes = [
        [[np.array(ring) for ring in rings] for rings in json.loads(text)["coordinates"]]
        for text in geometries
    ]
    points = np.concatenate([ring for shape in shapes for rings in shape for ring in rings])
    # Longitude is shortened as it is at the map's mean latitude.
    in_degrees = np.abs(points[:, 1]).max() <= 90
    stretch = np.array([np.cos(np.radians(points[:, 1].mean())) if in_degrees else 1, 1])
    size = np.maximum(np.ptp(points, axis=0) * stretch, 1e-9)
    corner = np.array([points[:, 0].min(), points[:, 1].max()])
    scale = stretch * [1, -1] * MAP_WIDTH / size.max()

    def drawn(ring: Ring, *, is_outer: bool) -> Ring:
        placed = (ring - corner) * scale
        rounded = placed.round().astype(int)
        return np.asarray(rounded if (_area(placed) > 0) == is_outer else rounded[::-1])

    return [
        [[drawn(ring, is_outer=n == 0) for n, ring in enumerate(rings)] for rings in shape]
        for shape in shapes
    ]


def _tiles(
    connection: Connection, dataset: str, ids: set[str], gazetteer: Gazetteer
) -> dict[str, list[list[Ring]]]:
    """The tiles of the edition that has most of these districts, if it has more than half."""
    sql = "select country, edition from mart.dataset_places where dataset = ?"
    place = next(iter(records(connection, sql, dataset)), {})
    if place.get("country") != "India":
        return {}
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    editions: dict[str, dict[str, list[list[Ring]]]] = defaultdict(dict)
    for row in lists.rows("tiles"):
        if (area_id := gazetteer.area_id(row["state"], row["district"])) in ids:
            corner = [int(row["column"]), int(row["row"])]
            editions[row["edition"]][area_id] = [[TILE * (square + corner)]]
    best = max(editions, key=lambda e: (len(editions[e]), e == place["edition"]), default="")
    return editions[best] if len(editions[best]) > len(ids) / 2 else {}


def _area(ring: Ring) -> float:
    x, y = ring.T
    return float((x[:-1] * y[1:] - x[1:] * y[:-1]).sum() / 2)


def _box(rings: list[Ring]) -> list[int]:
    points = np.concatenate(rings)
    return [*points.min(axis=0).tolist(), *np.ptp(points, axis=0).clip(1).tolist()]


def _state(districts: list[District]) -> State:
    """The border is every edge that has no district of the same state on its far side."""
    rings = [ring for district in districts for ring in district.rings]
    edges: Counter[tuple[Point, Point]] = Counter()
    for ring in rings:
        points = [(x, y) for x, y in ring.tolist()]
        edges.update(pairwise(points))
    unshared = [(start, end) for start, end in edges if (end, start) not in edges]
    ends = np.array(unshared).reshape(-1, 2, 2)
    along = ends[:, 1] - ends[:, 0]
    outward = along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
    # A shared edge adds nothing to a winding number, since it is run both ways.
    is_inner = _are_inside(ends.mean(axis=1) + SLIVER * outward, ends) & (len(districts) > 1)
    border = _joined([edge for edge, inner in zip(unshared, is_inner, strict=True) if not inner])
    # Where three districts meet, scraps are left over. An island is small too, but it closes.
    border = [
        line
        for line in border
        if np.ptp(line, axis=0).max() > 3 * SLIVER
        or ((line[0] == line[-1]).all() and _area(line) > 0)
    ]
    # The name goes at the middle or, if that is outside the state, on the nearest district.
    middles = np.array([(ring.min(axis=0) + ring.max(axis=0)) / 2 for ring in rings])
    middle = np.average(middles, axis=0, weights=[max(_area(ring), 1e-9) for ring in rings])
    if not _are_inside(middle[None], ends)[0]:
        middle = middles[np.hypot(*(middles - middle).T).argmin()]
    return State(districts[0].state, border, middle.round().astype(int).tolist(), _box(rings))


def _are_inside(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    inside, order = np.zeros(len(points), dtype=bool), points[:, 1].argsort()
    tops, bottoms = edges[:, :, 1].min(axis=1), edges[:, :, 1].max(axis=1)
    for first in range(0, len(points), POINTS_AT_ONCE):
        strip = order[first : first + POINTS_AT_ONCE]
        x, y = points[strip].T[:, :, None]
        (x0, y0), (x1, y1) = edges[(tops <= y.max()) & (bottoms >= y.min())].transpose(1, 2, 0)
        is_left = ((x1 - x0) * (y - y0) > (x - x0) * (y1 - y0)) == (y1 > y0)
        winding = (((y0 > y) != (y1 > y)) & is_left) @ np.sign(y1 - y0)
        inside[strip] = winding != 0
    return inside


def _joined(edges: list[tuple[Point, Point]]) -> list[np.ndarray]:
    following = defaultdict(list)
    for start, end in edges:
        following[start].append(end)
    lines = []
    for start, _ in edges:
        line = [start]
        while following[line[-1]]:
            line.append(following[line[-1]].pop())
        if len(line) > 1:
            lines.append(np.array(line))
    return lines


def _path(lines: list[np.ndarray]) -> str:
    parts = []
    for line in lines:
        steps = np.diff(line, axis=0)
        if moves := " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())):
            close = "z" * bool((line[0] == line[-1]).all())
            parts.append(f"M{line[0][0]} {line[0][1]}l{moves.replace(' -', '-')}{close}")
    return "".join(parts)
