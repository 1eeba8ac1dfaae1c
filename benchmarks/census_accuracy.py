"""Scores each census method against the UN's known TFRs and India's Sample Registration System.

python -m benchmarks.census_accuracy
"""

import statistics
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.common import DATA, show
from tests.support import Warehouse, read_csv

SRS_YEARS = range(2004, 2011)


def load_un_populations(warehouse: Warehouse, path: Path) -> dict[str, float]:
    """Loads each country and date as a state of its own, and returns their true TFRs."""
    counts, deaths, truth = [], [], {}
    for row in read_csv(path):
        name = f"{row['country_code']} in {row['year']}"
        truth[name] = float(row["tfr"])
        counts += [
            {
                "state": name,
                "age_group": f"{age}-{age + 4}",
                "males": row.get(f"m{age:02d}"),
                "females": row[f"f{age:02d}"],
            }
            for age in range(0, 70, 5)
        ]
        expectancy = (float(row["e0_female"]) + float(row["e0_male"])) / 2
        mortality = {"q5": row["q5"], "q45_15": row["q15_45_female"], "e0": expectancy}
        deaths.append({"state": name} | mortality)
    warehouse.load("mortality", deaths)
    warehouse.load("census", counts, "--date", "2020-01-01")
    return truth


def against_the_un(warehouse: Warehouse) -> None:
    truth = load_un_populations(warehouse, DATA / "indirect/child_woman/wpp2019_populations.csv")
    errors = defaultdict(list)
    for row in warehouse.rows("estimates", level="state"):
        if row["period"].endswith("-19") and row["tfr"] is not None:
            errors[row["method"]].append(100 * (row["tfr"] / truth[row["state"]] - 1))
    show(
        "Against the UN's TFR for the five years before each date",
        [
            {
                "method": method,
                "populations": len(found),
                "median error %": statistics.median(found),
                "median absolute error %": statistics.median(map(abs, found)),
            }
            for method, found in errors.items()
        ],
    )


def against_the_srs(warehouse: Warehouse) -> None:
    official = [
        {"state": row["state"], "tfr": statistics.mean(float(row[str(y)]) for y in SRS_YEARS)}
        for row in read_csv(DATA / "official/srs_state_tfr.csv")
        if all(row[str(year)] not in ("", "NA") for year in SRS_YEARS)
    ]
    warehouse.load("estimates", official, dataset="srs")
    rates = read_csv(DATA / "official/nfhs_state_rates.csv")
    warehouse.load("mortality", [{"state": r["state"], "u5mr": r["u5mr_nfhs4"]} for r in rates])
    warehouse.load("census", *(DATA / "census2011" / table for table in ("c02", "c13", "c14")))
    # Reverse survival is averaged over the births of 2004 to 2010.
    rows = warehouse.sql(
        """
        with differences as (
            select ours.method, srs.state, avg(ours.tfr) - any_value(srs.tfr) as difference
            from mart.estimates ours join mart.estimates srs using (area_id, subgroup)
            where ours.dataset = 'd' and srs.dataset = 'srs' and ours.level = 'state'
                and ours.reference_year between 2004 and 2011
            group by all
        )
        select method, count(difference) as states, avg(difference) as bias,
            avg(abs(difference)) as "mean absolute difference",
            max(difference) filter (state = 'Uttar Pradesh') as "Uttar Pradesh"
        from differences group by all order by 4
        """
    )
    show("Against the states' mean SRS TFR for 2004-2010, with NFHS-4 mortality", rows)
    show("The states that are more than a tenth from the SRS", far_from_the_srs(warehouse))


def far_from_the_srs(warehouse: Warehouse) -> list[dict[str, Any]]:
    """The rows of warehouse/constants/census_biases.csv."""
    official = [
        {"state": row["state"], "period": year, "tfr": row[str(year)]}
        for row in read_csv(DATA / "official/srs_state_tfr.csv")
        for year in SRS_YEARS
        if row[str(year)] not in ("", "NA")
    ]
    warehouse.load("estimates", official, dataset="yearly")
    rows: list[dict[str, Any]] = warehouse.sql(
        """
        select area_id as state_id, count(*) as years,
            round(avg(ours.tfr) / avg(srs.tfr), 2) as ratio
        from mart.estimates ours join mart.estimates srs using (area_id, subgroup)
        where ours.dataset = 'd' and srs.dataset = 'yearly' and ours.level = 'state'
            and ours.method = 'reverse_survival' and floor(ours.reference_year) = srs.period::int
        group by area_id having years >= 5 and abs(avg(ours.tfr) / avg(srs.tfr) - 1) > 0.1
        order by ratio
        """
    )
    return rows


if __name__ == "__main__":
    for benchmark in (against_the_un, against_the_srs):
        with tempfile.TemporaryDirectory() as folder:
            benchmark(Warehouse(Path(folder)))
