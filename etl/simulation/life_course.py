"""A microsimulation, quarter by quarter, of marriage, conception, stopping and widowhood.

A married woman can conceive unless she is pregnant, amenorrhoeic or has stopped, and contraception
lowers her fecundability. Lives are drawn from these hazards. The true rates are their expectation.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from etl.simulation.population import Districts
from etl.transforms.arrays import Array

AGES = np.arange(15, 50)
FIRST_AGE = 13
MOST_CHILDREN = 12
GESTATION = 3  # quarters
MARRIAGE_ENDS = 0.001  # a quarter
# Reversible methods by their v312 code: the share of users, and of conceptions prevented.
METHODS = {1: (0.3, 0.9), 2: (0.1, 0.95), 3: (0.05, 0.9), 5: (0.3, 0.7), 8: (0.25, 0.7)}
EFFECTIVENESS = sum(share * prevented for share, prevented in METHODS.values())
# The chance in a quarter, by age, of a conception that will end in a live birth.
FECUNDITY = ([13, 17, 26, 32, 38, 44, 48], [0.05, 0.225, 0.24, 0.125, 0.04, 0.007, 0])
# A cluster is urban or rural, and of one of three equally common types.
CLUSTER_TYPES = np.array([-1.0, 0.0, 1.0]) * np.sqrt(1.5)
RECENT_YEARS = 4  # of conceptions, which cover the births of the last three
WINDOW_MONTHS = 36
GROUPS_AT_ONCE = 256  # few enough to stay in the processor's cache
NEVER = 10_000  # an age, in months or in quarters, that nobody reaches


@dataclass(frozen=True)
class Behaviour:
    """One value per group: a district, residence and type of cluster, flattened in that order."""

    marriage_age: Array
    marriage_delay: Array
    family_size: Array
    family_decline: Array
    pace: Array
    recent_pace: Array
    spacing: Array
    resuming: Array  # the chance that amenorrhoea ends with this quarter
    years_later: Array

    @classmethod
    def of(cls, districts: Districts) -> "Behaviour":
        urban = np.repeat([1, 0], len(CLUSTER_TYPES))
        kind = np.tile(CLUSTER_TYPES, 2) * districts.clustering
        return cls(
            (districts.marriage_age[:, None] + 1.8 * urban - 4 * kind).ravel(),
            districts.marriage_delay.repeat(len(kind)),
            (districts.family_size[:, None] * np.exp(kind - 0.2 * urban)).ravel(),
            districts.family_decline.repeat(len(kind)),
            districts.pace.repeat(len(kind)),
            districts.recent_pace.repeat(len(kind)),
            districts.spacing.repeat(len(kind)),
            # On average, half of the quarter of the birth is left when amenorrhoea begins.
            (3 / (districts.amenorrhoea + 1.5)).repeat(len(kind)),
            np.full(len(kind) * len(districts.state), districts.years_later),
        )

    def part(self, rows: slice) -> "Behaviour":
        return Behaviour(**{name: values[rows] for name, values in vars(self).items()})

    def hazards(self, age: int) -> tuple[Array, Array, Array]:
        """The quarterly hazards of marriage and conception at this age, and the family size norm.

        Each is by age at the interview and by group.
        """
        ago = np.maximum(AGES - age, 0)[:, None] - self.years_later
        usual_age = self.marriage_age - self.marriage_delay * ago
        marrying = 0.076 / (1 + np.exp((usual_age - 1.8 - age) / 1.3)) * (1 if age < 32 else 0.2)
        pace = self.pace * np.where(ago <= RECENT_YEARS, self.recent_pace, 1)
        conceiving = np.interp(age, *FECUNDITY) * pace * (1 - self.spacing * EFFECTIVENESS)
        size = self.family_size * np.exp(self.family_decline * ago)
        return marrying, np.minimum(conceiving, 0.95), size


def stopping(parity: Array, family_size: Array) -> Array:
    """The chance that a birth of this order is the last."""
    chance = 0.85 / (1 + np.exp(2.2 * np.minimum(family_size - parity, 20)))
    return np.where(parity < MOST_CHILDREN, chance, 1)


def cohort_shares(districts: Districts) -> Array:
    sizes = np.exp(-districts.growth[:, None] * (AGES - AGES[0]))
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))


def true_rates(districts: Districts, years_back: int = 0) -> tuple[Array, Array, Array]:
    """Per woman aged 15-49: births and years in the window by age group, and the share married.

    `years_back` moves the window into the past.
    """
    behaviour, inside = Behaviour.of(districts), _inside_window(years_back)
    parts = [
        _expected(behaviour.part(slice(start, start + GROUPS_AT_ONCE)), inside)
        for start in range(0, len(behaviour.pace), GROUPS_AT_ONCE)
    ]
    births, married = (np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))
    years = inside[4 * AGES[0] :].reshape(7, 20, len(AGES)).sum(axis=1) / 4
    residence = np.column_stack([districts.urban_share, 1 - districts.urban_share])
    mix = residence.repeat(len(CLUSTER_TYPES), axis=1) / len(CLUSTER_TYPES)
    cohorts = cohort_shares(districts)
    return (
        np.einsum("dk,dc,gcdk->dg", mix, cohorts, births.reshape(7, len(AGES), *mix.shape)),
        cohorts @ years.T,
        np.einsum("dk,dc,cdk->d", mix, cohorts, married.reshape(len(AGES), *mix.shape)),
    )


def _inside_window(years_back: int) -> Array:
    """(quarter of life, age at the interview): the share of its months that are in the window."""
    now = 12 * AGES[:, None] + np.arange(12)
    before = now - 12 * years_back - np.arange(12 * (AGES[-1] + 1))[:, None, None]
    inside = (before >= 1) & (before <= WINDOW_MONTHS)
    return np.asarray(inside.reshape(-1, 3, *now.shape).mean(axis=(1, 3)))


def _expected(behaviour: Behaviour, inside: Array) -> tuple[Array, Array]:
    """Births in the window by age group, and the share married: by cohort and group."""
    shape = (len(AGES), len(behaviour.pace))
    single, married, married_now = np.ones(shape), np.zeros(shape), np.zeros(shape)
    births = np.zeros((7, *shape))
    # Married women who have not stopped, by parity. Marriages end at one rate in every state, so
    # these are kept as if none did, and `lasting` scales what enters and leaves.
    fecund, amenorrhoeic = np.zeros((2, MOST_CHILDREN, *shape))
    pregnant = deque(np.zeros((GESTATION, MOST_CHILDREN - 1, *shape)))
    orders = np.arange(1, MOST_CHILDREN)[:, None, None]
    for age in range(FIRST_AGE, AGES[-1] + 1):
        # The cohorts that have reached this age.
        now = slice(age - AGES[0] if age > AGES[0] else 0, None)
        marrying, conceiving, size = (values[now] for values in behaviour.hazards(age))
        going_on = 1 - stopping(orders, size)
        for quarter in range(4 * age, 4 * age + 4):
            lasting = (1 - MARRIAGE_ENDS) ** quarter
            married[now] *= 1 - MARRIAGE_ENDS
            conceived = fecund[:, now] * conceiving
            if 4 * AGES[0] <= (due := quarter + GESTATION) < len(inside):
                born = lasting * conceived.sum(axis=0)
                births[due // 20 - 3, now] += inside[due, now, None] * born
            pregnant.append(conceived[:-1] * going_on)
            amenorrhoeic[1:, now] += pregnant.popleft()[:, -len(marrying) :]
            resumed = amenorrhoeic[:, now] * behaviour.resuming
            amenorrhoeic[:, now] -= resumed
            fecund[:, now] += resumed - conceived
            brides = single[now] * marrying
            if age >= AGES[0]:
                # Two in three of a quarter's weddings precede an interview in that quarter.
                married_now[now.start] += (married[now.start] + brides[0] * 2 / 3) / 4
            single[now] -= brides
            married[now] += brides
            fecund[0, now] += brides / lasting
    return births, married_now


@dataclass(frozen=True)
class Lives:
    """One value per woman, as at her interview. Ages are in months."""

    age: Array
    status: Array  # as v502
    married_at: Array  # 0 if never
    births: Array  # her age at each, the youngest child first, and then zeros
    months_to_birth: Array  # 0 unless she is pregnant
    is_amenorrhoeic: Array
    has_stopped: Array


def draw_lives(
    behaviour: Behaviour, group: Array, age_now: Array, rng: np.random.Generator
) -> Lives:
    """`age_now` is in months."""
    # With the oldest first, the women who have reached an age are a leading slice.
    order = np.argsort(-age_now, kind="stable")
    group, age_now, count = group[order], age_now[order], len(order)
    cohort = age_now // 12 - AGES[0]
    cell = cohort * len(behaviour.pace) + group
    # In quarters: when her marriage begins and ends, and when she can next conceive.
    wedding, ending, fecund_from = np.full((3, count), NEVER, dtype=np.int16)
    parity, stopped = np.zeros(count, dtype=np.int8), np.zeros(count, dtype=bool)
    births = np.zeros((count, MOST_CHILDREN), dtype=np.int16)
    for age in range(FIRST_AGE, AGES[-1] + 1):
        marrying, conceiving, size = (values.ravel() for values in behaviour.hazards(age))
        for quarter in range(4 * age, 4 * age + 4):
            here = slice(np.count_nonzero(age_now >= 3 * quarter))
            able = np.flatnonzero(
                (fecund_from[here] <= quarter) & (ending[here] > quarter) & ~stopped[here]
            )
            mothers = able[rng.random(len(able)) < conceiving[cell[able]]]
            due = quarter + GESTATION
            births[mothers, parity[mothers]] = 3 * due + rng.integers(3, size=len(mothers))
            parity[mothers] += 1
            fecund_from[mothers] = due + rng.geometric(behaviour.resuming[group[mothers]])
            is_last = stopping(parity[mothers], size[cell[mothers]])
            stopped[mothers] = rng.random(len(mothers)) < is_last

            single = np.flatnonzero(wedding[here] == NEVER)
            brides = single[rng.random(len(single)) < marrying[cell[single]]]
            wedding[brides], fecund_from[brides] = quarter, quarter + 1
            lasts = rng.geometric(MARRIAGE_ENDS, len(brides))
            ending[brides] = np.minimum(quarter + lasts, NEVER)

    married_at = 3 * wedding + rng.integers(3, size=count)
    has_married, latest = married_at <= age_now, births.max(axis=1)
    has_given_birth = (latest > 0) & (latest <= age_now)
    births[births > age_now[:, None]] = 0
    lives = Lives(
        age=age_now,
        status=has_married * np.where(3 * ending <= age_now, 2, 1),
        married_at=married_at * has_married,
        births=-np.sort(-births, axis=1),
        months_to_birth=np.maximum(latest - age_now, 0),
        is_amenorrhoeic=has_given_birth & (3 * fecund_from > age_now),
        has_stopped=has_given_birth & stopped,
    )
    back = np.argsort(order)
    return Lives(**{name: values[back] for name, values in vars(lives).items()})
