"""Charts that compare: the two effects, rural with urban, methods, and districts' intervals."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import altair as alt
import polars as pl

from etl.report.area_results import Change
from etl.report.area_text import REPLACEMENT, sentence_case
from etl.report.charts import elements, over_time
from etl.report.charts.elements import (
    TFR_TITLE,
    TOOLTIP,
    Figure,
    base,
    distinct_name,
    name_axis,
    picker,
    upright_line,
)
from etl.report.scope import state_of
from etl.report.subject import Subject, counted

FEWEST_COMPARED = 3
# For placing labels, in pixels. The width is between a phone's and a desktop's.
WIDTH, HEIGHT = 420, 380
LETTER, LINE, DOT = 5.4, 11, 4
LONGEST = 24
Box = tuple[float, float, float, float]


class Axis(NamedTuple):
    column: str
    title: str
    ends: list[float]


def effects(subject: Subject) -> Iterator[Figure]:
    rows = subject.with_tfr.drop_nulls("profile").select(
        "area_id", "name", "state", "tfr", "profile", label=elements.PROFILE_LABEL,
        x="marital_fertility_effect", y="marriage_effect",
    )  # fmt: skip
    if rows.is_empty():
        return
    larger = int((rows["x"].abs() > rows["y"].abs()).sum())
    leader = "fertility within marriage" if 2 * larger >= rows.height else "the share married"
    ends = {axis: [min(*rows[axis], 0) - 0.1, max(*rows[axis], 0) + 0.1] for axis in "xy"}
    key = elements.by_profile(rows)
    far = max(abs(end) for pair in ends.values() for end in pair)
    points = base().mark_circle(size=36, opacity=0.8, cursor="pointer")
    chart, rows = _scatter(
        subject,
        rows,
        points.encode(color=key.encoding(), tooltip=TOOLTIP),
        Axis("x", "Marital fertility effect (births per woman)", ends["x"]),
        Axis("y", "Marriage effect (births per woman)", ends["y"]),
        [(-far, 0, far, 0), (0, -far, 0, far), (-far, far, far, -far)],
    )
    yield Figure(
        "effects",
        f"In {max(larger, rows.height - larger):,} of {counted(rows.height, subject.level)}, the "
        f"gap from the country owes most to {leader}",
        "The two effects add up to the gap from the country's TFR. On the slanted line they "
        "cancel; above it, TFR is higher than the country's. The three lines divide the profiles.",
        chart,
        rows,
        key=key,
    )


def rural_and_urban(subject: Subject) -> Iterator[Figure]:
    rows = subject.mart.query(
        """
        select state_name as state, subgroup, tfr from mart.estimates
        where dataset = $dataset and period = $period and level = 'state' and tfr is not null
            and method = $1 and ($2::varchar is null or state_name = $2)
            and breakdown = 'residence' and subgroup in ('rural', 'urban')
        qualify count(*) over (partition by area_id) = 2
        order by max(tfr) over (partition by area_id) desc, state_name, subgroup
        """,
        subject.method.get("smoothed_from") or subject.filters["method"],
        state_of(subject),
    )
    if rows.is_empty():
        return
    higher = (rows.filter(subgroup="rural")["tfr"] > rows.filter(subgroup="urban")["tfr"]).sum()
    placed = base().encode(
        x=alt.X("tfr:Q", title=TFR_TITLE, scale=alt.Scale(zero=False, padding=8)),
        y=name_axis("state"),
    )
    colours = alt.Scale(domain=["rural", "urban"], range=[elements.ORANGE, elements.BLUE])
    points = placed.mark_point(filled=True, size=60, opacity=1).encode(
        color=alt.Color("subgroup:N", title=None, scale=colours, legend=alt.Legend(orient="top")),
        shape=alt.Shape("subgroup:N", title=None)
        .scale(domain=["rural", "urban"])
        .legend(orient="top"),
        tooltip=["state:N", "subgroup:N", alt.Tooltip("tfr:Q", format=".2f")],
    )
    links = placed.mark_line(color="#bbb").encode(detail="state:N")
    yield Figure(
        "rural-urban",
        f"Rural fertility is above urban in {higher} of {counted(rows.height // 2, 'state')}",
        "The dashed line is replacement, 2.1.",
        (links + points + upright_line(REPLACEMENT)).properties(height=alt.Step(16)),
        rows,
        datasets=[subject.dataset],
    )


def against_another(subject: Subject, change: Change | None) -> Iterator[Figure]:
    """This dataset's best other method, at the nearest date; or else another dataset."""
    rows = subject.mart.query(
        """
        with others as (
            select *, count(*) over series as shared, avg(reference_year) over series as year
            from mart.estimates join mart.methods using (method)
            where dataset = $dataset and method != $method and area_id in $1
                and breakdown = 'all' and tfr is not null
            window series as (partition by method, period)
        )
        select method, period, area_id, tfr as other from others where shared >= $2
        qualify rank() over (order by preference, round(abs(year - $3::double), 3), period desc) = 1
        """,
        ["", *subject.with_tfr["area_id"]],
        FEWEST_COMPARED,
        subject.with_tfr["reference_year"].mean(),
    )
    if not rows.is_empty():
        yield _against_a_method(subject, rows)
    elif change and subject.survey == subject.dataset and not change.is_within_a_dataset:
        yield from _against_a_dataset(subject, change)


def _against_a_method(subject: Subject, others: pl.DataFrame) -> Figure:
    method, period = others.row(0)[:2]
    own, other = subject.mart.label(subject.filters["method"]), subject.mart.label(method)
    rows = subject.with_tfr.join(others, "area_id").select(
        "area_id", "name", "state", "tfr", "other"
    )
    gap, size = _gaps(rows)
    title = f"The {own} run {abs(gap):.2f} {'above' if gap > 0 else 'below'} the {other}"
    if abs(gap) < 0.05:
        title = f"The {own} and the {other} agree overall, and typically differ by {size:.2f}"
    caption = f"Two methods on the same data, in {counted(rows.height, subject.level)}."
    if period != subject.filters["period"]:
        caption += f" The periods differ: {subject.filters['period']} and {period}."
    return _agreement(subject, rows, title, caption, (other, own))


def _against_a_dataset(subject: Subject, change: Change) -> Iterator[Figure]:
    units = over_time.units_of(subject, change).drop_nulls("change")
    rows = units.select("state", "tfr", area_id="unit_id", name="unit", other="earlier_tfr")
    if rows.height < FEWEST_COMPARED:
        return
    (earlier, later), (gap, size) = change.ends, _gaps(rows)
    title = f"The sources for {earlier} and {later} typically differ by {size:.2f} births per woman"
    caption = (
        f"In {counted(rows.height, 'area')} that both have, {change.pair['dataset']} is on average "
        f"{abs(gap):.2f} {'above' if gap > 0 else 'below'} {change.pair['earlier_dataset']}."
    )
    if not change.is_like_for_like:
        title += ", which may be method as well as change"
        caption += " They may not have been estimated alike, so this does not measure a change."
    if units["caution"].str.contains("boundary").any():
        caption += " An area may keep its name and change its boundary."
    yield replace(
        _agreement(subject, rows, title, caption, (earlier, later)),
        years=over_time.years_of(subject, change),
        datasets=over_time.datasets_of(change),
    )


def _gaps(rows: pl.DataFrame) -> tuple[float, float]:
    """The mean difference, and the mean absolute difference."""
    difference = pl.col("tfr") - pl.col("other")
    gap, size = rows.select(gap=difference.mean(), size=difference.abs().mean()).row(0)
    return gap, size


def _agreement(
    subject: Subject, rows: pl.DataFrame, title: str, caption: str, sides: tuple[str, str]
) -> Figure:
    low, high = min(*rows["tfr"], *rows["other"]) - 0.1, max(*rows["tfr"], *rows["other"]) + 0.1
    points = base().mark_circle(size=30, opacity=0.6, color=elements.BLUE, cursor="pointer")
    points = points.encode(
        tooltip=[*TOOLTIP[:3], alt.Tooltip("other:Q", title="Other TFR", format=".2f")]
    )
    x, y = (
        Axis(column, f"{sentence_case(side)}: TFR", [low, high])
        for column, side in zip(("other", "tfr"), sides, strict=True)
    )
    chart, rows = _scatter(subject, rows, points, x, y, [(low, low, high, high)])
    return Figure("methods", title, f"{caption} On the line, the two agree.", chart, rows)


def intervals(subject: Subject) -> Iterator[Figure]:
    rows = subject.with_tfr.drop_nulls("tfr_low").select(
        "name", "state", "tfr", "tfr_low", "tfr_high"
    )
    if rows.is_empty():
        return
    by_state = not subject.has_few_areas and 1 < rows["state"].n_unique() < rows.height
    if not by_state:
        rows = rows.with_columns(name=distinct_name())
    unsure = int(((rows["tfr_low"] < REPLACEMENT) & (rows["tfr_high"] >= REPLACEMENT)).sum())
    limits = [alt.Tooltip(f"tfr_{end}:Q", format=".2f") for end in ("low", "high")]
    placed = base().encode(y=name_axis("name"), tooltip=[*TOOLTIP[:3], *limits])
    if by_state:
        placed = placed.transform_filter("datum.state === chosen")
    bars = placed.mark_rule(color=elements.SKY, strokeWidth=3).encode(
        x=alt.X("tfr_low:Q", title=TFR_TITLE, scale=alt.Scale(zero=False)), x2="tfr_high:Q"
    )
    points = placed.mark_circle(color=elements.BLUE, size=45, opacity=1).encode(x="tfr:Q")
    chart = (bars + points + upright_line(REPLACEMENT)).properties(height=alt.Step(15))
    caption = "Bars are 95% intervals; the dashed line is replacement."
    if by_state:
        states = rows.group_by("state").len().sort("len", "state")
        first = states["state"][2 * states.height // 3]
        chart = chart.add_params(picker(sorted(states["state"]), first, "State "))
        caption += " One state is shown at a time."
    among = counted(rows.height, subject.level)
    title = f"In {unsure:,} of {among}, fertility is too close to replacement to call"
    if not unsure:
        title = f"Each {subject.level} is clearly on one side of replacement"
    yield Figure("intervals", title, caption, chart, rows.sort("tfr", descending=True))


def _scatter(
    subject: Subject, rows: pl.DataFrame, points: Any, x: Axis, y: Axis, lines: list[Box]
) -> tuple[Any, pl.DataFrame]:
    """Points and reference lines. Few points are named, with a thin line to a name that moved."""
    across = alt.X(f"{x.column}:Q", title=x.title).scale(domain=x.ends, nice=False)
    up = alt.Y(f"{y.column}:Q", title=y.title).scale(domain=y.ends, nice=False)
    chart = points.encode(x=across, y=up)
    if subject.has_few_areas:
        rows, placed = _with_labels(rows, x, y), base().encode(x=across)
        leaders = placed.mark_rule(color="#bbb").encode(y=up, y2="label_height:Q")
        names = placed.mark_text(
            align=alt.expr("datum.side > 0 ? 'left' : 'right'"),
            dx=alt.expr(f"datum.side * {DOT + 1}"),
            fontSize=10,
            limit=LETTER * LONGEST,
        ).encode(y="label_height:Q", text="name:N")
        chart = leaders + chart + names
    ends = [dict(zip(("x", "y", "x2", "y2"), line, strict=True)) for line in lines]
    rules = alt.Chart({"values": ends}).mark_rule(color=elements.GREY, clip=True)
    chart += rules.encode(x="x:Q", y="y:Q", x2="x2:Q", y2="y2:Q")
    return chart.properties(height=HEIGHT), rows


def _with_labels(rows: pl.DataFrame, x: Axis, y: Axis) -> pl.DataFrame:
    """Puts each name as near its point as leaves it clear, which Vega-Lite does not do."""
    x_size, y_size = x.ends[1] - x.ends[0], y.ends[1] - y.ends[0]
    points = [
        (WIDTH * (across - x.ends[0]) / x_size, HEIGHT * (up - y.ends[0]) / y_size)
        for across, up in rows.select(x.column, y.column).iter_rows()
    ]
    taken: list[Box] = [(px - DOT, py - DOT, px + DOT, py + DOT) for px, py in points]
    sides, heights = [], []
    for (px, py), name in zip(points, rows["name"], strict=True):
        length = LETTER * min(len(name), LONGEST)
        places = []
        for lines, side in product(sorted(range(-8, 9), key=abs), (1, -1)):
            left, right = sorted((px + side * (DOT + 1), px + side * (DOT + 1 + length)))
            middle = py + lines * LINE
            places.append((side, middle, (left, middle - LINE / 2, right, middle + LINE / 2)))
        side, middle, box = min(places, key=lambda place: _clashes(place[2], taken))
        taken.append(box)
        sides.append(side)
        heights.append(y.ends[0] + y_size * middle / HEIGHT)
    return rows.with_columns(side=pl.Series(sides), label_height=pl.Series(heights))


def _clashes(box: Box, taken: list[Box]) -> int:
    left, bottom, right, top = box
    is_outside = left < 0 or right > WIDTH or bottom < 0 or top > HEIGHT
    return 10 * is_outside + sum(
        left < other[2] and other[0] < right and bottom < other[3] - 0.1 and other[1] < top - 0.1
        for other in taken
    )
