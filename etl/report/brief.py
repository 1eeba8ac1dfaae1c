"""Each area's one-page brief, as numbers and shared sentences that the browser puts together."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from etl.places.gazetteer import COUNTRY, Gazetteer
from etl.report import area_facts, area_text, printed
from etl.report.area_results import AreaResults, SeriesResults
from etl.report.area_text import sentence_case
from etl.report.other_figures import OtherFigures
from etl.report.place_search import other_names
from etl.report.subject import Row, Subject, counted
from etl.report.trust import trust_sentences

FIGURE = re.compile(r"([+-]?\d+\.\d+|\d{1,3}(?:,\d{3})+|\d+(?:st|nd|rd|th|%))")
Packed = list[int | str]


class Phrases:
    """Each wording is kept once. A text is sent as its wording's number, and what fills it."""

    def __init__(self) -> None:
        self.wordings: dict[tuple[str, ...], int] = {}

    def pack(self, text: str, name: str) -> Packed:
        pieces = [piece for part in text.split(name) for piece in (name, *FIGURE.split(part))][1:]
        return [self.wordings.setdefault(tuple(pieces[::2]), len(self.wordings)), *pieces[1::2]]


def areas(results: SeriesResults) -> list[dict[str, Any]]:
    """The places that have a brief. A state or country with no figure has one about its parts."""
    places = _places(results.subject)
    names = other_names(results.subject.mart.connection, {p["id"]: p["name"] for p in places})
    for place in places:
        row = next(iter(results.estimates.get(place["id"], [])), {})
        place["aliases"] = names.get(place["id"], [])
        place["tfr"] = _rounded(row.get(column) for column in ("tfr", "tfr_low", "tfr_high"))
    return places


def _places(subject: Subject) -> list[Row]:
    rows, gazetteer = subject.every_level, Gazetteer()
    if not rows["tfr"].count() + rows["tmfr"].count():
        return []
    states = {name: gazetteer.state_id(name) for name in rows["state"].drop_nulls().unique().sort()}
    states |= dict(rows.filter(level="state").select("state", "area_id").iter_rows())
    places = [_place(COUNTRY, "country", _country(subject), None)]
    places += [_place(area_id, "state", name, name) for name, area_id in states.items()]
    for row in rows.filter(level="district").iter_rows(named=True):
        place = _place(row["area_id"], "district", row["name"], row["state"])
        places.append(place | {"stateId": states.get(row["state"])})
    return places


def _place(area_id: str, level: str, name: str, state: str | None) -> dict[str, Any]:
    return {"id": area_id, "level": level, "name": name, "state": state}


def _country(subject: Subject) -> str:
    sql = "select dataset, country from mart.dataset_places where dataset in $dataset"
    return next(iter(subject.mart.rows(sql, subject.dataset)["country"]), None) or "Country"


def _texts(results: SeriesResults, others: OtherFigures) -> dict[str, Any]:
    subject, phrases, texts = results.subject, Phrases(), {}
    trust = trust_sentences(subject.mart.connection, subject.dataset, subject.filters["method"])
    lines = others.lines()
    for place in _places(subject):
        area_id, name = place["id"], place["name"]
        own = [_summary(subject, place), trust.get(area_id, trust.get(COUNTRY, ""))]
        parts: dict[str, Any] = {"others": lines.get(area_id, [])}
        if area_id in results.estimates:
            area = AreaResults(results, area_id)
            parts |= {
                "paragraph": area_text.explained(area_text.paragraph(area)),
                "facts": [*area_facts.facts(area), *area_facts.births(area)],
                "notes": [*area_facts.notes(area)],
                "cautions": [*area_facts.cautions(area, with_schedule=True)],
                "gapCaption": _gap_caption(area),
            }
        else:
            whole = "the country" if area_id == COUNTRY else name
            parts["paragraph"] = f"This dataset has no figure for {whole} as a whole."
            own[0] = area_text.explained(own[0])
        parts |= dict(zip(("summary", "trust"), own, strict=True))
        texts[area_id] = {k: _packed(part, phrases, name) for k, part in parts.items() if part}
    return {"texts": texts, "wordings": [*phrases.wordings]}


def _packed(part: Any, phrases: Phrases, name: str) -> Any:
    if isinstance(part, str):
        return phrases.pack(part, name)
    return [_packed(item, phrases, name) for item in part]


def _summary(subject: Subject, place: Row) -> str:
    """Of the districts of a state, or of all the areas of the country."""
    if place["level"] in ("district", subject.level):
        return ""
    rows = subject.with_tfr.filter(state=place["state"]) if place["state"] else subject.with_tfr
    if rows.height < 2:
        return ""
    lowest, highest = (rows.sort("tfr").row(end, named=True) for end in (0, -1))
    below = (rows["tfr"] < area_text.REPLACEMENT).sum()
    verb = ("is" if below == 1 else "are") + " projected to be" * subject.choice.is_projected
    return (
        f"Of its {counted(rows.height, subject.level)} with a figure, {below:,} {verb} below the "
        f"replacement level of {area_text.REPLACEMENT}. The total fertility rate runs from "
        f"{lowest['tfr']:.2f} in {lowest['name']} to {highest['tfr']:.2f} in {highest['name']}."
    )


def _gap_caption(area: AreaResults) -> str | None:
    row = area.estimate
    if gap := area.gap:
        return (
            f"The survey's direct TFR in {gap['period']} is {gap['tfr']:.2f}, and the country's "
            f"{gap['reference_tfr']:.2f}."
        )
    if row["profile"] is None:
        return None
    size = printed.difference(row["tfr"], row["reference_tfr"])
    return f"The two effects add up to the gap of {size:+z.2f}."


def _gap_bars(area: AreaResults) -> Iterator[list[Any]]:
    """By determinant where a survey measured them, and otherwise by the profile's two effects."""
    if area.gap:
        for label, size, *interval in area_facts.determinants(area):
            yield [f"{label}, {size:+z.2f}", size, *_rounded(interval)]
    elif area.estimate["profile"] is not None:
        sizes = area_text.profile_effects(area.estimate)
        for label, size in zip(("Marital fertility", "Share married"), sizes, strict=True):
            yield [f"{label}, {size:+z.2f}", size]


def _rounded(numbers: Iterable[float | None], scale: int = 1) -> list[float | None]:
    return [None if number is None else round(scale * number, 2) for number in numbers]


def chart_data(results: SeriesResults) -> dict[str, Any]:
    """By area_id, for states and the country too. Rows are lists, which keeps the file small."""
    trend = results.trend
    schedule: Row = next(iter(results.schedules.values()), [{}])[0]
    indicators = {area: area_facts.indicators(rows) for area, rows in results.indicators.items()}
    names = [*dict.fromkeys(name for own in indicators.values() for name in own)]
    others = OtherFigures(results)
    gaps = {area_id: [*_gap_bars(AreaResults(results, area_id))] for area_id in results.estimates}
    return _texts(results, others) | {
        "period": results.subject.filters["period"],
        "isProjected": results.subject.choice.is_projected,
        "gaps": {area_id: bars for area_id, bars in gaps.items() if bars},
        "points": {
            area_id: [[source, period, *_rounded(rest)] for source, period, *rest in points]
            for area_id, points in others.points().items()
            if area_id in results.estimates
        },
        "pointsAreSources": not others.is_bundled,
        "terms": area_facts.TERMS,
        "trends": _years(trend.rows) if trend else {},
        "trendSource": trend and sentence_case(trend.method["method_label"]),
        "trendIsOfTfr": trend and trend.measure == "tfr",
        "schedules": {
            area_id: [
                [row["age_group"], *_rounded((row[c] for c in ("rate", "low", "high")), 1000)]
                for row in rows
            ]
            for area_id, rows in results.schedules.items()
        },
        "schedulePeriod": schedule.get("period"),
        "indicatorNames": names,
        "otherIndicators": area_facts.unprinted_indicators(
            next(iter(results.indicators.values()), [])
        ),
        "indicatorPeriod": next((rows[0]["period"] for rows in results.indicators.values()), None),
        "indicators": {area: [own.get(n, "") for n in names] for area, own in indicators.items()},
        "residual": area_facts.RESIDUAL if results.gaps else None,
    }


def _years(rows: pl.DataFrame) -> dict[str, list[list[float | None]]]:
    numbers = pl.col("reference_year", "value", "low", "high", "is_projected").cast(pl.Float64)
    years = rows.group_by("area_id", maintain_order=True).agg(pl.concat_list(numbers.round(2)))
    return dict(years.iter_rows())
