"""Arranges age-specific rates as schedules, each with the period that it is compared with."""

import polars as pl

from etl.stages.job import Job
from etl.transforms.cautions import cautions, gathered
from schemas import spans
from schemas.base import AGE_GROUPS
from schemas.rates import SERIES, Rates, Schedules
from warehouse.errors import FertilityError

READS = (Rates,)
WRITES = (Schedules,)


def run(job: Job) -> None:
    rates = job.read(Rates)
    if job.options["smooth"]:
        rates = _three_year_means(rates, job.notes)
    period, year = pl.col("period"), pl.col("reference_year")
    reference = period.sort_by(year, period).first()
    if wanted := job.options["reference_period"]:
        label, middle = spans.period(wanted)
        matches = (period == label) | ((year == middle) & period.str.starts_with(label[:4]))
        if not rates.select(matches.any()).item():
            present = ", ".join(rates.sort(year)["period"].unique(maintain_order=True))
            raise FertilityError(f"No area has the period {wanted}. Choose one of: {present}.")
        reference = period.filter(matches).first()
    job.write(Schedules, rates.with_columns(reference_period=reference.over(SERIES)))


def _three_year_means(rates: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    if (longer := rates.filter(~pl.col("period").str.contains(r"^\d{4}$"))).height:
        raise FertilityError(
            f"--smooth needs single years, not {longer['period'][0]}. Leave it out."
        )
    year, rate, series = pl.col("reference_year"), pl.col("rate"), (*SERIES, "age_start")
    means = (
        rates.sort(*series, year)
        .with_columns(
            rate=((rate.shift(1) + rate + rate.shift(-1)) / 3).over(series),
            caution=cautions(*(pl.col("caution").shift(n) for n in (1, 0, -1))).over(series),
            is_centred=(year.shift(-1) - year.shift(1) == 2).over(series),
        )
        .filter("is_centred")
    )
    if means.is_empty():
        raise FertilityError("No area has three years in a row to average. Leave out --smooth.")
    edges = (rates.height - means.height) // len(AGE_GROUPS)
    notes.append(f"{edges} year(s) at the ends of a series or beside a gap have no centred mean.")
    label = {
        middle: spans.span_label(middle - 1.5, middle + 1.5)
        for middle in set(means["reference_year"])
    }
    return means.with_columns(
        gathered().over(*SERIES, year), period=year.replace_strict(label, return_dtype=pl.String)
    )
