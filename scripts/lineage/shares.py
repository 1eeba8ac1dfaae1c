"""Estimates the share of a parent's people that went to each district, and tests the measures."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from etl.places.gazetteer import home_state
from scripts.lineage.evidence import Evidence, area, contains, points_in

Pair = tuple[str, str]  # a district and its parent
Measure = Mapping[Pair, float]  # the size of the piece that the one took from the other
LEAST_OVERLAP = 0.02  # of a district, for a link that the outlines are too rough to show


def shares(pairs: Sequence[Pair], measures: Sequence[Measure], given: Measure) -> dict[Pair, float]:
    """What is not given is divided by the first measure that has every piece, or else equally."""
    by_parent = defaultdict(list)
    for pair in pairs:
        by_parent[pair[1]].append(pair)
    found = dict(given)
    for pieces in by_parent.values():
        rest = [pair for pair in pieces if pair not in given]
        left = 1 - sum(given.get(pair, 0) for pair in pieces)
        usable = (own for own in measures if all(own.get(pair) for pair in rest))
        sizes = next(usable, dict.fromkeys(rest, 1.0))
        total = sum(sizes[pair] for pair in rest)
        found |= {pair: round(left * sizes[pair] / total, 3) for pair in rest}
        largest = max(rest, key=found.__getitem__)
        found[largest] = round(found[largest] + 1 - sum(found[pair] for pair in pieces), 3)
    return found


def _spread(sizes: Mapping[str, float], overlaps: Measure) -> Measure:
    """A district of several parents is spread over them as its outline is."""
    totals: dict[str, float] = defaultdict(float)
    for (child, _), overlap in overlaps.items():
        totals[child] += max(overlap, LEAST_OVERLAP)
    return {
        (child, parent): sizes[child] * max(overlap, LEAST_OVERLAP) / totals[child]
        for (child, parent), overlap in overlaps.items()
        if child in sizes
    }


def _roots(areas: Mapping[str, float]) -> dict[str, float]:
    """Larger districts are emptier, so the root of area predicts people better than area."""
    return {district: size**0.5 for district, size in areas.items()}


def measures_for_nfhs5(evidence: Evidence, pairs: Sequence[Pair]) -> list[Measure]:
    old, new = evidence.survey_outlines("census2011"), evidence.survey_outlines("nfhs5")
    overlaps = {(c, p): float(contains(old[p], points_in(new[c])).mean()) for c, p in pairs}
    return [
        _spread(evidence.registrations, overlaps),
        {(c, p): evidence.subdistricts.get(c, Counter())[p] for c, p in pairs},
        _spread(_roots({child: area(new[child]) for child, _ in pairs}), overlaps),
    ]


def measures_for_today(evidence: Evidence, pairs: Sequence[Pair], today: set[str]) -> list[Measure]:
    overlaps = {(c, p): evidence.overlay.get(c, {}).get(p, 0) for c, p in pairs}
    sizes = {d: area(own) for d, own in evidence.outlines("lgd/districts_785.geojson").items()}
    for abolished in sorted(evidence.overlay.keys() - today):
        for parent, overlap in evidence.overlay[abolished].items():
            if parent in sizes:
                sizes[parent] += sizes[abolished] * overlap
    counts = {district: own.total() for district, own in evidence.subdistricts.items()}
    return [_spread(own, overlaps) for own in (evidence.registrations, counts, _roots(sizes))]


def trial(evidence: Evidence) -> str:
    """Takes two undivided districts of one state for the halves of a parent, and scores each
    measure against the census's share."""
    areas = {d: area(own) for d, own in evidence.survey_outlines("nfhs5").items()}
    counts = {d: own.total() for d, own in evidence.subdistricts.items() if set(own) == {d}}
    measures: dict[str, Mapping[str, float]] = {
        "antenatal registrations": evidence.registrations,
        "sub-districts": counts,
        "square root of area": _roots(areas),
        "area": areas,
        "equal shares": dict.fromkeys(areas, 1.0),
    }
    undivided = [
        district
        for code, district in evidence.nfhs5.items()
        if code in evidence.census and all(district in own for own in measures.values())
    ]
    pairs = [(a, b) for a, b in permutations(undivided, 2) if home_state(a) == home_state(b)]

    def log_shares(size: Mapping[str, float]) -> np.ndarray:
        return np.log([size[a] / (size[a] + size[b]) for a, b in pairs])

    lines = [f"Errors in log share, in {len(pairs) // 2} pairs of {len(undivided)} districts:"]
    for name, size in measures.items():
        errors = log_shares(size) - log_shares(evidence.people)
        median, rms = np.median(abs(errors)), np.sqrt(np.mean(errors**2))
        lines.append(f"  {name}: median {median:.2f}, root mean square {rms:.2f}")
    return "\n".join(lines)
