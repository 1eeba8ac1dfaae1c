"""Scores `trend` on Mexico's ENADID rounds: fitted on a third of the clusters, judged by the rest.

    python -m benchmarks.trend_accuracy [SPLITS]

Errors are root mean squares over the 32 states, at ages 15-44 and net of the national mean, as a
share of the direct rate's. The model was chosen on 1992 and 1997 alone.
"""

import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks import enadid
from benchmarks.common import show
from etl.pipeline import jobs
from etl.stages.trend import matched_surveys
from etl.stages.trend.matches import Matched
from etl.transforms.arrays import Array
from etl.transforms.trend import model
from etl.transforms.trend.curves import Areas, curves
from etl.transforms.trend.rounds import Round
from tests.support import Warehouse
from warehouse.provenance import Source, sources
from warehouse.views import views

POOLED = ((1992, 1997), (2006, 2009), (1997, 2006), (1992, 1997, 2006, 2009))
PROJECTED = (((1992,), 2006), ((1997,), 2006), ((1992, 1997), 2009))  # and the round that judges
AHEAD = 5


@dataclass(frozen=True)
class Cut:
    """One round's third, and the rest."""

    fitted: Round
    held_out: Round
    state: Array
    women: Array
    smoothed: Array  # of the third's last three years


@dataclass(frozen=True)
class Series:
    years: Array
    tfr: Array  # (area, year)
    covariance: Array

    @classmethod
    def of(cls, rates: Round) -> "Series":
        return cls(rates.years, rates.tfr, rates.covariance)

    def sum(self, weights: dict[int, float]) -> Array:
        """The value and the variance of a weighted sum of years."""
        at, each = np.array([*weights]) - self.years[0], np.array([*weights.values()])
        return np.array([self.tfr[:, at] @ each, self.covariance[:, at[:, None], at] @ each @ each])


def matched(connection: duckdb.DuckDBPyConnection, name: str) -> Matched:
    """A stored survey, as a combination of it alone would see it."""
    combination = Source("trend", "combine", [], {"surveys": [name]})
    queries = {view.name: view.query for view in views()}
    planned = jobs.plan([*sources(connection), combination], queries)
    (job,) = (job for job in planned if job.stage.name == "trend")
    return matched_surveys(job.on(connection))[0]


def cut(year: int, seed: int) -> Cut:
    third, *rest = enadid.split(enadid.women(year), seed, parts=3)
    options = (*enadid.OPTIONS, "--ages", "15-44", "--years", 15)
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder))
        for name, women, own in (
            ("third", third, ("--births-in", f"{year - 3}-{year - 1}")),
            ("rest", pl.concat(rest), ("--no-smooth",)),
        ):
            women.write_parquet(path := Path(folder, f"{name}.parquet"))
            warehouse.load("survey", path, *options, *own, dataset=name)
        rows = warehouse.rows("estimates", method="smoothed", level="district", subgroup="all")
        smoothed = np.array([row["tfr"] for row in sorted(rows, key=lambda row: row["area_id"])])
        with duckdb.connect(warehouse.path, read_only=True) as connection:
            fitted, held_out = (matched(connection, name) for name in ("third", "rest"))
        return Cut(fitted.round, held_out.round, fitted.base.state, fitted.base.women, smoothed)


def trend(cuts: list[Cut]) -> Series:
    last = cuts[-1]
    until = last.fitted.years[-1] + AHEAD + 1
    years = np.arange(min(one.fitted.years[0] for one in cuts), until + 1)
    fit = model.fit_rounds([one.fitted for one in cuts], last.state, last.women, years)
    # The country comes first, as the reference of every district.
    women = np.vstack([last.women, np.diag(last.women)])
    logs = curves(fit, Areas(women, np.zeros((len(women), 2), dtype=int)), years).covariance[1:]
    return Series(years, fit.rates, logs * fit.rates[:, :, None] * fit.rates[:, None])


def squared_error(estimate: Array, held_out: Array, *, net: bool = True) -> float:
    """Less the held-out rate's own variance: see `enadid`."""
    difference = estimate[0] - held_out[0]
    return float((difference.var(ddof=1) if net else (difference**2).mean()) - held_out[1].mean())


def coverage(estimate: Array, held_out: Array) -> float:
    """Of the held-out rate, by an interval that allows for the errors of both."""
    return float(np.mean((estimate[0] - held_out[0]) ** 2 < 1.96**2 * (estimate[1] + held_out[1])))


def three_years(last: int, sign: int = 1) -> dict[int, float]:
    return dict.fromkeys(range(last - 2, last + 1), sign / 3)


# A name, the model's figure, and the figure that it is divided by if it is a squared error.
Score = tuple[str, float, float | None]


def pooled_scores(cuts: list[Cut]) -> Iterator[Score]:
    fitted = trend(cuts)
    direct, held = ([Series.of(getattr(c, part)) for c in cuts] for part in ("fitted", "held_out"))
    for own, rest in zip(direct, held, strict=True):
        for year in own.years[-10:]:
            ours, raw, judge = (one.sum({year: 1}) for one in (fitted, own, rest))
            yield "one year", squared_error(ours, judge), squared_error(raw, judge)
            yield "covered, one year", coverage(ours, judge), None
    latest = three_years(direct[-1].years[-1])
    ours, raw, judge = (one.sum(latest) for one in (fitted, direct[-1], held[-1]))
    yield "latest three", squared_error(ours, judge), squared_error(raw, judge)
    yield "smoothed", squared_error(cuts[-1].smoothed[None], judge), squared_error(raw, judge)
    yield "covered, three", coverage(ours, judge), None
    if len(cuts) > 1:
        first = three_years(direct[0].years[-1], -1)
        raw, judge = raw + direct[0].sum(first), judge + held[0].sum(first)
        ours = fitted.sum(first | latest)
        yield "change", squared_error(ours, judge), squared_error(raw, judge)
        yield "covered, change", coverage(ours, judge), None


def projected_scores(cuts: list[Cut], later: Cut) -> Iterator[Score]:
    """Against a later round's three years around the fifth year ahead."""
    fitted, last = trend(cuts), cuts[-1].fitted.years[-1]
    target = three_years(last + AHEAD + 1)
    ours, judge = fitted.sum(target), Series.of(later.held_out).sum(target)
    carried = {
        "direct": Series.of(cuts[-1].fitted).sum(three_years(last)),
        "trend": fitted.sum({last: 1}),
    }
    for name, rate in carried.items():
        for net, label in ((True, "net"), (False, "gross")):
            errors = squared_error(ours, judge, net=net), squared_error(rate, judge, net=net)
            yield f"last {name}, {label}", *errors
    yield "covered", coverage(ours, judge), None


def summary(scores: list[Score]) -> dict[str, float]:
    sums = defaultdict(list)
    for name, *figures in scores:
        sums[name].append(figures)
    found = {}
    for name, figures in sums.items():
        ours, other = np.array(figures, dtype=float).mean(axis=0)
        found[name] = ours if np.isnan(other) else np.sqrt(max(ours, 0) / other)
    return found


def report(splits: list[dict[int, Cut]]) -> None:
    rows = [
        {"rounds": " ".join(map(str, years))}
        | summary([s for cuts in splits for s in pooled_scores([cuts[year] for year in years])])
        for years in (*POOLED, *zip(enadid.ROUNDS))
    ]
    show("Error relative to the direct rate's, and coverage of 95% intervals", rows)
    rows = [
        {"rounds": " ".join(map(str, years)), "judge": str(judge)}
        | summary(
            [s for cuts in splits for s in projected_scores([cuts[y] for y in years], cuts[judge])]
        )
        for years, judge in PROJECTED
    ]
    show("Five years ahead: error relative to carrying the last rate forward", rows)


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 8)
    report([{year: cut(year, seed) for year in enadid.ROUNDS} for seed in seeds])
