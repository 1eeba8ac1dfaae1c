"""Maps of TFR and profile. Without boundaries, areas are tiles by state, or bars if few."""

import json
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
from etl.report.subject import Subject, counted

MAP_WIDTH = 4000
SHAPES = "shapes"
TILES_IN_ROW = 25
CONTINUED = "\u200b"  # added to a state's name on its later rows, whose labels are hidden
WHERE_TO_GET = (
    "For a map, download district boundaries from the DHS Program's Spatial Data Repository "
    "(spatialdata.dhsprogram.com) and run: fertility load boundaries FILE."
)


@dataclass
class Outlines:
    """Boundaries, projected onto the plane of the maps."""

    features: list[dict[str, Any]]
    names: pl.DataFrame
    aspect: float


def outlines(subject: Subject) -> Outlines | None:
    """The dataset's own boundaries, or else the loaded ones that match most of its districts."""
    rows = subject.mart.query(
        """
        from mart.boundaries where dataset = (
            select dataset from mart.boundaries
            where dataset not in (
                select other.dataset from mart.dataset_places as other, mart.dataset_places as own
                where own.dataset = $dataset and other.country != own.country
            )
            group by dataset
            having count(*) filter (area_id in $1) > if(dataset = $dataset, 0, len($1) / 2)
            order by dataset = $dataset desc, count(*) filter (area_id in $1) desc, dataset limit 1
        ) order by area_id
        """,
        ["", *subject.areas["area_id"]],
    )
    if rows.is_empty():
        return None
    shapes = [
        [[np.array(ring) for ring in rings] for rings in json.loads(text)["coordinates"]]
        for text in rows["geometry"]
    ]
    points = np.concatenate([ring for shape in shapes for rings in shape for ring in rings])
    # Drawn on a plane, with longitude shortened as it is at the map's mean latitude.
    in_degrees = np.abs(points[:, 1]).max() <= 90
    stretch = np.array([np.cos(np.radians(points[:, 1].mean())) if in_degrees else 1, 1])
    size = np.maximum(np.ptp(points, axis=0) * stretch, 1e-9)
    corner, scale = points.min(axis=0), stretch * MAP_WIDTH / size.max()

    def drawn(ring: Any, *, is_outer: bool) -> Any:
        x, y = ((ring - corner) * scale).T
        clockwise = (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() < 0
        rounded = np.column_stack([x, y]).round().astype(int)
        return (rounded if clockwise == is_outer else rounded[::-1]).tolist()

    features = []
    for area_id, shape in zip(rows["area_id"], shapes, strict=True):
        polygons = [[drawn(r, is_outer=n == 0) for n, r in enumerate(rings)] for rings in shape]
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        features.append({"type": "Feature", "area_id": area_id, "geometry": geometry})
    names = rows.select("area_id", state="state_name", name="district_name")
    return Outlines(features, names, float(np.clip(size[1] / size[0], 0.3, 1.3)))


@dataclass
class Layout:
    """Marks for the areas, which each figure colours in its own way."""

    form: str  # map, tiles or bars
    marks: Any
    rows: pl.DataFrame
    caption: str
    aspect: float | None = None


def layout(subject: Subject, shapes: Outlines | None, rows: pl.DataFrame) -> Layout:
    """`rows` have area_id, state, name and the tfr that orders them."""
    level = subject.level
    if shapes:
        absent = rows.join(shapes.names, "area_id", "anti").height
        caption = f"{counted(absent, level)} with no boundary cannot be shown. " * bool(absent)
        caption += "Boundaries are as in the file loaded, and imply no position on any border."
        rows = pl.concat([rows, shapes.names.join(rows, "area_id", "anti")], how="diagonal")
        return Layout("map", _map(rows.drop("area_id").columns), rows, caption, shapes.aspect)
    if subject.has_few_areas or rows["state"].is_unique().all():
        rows = rows.sort("tfr", descending=True, nulls_last=True).with_columns(line=distinct_name())
        bars = base().mark_bar(stroke="#555", strokeWidth=0.3, cursor="pointer")
        marks = bars.encode(y=name_axis("line")).properties(height=alt.Step(20))
        return Layout("bars", marks, rows, "")
    return _tiles(rows, f"Each tile is a {level}, from lowest TFR to highest.")


def coloured(drawn: Layout, key: elements.Key, tooltip: list[Any], highest: float) -> Any:
    """Bars are as long as `tfr`, which is written at their ends."""
    chart = drawn.marks.encode(color=key.encoding(), tooltip=tooltip)
    if drawn.form != "bars":
        return chart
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


def _map(fields: list[str]) -> Any:
    values = alt.LookupData(alt.NamedData(name=ROWS), "area_id", fields)
    return (
        alt.Chart(alt.NamedData(name=SHAPES))
        .mark_geoshape(stroke="#555", strokeWidth=0.2, invalid=None, cursor="pointer")
        .transform_lookup("area_id", from_=values)
        .project("identity", reflectY=True)
    )


def _tiles(rows: pl.DataFrame, caption: str) -> Layout:
    ordered = rows.sort(pl.col("tfr").median().over("state"), "state", "tfr", nulls_last=True)
    place = pl.int_range(pl.len()).over("state")
    line = pl.col("state") + pl.lit(CONTINUED).repeat_by(place // TILES_IN_ROW).list.join("")
    first_line = f"indexof(datum.value, '{CONTINUED}') < 0 ? datum.value : ''"
    axis = alt.Axis(labelExpr=first_line, title=None, ticks=False, domain=False, labelLimit=130)
    x = alt.X("column:O", axis=None).scale(domain=list(range(TILES_IN_ROW)))
    tiles = base().mark_rect(stroke="white", strokeWidth=1.5, invalid=None, cursor="pointer")
    marks = tiles.encode(x=x, y=alt.Y("line:N", sort=None, axis=axis)).properties(
        height=alt.Step(15)
    )
    placed = ordered.with_columns(column=place % TILES_IN_ROW, line=line)
    return Layout("tiles", marks, placed, caption)
