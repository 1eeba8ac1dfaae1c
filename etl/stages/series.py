"""Stores a combination's curves, with their errors, profiles and probabilities."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from etl.stages.job import Job
from etl.transforms import uncertainty
from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions, warn
from etl.transforms.optimisation import NoFitError
from etl.transforms.trend import results, sources
from etl.transforms.trend.curves import Areas, Curves, curves
from etl.transforms.trend.sources import Ground
from schemas.base import COUNTRY
from schemas.constants import Constants, TfrBands
from schemas.estimates import FittedEstimates
from schemas.spans import MOST_PROJECTED_YEARS
from schemas.trends import BelowReplacement, Trends
from schemas.uncertainty import EffectErrors, Probabilities, SamplingErrors
from warehouse.errors import FertilityError

READS = (Constants, TfrBands)
WRITES = (FittedEstimates, SamplingErrors, EffectErrors, Probabilities, Trends, BelowReplacement)

IMPLIED = "implied: TFR / proportion married"


@dataclass(frozen=True)
class Marriage:
    curves: Curves
    first_year: int  # in which it was observed
    last_year: int


def shown_years(job: Job, first: int, last: int) -> Array:
    """From --since to --until, and one more. The sources describe the years `first` to `last`."""
    since, until = job.options["since"] or first, job.options["until"] or last
    earliest, furthest = first - MOST_PROJECTED_YEARS, last + MOST_PROJECTED_YEARS
    limit = f"and the limit is {MOST_PROJECTED_YEARS} years. Combine them with"
    if until > furthest:
        raise FertilityError(
            f"{job.dataset} cannot be projected to {until}: its sources' last complete year is "
            f"{last}, {limit} --until {furthest} or earlier."
        )
    if since < earliest:
        raise FertilityError(
            f"{job.dataset} cannot be carried back to {since}: its sources begin in {first}, "
            f"{limit} --since {earliest} or later."
        )
    if since > until:
        raise FertilityError(
            f"{job.dataset} would have no year: its sources describe {first} to {last}. Give both "
            "--since and --until."
        )
    return np.arange(since, until + 2)


def references(areas: pl.DataFrame) -> Array:
    """As in `Areas.references`."""
    row = {area: number for number, area in enumerate(areas["area_id"])}
    return np.array([(row[COUNTRY], row.get(state, row[COUNTRY])) for state in areas["state_id"]])


def marriage(
    job: Job,
    figures: dict[str, pl.DataFrame],
    grounds: list[Ground],
    state: Array,
    areas: Areas,
    years: Array,
) -> Marriage | None:
    """`figures` has each dataset's proportions married, with the numbers of their grounds."""
    women = areas.women[areas.references[0, 0]]
    found = [
        sources.source(
            *(name, "marriage with errors" if rows["log_se"].count() else "marriage"),
            *(sources.without_sums(rows, grounds, women).with_columns(sample=pl.lit("")), grounds),
        )
        for name, rows in figures.items()
        if rows.height
    ]
    if not found:
        return None
    try:
        fit, _ = sources.fit(found, state, women, years)
    except NoFitError as reason:
        job.notes.append(f"{job.dataset} has no TMFR and no profiles: for marriage, {reason}.")
        return None
    dates = np.concatenate([one.dates for one in found])
    return Marriage(curves(fit, areas, years), int(dates.min()), int(dates.max()))


def rows_of(
    job: Job, areas: pl.DataFrame, fertility: Curves, married: Marriage | None
) -> pl.DataFrame:
    """One row per area and year, with `marriage_caution` for the years after it was last seen."""
    rows = results.series(areas, fertility, married.curves if married else None, job.constants())
    if not married:
        return rows.with_columns(marriage_caution=pl.lit(None, pl.String))
    held = "held at that level"
    is_early, is_late = pl.col("year") < married.first_year, pl.col("year") > married.last_year
    back, forward = (
        f"held at its level of {year}" for year in (married.first_year, married.last_year)
    )
    return rows.with_columns(
        is_marriage_carried=is_early | is_late,
        tmfr_basis=pl.concat_str(
            [pl.lit(IMPLIED), warn(is_early, back), warn(is_late, forward)],
            separator=", which is ",
            ignore_nulls=True,
        ),
        marriage_caution=pl.coalesce(
            warn(is_late, f"marriage was last observed in {married.last_year}, and is {held}"),
            warn(
                is_early & (job.stage != "trend"),  # every year of a history is before its survey
                f"marriage was first observed in {married.first_year}, and is {held}",
            ),
        ),
    )


def store(
    job: Job, areas: pl.DataFrame, rows: pl.DataFrame, fertility: Curves, married: Marriage | None
) -> None:
    """`rows` are those of `rows_of`, with their method, cautions and women."""
    keys = rows.select("area_id", "breakdown", "subgroup", "period", "method", "level", "year")
    is_shown, level = pl.col("year") < fertility.years[-1], pl.col("level")
    spreads = {
        name: results.spread(
            fertility, married.curves if married else None, references(areas), name
        )
        for name in results.COMPARISONS
    }
    errors = pl.concat(
        keys.with_columns(**uncertainty.effect_errors(spread), comparison=pl.lit(name)).filter(
            level == "district" if name == "state" else level != COUNTRY
        )
        for name, spread in spreads.items()
    )
    edges = job.query("select lower_edge from model.tfr_bands order by 1 offset 1")["lower_edge"]
    chances = uncertainty.probabilities(spreads[COUNTRY], edges.to_numpy(), log_normal=True)
    chances = keys[chances["domain"]].hstack(chances).filter(is_shown, level != COUNTRY)
    rows = rows.filter(is_shown).with_columns(
        cautions(pl.col("caution"), pl.col("marriage_caution"))
    )
    replacement = job.constants()["replacement_tfr"]
    counts = results.below_replacement(areas, fertility, references(areas), replacement)
    job.write_all(
        {
            FittedEstimates: rows,
            SamplingErrors: rows.drop("caution"),
            Trends: rows,
            EffectErrors: errors.filter(is_shown, married is not None),
            Probabilities: chances,
            BelowReplacement: counts.filter(is_shown),
        }
    )
