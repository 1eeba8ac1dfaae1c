"""Maps of TFR and profile. With no shapes, areas are rows of tiles by state, or bars if few."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from etl.report.charts import elements
from etl.report.charts.elements import (
    ROWS,
    TFR_TITLE,
    TOOLTIP,
    Figure,
    base,
    distinct_name,
    name_axis,
)
from etl.report.geometry import Shapes, find_shapes
from etl.report.scope import InState
from etl.report.subject import Subject, counted

SHAPES = "shapes"
TILES_IN_ROW = 25
# For placing names, in pixels of a map that is WIDTH wide.
WIDTH, LETTER, LINE, LETTERS_IN_LINE = 620, 4.8, 10, 13
CONTINUED = "\u200b"  # added to a state's name on its later rows, whose labels are hidden
WHERE_TO_GET = (
    "For a map, download district boundaries from the DHS Program's Spatial Data Repository "
    "(spatialdata.dhsprogram.com) and run: fertility load boundaries FILE."
)


@dataclass
class Outlines:
    """The shapes as Vega takes them. A feature's `part` is a district, a border or a name."""

    features: list[dict[str, Any]]
    names: pl.DataFrame
    aspect: float
    are_tiles: bool


def outlines(subject: Subject) -> Outlines | None:
    shapes = find_shapes(subject.mart.connection, subject.dataset)
    if shapes and isinstance(subject, InState):
        shapes = shapes.within(subject.state_id)
    if not shapes or (shapes.kind == "tiles" and subject.has_few_areas):
        return None

    def feature(part: str, kind: str, coordinates: Any, **more: Any) -> dict[str, Any]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "part": part, "geometry": geometry, **more}

    features = []
    for area_id, district in shapes.districts.items():
        polygons = [[ring.tolist() for ring in rings] for rings in district.polygons]
        features.append(feature("district", "MultiPolygon", polygons, area_id=area_id))
    for state in shapes.states.values():
        features.append(feature("border", "MultiLineString", [b.tolist() for b in state.border]))
    aspect = float(np.clip(shapes.box[3] / shapes.box[2], 0.3, 1.3))
    for lines, (x, y) in _placed_names(shapes, aspect):
        features.append(feature("name", "Point", [x, y], lines=lines, x=x, y=y))
    rows = [(area_id, own.state, own.name) for area_id, own in shapes.districts.items()]
    names = pl.DataFrame(rows, ["area_id", "state", "name"], orient="row")
    return Outlines(features, names, aspect, shapes.kind == "tiles")


def _placed_names(shapes: Shapes, aspect: float) -> Iterator[tuple[list[str], list[int]]]:
    """The states' names, or one state's districts'. One that would cover another is left out."""
    by_size = sorted(shapes.states.values(), key=lambda state: -state.box[2] * state.box[3])
    names = [(state.name, state.label) for state in by_size]
    if len(names) == 1:
        names = [(district.name, district.label) for district in shapes.districts.values()]
    pixel = max(shapes.box[2], shapes.box[3] / aspect) / WIDTH
    taken: list[tuple[np.ndarray, np.ndarray]] = []
    for name, (x, y) in names:
        lines = textwrap.wrap(name, LETTERS_IN_LINE, break_long_words=False) or [""]
        half = pixel * np.array([LETTER * max(map(len, lines)), LINE * len(lines)]) / 2
        for shift in (0, 0.6, -0.6, 1.2, -1.2):
            middle = np.array([x, y + shift * LINE * pixel])
            if all((np.abs(middle - other) >= half + size).any() for other, size in taken):
                taken.append((middle, half))
                yield lines, middle.round().astype(int).tolist()
                break


@dataclass
class Layout:
    """Marks for the areas, which each figure colours in its own way."""

    form: str  # map, tiles or bars
    marks: Any
    rows: pl.DataFrame
    caption: str
    aspect: float | None = None

    def with_states(self, chart: Any) -> Any:
        """A map takes borders and names, over its colours."""
        if not self.aspect:
            return chart
        borders = _part("border").mark_geoshape(filled=False, stroke="#222", strokeWidth=0.9)
        names = _part("name").encode(longitude="x:Q", latitude="y:Q", text="lines:N")
        above = alt.expr(f"{-LINE / 2} * (length(datum.lines) - 1)")
        font: dict[str, Any] = {"fontSize": 9, "lineHeight": LINE, "dy": above, "aria": False}
        halo = names.mark_text(stroke="white", strokeWidth=2.5, strokeJoin="round", **font)
        return alt.layer(chart, borders, halo, names.mark_text(**font)).project("identity")


def layout(subject: Subject, shapes: Outlines | None, rows: pl.DataFrame) -> Layout:
    """`rows` have area_id, state, name and the tfr that orders them."""
    level = subject.level
    if shapes:
        absent = rows.join(shapes.names, "area_id", "anti").height
        lack = "tile" if shapes.are_tiles else "boundary"
        caption = f"{counted(absent, level)} with no {lack} cannot be shown. " * bool(absent)
        caption += (
            "Each tile is a district, near its true place."
            if shapes.are_tiles
            else "Boundaries are as in the file loaded, and imply no position on any border."
        )
        rows = pl.concat([rows, shapes.names.join(rows, "area_id", "anti")], how="diagonal")
        marks = _map(rows.drop("area_id").columns, are_tiles=shapes.are_tiles)
        return Layout("tiles" if shapes.are_tiles else "map", marks, rows, caption, shapes.aspect)
    if subject.has_few_areas or rows["state"].is_unique().all():
        rows = rows.sort("tfr", descending=True, nulls_last=True).with_columns(line=distinct_name())
        bars = base().mark_bar(stroke="#555", strokeWidth=0.3)
        marks = bars.encode(y=name_axis("line")).properties(height=alt.Step(20))
        return Layout("bars", marks, rows, "")
    return _tiles(rows, f"Each tile is a {level}, from lowest TFR to highest.")


def coloured(drawn: Layout, key: elements.Key, tooltip: list[Any], highest: float) -> Any:
    """Bars are as long as `tfr`, which is written at their ends."""
    chart = elements.with_tooltip(drawn.marks, tooltip).encode(color=key.encoding())
    if drawn.form != "bars":
        return drawn.with_states(chart)
    scale = alt.Scale(domain=[0, 1.15 * highest or 1], nice=False)
    length = alt.X("tfr:Q", title=TFR_TITLE, scale=scale, axis=alt.Axis(tickCount=5))
    numbers = drawn.marks.mark_text(align="left", dx=4).encode(text=alt.Text("tfr:Q", format=".2f"))
    return chart.encode(x=length) + numbers.encode(x=length)


def figures(subject: Subject, shapes: Outlines | None) -> Iterator[Figure]:
    known = subject.with_tfr
    if known.is_empty():
        return
    rows = subject.areas.select(
        "area_id", "state", "name", "tfr", "profile", band="tfr_band", label=elements.PROFILE_LABEL
    )
    drawn = layout(subject, shapes, rows)
    rows = drawn.rows.with_columns(pl.col("band", "label").fill_null(elements.NO_VALUE))
    advice = WHERE_TO_GET if not shapes and subject.level == "district" else ""
    bands = elements.by_band(has_gaps=elements.NO_VALUE in rows["band"])
    wanted = [("tfr", subject.below_replacement, bands, advice)]
    if known["profile"].count() and drawn.form != "bars":  # few areas are named in `effects`
        profile, name, count = subject.commonest_profiles.row(0)
        title = (
            f"The most common profile, in {counted(count, subject.level)}, is {profile}: “{name}”"
        )
        wanted.append(("profile", title, elements.by_profile(rows), ""))
    for name, title, key, more in wanted:
        tooltip = TOOLTIP if known["profile"].count() else TOOLTIP[:3]
        chart = coloured(drawn, key, tooltip, max(known["tfr"]))
        caption = f"{drawn.caption} {more}".strip()
        yield Figure(f"{name}-{drawn.form}", title, caption, chart, rows, drawn.aspect, key)


def _part(part: str) -> Any:
    return alt.Chart(alt.NamedData(name=SHAPES)).transform_filter(f"datum.part === '{part}'")


def _map(fields: list[str], *, are_tiles: bool) -> Any:
    values = alt.LookupData(alt.NamedData(name=ROWS), "area_id", fields)
    stroke, width = ("white", 0.8) if are_tiles else ("#555", 0.2)
    return (
        _part("district")
        .mark_geoshape(stroke=stroke, strokeWidth=width, invalid=None)
        .transform_lookup("area_id", from_=values)
    )


def _tiles(rows: pl.DataFrame, caption: str) -> Layout:
    ordered = rows.sort(pl.col("tfr").median().over("state"), "state", "tfr", nulls_last=True)
    place = pl.int_range(pl.len()).over("state")
    line = pl.col("state") + pl.lit(CONTINUED).repeat_by(place // TILES_IN_ROW).list.join("")
    first_line = f"indexof(datum.value, '{CONTINUED}') < 0 ? datum.value : ''"
    axis = alt.Axis(labelExpr=first_line, title=None, ticks=False, domain=False, labelLimit=130)
    x = alt.X("column:O", axis=None).scale(domain=list(range(TILES_IN_ROW)))
    tiles = base().mark_rect(stroke="white", strokeWidth=1.5, invalid=None)
    marks = tiles.encode(x=x, y=alt.Y("line:N", sort=None, axis=axis)).properties(
        height=alt.Step(15)
    )
    placed = ordered.with_columns(column=place % TILES_IN_ROW, line=line)
    return Layout("tiles", marks, placed, caption)
