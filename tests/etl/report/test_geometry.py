"""The map's shapes: state borders from loaded districts, and India's tiles."""

import json
import re

import numpy as np
import pytest
from scipy import ndimage
from scipy.stats import spearmanr

from etl.pipeline.read_only import reading
from etl.places import lists
from etl.report.geometry import map_shapes
from tests.support import shared

EDITIONS = {"census2011": "2011", "nfhs5": "nfhs5", "lgd2026": "lgd2026"}


def shapes_of(warehouse, dataset="d"):
    with reading(warehouse.path, 5, print) as connection:
        return map_shapes(connection, dataset)


def length(path):
    steps = re.findall(r"-?\d+", re.sub(r"M\d+ \d+", " ", path))
    return np.hypot(*np.array(steps, dtype=int).reshape(-1, 2).T).sum()


def tiles(edition):
    return [row for row in lists.rows("tiles") if row["edition"] == edition]


@pytest.mark.parametrize("gap", [0, 0.001, -0.001])
def test_a_border_leaves_out_the_line_between_a_states_districts(warehouse, gap):
    """A and B are unit squares side by side, which may miss or overlap. C lies south of both."""
    boxes = {"NA": (0, 0, 1 - gap, 1), "NB": (1, 0, 2, 1), "SC": (0, -1, 2, 0)}
    features = [
        {
            "type": "Feature",
            "properties": {"state": state, "district": district},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[w, s], [e, s], [e, n], [w, n], [w, s]]],
            },
        }
        for (state, district), (w, s, e, n) in boxes.items()
    ]
    warehouse.load("estimates", "state,district,tfr\nN,A,2\nN,B,3\nS,C,4\n")
    assert shapes_of(warehouse) is None
    text = json.dumps({"type": "FeatureCollection", "features": features})
    warehouse.load("boundaries", warehouse.file("b.geojson", text))
    shapes = shapes_of(warehouse)
    north, south = shapes["states"]["state:n"], shapes["states"]["state:s"]
    assert (shapes["kind"], shapes["box"]) == ("outlines", [0, 0, 4000, 4000])
    assert (north["box"], south["box"]) == ([0, 0, 4000, 2000], [0, 2000, 4000, 2000])
    assert south["label"] == [2000, 3000]
    assert length(north["border"]) == pytest.approx(12_000, abs=5)


@pytest.mark.parametrize("edition", EDITIONS)
def test_each_district_has_its_own_tile_and_each_state_one_piece(edition):
    rows, listed = tiles(edition), lists.rows(f"districts_{EDITIONS[edition]}")
    assert [(r["state"], r["district"]) for r in rows] == [
        (r["state"], r["district"]) for r in listed
    ]
    grid = np.full((60, 60), "", dtype=object)
    for row in rows:
        grid[int(row["column"]), int(row["row"])] = row["state"]
    assert (grid != "").sum() == len(rows)
    split = {s for s in {row["state"] for row in rows} if ndimage.label(grid == s)[1] > 1}
    assert all(re.match("Andaman|Pu|Da", state) and state != "Punjab" for state in split)


def test_tiles_keep_the_order_of_the_true_places():
    features = json.loads(shared("boundaries/nfhs5_districts.geojson").read_text())["features"]
    codes = [row["nfhs5_code"] for row in lists.rows("districts_nfhs5")]
    cells = dict(zip(codes, tiles("nfhs5"), strict=True))
    pairs = []
    for line in shared("boundaries/nfhs5_feature_codes.csv").read_text().splitlines()[1:]:
        index, *_, code = line.split(",")
        if code in cells:
            point = features[int(index)]["geometry"]["coordinates"]
            while isinstance(point[0], list):
                point = point[0]
            pairs.append([*point[:2], int(cells[code]["column"]), int(cells[code]["row"])])
    east, north, column, row = np.array(pairs).T
    assert len(pairs) >= 707
    assert spearmanr(east, column)[0] > 0.95
    assert spearmanr(north, row)[0] < -0.95


@pytest.mark.parametrize(
    ("dataset", "districts"), [("india", 707), ("india_lgd", 786), ("india_census_2011", 640)]
)
def test_india_has_tiles_with_no_boundaries_loaded(demo, dataset, districts):
    shapes = shapes_of(demo, dataset)
    assert (shapes["kind"], len(set(shapes["districts"].values()))) == ("tiles", districts)
    goa = sum(area.startswith("district:goa/") for area in shapes["districts"])
    assert length(shapes["states"]["state:goa"]["border"]) == {2: 600, 3: 800}[goa]
