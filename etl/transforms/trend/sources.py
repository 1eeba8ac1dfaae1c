"""Censuses, published figures and surveys as observations of the trend model, with their priors.

A figure observes the mean of the curve over the years that it describes, with its source's errors
at each of the three levels:

    bias    the same in all of its figures
    drift   a bias that changes over some years
    error   independent in each figure
    scale   how much of a district's difference from its state it shows

A state's figure has the mean of its districts' errors too, so a small state's is less sure.
docs/synthesis.md gives the origin of each prior.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from etl.transforms.arrays import Array
from etl.transforms.trend import model, priors
from etl.transforms.trend.observations import Observations, Series
from etl.transforms.trend.priors import LEVELS, Layout, Prior

Triple = tuple[float, float, float]
NONE = (0.0, 0.0, 0.0)
DEPTH = pl.col("area_id").str.split(":").list.first().replace_strict(LEVELS, [0, 1, 2])


class Errors(NamedTuple):
    """Typical standard deviations in logs, for the country, a state and a district."""

    bias: Triple
    drift: Triple
    error: Triple


TYPICAL = {
    "table": Errors((0.05, 0.07, 0.05), (0.02, 0.03, 0.02), (0.01, 0.01, 0.06)),
    "table with errors": Errors((0.05, 0.07, 0.03), (0.02, 0.03, 0.01), (0.01, 0.01, 0.02)),
    "survey": Errors((0.05, 0.07, 0.02), NONE, NONE),  # and those of `priors.OF_ROUNDS`
    "census": Errors((0.05, 0.07, 0.03), NONE, (0.06, 0.04, 0.03)),
    "share under 15": Errors((0.15, 0.12, 0.03), NONE, (0.02, 0.02, 0.05)),
    "marriage": Errors((0.005, 0.01, 0.005), NONE, (0.0, 0.0, 0.02)),
    "marriage with errors": Errors((0.005, 0.01, 0.005), NONE, (0.0, 0.0, 0.002)),
}
OWN_SPREAD = Errors(bias=(0.0, 0.2, 0.7), drift=(0.0, 0.5, 0.7), error=(0.7, 0.7, 0.7))
# Counts of children agree with each other whether or not they are right, so that what they say
# of their own errors is not to be trusted, and these priors are firm.
FIRM_SPREAD = OWN_SPREAD._replace(bias=(0.0, 0.2, 0.2))
SHARED = {
    # Migration and child deaths change the number of children, whoever counts them.
    "age structure": Prior((0.0, 0.04, 0.06), (0.0, 0.5, 0.1)),
    # Men's migration and the number of the old change the share under 15, and not a census's TFR.
    "adults": Prior((0.0, 0.05, 0.05), 0.5),
    "one sample": Prior((0.02, 0.04, 0.03), 0.5),
    # The sources' disagreement shows how large their biases are, and seldom whose they are.
    "all biases": Prior((1.0, 1.0, 1.0), (0.7, 0.7, 0.0)),
}
SHARED_BY_KIND = {"census": ("age structure",), "share under 15": ("age structure", "adults")}
# How much of a district's difference from its state a source shows, and the spread of that.
# An indirect estimate may blur differences. A census, a survey and the anchor set the scale.
SCALES = {"share under 15": (0.85, 0.15), "table": (1.0, 0.2)}
# The part of a district's log TFR that no count of children shows. A census leaves 0.09 unexplained
# in the Annual Health Survey, beyond that survey's own error, and the errors above make up 0.065.
UNSEEN_IN_CENSUS = 0.06
DRIFT_YEARS = 10.0  # over which a drift fades to 37%
RECENT_YEARS = 5  # a source's offset is its mean over this many years before its last figure
LEAST_VARIANCE = 1e-6  # no figure is surer than a tenth of a percent
WILD, WILD_IN_ANCHOR = 3.0, 5.0  # standard errors

# Sources that measure a district once each can hardly tell its changes from their own errors, so
# its pace has a firmer prior than in a survey's trend, and its bumps are fixed.
FERTILITY_CURVE = priors.CURVE | {
    "pace": Prior((0.025, 0.01, 0.01), (1.0, 0.7, 0.4)),
    "bumps": Prior((0.005, 0.01, 0.015), (1.0, 1.0, 0.0)),
}
# A random walk: it is drawn straight between its observations, and stays level beyond them.
MARRIAGE_CURVE = {
    "level": Prior((0.5, 0.05, 0.04)),
    "convergence": Prior(NONE, 0),
    "pace": Prior((0.01, 0.008, 0.008)),
    "persistence": Prior((1e-9, 1e-9, 1e-9), 0),
    "bumps": Prior(NONE, 0),
}


@dataclass(frozen=True)
class Source:
    name: str
    kind: str  # of TYPICAL
    spans: Array  # (period, 2): the start and end of the years that each of its periods describes
    samples: Sequence[str]  # for each period, a label that it shares with figures of one sample
    series: Sequence[Series]  # whose positions number its periods
    is_anchor: bool = False
    has_districts: bool = True

    @property
    def dates(self) -> Array:
        return np.asarray(self.spans.mean(axis=1))


class Ground(NamedTuple):
    """The fitted districts that an area covers, and its women in each."""

    districts: Array
    women: Array


def source(name: str, kind: str, figures: pl.DataFrame, grounds: Sequence[Ground]) -> Source:
    """`figures` has reference_year, length, value, log_se, sample, and the number of its ground."""
    # A survey's districts were visited in different months, which need no period of their own.
    date = pl.col("reference_year").mean().over("period", "length").round(3)
    figures = figures.with_columns(
        start=date - pl.col("length") / 2, end=date + pl.col("length") / 2
    )
    periods = figures.select("start", "end", "sample").unique().sort("*").with_row_index("position")
    figures = figures.join(periods, ["start", "end", "sample"]).sort("ground", "position")
    positions = figures["position"].to_numpy().astype(int)
    values = figures["value"].to_numpy()
    variances = figures["log_se"].fill_null(0).to_numpy() ** 2 + LEAST_VARIANCE
    variances = variances + (_printed_step(values) / values) ** 2 / 12
    numbers, firsts = np.unique(figures["ground"].to_numpy(), return_index=True)
    series = [
        Series(
            *(ground.districts, ground.women / ground.women.sum()),
            *(positions[rows], values[rows], np.diag(variances[rows])),
        )
        for ground, rows in zip(
            map(grounds.__getitem__, numbers),
            np.split(np.arange(len(values)), firsts[1:]),
            strict=True,
        )
    ]
    spans = periods.select("start", "end").to_numpy()
    has_districts = figures["area_id"].str.starts_with("district").any()
    return Source(
        name, kind, spans, periods["sample"].to_list(), series, has_districts=has_districts
    )


def _printed_step(values: Array) -> float:
    """The unit of the last digit, where all are printed to one or two decimals."""
    return next((s for s in (0.1, 0.01) if np.allclose(values / s, np.round(values / s))), 0.0)


def without_sums(figures: pl.DataFrame, grounds: Sequence[Ground], women: Array) -> pl.DataFrame:
    """Drops a wider area's figure if smaller areas of that period hold most of its women."""
    kept = []
    for _, rows in figures.sort(-DEPTH, "area_id").group_by("period", maintain_order=True):
        is_seen, is_new = np.zeros(len(women), dtype=bool), []
        for area, number in rows.select("area_id", "ground").iter_rows():
            districts, own = grounds[number]
            is_new.append(area.startswith("district") or own @ is_seen[districts] <= own.sum() / 2)
            is_seen[districts] = True
        kept.append(rows.filter(pl.Series(is_new)))
    return pl.concat(kept) if kept else figures


def fit(
    sources: Sequence[Source], state: Array, women: Array, shown: Array
) -> tuple[model.Fit, list[list[Series]]]:
    """The fit, for at least the years `shown`, and each source's series as it knows them.

    Its results are the years, and then each source's offset: the log of its level over the curve's.
    """
    spans = np.concatenate([source.spans for source in sources])
    years = np.arange(
        min(int(spans.min()), shown[0]), max(int(np.ceil(spans.max())), shown[-1] + 1)
    )
    starts = np.cumsum([len(years) + len(sources), *(len(source.spans) for source in sources)])
    placed = [
        [_placed(one, source, start) for one in source.series]
        for source, start in zip(sources, starts, strict=False)
    ]
    series = [one for own in placed for one in own]
    observations = Observations(series, layout(sources, years), state, women, is_exact=True)
    return model.fit(observations, float(np.median([one.rates.mean() for one in series]))), placed


def _placed(series: Series, source: Source, start: int) -> Series:
    series = replace(series, positions=start + series.positions)
    if series.is_counted:
        return series
    if source.is_anchor:
        return replace(series, wild_alone=WILD_IN_ANCHOR)
    return replace(series, wild_alone=WILD, wild_together=WILD if len(series.rates) > 1 else np.inf)


def year_weights(spans: Array, years: Array) -> Array:
    """(span, year): each calendar year's share of the span."""
    overlap = np.minimum(spans[:, 1:], years + 1) - np.maximum(spans[:, :1], years)
    return np.asarray(np.maximum(overlap, 0) / (spans[:, 1:] - spans[:, :1]))


def layout(sources: Sequence[Source], years: Array) -> Layout:
    spans = np.concatenate([source.spans for source in sources])
    results = len(years) + len(sources)
    averages = np.vstack([np.eye(results, len(years)), year_weights(spans, years)])
    is_marriage = sources[0].kind.startswith("marriage")
    terms = dict(MARRIAGE_CURVE if is_marriage else FERTILITY_CURVE)
    errors: dict[tuple[str, ...], Array] = defaultdict(lambda: np.zeros((len(averages),) * 2))
    samples: dict[str, dict[str, Array]] = defaultdict(dict)
    shared: dict[str, Array] = defaultdict(lambda: np.zeros(len(averages)))
    scaled, start = dict[str, Array](), results
    for number, source in enumerate(sources):
        # (position, period): its own positions, and its offset, which has the errors that last.
        own = np.eye(len(averages), len(source.spans), -start)
        start += len(source.spans)
        is_recent = source.dates >= source.dates.max() - RECENT_YEARS
        lasting = own.copy()
        lasting[len(years) + number] = is_recent / is_recent.sum()
        for names, prior, shape in _own_errors(source, own, lasting, is_marriage=is_marriage):
            terms[names[-1]] = prior
            errors[names] += shape
        if source.is_anchor or is_marriage:
            continue
        for name in SHARED_BY_KIND.get(source.kind, ()):
            shared[name] += lasting.sum(axis=1)
        if source.kind in SCALES and source.has_districts:
            typical, spread = SCALES[source.kind]
            name = f"scale of {source.name if source.kind == 'table' else f'a {source.kind}'}"
            terms[name] = Prior((1.0, 1.0, typical), (0.0, 0.0, spread))
            scaled[name] = np.logical_or(scaled.get(name, False), own.any(axis=1))
        for label in set(source.samples) - {""}:
            samples[label][source.name] = own @ (np.array(source.samples) == label)
    errors |= {(name,): np.outer(positions, positions) for name, positions in shared.items()}
    for label in sorted(samples):
        if len(drawn := samples[label].values()) > 1:
            errors["one sample",] += np.outer(sum(drawn), sum(drawn))
    terms |= {name: SHARED[name] for name in SHARED if any(name in names for names in errors)}
    # Areas are not taken to go on converging, or diverging, beyond their figures.
    of_districts = [source.dates for source in sources if source.has_districts]
    dates = spans.mean(axis=1), spans.mean(axis=1), np.concatenate(of_districts or [spans[0]])
    converging = np.array([(own.min(), own.max()) for own in dates]) - 0.5
    middle = int(spans.mean())
    return Layout(years, results, averages, middle, terms, dict(errors), scaled, converging)


def _own_errors(
    source: Source, own: Array, lasting: Array, *, is_marriage: bool
) -> list[tuple[tuple[str, ...], Prior, Array]]:
    """For each: the terms whose product is its size, the prior of the last, and its shape."""
    apart = np.abs(source.dates[:, None] - source.dates)
    shapes: Mapping[str, Array] = {
        "bias": np.outer(lasting.sum(axis=1), lasting.sum(axis=1)),
        "drift": lasting @ np.exp(-apart / DRIFT_YEARS) @ lasting.T,
        "error": own @ own.T,
    }
    found: list[tuple[tuple[str, ...], Prior, Array]] = []
    spreads = FIRM_SPREAD if source.kind in SHARED_BY_KIND else OWN_SPREAD
    for name, typical, spread in zip(Errors._fields, TYPICAL[source.kind], spreads, strict=True):
        if any(typical) and (name == "error" or not source.is_anchor):
            # Two or three dates cannot tell a bias in marriage from a change.
            prior = Prior(typical, 0 if is_marriage else spread)
            common = ("all biases",) * (name == "bias" and not is_marriage)
            found.append(((*common, f"{name} of {source.name}"), prior, shapes[name]))
    if source.kind == "survey":
        for name, shape in priors.errors_of_round(source.spans[:, 0]).items():
            if name in ("heaping", "displacement") or (name == "recall" and not source.is_anchor):
                found.append(((name,), priors.OF_ROUNDS[name], own @ shape @ own.T))
    return found
