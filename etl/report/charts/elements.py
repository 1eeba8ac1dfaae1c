"""What the charts share: colours, legends, axes, reference lines and the figure itself."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import altair as alt
import polars as pl

ROWS = "rows"
TFR_TITLE = "TFR (births per woman)"
TOOLTIP = [
    alt.Tooltip("name:N", title="Area"),
    alt.Tooltip("state:N", title="State"),
    alt.Tooltip("tfr:Q", title="TFR", format=".2f"),
    alt.Tooltip("label:N", title="Profile"),
]
# Colours that colour-blind readers can tell apart: Okabe and Ito's, and a ramp of lightness.
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
VERMILION, ORANGE, PINK, GREY = "#D55E00", "#E69F00", "#CC79A7", "#767676"
NO_VALUE, NO_VALUE_COLOUR = "No value", "#dddddd"
BANDS = {"<2.1": "#6baed6", "2.1-2.5": "#fee391", "2.5-3.0": "#fe9929"}
BANDS |= {"3.0-3.5": "#cc4c02", ">=3.5": "#662506"}
# Warm above the country, and cool below it.
PROFILES = {1: VERMILION, 2: ORANGE, 6: PINK, 3: SKY, 4: BLUE, 5: GREEN}
PROFILE_LABEL = pl.format("{} {}", "profile", "profile_name").fill_null(NO_VALUE)


@dataclass(frozen=True)
class Key:
    """A colour legend. The page writes it as text, which wraps on a phone; image files draw it."""

    field: str
    title: str
    colours: dict[str, str]
    columns: int

    def encoding(self) -> alt.Color:
        scale = alt.Scale(domain=list(self.colours), range=list(self.colours.values()))
        return alt.Color(f"{self.field}:N", title=self.title, scale=scale)

    def with_only(self, labels: Collection[str]) -> "Key":
        return replace(self, colours={k: v for k, v in self.colours.items() if k in labels})


def by_band(*, has_gaps: bool) -> Key:
    unknown = {NO_VALUE: NO_VALUE_COLOUR} if has_gaps else {}
    return Key("band", "TFR (births per woman)", BANDS | unknown, 6)


def by_profile(rows: pl.DataFrame) -> Key:
    present = rows.select("profile", "label").unique().sort("profile", nulls_last=True)
    colours = {
        label: PROFILES.get(profile, GREY if profile else NO_VALUE_COLOUR)
        for profile, label in present.iter_rows()
    }
    return Key("label", "Profile, against the country", colours, 1)


@dataclass
class Figure:
    name: str
    title: str
    caption: str
    chart: Any
    rows: pl.DataFrame
    aspect: float | None = None  # height over width, which only a map has
    key: Key | None = None
    years: str | None = None  # if not the series' own period
    datasets: list[str] | None = None  # if it draws more than the series
    headings: dict[str, tuple[str, str]] | None = None  # title and caption, by parameter `chosen`


def with_tooltip(marks: Any, tooltip: list[Any]) -> Any:
    """For marks drawn even with no value, which Vega would call "null" in an SVG's labels."""
    texts, lines = {}, []
    for line in (own.to_dict() for own in tooltip):
        value, name = f"datum.{line['field']}", f"{line['field']}_text"
        text = f"format({value}, '{line['format']}')" if "format" in line else value
        texts[name] = f"isValid({value}) ? {text} : '{NO_VALUE}'"
        lines.append(alt.Tooltip(f"{name}:N", title=line["title"]))
    return marks.transform_calculate(**texts).encode(tooltip=lines)


def base() -> alt.Chart:
    """A chart of the figure's rows, which are attached later to spare Altair's copying."""
    return alt.Chart(alt.NamedData(name=ROWS))


def upright_line(at: float) -> Any:
    line = alt.Chart({"values": [{}]}).mark_rule(color=GREY, strokeDash=[4, 3])
    return line.encode(x=alt.datum(at))


def level_line(at: float) -> Any:
    return alt.Chart({"values": [{}]}).mark_rule(color=GREY).encode(y=alt.datum(at))


def picker(options: list[str], first: str, label: str) -> alt.Parameter:
    return alt.param(
        name="chosen", value=first, bind=alt.binding_select(options=options, name=label)
    )


def distinct_name() -> pl.Expr:
    """Two districts of one name would share a line of a chart."""
    in_state = pl.format("{}, {}", "name", "state")
    return pl.when(pl.col("name").is_duplicated()).then(in_state).otherwise("name")


def name_axis(field: str) -> alt.Y:
    return alt.Y(f"{field}:N", sort=None, title=None, axis=alt.Axis(labelLimit=150))
