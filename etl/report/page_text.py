"""The report's prose: cautions and methods."""

from typing import Any

import polars as pl

from etl.report import synthesis_text
from etl.report.area_results import SeriesResults
from etl.report.subject import Subject, counted

MOST_CAUTIONS = 10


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
    lines += [f"The national reference is {source}." for source in references]
    return [*synthesis_text.limits(subject), *lines]


def related_datasets(results: SeriesResults) -> list[str]:
    """Sentences that name the other datasets which the briefs use."""
    own, lines = results.subject.dataset, []
    if results.trend and results.trend.dataset != own:
        lines.append(f"The trend is from “{results.trend.dataset}”, which pools this survey.")
    if results.survey != own:
        lines.append(f"Age rates, determinants and indicators are from “{results.survey}”.")
    return lines


def borrowed_datasets(results: SeriesResults) -> list[str]:
    """Those that the briefs take figures from, which may include the report's own."""
    ends = (
        [results.change.pair[end] for end in ("earlier_dataset", "dataset")]
        if results.change
        else []
    )
    return [results.survey, *([results.trend.dataset] if results.trend else []), *ends]


def methods(subject: Subject) -> list[dict[str, Any]]:
    return subject.mart.query(
        """
        from mart.methods
        where method in (select method from mart.estimates where dataset = $dataset)
        order by method != $method, preference
        """
    ).to_dicts()
