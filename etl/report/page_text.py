"""The report's prose and tables: the headline, Tables 1-3, cautions and methods."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from etl.queries.choice import Choice
from etl.queries.cross_tabs import cross_tab
from etl.report import synthesis_text
from etl.report.area_results import SeriesResults
from etl.report.subject import Subject, counted

TABLES = {
    "1": "{areas} by state and TFR",
    "2": "{areas} by profile and TFR",
    "3": "{areas} by state and profile",
}
HEADINGS = {
    "tfr_lt_2_1": "Below 2.1",
    "tfr_2_1_to_2_5": "2.1–2.5",
    "tfr_2_5_to_3_0": "2.5–3.0",
    "tfr_3_0_to_3_5": "3.0–3.5",
    "tfr_ge_3_5": "3.5 or more",
}
MOST_CAUTIONS = 10


def headline(subject: Subject) -> list[str]:
    known, level = subject.with_tfr.sort("tfr"), subject.level
    if known.is_empty():
        return _headline_without_areas(subject)
    lowest, highest = known.row(0, named=True), known.row(-1, named=True)
    lines = [
        f"{subject.below_replacement}, a total fertility rate (TFR) of 2.1 births per woman.",
        f"TFR runs from {lowest['tfr']:.2f} in {_place(lowest)} to {highest['tfr']:.2f} in "
        f"{_place(highest)}.",
    ]
    if lowest["reference_tfr"] is not None:
        lines[-1] += f" The country's is {lowest['reference_tfr']:.2f}."
    if count := synthesis_text.count_below(subject):
        lines[0] += f" Allowing for error, it is {count['low']:.0f} to {count['high']:.0f}."
    if limits := synthesis_text.limits(subject):
        lines.append(" ".join(limits))
    common = subject.commonest_profiles.head(2).iter_rows()
    for rank, (profile, name, count) in zip(
        ("Against the country, the most common profile", "The next"), common, strict=False
    ):
        lines.append(f"{rank}, in {counted(count, level)}, is number {profile}: “{name}”.")
    if unknown := subject.areas.height - known.height:
        lines.append(f"There is no TFR for {counted(unknown, level)}: see the cautions.")
    return lines


def _headline_without_areas(subject: Subject) -> list[str]:
    rows = subject.every_level.sort("tmfr", maintain_order=True)
    lines = [
        f"The country's {title} is {value:.2f} births per {woman}."
        for column, title, woman in (("tfr", "TFR", "woman"), ("tmfr", "TMFR", "married woman"))
        for value in rows.filter(level="country")[column].drop_nulls()
    ]
    if (areas := rows.filter(pl.col("level") != "country").drop_nulls("tmfr")).height > 1:
        lines.append(
            f"Total marital fertility runs from {areas['tmfr'][0]:.2f} in {areas['name'][0]} to "
            f"{areas['tmfr'][-1]:.2f} in {areas['name'][-1]}."
        )
    return lines or ["This dataset has no estimates of TFR."]


def _place(row: dict[str, Any]) -> str:
    return f"{row['district']} ({row['state']})" if row["district"] else str(row["state"])


def tables(subject: Subject) -> Iterator[dict[str, Any]]:
    for number, title in TABLES.items():
        needed = subject.areas["tfr" if number == "1" else "profile"]
        if needed.count():
            choice = Choice(subject.filters | {"level": subject.level}, proper_names=True)
            rows = cross_tab(subject.mart.connection, number, choice)
            title = title.format(areas=f"{subject.level.capitalize()}s").replace(
                "States by state and", "States by"
            )
            headings = [
                HEADINGS.get(c, c.removeprefix("profile_").capitalize()) for c in rows.columns
            ]
            yield {"title": f"Table {number}. {title}", "headings": headings, "rows": rows.rows()}


def cautions(subject: Subject) -> list[str]:
    each = subject.areas.select(
        pl.col("caution").drop_nulls().str.split("; ").explode()
    ).drop_nulls()
    alike = each.select(pl.col("caution").str.replace(r": Whipple.*", ""))
    counts = alike.group_by("caution").len().sort("len", "caution", descending=[True, False])
    lines = [
        f"{counted(n, subject.level)}: {text}." for text, n in counts.head(MOST_CAUTIONS).rows()
    ]
    references = subject.areas["reference_source"].drop_nulls().unique().sort()
    return [*lines, *(f"The national reference is {source}." for source in references)]


def related_datasets(results: SeriesResults) -> list[str]:
    """Sentences that name the other datasets which the briefs use."""
    own, lines = results.subject.dataset, []
    if results.trend and results.trend.dataset != own:
        lines.append(f"The trend is from “{results.trend.dataset}”, which pools this survey.")
    if results.survey != own:
        lines.append(f"Age rates, determinants and indicators are from “{results.survey}”.")
    return lines


def methods(subject: Subject) -> list[dict[str, Any]]:
    return subject.mart.query(
        """
        from mart.methods
        where method in (select method from mart.estimates where dataset = $dataset)
        order by method != $method, preference
        """
    ).to_dicts()
