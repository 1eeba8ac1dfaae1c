"""Reads outlines, and says which districts they fail to match."""

from collections import defaultdict
from pathlib import Path

import polars as pl

from etl.kinds.boundaries import BoundariesOptions
from etl.kinds.contract import Loaded, Request
from etl.places import editions
from etl.places.countries import INDIA
from etl.places.lineage import LGD_2026, Lineage
from etl.places.names import unwrap
from etl.readers import numbers
from etl.readers.problems import Problems
from etl.readers.shapes import polygons as shapes
from etl.readers.tables.layout import squeeze
from etl.readers.tables.values import text
from schemas.places import Boundaries
from warehouse import frames
from warehouse.errors import FertilityError, some

TABLES = (Boundaries,)
MOST_LISTED = 100
NEARLY_ALL = 0.9  # a few of a map's features may be lakes or disputed ground, and have no name
# The properties that the usual sources use, best first.
PROPERTIES = {
    "state": "state_name st_nm stname state state_ut name_1 adm1_en adm1_name othregna province",
    "district": "district_name district_n dtname dist_name district name_2 adm2_en adm2_name "
    "dhsregen regname name",
}


def _property(path: Path, found: list[shapes.Feature], level: str, given: str | None) -> str:
    """The best of those that hold names. DHS's maps have every property, and leave some blank."""
    present = {squeeze(name): name for properties, _ in found for name in properties}
    texts = {
        name: list(filter(None, (text(properties.get(name)) for properties, _ in found)))
        for name in present.values()
    }
    wanted = map(squeeze, [given] if given else PROPERTIES[level].split())
    known = [present[name] for name in wanted if name in present]
    filled = [name for name in known if texts[name]]
    if not filled:
        fault = (
            f"leaves {known[0]} blank"
            if known
            else f"has no property {given or 'for the ' + level}"
        )
        others = ", ".join(name for name in texts if texts[name])
        raise FertilityError(f"{path} {fault}. Give --{level} one of: {others or 'none'}.")
    named = {name: sum(not numbers.is_figure(own) for own in texts[name]) for name in filled}
    return next(name for name in filled if named[name] >= NEARLY_ALL * max(named.values()))


def read(request: Request[BoundariesOptions]) -> Loaded:
    parts: dict[tuple[str, str], shapes.Shape] = defaultdict(list)
    problems, unusable, count = Problems(), [], 0
    notes: list[str] = []
    account: list[str] = []
    for path in request.files:
        found = shapes.features(path, request.options.encoding, notes)
        given = {"state": request.options.state, "district": request.options.district}
        keys = [_property(path, found, level, name) for level, name in given.items()]
        count += len(found)
        account.append(f"{path}: the state is the property {keys[0]}, and the district {keys[1]}")
        for number, (properties, geometry) in enumerate(found, 1):
            state, district = (text(properties.get(key)) for key in keys)
            if not (district or given["district"]) and squeeze(keys[1]) == "dhsregen":
                district = next(
                    (text(v) for k, v in properties.items() if squeeze(k) == "regname"), None
                )
            try:
                shape = shapes.shape_of(geometry)
            except ValueError as error:
                problems.add(str(path), f"feature {number} is broken ({error}); repair or drop it")
                continue
            if state and district and shape:
                parts[unwrap(state)[1], unwrap(district)[1]] += shape
            else:
                unusable.append(f"{path.name} feature {number}")
    problems.raise_any()
    if not parts:
        raise FertilityError(f"{request.files[0]} has no named polygons. Load a map of districts.")
    areas = _one_per_area(request, list(parts))
    polygons = list(parts.values())
    outlines = [[polygon for at in own for polygon in polygons[at]] for own in areas["parts"]]
    rows = Boundaries.conform(
        areas.with_columns(
            dataset=pl.lit(request.dataset), geometry=pl.Series(shapes.simplified(outlines))
        )
    )
    frames.check(Boundaries, rows)
    notes += [f"Passed over, with no name or no polygon: {some(unusable)}."] if unusable else []
    notes += _against_todays_list(areas, Lineage(request.places))
    return Loaded({Boundaries: rows}, count, notes, account=account.copy)


def _against_todays_list(areas: pl.DataFrame, lineage: Lineage) -> list[str]:
    """Maps of today's districts are often older than the list, which a picture does not show."""
    rows = areas.select("area_id", "district", "state").iter_rows()
    drawn = {area_id: f"{district}, {state}" for area_id, district, state in rows}
    if editions.find(set(drawn), INDIA, lineage).editions != [LGD_2026]:
        return []
    spare = [drawn[area_id] for area_id in sorted(drawn.keys() - lineage.districts[LGD_2026])]
    absent = sorted(editions.absent_from(set(drawn), LGD_2026, lineage))
    bare = [", ".join(lineage.names[area_id][::-1]) for area_id in absent]
    return [
        f"{title}: {some(names, MOST_LISTED)}."
        for title, names in (
            (f"Outlines that the list of {LGD_2026.name} does not have", spare),
            (f"Districts of {LGD_2026.name} with no outline", bare),
        )
        if names
    ]


def _one_per_area(
    request: Request[BoundariesOptions], names: list[tuple[str, str]]
) -> pl.DataFrame:
    """Where a file has a district under both its old state and its present one, the latter wins."""
    named = request.places.identify(pl.DataFrame(names, ["state", "district"], orient="row"))
    home = pl.col("area_id").str.extract("^district:([^/]*)")
    is_home = pl.col("state_id").str.strip_prefix("state:") == home
    return (
        named.with_row_index("parts")
        .filter(is_home | ~is_home.any().over("area_id"))
        .group_by("area_id", maintain_order=True)
        .agg(pl.exclude("parts").first(), "parts")
    )
