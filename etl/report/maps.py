"""Maps of TFR and profile, or tiles by state where there are no boundaries."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
import polars as pl

from etl.report import palette
from etl.report.subject import ROWS, Figure, Subject, base, counted

SHAPES = "shapes"
MAP_WIDTH = 4000
TILES_IN_ROW = 25
CONTINUED = "\u200b"  # added to a state's name on its later rows, whose labels are hidden
TOOLTIP = [
    alt.Tooltip("name:N", title="Area"),
    alt.Tooltip("state:N", title="State"),
    alt.Tooltip("tfr:Q", title="TFR", format=".2f"),
    alt.Tooltip("label:N", title="Profile"),
]
WHERE_TO_GET = (
    "For a map, download district boundaries from the DHS Program's Spatial Data Repository "
    "(spatialdata.dhsprogram.com) and run: fertility load boundaries FILE."
)


@dataclass
class Outlines:
    features: list[dict[str, Any]]
    names: pl.DataFrame
    aspect: float


def outlines(subject: Subject) -> Outlines | None:
    """The dataset's own boundaries, or else the loaded ones that match most of its districts."""
    rows = subject.query(
        """
        from mart.boundaries where dataset = (
            select dataset from mart.boundaries group by dataset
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
        return (
            np.column_stack([x, y])
            .round()
            .astype(int)[:: 1 if clockwise == is_outer else -1]
            .tolist()
        )

    features = [
        {
            "type": "Feature",
            "area_id": area_id,
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [
                    [drawn(r, is_outer=n == 0) for n, r in enumerate(rings)] for rings in shape
                ],
            },
        }
        for area_id, shape in zip(rows["area_id"], shapes, strict=True)
    ]
    names = rows.select("area_id", "state", name="district")
    return Outlines(features, names, float(np.clip(size[1] / size[0], 0.3, 1.3)))


def figures(subject: Subject, shapes: Outlines | None) -> Iterator[Figure]:
    known, unit = subject.known, subject.unit
    if known.is_empty():
        return
    rows = subject.areas
    if shapes:
        rows = pl.concat([rows, shapes.names.join(rows, "area_id", "anti")], how="diagonal")
        absent = subject.areas.join(shapes.names, "area_id", "anti").height
        caption = f"{counted(absent, unit)} with no boundary cannot be shown. " * bool(absent)
        caption += "Boundaries are as in the file loaded, and imply no position on any border."
    else:
        caption = f"Each tile is a {unit}, from lowest TFR to highest. {WHERE_TO_GET}"
    rows = rows.select(
        "area_id", "state", "name", "tfr", "profile",
        band=pl.col("tfr_band").fill_null(palette.NO_VALUE), label=palette.PROFILE_LABEL,
    )  # fmt: skip
    wanted = [("tfr", subject.below_replacement, palette.by_band)]
    if known["profile"].count():
        common = commonest_profiles(subject).row(0, named=True)
        title = f"Profile {common['profile']} is the most common, in {counted(common['len'], unit)}"
        wanted.append(("profile", title, palette.by_profile))
    for name, title, colouring in wanted:
        key = colouring(rows)
        chart = (_map(rows.columns) if shapes else _tiles()).encode(
            color=key.encoding(), tooltip=TOOLTIP
        )
        if shapes:
            yield Figure(f"{name}-map", title, caption, chart, rows, shapes.aspect, key)
        else:
            yield Figure(f"{name}-tiles", title, caption, chart, _placed(rows), key=key)
        caption = caption.replace(WHERE_TO_GET, "").strip()


def commonest_profiles(subject: Subject) -> pl.DataFrame:
    profiles = subject.known.drop_nulls("profile").group_by("profile", "profile_name").len()
    return profiles.sort("len", "profile", descending=[True, False])


def _map(fields: list[str]) -> Any:
    values = alt.LookupData(alt.NamedData(name=ROWS), "area_id", fields[1:])
    return (
        alt.Chart(alt.NamedData(name=SHAPES))
        .mark_geoshape(stroke="#555", strokeWidth=0.2, invalid=None)
        .transform_lookup("area_id", from_=values)
        .project("identity", reflectY=True)
    )


def _placed(rows: pl.DataFrame) -> pl.DataFrame:
    ordered = rows.sort(pl.col("tfr").median().over("state"), "state", "tfr", nulls_last=True)
    place = pl.int_range(pl.len()).over("state")
    line = pl.col("state") + pl.lit(CONTINUED).repeat_by(place // TILES_IN_ROW).list.join("")
    return ordered.with_columns(column=place % TILES_IN_ROW, line=line)


def _tiles() -> Any:
    axis = alt.Axis(
        labelExpr=f"indexof(datum.value, '{CONTINUED}') < 0 ? datum.value : ''",
        title=None,
        ticks=False,
        domain=False,
        labelLimit=130,
    )
    columns = alt.Scale(domain=list(range(TILES_IN_ROW)))
    return (
        base()
        .mark_rect(stroke="white", strokeWidth=1.5, invalid=None)
        .encode(
            x=alt.X("column:O", axis=None, scale=columns), y=alt.Y("line:N", sort=None, axis=axis)
        )
        .properties(height=alt.Step(15))
    )
