"""What a simulated woman answers, under DHS's names and codes."""

import numpy as np
import polars as pl

from etl.simulation.life_course import AGES, METHODS, MOST_CHILDREN, Behaviour, Lives
from etl.transforms.arrays import Array

BIRTH_COLUMNS = 20
STERILISATION, NON_NUMERIC = 6, 96
STERILISED = 0.65  # of those who have stopped; the rest use a method, and abort its failures
CHILD_DIES, MEAN_MONTHS_AT_DEATH = 0.045, 8
ABSTINENCE_MONTHS = 3
KNOWN_PREGNANT = 7  # months before the birth
WOULD_WAIT = 0.25  # of the married women who use no method and have not stopped
INFECUND_FROM = 45


def birth_dates(lives: Lives, born: Array) -> list[pl.Series]:
    return _by_birth("b3", born[:, None] + lives.births, lives.births > 0, pl.Int16())


def for_measures(
    lives: Lives, born: Array, behaviour: Behaviour, group: Array, rng: np.random.Generator
) -> list[pl.Series]:
    """The variables that the indicators need. Ideals, needs and deaths do not affect births."""
    is_pregnant = (lives.months_to_birth > 0) & (lives.months_to_birth <= KNOWN_PREGNANT)
    has_new_baby = lives.age - lives.births[:, 0] < ABSTINENCE_MONTHS
    family_size = behaviour.hazards(AGES[-1])[2][0, group]
    columns = {
        "v213": is_pregnant,
        "v312": _method(lives, behaviour.spacing[group], rng),
        "v405": lives.is_amenorrhoeic,
        "v406": lives.is_amenorrhoeic & has_new_baby,
        "v613": _ideal(lives, family_size, rng),
    }
    return [
        *(pl.Series(name, values).cast(pl.Int8) for name, values in columns.items()),
        _where("v509", born + lives.married_at, lives.married_at > 0, pl.Int16()),
        *_survival(lives, rng),
        # Last, since a draw moves every later one, and a seed must keep its other columns.
        pl.Series("v626a", _need(lives, columns["v312"] > 0, rng)).cast(pl.Int8),
    ]


def _method(lives: Lives, spacing: Array, rng: np.random.Generator) -> Array:
    count, is_married = len(spacing), lives.status == 1
    reversible = rng.choice(list(METHODS), count, p=[share for share, _ in METHODS.values()])
    at_risk = (lives.months_to_birth == 0) & ~lives.is_amenorrhoeic
    uses = is_married & at_risk & (lives.has_stopped | (rng.random(count) < spacing))
    is_sterilised = lives.has_stopped & (rng.random(count) < STERILISED)
    return np.where(is_sterilised, STERILISATION, reversible * uses)


def _need(lives: Lives, is_using: Array, rng: np.random.Generator) -> Array:
    """As v626a. Married women who have stopped and use no method have a need to limit."""
    would_wait = rng.random(len(is_using)) < WOULD_WAIT
    codes: list[tuple[Array, Array | int]] = [
        (is_using, np.where(lives.has_stopped, 4, 3)),
        (lives.status == 0, 0),  # never had sex
        (lives.status == 2, 8),  # not married, and no recent sex
        (lives.age >= 12 * INFECUND_FROM, 9),
        (lives.has_stopped, 2),
        (would_wait, 1),
    ]
    return np.select([applies for applies, _ in codes], [code for _, code in codes], 7)


def _ideal(lives: Lives, family_size: Array, rng: np.random.Generator) -> Array:
    """A third of those who have stopped would have liked one child fewer."""
    count, parity = len(family_size), (lives.births > 0).sum(axis=1)
    norm = np.clip(np.ceil(family_size), 1, MOST_CHILDREN)
    had = np.maximum(parity - (rng.random(count) < 1 / 3), 1)
    ideal = np.where(lives.has_stopped, had, np.maximum(norm, parity))
    return np.where(rng.random(count) < 0.02, NON_NUMERIC, ideal)


def _survival(lives: Lives, rng: np.random.Generator) -> list[pl.Series]:
    is_child = lives.births > 0
    mother, order = np.nonzero(is_child)
    months = rng.exponential(MEAN_MONTHS_AT_DEATH, len(mother)).astype(np.int16)
    lived = lives.age[mother] - lives.births[mother, order]
    has_died, at_death = np.zeros_like(is_child), np.zeros_like(lives.births)
    has_died[is_child] = (rng.random(len(mother)) < CHILD_DIES) & (months <= lived)
    at_death[is_child] = np.where(months < 24, months, months // 12 * 12)  # whole years from two
    return [
        *_by_birth("b5", ~has_died, is_child, pl.Int8()),
        *_by_birth("b7", at_death, has_died, pl.Int16()),
    ]


def _by_birth(name: str, values: Array, known: Array, dtype: pl.DataType) -> list[pl.Series]:
    """The first column is the youngest child."""
    return [
        _where(f"{name}_{n + 1:02d}", values[:, n], known[:, n], dtype)
        if n < MOST_CHILDREN
        else pl.Series(f"{name}_{n + 1:02d}", dtype=dtype).extend_constant(None, len(values))
        for n in range(BIRTH_COLUMNS)
    ]


def _where(name: str, values: Array, known: Array, dtype: pl.DataType) -> pl.Series:
    kept = pl.when(pl.Series(known)).then(pl.Series(values).cast(dtype))
    return pl.select(kept.alias(name)).to_series()
