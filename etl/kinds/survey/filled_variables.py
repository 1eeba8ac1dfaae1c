"""Picks a survey's own variable from an extract that has one for each of several surveys."""

from collections import Counter

import polars as pl

from etl.kinds.survey.records.columns import Conditions, selected
from etl.readers.microdata.stream import Microdata, standard_name
from etl.transforms.survey.sums import codes_of

NO_PLACE = ("niu", "missing", "not in universe")


def best_filled(data: Microdata, ranked: list[list[str]], conditions: Conditions) -> list[str]:
    """The variable that the selected rows fill, or nothing. `ranked` has the best group first.

    Another survey's variable is blank, or has one code throughout. So one that varies is preferred.
    """
    spelling, names = data.spelling(), [name for group in ranked for name in group]
    codes: dict[str, set[str]] = {name: set() for name in names}
    filled: Counter[str] = Counter()
    rows = 0

    def finest(group: list[str], fewest_codes: int) -> list[str]:
        fit = [n for n in group if len(codes[n]) >= fewest_codes and 2 * filled[n] > rows]
        return sorted(fit, key=lambda name: (len(codes[name]), name))[-1:]

    for raw, _ in data.batches([spelling[n] for n in dict.fromkeys([*names, *conditions])], []):
        batch = raw.rename(standard_name)
        if conditions:
            batch = batch.filter(pl.Series(selected(batch, conditions, data.labels)))
        rows += batch.height
        for name in names:
            counts = batch[name].rename("code").value_counts()
            labels = data.labels.get(name, {})
            for code, count in zip(codes_of(counts["code"]), counts["count"], strict=True):
                if code is not None and not labels.get(code, code).lower().startswith(NO_PLACE):
                    codes[name].add(code)
                    filled[name] += count
        if finest(ranked[0], 2):  # nothing better can follow, so the rest need not be read
            break
    return next(filter(None, (finest(group, fewest) for fewest in (2, 1) for group in ranked)), [])
