"""Samples a synthetic country as DHS would, and writes its women's file."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from etl.simulation import answers, life_course
from etl.simulation.life_course import AGES, CLUSTER_TYPES, Behaviour, draw_lives
from etl.simulation.population import SCENARIOS, Districts, draw_districts, made_to_differ

WOMEN_PER_CLUSTER = 24
FIELDWORK = (1434, 1456)  # century-month codes: June 2019 to April 2021
USUAL_YEAR = 2020


@dataclass
class Synthetic:
    women: pl.DataFrame
    truth: pl.DataFrame
    labels: dict[str, dict[int, str]]
    districts: Districts

    def write(self, path: Path, file_format: str) -> None:
        if file_format in ("dta", "sav"):
            from polars_readstat import write_readstat

            write_readstat(self.women, str(path), format=file_format, value_labels=self.labels)
            return
        # These formats have no value labels, so places are written by name.
        named = self.women.with_columns(
            pl.col(name).replace_strict(self.labels[name]) for name in ("v024", "sdist")
        )
        with path.open("wb") as file:
            named.write_parquet(file) if file_format == "parquet" else named.write_csv(file)


def simulate(
    women: int,
    districts: int,
    seed: int,
    scenario: str = "falling",
    *,
    year: int | None = None,
    differ: Iterable[tuple[int, str]] = (),
    measures: bool = False,
) -> Synthetic:
    """The seed fixes the districts and their trends; each `year` samples other women from them."""
    rng = np.random.default_rng(seed)
    places = made_to_differ(draw_districts(districts, SCENARIOS[scenario], rng), differ)
    if year:
        places = replace(places, years_later=year - USUAL_YEAR)
        rng = np.random.default_rng([seed, year])
    labels = {
        "v024": {n + 1: f"Synthetic state {n + 1:02d}" for n in range(places.state.max() + 1)},
        "sdist": {n + 1: f"Synthetic district {n + 1:03d}" for n in range(districts)},
        "v025": {1: "urban", 2: "rural"},
    }
    sample = _sample(places, round(women * SCENARIOS[scenario].sample), rng, year, measures)
    return Synthetic(sample, _truth(places, labels), labels, places)


def _sample(
    places: Districts, women: int, rng: np.random.Generator, year: int | None, measures: bool
) -> pl.DataFrame:
    # Each district has an urban and a rural stratum, of at least two clusters.
    shares = np.column_stack([places.urban_share, 1 - places.urban_share])
    wanted = shares * (places.sample * women / WOMEN_PER_CLUSTER / len(shares))[:, None]
    stratum_of_cluster = np.repeat(
        np.arange(wanted.size), np.maximum(wanted.round(), 2).astype(int).ravel()
    )
    clusters = len(stratum_of_cluster)
    sizes = rng.lognormal(0, 0.2, clusters)
    cluster = np.repeat(np.arange(clusters), rng.multinomial(women, sizes / sizes.sum()))
    stratum = stratum_of_cluster[cluster]
    district = stratum // 2
    weight = rng.lognormal(0, 0.25, clusters)[cluster]
    weight *= (shares * places.women[:, None]).ravel()[stratum] / np.bincount(stratum, weight)[
        stratum
    ]

    group = stratum * len(CLUSTER_TYPES) + rng.integers(len(CLUSTER_TYPES), size=clusters)[cluster]
    limits = life_course.cohort_shares(places).cumsum(axis=1) + np.arange(len(shares))[:, None]
    place = np.searchsorted(limits.ravel(), district + rng.random(women)) - district * len(AGES)
    age = AGES[np.clip(place, 0, len(AGES) - 1)]
    behaviour = Behaviour.of(places)
    lives = draw_lives(behaviour, group, 12 * age + rng.integers(12, size=women), rng)
    first, last = (12 * (year - 1900) + 1, 12 * (year - 1899)) if year else FIELDWORK
    interview = rng.integers(first, last, size=clusters, endpoint=True)[cluster]
    born = interview - lives.age
    columns = {
        "v005": (1e6 * weight / weight.mean()).round(),
        "v008": interview,
        "v011": born,
        "v012": age,
        "v020": np.zeros(women),
        "v021": cluster + 1,
        "v022": stratum + 1,
        "v024": places.state[district] + 1,
        "v025": stratum % 2 + 1,
        "v201": (lives.births > 0).sum(axis=1),
        "v502": lives.status,
        "sdist": district + 1,
    }
    frame = pl.DataFrame(columns).cast(pl.Int32)
    frame = frame.select(
        pl.format(f"SYN{year or ''}-{{}}", pl.int_range(1, women + 1)).alias("caseid"),
        pl.lit(f"SYNTHETIC{year or ''}").alias("v000"),
        pl.all(),
        *answers.birth_dates(lives, born),
    )
    if measures:
        return frame.with_columns(answers.for_measures(lives, born, behaviour, group, rng))
    return frame


def _truth(places: Districts, labels: dict[str, dict[int, str]]) -> pl.DataFrame:
    """The true rates of the districts, and then of the country, in the 36 months before."""
    births, years, married = life_course.true_rates(places)
    shares = places.women / places.women.sum()
    births, years, married = (np.concatenate([x, [shares @ x]]) for x in (births, years, married))
    return pl.DataFrame(
        {
            "state": [*(labels["v024"][state + 1] for state in places.state), "Country"],
            "district": [*labels["sdist"].values(), None],
            "tfr": 5 * (births / years).sum(axis=1),
            "prop_married": married,
        }
    )
