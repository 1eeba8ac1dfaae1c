"""Scores the synthesis of India's open sources against each of three judges that it is not given.

python -m benchmarks.synthesis_accuracy
"""

import shutil
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.common import DATA, FERTILITY, show, timed
from benchmarks.district_accuracy import CENSUS_RATES, REDRAWN
from fertility import Warehouse

OF_2018 = ("census2011", "srs", "nfhs", "nfhs4_districts", "ahs")
SOURCES = (*OF_2018, "nfhs5_districts", "paper")
AHS_ERROR = 0.05  # of its own figures, as a share


def load_sources(warehouse: Warehouse) -> None:
    sheets, load = DATA / "open", warehouse.load
    mortality = {"column": {"q5": "u5mr_nfhs4"}, "ignore": ("u5mr_nfhs5",)}
    load("mortality", DATA / "official/nfhs_state_rates.csv", dataset="census2011", **mortality)
    load("census", DATA / "census2011/c02", DATA / "census2011/c13", dataset="census2011")
    load("estimates", sheets / "srs_states_2003_2023.csv", dataset="srs")
    states = sheets / "nfhs4_state_factsheets.csv", sheets / "nfhs6_state_factsheets.csv"
    load("indicators", *states, dataset="nfhs", period="2015-16", years_before=3)
    for name, period in (("nfhs4", "2015-16"), ("nfhs5", "2019-21")):
        path = sheets / f"{name}_district_factsheets.csv"
        load("indicators", path, dataset=f"{name}_districts", period=period)
    load("estimates", DATA / "official/ahs_2012_13_districts.csv", dataset="ahs", period="2011")
    paper = DATA / "published/profiles_2019_21_districts.csv"
    load("estimates", paper, dataset="paper", period="2019-21", years_before=20)


def rates(warehouse: Warehouse, dataset: str, level: str) -> pl.DataFrame:
    return warehouse.table("estimates", dataset=dataset, level=level, subgroup="all")


def without_the_ahs(warehouse: Warehouse) -> dict[str, object]:
    names = [name for name in SOURCES if name != "ahs"]
    warehouse.combine("s", *names, anchor="srs", edition="census2011", since=2006, until=2011)
    is_redrawn = pl.col("district").is_in("|".join(REDRAWN.values()).split("|"))
    judge = rates(warehouse, "ahs", "district").filter(~is_redrawn).select("area_id", judge="tfr")
    rows = rates(warehouse, "s", "district").filter(period="2011").join(judge, "area_id")
    spread = ((pl.col("tfr_se") / pl.col("tfr")) ** 2 + AHS_ERROR**2).sqrt()
    return rows.select(
        districts=pl.len(),
        mean_absolute_difference=(pl.col("tfr") - pl.col("judge")).abs().mean(),
        coverage=((pl.col("tfr") / pl.col("judge")).log().abs() < 1.96 * spread).mean(),
    ).row(0, named=True)


def without_the_census(warehouse: Warehouse) -> dict[str, object]:
    names = [name for name in SOURCES if name != "census2011"]
    warehouse.combine("s", *names, edition="census2011", since=2006, until=2010)
    query = CENSUS_RATES.replace("?", "{!r}").format("census2011", "district", 2006.2)
    judge = warehouse.sql(query).filter(method="reverse_survival")
    ours = rates(warehouse, "s", "district").group_by("area_id").agg(ours=pl.col("tfr").mean())
    error = (pl.col("ours") / pl.col("tfr")).log()
    within = error - error.mean().over("state")
    rows = judge.join(ours, "area_id")
    return rows.select(districts=pl.len(), root_mean_square=(within**2).mean().sqrt()).row(
        0, named=True
    )


def without_the_later_years(warehouse: Warehouse) -> dict[str, object]:
    judge = rates(warehouse, "srs", "state").filter(period="2023").drop_nulls("tfr")
    series = pl.read_csv(DATA / "open/srs_states_2003_2023.csv").filter(pl.col("year") <= 2018)
    series.write_csv(path := warehouse.path.with_name("srs.csv"))
    warehouse.load("estimates", path, dataset="srs")
    sheets = DATA / "open/nfhs4_state_factsheets.csv"
    warehouse.load("indicators", sheets, dataset="nfhs", period="2015-16", years_before=3)
    warehouse.combine("s", *OF_2018, anchor="srs", since=2018, until=2023)
    rows = rates(warehouse, "s", "state").filter(period="2023")
    rows = rows.join(judge.select("area_id", judge="tfr"), "area_id")
    return rows.select(
        states=pl.len(),
        mean_absolute_error=(pl.col("tfr") - pl.col("judge")).abs().mean(),
        coverage=pl.col("judge").is_between("tfr_low", "tfr_high").mean(),
    ).row(0, named=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        loaded, copy = Path(folder, "loaded.duckdb"), Path(folder, "copy.duckdb")
        load_sources(Warehouse(loaded))
        for judged in (without_the_ahs, without_the_census, without_the_later_years):
            shutil.copy(loaded, copy)
            show(judged.__name__.replace("_", " ").capitalize(), [judged(Warehouse(copy))])
        command = (
            FERTILITY,
            "combine",
            "s",
            *SOURCES,
            "--since",
            2001,
            "--until",
            2026,
            "--db",
            copy,
        )
        timing = timed(*command, before=lambda: shutil.copy(loaded, copy))
        show("All the sources, for 26 years", [timing._asdict()])
