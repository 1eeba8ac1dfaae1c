"""Bands of TFR, and the names of their columns, such as tfr_2_1_to_2_5."""

import re
from itertools import pairwise

import polars as pl

EDGE = r"(\d+_\d+)"
LABELS = {
    rf"tfr_lt_{EDGE}": "TFR below {}",
    rf"tfr_{EDGE}_to_{EDGE}": "{}–{}",
    rf"tfr_ge_{EDGE}": "{} or more",
}


def band_columns(tfr: pl.Expr, edges: tuple[float, ...]) -> dict[str, pl.Expr]:
    """Each band's column, and whether a TFR is in it. A band includes its lower edge."""
    name = {edge: str(float(edge)).replace(".", "_") for edge in edges}
    between = {
        f"tfr_{name[low]}_to_{name[high]}": tfr.is_between(low, high, closed="left")
        for low, high in pairwise(edges)
    }
    first, last = edges[0], edges[-1]
    return {f"tfr_lt_{name[first]}": tfr < first, **between, f"tfr_ge_{name[last]}": tfr >= last}


def band_label(column: str) -> str | None:
    for pattern, label in LABELS.items():
        if found := re.fullmatch(pattern, column):
            return label.format(*(edge.replace("_", ".") for edge in found.groups()))
    return None
