"""`mart.births`, from a census, a combination and the totals and rates that are loaded."""

import shutil

import pytest

from tests.support import AGES, Warehouse

PLACE = ("--country", "Utopia")


def census(district, each):
    """With `each` girls and women in every year of age up to 79."""
    return [
        {
            "state": "North",
            "district": district,
            "age": f"{a}-{a + 4}",
            "males": 5 * each,
            "females": 5 * each,
        }
        for a in range(0, 80, 5)
    ]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    own = Warehouse(tmp_path_factory.mktemp("births"))
    own.load(
        "census",
        census("Hill", 1000) + census("Vale", 3000),
        "--date",
        "2011-07-01",
        *PLACE,
        dataset="census",
    )
    links = "state,district,parent_district\nNorth,Hill,Hill\nNorth,Vale,Vale\nNorth,Port,Vale\n"
    own.load(
        "lineage", links, "--edition", "new", "--parent-edition", "old", *PLACE, dataset="splits"
    )
    rates = [
        {"state": "North", "district": name, "year": year, "tfr": tfr}
        for name, tfr in (("Hill", 2.1), ("Vale", 1.4), ("Port", 1.75))
        for year in range(2008, 2025, 4)
    ]
    own.load("estimates", rates, *PLACE, dataset="rates")
    own.run("combine", "series", "rates", "--anchor", "rates", "--until", 2033)
    return own


@pytest.fixture
def copy(built, warehouse):
    shutil.copy(built.path, warehouse.path)
    return warehouse


def births(warehouse, year, district=None):
    level = "district" if district else "state"
    return warehouse.one("births", period=str(year), level=level, district=district)


def test_evenly_spread_women_bear_a_thirty_fifth_of_the_tfr_each(built):
    row, tfr = births(built, 2011, "Hill"), built.one("trends", district="Hill", period="2011")
    assert row["women"] == pytest.approx(35_000)
    assert row["births"] == pytest.approx(1000 * tfr["tfr"])
    assert row["births_high"] / row["births"] > tfr["tfr_high"] / tfr["tfr"]


@pytest.mark.parametrize("year", [2011, 2025])
def test_districts_sum_to_their_state_and_country(built, year):
    parts = built.rows("births", period=str(year), level="district")
    for whole in (births(built, year), built.one("births", period=str(year), level="country")):
        for column in ("women", "births"):
            assert whole[column] == pytest.approx(sum(part[column] for part in parts))


def test_years_that_the_census_cannot_reach_are_null_with_the_reason(built):
    for year, reason in ((2010, "before the census of 2011"), (2032, "too long before")):
        row = births(built, year, "Hill")
        assert (row["women"], row["births"], row["births_low"]) == (None, None, None)
        assert reason in row["caution"]
    assert births(built, 2031, "Hill")["births"] > 0


def test_a_divided_district_is_shared_by_a_population_or_else_says_how(copy):
    equal = births(copy, 2011, "Port")
    assert equal["women"] == pytest.approx(52_500)
    assert "shared equally" in equal["caution"]
    assert "shared" not in births(copy, 2011, "Hill")["caution"]
    people = (
        "state,district,year,females,males\nNorth,Hill,2011,80000,80000\n"
        "North,Vale,2011,180000,180000\nNorth,Port,2011,60000,60000\n"
    )
    copy.load("population", people, *PLACE, dataset="people")
    known = births(copy, 2011, "Port")
    assert known["women"] == pytest.approx(35 * 750)
    assert "by the population in people" in known["caution"]
    assert known["births_high"] / known["births"] < 0.8 * equal["births_high"] / equal["births"]


def test_women_are_held_to_a_loaded_total_unless_it_is_of_other_ground(copy):
    unheld = births(copy, 2021)
    assert "migration is ignored" in unheld["caution"]
    found = []
    for females in (330_000, 396_000, 33_000_000):
        rows = [{"state": "North", "year": 2021, "males": females, "females": females}]
        copy.load("population", rows, *PLACE, dataset="people")
        found.append(births(copy, 2021))
    assert found[1]["women"] / found[0]["women"] == pytest.approx(1.2, abs=0.02)
    assert "migration is ignored" not in found[0]["caution"]
    assert found[2]["women"] == pytest.approx(unheld["women"])
    assert "too far from the census" in copy.one("sources", dataset="series")["notes"]


def test_a_loaded_schedule_moves_the_ages_of_mothers(copy):
    rows = [{"year": 2024, "age_group": age, "asfr": 0.3 * (age == "20-24")} for age in AGES]
    before = births(copy, 2024, "Hill")
    copy.load("rates", rows, *PLACE, dataset="ages")
    after = births(copy, 2024, "Hill")
    assert "no rates by age" in before["caution"]
    assert "no rates by age" not in after["caution"]
    rows = [row | {"asfr": 0.3 * (row["age_group"] == "45-49")} for row in rows]
    copy.load("rates", rows, *PLACE, dataset="ages")
    # Both groups were 1,000 a year in the census, and more of the older one have died since.
    assert 0.9 < births(copy, 2024, "Hill")["births"] / after["births"] < 0.99


def test_without_a_census_there_are_no_births(copy):
    copy.run("remove", "census")
    assert not copy.rows("births")
