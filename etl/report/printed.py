"""Rounds to two decimals so that a reader's sums come out, which may move a figure by 0.01."""

from math import isclose


def _hundredths(value: float) -> int:
    return round(100 * round(value, 2))


def difference(value: float, other: float) -> float:
    """Between the two as they are printed."""
    return (_hundredths(value) - _hundredths(other)) / 100


def parts(value: float, other: float, sizes: list[float]) -> list[float]:
    """Parts of a difference, which add up to it as printed, by the largest remainder method.

    Sizes that are not the whole of the difference are only rounded.
    """
    rounded = [_hundredths(size) for size in sizes]
    if sizes and isclose(sum(sizes), value - other, abs_tol=1e-3):
        while short := _hundredths(value) - _hundredths(other) - sum(rounded):
            step = 1 if short > 0 else -1
            left = [step * (100 * size - own) for size, own in zip(sizes, rounded, strict=True)]
            rounded[left.index(max(left))] += step
    return [own / 100 for own in rounded]
