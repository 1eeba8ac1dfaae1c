"""`fertility show`."""

import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from etl.cli.options import tell, warehouse_options
from warehouse.errors import FertilityError

if TYPE_CHECKING:
    from rich.console import RenderableType

    from etl.queries.choice import Choice
    from etl.report.area_results import AreaResults
    from etl.report.place_search import Place
    from etl.report.subject import Mart, Row

MOST_PERIODS = 7


@click.command()
@click.argument("words", metavar="PLACE", nargs=-1, required=True)
@click.option("--dataset", help="[default: the one that mart.latest recommends]")
@click.option("--level", type=click.Choice(["country", "state", "district"]))
@click.option("--all", "in_full", is_flag=True, help="Print the other datasets in full.")
@warehouse_options
def show(
    words: tuple[str, ...],
    dataset: str | None,
    level: str | None,
    in_full: bool,
    database: Path,
    wait: float,
) -> None:
    """Describe one area's fertility: the recommended figure, and then each other dataset's.

    PLACE is the name of a district, state or country, or an area_id. Where two places share a
    name, add a comma and the state, or give --level.

    \b
    Example:
      fertility show Patna
      fertility show "Aurangabad, Bihar" --dataset india_2019_21
    """
    from etl.cli import terminal
    from etl.pipeline.read_only import reading
    from etl.report import area_text, synthesis_text
    from etl.report.place_search import find_places, recommended, results_of, series_of

    typed = " ".join(words).strip()
    with reading(database, wait, tell) as connection:
        places = find_places(connection, typed, level, dataset)
        place = places[0] if len(places) == 1 else _ask_which(typed, places)
        series = series_of(connection, place)
        first = (None if dataset else recommended(connection, place)) or series[0][0]
        others = [own for own in series if own[1]["dataset"] != first.filters["dataset"]]
        choices = [first, *(choice for choice, _ in others if in_full)]
        parts: list[RenderableType] = [terminal.text(f"{place} ({place.level})", "bold underline")]
        for area in results_of(connection, place, choices):
            chosen = area.subject.filters
            heading = f"{chosen['dataset']}: {area.subject.mart.label(chosen['method'])}"
            heading += area.subject.mart.unscaled(chosen["method"], chosen["dataset"])
            parts += ["", terminal.text(f"{heading} (method {chosen['method']})", "bold")]
            parts += [terminal.text(area_text.paragraph(area)), ""]
            if limits := synthesis_text.limits(area.subject):
                parts += [terminal.text(" ".join(limits)), ""]
            parts.append(terminal.record(_lines(area)))
        lines = [(row["dataset"], _line(area.subject.mart, own, row)) for own, row in others]
    if others and not in_full:
        parts += ["", terminal.text("Other datasets (--all prints them in full)", "bold")]
        parts.append(terminal.record(lines))
    terminal.print_prose(parts)


def _line(mart: "Mart", choice: "Choice", row: "Row") -> str:
    from etl.report.area_text import with_interval

    figure = f"TFR {with_interval(row['tfr'], row['tfr_low'], row['tfr_high'])}"
    if row["tfr"] is None and row["tmfr"] is not None:
        figure = f"TMFR {row['tmfr']:.2f}"
    if row["period"] != "not stated":
        figure += f" in {row['period']}" + ", projected" * choice.is_projected
    doubt = "a known bias" if "known bias" in (row["caution"] or "") else "a caution"
    method = row["method"] + mart.unscaled(row["method"], row["dataset"])
    return f"{figure}, method {method}" + f", with {doubt}" * bool(row["caution"])


def _ask_which(typed: str, places: list["Place"]) -> "Place":
    """Asks a person. A script cannot answer, so it gets an error with a command for each place."""
    question = f"{len(places)} places are called {typed!r}. Which do you mean?"
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        commands = (f"  fertility show {_arguments(place, places)}" for place in places)
        raise FertilityError("\n".join([question, *commands]))
    tell(question)
    for number, place in enumerate(places, 1):
        tell(f"  {number}. {place} ({place.level})")
    chosen: int = click.prompt("Number", type=click.IntRange(1, len(places)), err=True)
    return places[chosen - 1]


def _arguments(place: "Place", places: list["Place"]) -> str:
    others = [other for other in places if other is not place]
    arguments = [str(place)]
    if place.level != "district" and any(other.level != place.level for other in others):
        arguments += ["--level", place.level]
    # A name that begins another's would be asked about again.
    if any(o.level == place.level and o.names[: len(place.names)] == place.names for o in others):
        arguments = [place.area_id, "--dataset", place.datasets[0]]
    return shlex.join(arguments)


def _lines(area: "AreaResults") -> Iterator[tuple[str, str]]:
    from etl.report import area_facts, area_text, printed, synthesis_text

    yield from area_facts.facts(area)
    yield from area_facts.births(area)
    if area.gap:
        gap = printed.difference(area.gap["tfr"], area.gap["reference_tfr"])
        yield "Direct TFR less the country's", f"{gap:+z.2f}, of which:"
        for label, size, low, high in area_facts.determinants(area):
            yield f"  {label}", area_text.with_interval(size, low, high, "+z.2f")
    if (trend := area.series.trend) and area.trend:
        scale = area.subject.mart.unscaled(trend.method["method"], trend.dataset)
        yield f"Trend in {trend.measure.upper()}", f"{trend.method['method_label']}{scale}:"
        last = len(area.trend) - 1
        spread = {round(step * last / (MOST_PERIODS - 1)) for step in range(MOST_PERIODS)}
        for number, row in enumerate(area.trend):
            if number in spread or row["period"] == area.subject.filters["period"]:
                value = area_text.with_interval(row["value"], row["low"], row["high"])
                yield f"  {row['period']}", value + ", projected" * row["is_projected"]
    yield from area_facts.indicators(area.indicators).items()
    for caution in area_facts.cautions(area, with_schedule=False):
        if synthesis_text.PROVISIONAL not in caution or not area.subject.is_synthesis:
            yield "Caution", caution
    if area.subject.is_synthetic:
        yield "Caution", "The survey is synthetic: these figures describe no real place."
    if others := area_facts.unprinted_indicators(area.indicators):
        yield "Note", others
    if area.gap:
        yield "Note", area_facts.RESIDUAL
    for note in area_facts.notes(area):
        yield "Note", note
