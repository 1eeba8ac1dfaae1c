"""The totals that the child-woman methods need, age heaping, and reverse survival."""

import polars as pl

from etl.places.codes import NUMBERED
from etl.stages.job import Job, Tables
from etl.transforms.cautions import cautions, warn
from etl.transforms.census import measures, results
from etl.transforms.census.reverse_survival import Standards
from schemas.base import Table
from schemas.census import (
    AgeHeaping,
    AgePattern,
    CensusTotals,
    LifeTable,
    Mortality,
    OwnAgePattern,
    OwnLifeTable,
    Population,
)
from schemas.constants import CensusBiases, Constants
from schemas.estimates import FittedEstimates

READS = (
    Population,
    Mortality,
    OwnLifeTable,
    OwnAgePattern,
    LifeTable,
    AgePattern,
    Constants,
    CensusBiases,
)
WRITES = (AgeHeaping, CensusTotals, FittedEstimates)
USES = ("mortality",)

ADJUSTABLE = ("tfr_years", "tmfr_years", "sex_ratio_at_birth")


def run(job: Job) -> None:
    job.write_all(
        derived(job, job.read(Population), job.read(Mortality, _of_deaths(job)), job.notes)
    )


def derived(
    job: Job, population: pl.DataFrame, mortality: pl.DataFrame, notes: list[str]
) -> Tables:
    if _of_deaths(job) != job.dataset:
        is_code = pl.col("area_id").str.contains(NUMBERED.pattern)  # the two may number differently
        doubt = warn(is_code, "matched to another dataset by an unlabelled code")
        mortality = mortality.with_columns(cautions(pl.col("caution"), doubt))
    constants, areas = job.constants(), measures.measures(population)
    tables: Tables = {AgeHeaping: results.age_heaping(areas, constants)}
    areas = results.with_cautions(areas, constants, job.read_all(CensusBiases))
    chosen = {name: pl.lit(job.options[name] or constants[name]) for name in ADJUSTABLE}
    tables[CensusTotals] = results.totals(areas, mortality).with_columns(**chosen)

    load_it = f"`fertility load mortality FILE --dataset {_of_deaths(job)}`"
    if not areas["married_15_54"].count():
        notes.append("TMFR and profiles need married women: table C-02, or married_females.")
    if not areas["children_0_4"].count():
        notes.append(
            "Only child_woman is given: the other methods need ages 0-4 apart, as in C-13 or C-14."
        )
        return tables
    if not mortality["life_expectancy"].count():
        notes.append(f"rele is left out: it needs life_expectancy, from {load_it}.")
    if not mortality["q5"].count():
        notes.append(
            f"reverse_survival, itfr_plus and xtfr_plus are left out: they need q5, from {load_it}."
        )
    elif areas["reference_year"].null_count():
        notes.append("reverse_survival is left out: give the census date with --date.")
    else:
        tables[FittedEstimates] = results.reverse_survival(areas, mortality, _standards(job))
    return tables


def _of_deaths(job: Job) -> str:
    """The dataset that holds the census's mortality."""
    return str(job.options["mortality"] or job.dataset)


def _standards(job: Job) -> Standards:
    def chosen(own: type[Table], default: type[Table]) -> pl.DataFrame:
        given = job.read(own)
        return given if given.height else job.read_all(default)

    return Standards(chosen(OwnLifeTable, LifeTable), chosen(OwnAgePattern, AgePattern))
