"""Scores the synthesis of India's open sources against each of three judges that it is not given.

python -m benchmarks.synthesis_accuracy
"""

import shutil
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.common import DATA, FERTILITY, show, timed
from benchmarks.district_accuracy import CENSUS_RATES, REDRAWN
from etl.projects import project_file
from etl.projects.project_build import build_project
from fertility import Warehouse
from scripts.bundle import PROJECT

OF_2018 = ("census2001", "census2011", "srs", "nfhs", "nfhs4_districts", "ahs")
SOURCES = (*OF_2018, "nfhs5_districts", "paper")
AHS_ERROR = 0.05  # of its own figures, as a share


def load_sources(warehouse: Warehouse) -> None:
    build_project({"load": project_file.read(PROJECT)["load"]}, DATA, warehouse.path)


def rates(warehouse: Warehouse, dataset: str, level: str) -> pl.DataFrame:
    return warehouse.table("estimates", dataset=dataset, level=level, subgroup="all")


def without_the_ahs(warehouse: Warehouse, *more: str) -> dict[str, object]:
    names = [name for name in SOURCES if name not in ("ahs", *more)]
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


def without_the_ahs_and_2001(warehouse: Warehouse) -> dict[str, object]:
    return without_the_ahs(warehouse, "census2001")


def without_the_censuses(warehouse: Warehouse) -> dict[str, object]:
    names = [name for name in SOURCES if not name.startswith("census")]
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


def at_the_level_of_nfhs(warehouse: Warehouse) -> dict[str, object]:
    """The bundled estimates against NFHS-5's printed rates, which are among their sources."""
    warehouse.load("bundled", "india", level="nfhs")
    printed = pl.read_csv(DATA / "official/nfhs_state_rates.csv").select("state", tfr="tfr_nfhs5")
    printed.write_csv(path := warehouse.path.with_name("printed.csv"))
    warehouse.load("estimates", path, dataset="printed")
    ours = rates(warehouse, "india", "state").filter(pl.col("period").is_in(["2018", "2019"]))
    ours = ours.group_by("area_id").agg(ours=pl.col("tfr").mean())
    gap = (pl.col("ours") - pl.col("tfr")).abs()
    rows = rates(warehouse, "printed", "state").join(ours, "area_id")
    counts = warehouse.table("districts_below_replacement", level="country", period=2019)
    return rows.select(
        states=pl.len(),
        mean_absolute_difference=gap.mean(),
        largest=gap.max(),
        below_in_2019=counts["below"][0],
    ).row(0, named=True)


def parts_of_districts(warehouse: Warehouse) -> dict[str, object]:
    """How much the parts of one district of 2011 differ, against a state's districts."""
    rows = warehouse.sql("""
        select area_id, indicators.state, ln(value / (1 - value)) as odds, parent_area_id
        from mart.indicators join mart.lineage using (area_id)
        where indicators.dataset = 'nfhs5_districts' and indicator = 'pop_under15'
            and period = '2019-21' and edition = 'nfhs5'
        qualify count(*) over (partition by area_id) = 1
    """)

    def pooled_variance(group: str) -> float:
        squares = ((pl.col("odds") - pl.col("odds").mean().over(group)) ** 2).sum()
        return rows.select(squares / (pl.len() - pl.col(group).n_unique())).item()

    return {"ratio_of_variances": pooled_variance("parent_area_id") / pooled_variance("state")}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        loaded, copy = Path(folder, "loaded.duckdb"), Path(folder, "copy.duckdb")
        load_sources(Warehouse(loaded))
        judges = (without_the_ahs, without_the_ahs_and_2001, without_the_censuses)
        for judged in (*judges, without_the_later_years, at_the_level_of_nfhs, parts_of_districts):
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
