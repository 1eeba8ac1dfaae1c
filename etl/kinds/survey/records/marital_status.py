"""Reads marital status, however it is coded."""

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from etl.kinds.survey.records.columns import Answers, Batch, has_code, translated
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.transforms.arrays import Array

NEVER, CURRENTLY, FORMERLY, NOT_NOW = 0, 1, 2, 3  # v502's codes, and one for "never or formerly"
V502: Mapping[float, float] = {NEVER: NEVER, CURRENTLY: CURRENTLY, FORMERLY: FORMERLY}
# The first that fits, since "never married" holds the word "married" too.
WORDS = (
    (r"^(missing|unknown|don.?t know|dk|niu|no response|not stated)", np.nan),
    (r"never|single|unmarried|gauna", NEVER),
    (r"former|previous|widow|divorc|separat|desert|no longer|not living together", FORMERLY),
    (r"^not? |^no$", NOT_NOW),
    (r"^current|^married|^yes|in union|living (with|together)|cohabit", CURRENTLY),
)
REMEDY = "; name the married codes with --married"


def status_of(label: str) -> float | None:
    text = re.sub(r"^[\W\d]+", "", label.lower())
    return next((status for words, status in WORDS if re.search(words, text)), None)


def statuses(batch: Batch, mapping: VariableMapping, answers: Answers) -> Array:
    """Each woman's status as one of the codes above, or NaN."""
    name = mapping.roles.get("married")
    if name is None:
        return np.full(len(batch), np.nan)
    labels = batch.data.labels.get(name, {})
    values, unreadable = batch.read(name, {})
    labelled = _labelled_codes(labels)
    usual = mapping.convention.marital_codes.get(name, V502)
    if name == "v502" and not labelled:
        answers.note_codes(name, values[~batch.ignored])
    is_usual = all(
        usual.get(code, status) == status for code, status in labelled.items() if status >= 0
    )
    codes = {**usual, **labelled} if is_usual else labelled
    found, is_read = np.full(len(batch), np.nan), np.isnan(values)
    for code, status in codes.items():
        rows = np.flatnonzero(values == code)
        found[rows], is_read[rows] = status, True
    is_read |= _is_missing_code(values, codes)
    if len(unreadable):  # labels in place of codes
        texts = batch.raw[name].cast(pl.String)[unreadable]
        worded = translated(texts, {t: status_of(t) for t in texts.unique(maintain_order=True)})
        found[unreadable], is_read[unreadable] = worded.to_numpy(), worded.is_not_null().to_numpy()

    if mapping.options.married:
        is_named = batch.raw.select(has_code(name, mapping.options.married, labels)).to_series()
        # The user's codes may mean anything, so only words tell the others apart.
        is_worded = np.full(len(batch), bool(labelled))
        is_worded[unreadable] = True
        others = np.where(is_worded & np.isin(found, (NEVER, FORMERLY)), found, NOT_NOW)
        chosen = np.where(is_named.fill_null(False).to_numpy(), CURRENTLY, others)
        return np.where(is_named.is_null().to_numpy(), np.nan, chosen)
    batch.flag_rows(name, unreadable[~is_read[unreadable]], f"this is no number or code{REMEDY}")
    listed = ", ".join(f"{code:g}" for code in codes)
    batch.flag(name, ~is_read, f"{name}'s codes are {listed}; name others with --married")
    return found


def _labelled_codes(labels: Mapping[object, str]) -> dict[float, float]:
    """Empty unless the labels say who is married. A label in unknown words is left out."""
    read = {code: status_of(text) for code, text in labels.items() if isinstance(code, float)}
    known = {code: status for code, status in read.items() if status is not None}
    return known if CURRENTLY in known.values() else {}


def _is_missing_code(values: Array, codes: Mapping[float, float]) -> Array:
    """Such codes are 7, 8 and 9, or 97, 98 and 99."""
    highest = max(code for code, status in codes.items() if status >= 0)
    return np.asarray(values >= (7 if highest < 10 else 97))
