"""A rate that no population has is cautioned, at both ends and whatever gave it."""

import polars as pl
import pytest

from etl.transforms.plausibility import with_implausible_rates
from tests.support import AGES, read_csv, shared
from warehouse.core_constants import core_constants

# South Korea had 0.72 in 2023.
ENDS = {0: "low", 0.3: "low", 0.72: None, 2.1: None, 8.8: None, 11: "high"}


def end(row):
    caution = row["caution"] or ""
    assert caution.count("fertility: hardly") <= 1
    return next((e for e in ("low", "high") if f"implausibly {e} fertility" in caution), None)


def test_tables_of_every_kind(warehouse):
    table = "state,tfr\n" + "".join(f"S{n},{tfr}\n" for n, tfr in enumerate(ENDS))
    warehouse.load("estimates", table)
    warehouse.load("indicators", table, dataset="sheet")
    schedules = [
        {"state": f"S{n}", "age_group": age, "asfr": tfr / 35}
        for n, tfr in enumerate(ENDS)
        for age in AGES
    ]
    warehouse.load("rates", schedules, dataset="rates")
    for view, dataset in (("estimates", "d"), ("indicators", "sheet"), ("estimates", "rates")):
        rows = warehouse.rows(view, dataset=dataset, level="state")
        assert [end(row) for row in rows] == list(ENDS.values())


def test_results_that_follow_from_the_rate_carry_it(warehouse):
    warehouse.load("estimates", "state,tmfr,prop_married\nIndia,3,0.7\nBihar,0.4,0.7\n")
    for view in ("latest", "profiles", "childbearing_indices"):
        assert {end(row) for row in warehouse.rows(view, state="Bihar")} == {"low"}


def census(district, factor=lambda age, sex: 1):
    """Each five-year group has 5% fewer people than the one before it."""
    return [
        {"state": "S", "district": district, "age": age}
        | {s: round(factor(age, s) * 20_000 * 0.95 ** (age / 5)) for s in ("males", "females")}
        for age in range(0, 85, 5)
    ]


def test_a_census_that_lost_or_gained_a_digit(warehouse):
    slips = {
        "Children": lambda age, sex: 0.1 if age < 15 else 1,
        "Extra": lambda age, sex: 10 if age < 15 else 1,
        "Boys": lambda age, sex: 0.1 if (age, sex) == (0, "males") else 1,
        "Women": lambda age, sex: 0.1 if (age, sex) == (25, "females") else 1,
    }
    rows = census("Sound") + [row for name, slip in slips.items() for row in census(name, slip)]
    warehouse.load("mortality", "q5,life_expectancy\n0.05,65\n")
    assert "lost or extra digit: Boys (S)" in warehouse.load("census", rows, "--date", 2011)
    ends = {"Children": "low", "Extra": "high"}
    results = warehouse.rows("estimates", level="district")
    assert len({row["method"] for row in results}) == 7
    for row in results:
        assert end(row) == ends.get(row["district"])
        assert ("extra digit" in (row["caution"] or "")) == (row["district"] in slips)
    boys = warehouse.one("estimates", district="Boys", method="itfr")["caution"]
    assert "the count of males aged 5-9 is far above that of males aged 0-4" in boys


def screened(tfrs, caution=None):
    rows = pl.DataFrame({"tfr": tfrs}).with_columns(
        tmfr=pl.lit(None, pl.Float64), prop_married=0.7, caution=pl.lit(caution, pl.String)
    )
    return with_implausible_rates(rows, core_constants())["caution"].to_list()


def test_no_country_since_1950_is_cautioned():
    countries = read_csv(shared("indirect/child_woman/wpp2019_populations.csv"))
    assert set(screened([float(row["tfr"]) for row in countries])) == {None}


@pytest.mark.parametrize(
    "said", [screened([0.3])[0], "a TFR under 1 is rare, and the projection knows no lower limit"]
)
def test_it_is_not_said_twice(said):
    assert screened([0.3], said) == [said]
