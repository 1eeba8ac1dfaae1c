"""Draws the districts of a synthetic country: how their women marry, bear children and stop."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from etl.transforms.arrays import Array

# Districts per state, about as unequal as India's.
STATE_SIZES = (75, 51, 38, 36, 33, 33, 33, 32, 31, 30, 30, 27, 24, 22, 22, 20, 20, 20, 14, 13)
STATE_SIZES_SMALL = (13, 12, 11, 11, 11, 9, 8, 8, 4, 4, 3, 3, 2, 2, 1, 1)
SPATIAL_RANGE = 2.0  # in district widths
ALIKE = {
    "marriage_age": 20.0,
    "family_size": 20.0,
    "pace": 1.3,
    "urban_share": 0.25,
    "growth": 0.018,
    "women": 1.0,
    "spacing": 0.7,
    "amenorrhoea": 7.0,
}


@dataclass(frozen=True)
class Scenario:
    description: str
    decline: float = 1.0  # the pace of change in family size and age at marriage
    variety: float = 1.0  # how much districts differ within a state
    outliers: float = 0.0  # the share of districts with a large, sudden change
    sample: float = 1.0
    upheaval: bool = False
    alike: bool = False


SCENARIOS = {
    "falling": Scenario("fertility falls, at a pace that differs by district"),
    "stable": Scenario("behaviour stands still", decline=0),
    "varied": Scenario("marriage and stopping differ twice as much by district", variety=2),
    "outliers": Scenario("fertility jumps or drops by a third in 3% of districts", outliers=0.03),
    "half-sample": Scenario("as falling, with half the women", sample=0.5),
    "upheaval": Scenario(
        "breaks the model: skewed recent shocks in some states, a reversed link with the past "
        "in others, very unequal samples and strong clustering",
        upheaval=True,
    ),
    "alike": Scenario(
        "districts are the same, and women space their births but do not stop",
        decline=0,
        alike=True,
    ),
}


@dataclass(frozen=True)
class Districts:
    """One value per district."""

    state: Array
    position: Array
    marriage_age: Array
    marriage_delay: Array  # its rise, per year
    family_size: Array  # the parity at which half of mothers stop
    family_decline: Array  # its proportional fall, per year
    pace: Array  # of conception, for reasons that no survey asks about
    recent_pace: Array  # its change in the last four years
    urban_share: Array
    growth: Array  # of one cohort over the one before
    women: Array  # relative population
    sample: Array  # relative sample size
    clustering: float
    spacing: Array  # contraceptive use by women who could conceive and have not stopped
    amenorrhoea: Array  # its mean, in months
    years_later: int = 0  # of the fieldwork, than the year that the values above describe


def draw_districts(count: int, scenario: Scenario, rng: np.random.Generator) -> Districts:
    sizes = np.array(STATE_SIZES + STATE_SIZES_SMALL)[: max(min(count // 8, 36), 1)]
    full = np.repeat(np.arange(len(sizes)), sizes)
    state = np.unique(full[np.arange(count) * len(full) // count], return_inverse=True)[1]
    position = _positions(state)
    distance = np.linalg.norm(position[:, None] - position, axis=-1)
    nearness = np.exp(-((distance / SPATIAL_RANGE) ** 2))
    nearness /= np.linalg.norm(nearness, axis=1, keepdims=True)

    def local() -> Array:
        """Half of its variance is shared with the neighbours."""
        shared = nearness @ rng.normal(size=count)
        return np.asarray((shared + rng.normal(size=count)) / np.sqrt(2))

    def trait(between: float, within: float) -> Array:
        by_state = rng.normal(size=state.max() + 1)[state]
        return np.asarray(between * by_state + within * scenario.variety * local())

    development = trait(0.8, 0.45)
    past = trait(0.08, 0.09)
    shock = 0.035 * local()
    is_outlier = rng.random(count) < scenario.outliers
    shock += is_outlier * rng.choice([-0.7, 0.7], count)
    sample = np.ones(count)
    if scenario.upheaval:
        shock += (state % 3 == 0) * (0.15 - rng.exponential(0.25, count))
        shock += (state % 3 == 1) * -2.5 * past
        sample = rng.lognormal(0, 0.6, count)
    districts = Districts(
        state=state,
        position=position,
        marriage_age=np.clip(20.8 + 0.7 * development + trait(0.9, 0.7), 16, 28),
        marriage_delay=scenario.decline * (0.1 + trait(0.02, 0.03)),
        family_size=1.45 * np.exp(past - 0.33 * development),
        family_decline=scenario.decline * (0.042 + trait(0.012, 0.008)),
        pace=1.1 * np.exp(trait(0.06, 0.07)),
        recent_pace=np.exp(shock * (scenario.decline > 0)),
        urban_share=1 / (1 + np.exp(1.2 - 0.4 * development - 0.7 * local())),
        growth=0.018 - 0.005 * development,
        women=rng.lognormal(0, 0.6, count),
        sample=sample / sample.mean(),
        clustering=0.35 if scenario.upheaval else 0.15,
        spacing=1 / (1 + np.exp(-trait(0.1, 0.1))),
        amenorrhoea=7 * np.exp(trait(0.12, 0.1) - 0.1 * development),
    )
    if not scenario.alike:
        return districts
    same = {name: np.full(count, value) for name, value in ALIKE.items()}
    return replace(districts, **same)  # type: ignore[arg-type]


def made_to_differ(districts: Districts, changes: Iterable[tuple[int, str]]) -> Districts:
    """Lowers the fertility of each numbered district, through that one determinant."""
    for number, determinant in changes:
        own = np.arange(1, len(districts.state) + 1) == number
        if determinant == "marriage":  # five years later
            districts = replace(districts, marriage_age=districts.marriage_age + 5 * own)
        elif determinant == "contraception":  # seven in ten of those who did not space now do
            spacing = districts.spacing + 0.7 * (1 - districts.spacing) * own
            districts = replace(districts, spacing=spacing)
        elif determinant == "infecundability":  # eight months longer
            districts = replace(districts, amenorrhoea=districts.amenorrhoea + 8 * own)
        else:
            raise ValueError(f"{determinant} is not a determinant")
    return districts


def _positions(state: Array) -> Array:
    """Cells of a grid, filled in winding bands so that each state is compact."""
    height = 5
    number = np.arange(len(state))
    width = max(round(np.sqrt(len(state))), 1)
    band, within = np.divmod(number, height * width)
    column, row = np.divmod(within, height)
    return np.column_stack([np.where(band % 2, width - 1 - column, column), band * height + row])
