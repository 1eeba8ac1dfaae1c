"""Charts that compare: the two effects, rural with urban, methods, and districts' intervals."""

from collections.abc import Iterator
from typing import Any

import altair as alt
import polars as pl

from etl.report import palette
from etl.report.maps import TOOLTIP
from etl.report.subject import Figure, Subject, base, counted

TFR_TITLE = "TFR (births per woman)"
REPLACEMENT = 2.1


def _lines(*segments: tuple[float, float, float, float]) -> Any:
    ends = [dict(zip(("x", "y", "x2", "y2"), segment, strict=True)) for segment in segments]
    rules = alt.Chart({"values": ends}).mark_rule(color=palette.GREY, clip=True)
    return rules.encode(x="x:Q", y="y:Q", x2="x2:Q", y2="y2:Q")


def _replacement() -> Any:
    line = alt.Chart({"values": [{}]}).mark_rule(color=palette.GREY, strokeDash=[4, 3])
    return line.encode(x=alt.datum(REPLACEMENT))


def picker(options: list[str], first: str, label: str) -> alt.Parameter:
    return alt.param(
        name="chosen", value=first, bind=alt.binding_select(options=options, name=label)
    )


def effects(subject: Subject) -> Iterator[Figure]:
    rows = subject.known.drop_nulls("profile").select(
        "name", "state", "tfr", "profile", label=palette.PROFILE_LABEL,
        x="marital_fertility_effect", y="marriage_effect",
    )  # fmt: skip
    if rows.is_empty():
        return
    larger = int((rows["x"].abs() > rows["y"].abs()).sum())
    leader = "Fertility within marriage" if 2 * larger >= rows.height else "Marriage"
    ends = {axis: [min(*rows[axis], 0) - 0.1, max(*rows[axis], 0) + 0.1] for axis in "xy"}
    key = palette.by_profile(rows)
    far = max(abs(end) for pair in ends.values() for end in pair)
    points = (
        base()
        .mark_circle(size=36, opacity=0.8)
        .encode(
            x=alt.X(
                "x:Q",
                title="Marital fertility effect (births per woman)",
                scale=alt.Scale(domain=ends["x"], nice=False),
            ),
            y=alt.Y(
                "y:Q",
                title="Marriage effect (births per woman)",
                scale=alt.Scale(domain=ends["y"], nice=False),
            ),
            color=key.encoding(),
            tooltip=TOOLTIP,
        )
    )
    yield Figure(
        "effects",
        f"{leader} is the larger effect in {max(larger, rows.height - larger):,} of "
        f"{counted(rows.height, subject.unit)}",
        "The two effects add up to the gap from the country's TFR. On the slanted line they "
        "cancel; above it, TFR is higher than the country's. The three lines divide the profiles.",
        (points + _lines((-far, 0, far, 0), (0, -far, 0, far), (-far, far, far, -far))).properties(
            height=380
        ),
        rows,
        key=key,
    )


def rural_and_urban(subject: Subject) -> Iterator[Figure]:
    rows = subject.query(
        """
        select state, subgroup, tfr from mart.estimates
        where dataset = $dataset and period = $period and level = 'state' and tfr is not null
            and method = replace($method, 'smoothed', 'direct')
            and breakdown = 'residence' and subgroup in ('rural', 'urban')
        qualify count(*) over (partition by state) = 2
        order by max(tfr) over (partition by state) desc, state, subgroup
        """
    )
    if rows.is_empty():
        return
    higher = (rows.filter(subgroup="rural")["tfr"] > rows.filter(subgroup="urban")["tfr"]).sum()
    placed = base().encode(
        x=alt.X("tfr:Q", title=TFR_TITLE, scale=alt.Scale(zero=False, padding=8)),
        y=alt.Y("state:N", sort=None, title=None, axis=alt.Axis(labelLimit=130)),
    )
    colours = alt.Scale(domain=["rural", "urban"], range=[palette.ORANGE, palette.BLUE])
    points = placed.mark_point(filled=True, size=60, opacity=1).encode(
        color=alt.Color("subgroup:N", title=None, scale=colours, legend=alt.Legend(orient="top")),
        shape=alt.Shape(
            "subgroup:N",
            title=None,
            scale=alt.Scale(domain=["rural", "urban"]),
            legend=alt.Legend(orient="top"),
        ),
        tooltip=["state:N", "subgroup:N", alt.Tooltip("tfr:Q", format=".2f")],
    )
    links = placed.mark_line(color="#bbb").encode(detail="state:N")
    yield Figure(
        "rural-urban",
        f"Rural fertility is above urban in {higher} of {counted(rows.height // 2, 'state')}",
        "The dashed line is replacement, 2.1.",
        (links + points + _replacement()).properties(height=alt.Step(16)),
        rows,
    )


def against_another(subject: Subject) -> Iterator[Figure]:
    """The best other method of this dataset, or else the dataset that shares most areas."""
    rows = subject.query(
        """
        with others as (
            select *, count(*) over (partition by dataset, method, period) as shared
            from mart.estimates join mart.methods using (method)
            where area_id in $1 and breakdown = 'all' and tfr is not null
                and (dataset != $dataset or method != $method)
        )
        select dataset, method, period, area_id, tfr as other from others where shared > 2
        qualify rank() over (
            order by dataset != $dataset, if(dataset = $dataset, 0, -shared), preference,
                period desc, dataset
        ) = 1
        """,
        ["", *subject.known["area_id"]],
    )
    if rows.is_empty():
        return
    dataset, method, period = rows.row(0)[:3]
    is_own = dataset == subject.filters["dataset"]
    own_name, other_name = (
        (subject.filters["method"], method) if is_own else (subject.filters["dataset"], dataset)
    )
    rows = subject.known.join(rows, "area_id").select("name", "state", "tfr", "other")
    gap, size = rows.select(
        a=(pl.col("tfr") - pl.col("other")).mean(), b=(pl.col("tfr") - pl.col("other")).abs().mean()
    ).row(0)
    low, high = min(*rows["tfr"], *rows["other"]) - 0.1, max(*rows["tfr"], *rows["other"]) + 0.1
    scale = alt.Scale(domain=[low, high], nice=False)
    points = (
        base()
        .mark_circle(size=30, opacity=0.6, color=palette.BLUE)
        .encode(
            x=alt.X("other:Q", title=f"{other_name}: {TFR_TITLE}", scale=scale),
            y=alt.Y("tfr:Q", title=f"{own_name}: {TFR_TITLE}", scale=scale),
            tooltip=[*TOOLTIP[:3], alt.Tooltip("other:Q", title="Other TFR", format=".2f")],
        )
    )
    caption = f"{counted(rows.height, subject.unit)} that both have; on the line, the two agree."
    if period != subject.filters["period"]:
        caption += f" The periods differ: {subject.filters['period']} and {period}."
    if not is_own:
        caption += " An area may keep its name and change its boundary, and methods may differ."
    subjects = (
        f"TFR {'by' if is_own else 'in'} {own_name}",
        f"{'by' if is_own else 'in'} {other_name}",
    )
    side = "higher" if gap > 0 else "lower"
    title = f"{subjects[0]} is on average {abs(gap):.2f} {side} than {subjects[1]}"
    if abs(gap) < 0.05:
        title = f"{' and '.join(subjects)} agree overall, and typically differ by {size:.2f}"
    chart = (points + _lines((low, low, high, high))).properties(height=380)
    yield Figure("methods", title, caption, chart, rows)


def intervals(subject: Subject) -> Iterator[Figure]:
    rows = subject.known.drop_nulls("tfr_low").select("name", "state", "tfr", "tfr_low", "tfr_high")
    if rows.is_empty():
        return
    unsure = int(((rows["tfr_low"] < REPLACEMENT) & (rows["tfr_high"] >= REPLACEMENT)).sum())
    placed = base().encode(
        y=alt.Y("name:N", sort=None, title=None, axis=alt.Axis(labelLimit=130)),
        tooltip=[
            *TOOLTIP[:3],
            *(alt.Tooltip(f"tfr_{end}:Q", format=".2f") for end in ("low", "high")),
        ],
    )
    if subject.unit == "district":
        placed = placed.transform_filter("datum.state === chosen")
    bars = placed.mark_rule(color=palette.SKY, strokeWidth=3).encode(
        x=alt.X("tfr_low:Q", title=TFR_TITLE, scale=alt.Scale(zero=False)), x2="tfr_high:Q"
    )
    points = placed.mark_circle(color=palette.BLUE, size=45, opacity=1).encode(x="tfr:Q")
    chart = (bars + points + _replacement()).properties(height=alt.Step(15))
    caption = "Bars are 95% intervals; the dashed line is replacement."
    if subject.unit == "district":
        states = rows.group_by("state").len().sort("len", "state")
        first = states["state"][2 * states.height // 3]
        chart = chart.add_params(picker(sorted(states["state"]), first, "State "))
        caption += f" One state is shown at a time, first {first}."
    yield Figure(
        "intervals",
        f"For {unsure:,} of {counted(rows.height, subject.unit)}, the interval includes 2.1",
        caption,
        chart,
        rows.sort("tfr", descending=True),
    )
