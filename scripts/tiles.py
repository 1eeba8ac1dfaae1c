"""Makes the tile map of India: a cell for each district of each edition, near its true place.

python -m scripts.tiles FOLDER

FOLDER has the outlines that scripts.lineage reads. Only their centres are used.
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from etl.places import lists
from scripts.lineage.evidence import Evidence, Rings, id_of, points_in

EDITIONS = {
    "census2011": "districts_2011",
    "nfhs5": "districts_nfhs5",
    "lgd2026": "districts_lgd2026",
}
# These were chosen by eye. A larger cell leaves fewer gaps, and a rounder country.
SPAN = 19.5  # a cell's side in degrees, times the square root of the number of districts
PULL = 0.15  # of the way to the middle of its state, by which each district is first moved
TOGETHER, SOLID = 3.0, 1.0  # worth of a neighbour of the same state, and of any, in cells squared
STRAY = 20.0  # cost of each piece of a state
MARGIN, REACH = 6, 3  # in cells: room around the country, and the longest exchange
STRETCH = np.array([np.cos(np.radians(23)), -1])
ISLANDS = ("Andaman", "Lakshadweep")
EMPTY = -1


def centre(rings: Rings) -> np.ndarray:
    inside = points_in(rings, 20)
    return np.asarray((inside if len(inside) else np.vstack(rings)).mean(axis=0) * STRETCH)


def centres(evidence: Evidence) -> dict[str, dict[str, np.ndarray]]:
    """A district with no outline takes the centre of its parents."""
    outlines = {edition: evidence.survey_outlines(edition) for edition in ("census2011", "nfhs5")}
    outlines["lgd2026"] = evidence.outlines("lgd/districts_785.geojson")
    found = {e: {key: centre(rings) for key, rings in own.items()} for e, own in outlines.items()}
    parents = defaultdict(list)
    for row in lists.rows("lineage_lgd2026"):
        parents[id_of(row)].append(found["nfhs5"][id_of(row, "parent_state", "parent_district")])
    inherited = {key: np.mean(own, axis=0) for key, own in parents.items()}
    return {edition: found["nfhs5"] | inherited | own for edition, own in found.items()}


def arrange(places: np.ndarray, states: np.ndarray, is_island: np.ndarray) -> np.ndarray:
    """Each district's column and row: the least squared movement, and then tidied."""
    places = (places - places.min(axis=0)) * np.sqrt(len(places)) / SPAN + MARGIN
    middles = np.array([places[states == state].mean(axis=0) for state in states])
    places += PULL * (middles - places)
    grid = np.full(places.max(axis=0).astype(int) + MARGIN, EMPTY)
    free = np.argwhere(grid == EMPTY)
    cells = free[linear_sum_assignment(cdist(places, free, "sqeuclidean"))[1]]
    # A crowded state has been pushed aside as a whole, and is tidied where it now lies.
    moved = np.array([(cells - places)[states == state].mean(axis=0) for state in states])
    grid[tuple(cells.T)] = np.arange(len(cells))
    _tidy(grid, places + moved, states, is_island)
    cells = np.argwhere(grid != EMPTY)[np.argsort(grid[grid != EMPTY])]
    return np.asarray(cells - cells.min(axis=0))


def _tidy(grid: np.ndarray, places: np.ndarray, states: np.ndarray, is_island: np.ndarray) -> None:
    """Exchanges nearby cells for as long as that lowers the cost."""
    state_of = np.append(states, EMPTY)

    def cost(x: int, y: int) -> float:
        if (district := grid[x, y]) == EMPTY:
            return 0
        beside = [state_of[grid[cell]] for cell in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))]
        own, land = beside.count(states[district]), 4 - beside.count(EMPTY)
        across, down = places[district]
        reward = TOGETHER * own + SOLID * land * (not is_island[district])
        return float((across - x) ** 2 + (down - y) ** 2 - reward)

    def pieces(one: int, other: int) -> int:
        own = {state_of[one], state_of[other]} - {EMPTY}
        return sum(int(ndimage.label(state_of[grid] == state)[1]) for state in own)

    steps = [(dx, dy) for dx in range(-REACH, REACH + 1) for dy in range(-REACH, REACH + 1)]
    for _ in range(10):  # the costs are local, so exchanges could otherwise go round for ever
        start = grid.copy()
        for x, y in np.argwhere(grid != EMPTY).tolist():
            for here, there in (((x, y), (x + dx, y + dy)) for dx, dy in steps):
                if not all(0 < at < end - 1 for at, end in zip(there, grid.shape, strict=True)):
                    continue
                one, other = grid[here], grid[there]
                before = cost(*here) + cost(*there)
                grid[here], grid[there] = other, one
                gain = before - cost(*here) - cost(*there)
                after = pieces(one, other) if gain > -STRAY / 2 else None
                grid[here], grid[there] = one, other
                if after is not None and gain + STRAY * (pieces(one, other) - after) > 1e-9:
                    grid[here], grid[there] = other, one
        if (grid == start).all():
            return


def main(folder: Path) -> None:
    known = centres(Evidence(folder))
    path = Path(lists.__file__).with_name("tiles.csv")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["edition", "state", "district", "column", "row"])
        for edition, name in EDITIONS.items():
            rows = lists.rows(name)
            cells = arrange(
                np.array([known[edition][id_of(row)] for row in rows]),
                np.unique([row["state"] for row in rows], return_inverse=True)[1],
                np.array([row["state"].startswith(ISLANDS) for row in rows]),
            )
            for row, cell in zip(rows, cells.tolist(), strict=True):
                writer.writerow([edition, row["state"], row["district"], *cell])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
