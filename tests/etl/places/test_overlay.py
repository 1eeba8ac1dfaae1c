"""Checks the bundled lineage against an overlay of the two editions' simplified boundaries."""

import json
from collections import defaultdict

import numpy as np

from etl.places.gazetteer import Gazetteer
from etl.places.lineage import NFHS_5, Lineage
from scripts.lineage.evidence import contains, points_in
from tests.support import read_csv, shared

PLACES = Gazetteer()
NOISE = 0.15  # smaller overlaps come mostly from the simplification


def outlines(edition, code):
    """By area_id, the district's code and the rings of its outline."""
    path = shared(f"boundaries/{edition}_districts.geojson")
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    found = {}
    for row in read_csv(shared(f"boundaries/{edition}_feature_codes.csv")):
        shape = features[int(row["feature_index"])]["geometry"]
        if row[code] and shape:
            parts = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
            area_id = PLACES.area_id(row["state_name"], row["district_name"])
            found[area_id] = int(row[code]), [np.array(ring) for part in parts for ring in part]
    return found


def test_the_lineage_agrees_with_the_overlay():
    old, new = outlines("census2011", "census2011_code"), outlines("nfhs5", "sdist")
    kept = {code for code, _ in new.values()}
    divided = {area: rings for area, (code, rings) in old.items() if code not in kept}
    shares = {}
    for area, (code, rings) in new.items():
        if code > 640:
            points = points_in(rings, 40)
            shares |= {(area, one): contains(own, points).mean() for one, own in divided.items()}
    assert len(shares) == 132 * 65
    lineage, links = Lineage(PLACES), defaultdict(set)
    for link in lineage.links:
        if link.edition == NFHS_5:
            links[link.is_doubtful].add(lineage.ids(link))
    assert {pair for pair, share in shares.items() if share > NOISE} <= links[True] | links[False]
    assert not [pair for pair in links[False] if shares.get(pair, 1) < 0.03]
