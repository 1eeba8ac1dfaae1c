"""A user's project under each release: a source of every kind, and the commands that load them."""

import shlex

import polars as pl

from tests.compatibility import release
from tests.support import AGES, write_csv

TEMPLATES = "aliases calibration census determinants estimates mortality parity rates".split()  # noqa: SIM905
FIRST_SCRIPT = """
demo --no-report
load aliases sources/aliases.csv
calibrate sources/calibration.csv --name fit --citation 'Known rates'
load estimates sources/typed.csv --dataset typed --column tmfr=marital --ignore remark \
    --decimal comma --encoding cp1252 --unit percent_married=percent --period 2015-16 \
    --reference-year 2014.5 --reference-tmfr 3.02 --reference-married 72 --reference-label Guess
load estimates sources/estimates.csv --dataset example --period 2019-21
load parity sources/parity.csv --dataset example --period 2011 --calibration fit --no-age-shift
load mortality sources/mortality.csv --dataset deaths
load census sources/census.csv --dataset grouped --date 2011-03-01 --mortality deaths \
    --tfr-years 34 --tmfr-years 39 --sex-ratio-at-birth 1.08
load census sources/ages --dataset single --date 2011.16 --mortality deaths \
    --life-table sources/life_table.csv --age-pattern sources/age_pattern.csv
load rates sources/rates.csv --dataset schedules --basis marital --reference-period 2001
load rates 'sources/annual*.csv' --dataset annual --smooth --unit rate=per-1000 --country Nepal
load determinants sources/determinants.csv --dataset example --assume-no-abortion
load boundaries sources/boundaries.geojson --dataset example --state state --district district
load estimates sources/earlier.csv --dataset earlier --period 2011
load survey sources/women.parquet --dataset districts --by v106 --covariate earlier \
    --calibration fit --window 60 --citation Synthetic
load survey sources/ever_married.csv --dataset ever_married --ever-married --factor v024=by_state \
    --variance jackknife --no-smooth --skip-invalid --weight wt --cluster psu --strata stratum \
    --district none --column children=ceb --married 7 --calendar-offset 12
"""
# A country whose first district split between two rounds of its survey and census.
SECOND_SCRIPT = """
load estimates sources/official.csv --dataset official --period 2010 --country Utopia
load census sources/census2010.csv --dataset census2010 --date 2010 --country Utopia \
    --benchmark official
load survey sources/round2015.parquet --dataset round2015 --country Utopia --years 6 --no-smooth
load lineage sources/splits.csv --dataset splits --edition redrawn --country Utopia
load survey sources/round2020.parquet --dataset round2020 --country Utopia --years 6 \
    --covariate census2010
load census sources/census2021.csv --dataset census2021 --date 2021 --country Utopia
load parity sources/parity2022.csv --dataset parity2022 --period 2022 --country Utopia \
    --edition redrawn --benchmark round2020
combine rounds round2015 round2020 --until 2023
"""
# A release's project is its own commands after those of the releases before it.
ADDED_COMMANDS = {
    commit: [shlex.split(line) for line in script.strip().splitlines()]
    for commit, script in zip(release.COMMITS, (FIRST_SCRIPT, SECOND_SCRIPT), strict=True)
}
DISTRICTS = [("East" if n < 10 else "West", f"District {n + 1}") for n in range(20)]
# District 2 was part of District 1.
EARLIER_DISTRICTS = [DISTRICTS[0], DISTRICTS[0], *DISTRICTS[2:]]
USERS_OWN = """
    create table mart.targets as select 'state:bihar' as area_id, 2.1::double as target;
    create table notes as select 'Mahé' as place;
    create view against_target as
    select dataset, method, area_id, period, subgroup, target
    from mart.estimates join mart.targets using (area_id);
"""


def commands(commit):
    so_far = release.COMMITS[: release.COMMITS.index(commit) + 1]
    return [command for earlier in so_far for command in ADDED_COMMANDS[earlier]]


def write_sources(warehouse):
    sources = warehouse.folder / "sources"
    (sources / "ages").mkdir(parents=True)
    release.run(
        warehouse,
        *(["template", kind, "--output", sources / f"{kind}.csv"] for kind in TEMPLATES),
        ["template", "boundaries", "--output", sources / "boundaries.geojson"],
        ["simulate", sources / "women.parquet", "--districts", 40, "--women", 16_000],
    )
    typed = "state;district;marital;percent_married;remark\n"
    typed += "Puducherry;Mahé;2,41;68,5;x\nBihar;Patna;3,87;74,2;y\n"
    (sources / "typed.csv").write_text(typed, encoding="cp1252")
    annual = [
        {"area": "Nepal", "period": 2000 + year}
        | {
            f"asfr_{ages.replace('-', '_')}": rate - year * (7 - n) // 2
            for n, (ages, rate) in enumerate(zip(AGES, (90, 230, 180, 110, 60, 25, 9), strict=True))
        }
        for year in range(5)
    ]
    write_csv(sources / "annual_nepal.csv", annual)
    _write_census(sources)
    _write_surveys(sources)
    _write_rounds(warehouse, sources)
    _write_counts(sources)


def _write_census(sources):
    for district, decline in (("Hill District", 90), ("River District", 70)):
        place = {"state": "North State", "district": district}
        ages = [
            place | {"age": age, "males": 9000 - decline * age, "females": 8800 - decline * age}
            for age in range(95)
        ]
        write_csv(sources / "ages" / f"{district}.csv", ages)
    survivors = {0: 1000, 1: 940, 5: 915, 15: 900, 60: 720, 65: 640}
    write_csv(sources / "life_table.csv", [{"age": a, "lx": n} for a, n in survivors.items()])
    pattern = zip(AGES, (0.05, 0.2, 0.16, 0.08, 0.03, 0.01, 0.004), strict=True)
    write_csv(sources / "age_pattern.csv", [{"age_group": a, "asfr": r} for a, r in pattern])


def _write_surveys(sources):
    row = pl.int_range(pl.len())
    women = pl.read_parquet(sources / "women.parquet").with_columns(v106=row % 3)
    women.write_parquet(sources / "women.parquet")
    truth = pl.read_csv(sources / "women_truth.csv").drop_nulls("district")
    earlier = truth.select("state", "district", tfr=pl.col("tfr") * (1.1 + row % 5 / 25))
    earlier.write_csv(sources / "earlier.csv")
    ever_married = women.filter(pl.col("v502") > 0, row % 3 == 0).with_columns(
        v502=pl.col("v502").replace(1, 7),
        v005=pl.when(row == 5).then(-1).otherwise("v005"),  # for --skip-invalid
        awfactt=100 + 4000 // (pl.col("v012") - 10) ** 2 * 3,
        by_state=100 + 4000 // (pl.col("v012") - 10) ** 2 * 2,
    )
    names = {"v005": "wt", "v021": "psu", "v022": "stratum", "v201": "ceb"}
    ever_married.rename(names).write_csv(sources / "ever_married.csv")


def _write_rounds(warehouse, sources):
    rounds = {2015: EARLIER_DISTRICTS, 2020: DISTRICTS}
    size = ["--districts", len(DISTRICTS), "--women", 8000, "--measures"]
    simulate = (["simulate", sources / f"round{y}.parquet", "--year", y, *size] for y in rounds)
    release.run(warehouse, *simulate, commit="ed12dca")
    number = pl.col("sdist").rank("dense") - 1
    for year, places in rounds.items():
        path, (states, districts) = sources / f"round{year}.parquet", zip(*places, strict=True)
        pl.read_parquet(path).with_columns(
            v024=number.replace_strict(dict(enumerate(states))),
            sdist=number.replace_strict(dict(enumerate(districts))),
        ).write_parquet(path)
    splits = [
        {"state": state, "district": district, "parent_district": "District 1"}
        for state, district in DISTRICTS[:2]
    ]
    write_csv(sources / "splits.csv", splits)


def _write_counts(sources):
    (sources / "official.csv").write_text("state,tfr\nEast,2.9\nWest,2.3\n")
    for year, places in ((2010, EARLIER_DISTRICTS[1:]), (2021, DISTRICTS)):
        ages = [
            {"state": state, "district": district, "age": age}
            | {"males": 9000 - (90 - n) * age, "females": 8800 - (90 - n) * age}
            for n, (state, district) in enumerate(places)
            for age in range(95)
        ]
        write_csv(sources / f"census{year}.csv", ages)
    example = pl.read_csv(sources / "parity.csv")
    one_area = example.filter(pl.col("district") == pl.col("district").first())
    pl.concat(
        one_area.with_columns(
            pl.col("^.*women$") * (20 + n) // 20, state=pl.lit(state), district=pl.lit(district)
        )
        for n, (state, district) in enumerate(DISTRICTS)
    ).write_csv(sources / "parity2022.csv")
