import csv
import io
import math
import random

import pytest

from tests.support import PRINTED, PUBLISHED, read_csv

HEADER = "state,district,tmfr,prop_married\n"
# (marital fertility effect, marriage effect, gap), from the paper's table and our 12 and 13.
SIGNS = "+++ +-+ +-- --- -+- -++ 000 0++ 0-- +0+ -0- +-0 -+0"


def test_all_707_printed_profiles_are_reproduced(demo):
    printed = read_csv(PUBLISHED / "profiles_2019_21_districts.csv")
    ours = {(r["state"], r["district"]): r for r in demo.rows("profiles", dataset="india_2019_21")}
    assert len(ours) == len(printed) == 707
    for row in printed:
        computed = ours[row["state"], row["district"]]
        assert computed["profile"] == int(row["profile"])
        assert computed["tfr"] == pytest.approx(float(row["tfr"]), abs=0.001)
        assert "inferred" in computed["reference_source"]


def test_the_demo_stores_no_printed_result(demo):
    assert demo.sql(
        "select count(tfr) n from source.estimates where dataset = 'india_2019_21'"
    ) == [{"n": 0}]


@pytest.mark.parametrize("number", [1, 2, 3])
def test_every_cell_of_the_printed_tables(demo, number):
    printed = read_csv(PRINTED / f"profiles_2019_21_table{number}.csv")
    ours = list(csv.DictReader(io.StringIO(demo.run("table", number, "--format", "csv").stdout)))
    label = next(iter(printed[0]))
    printed[-1][label] = "Total"
    assert {row[label]: row for row in ours} == {row[label]: row for row in printed}


def test_each_of_the_13_profiles_has_its_case_and_a_name(warehouse):
    cases = [
        (5, 0.6), (5, 0.45), (4.2, 0.3), (3, 0.4), (3, 0.55), (3.8, 0.7), (4, 0.5),
        (4, 0.6), (4, 0.4), (5, 0.5), (3, 0.5), (5, 0.4), (2.5, 0.8),
    ]  # fmt: skip
    lines = [f"S,D{n},{g},{m}\n" for n, (g, m) in enumerate(cases, start=1)]
    warehouse.load("estimates", HEADER + "India,,4,0.5\n" + "".join(lines))
    rows = warehouse.rows("profiles")
    assert {row["district"]: row["profile"] for row in rows} == {f"D{n}": n for n in range(1, 14)}
    assert len({row["profile_name"] for row in rows}) == 13
    cancelling = warehouse.one("profiles", district="D12")
    assert cancelling["marital_fertility_effect"] == pytest.approx(2 * math.log(5 / 4))
    assert cancelling["tfr_gap"] == 0


@pytest.mark.parametrize("seed", [1, 2])
def test_effects_sum_to_the_gap_in_one_profile_whatever_the_row_order(warehouse, seed):
    chance = random.Random(seed)
    # Coarse values make ties and exact cancellations common.
    lines = [
        f"S{n % 7},D{n},{chance.choice([chance.uniform(0.5, 9), chance.randint(2, 12) / 2])},"
        f"{chance.choice([chance.uniform(0.2, 1), chance.randint(2, 10) / 10])}\n"
        for n in range(1500)
    ] + ["India,,3,0.6\n"]
    warehouse.load("estimates", HEADER + "".join(lines))
    rows = warehouse.rows("profiles")
    assert len(rows) == len({row["area_id"] for row in rows}) == 1500
    assert {row["profile"] for row in rows} == set(range(1, 14))
    for row in rows:
        parts = row["marital_fertility_effect"], row["marriage_effect"], row["tfr_gap"]
        assert parts[0] + parts[1] == pytest.approx(
            row["tmfr"] * row["prop_married"] - 1.8, abs=1e-11
        )
        assert "".join("0+-"[(x > 0) - (x < 0)] for x in parts) == SIGNS.split()[row["profile"] - 1]
    chance.shuffle(lines)
    warehouse.load("estimates", HEADER + "".join(lines))
    assert warehouse.rows("profiles") == rows


def test_a_band_includes_its_lower_edge_despite_floating_point(warehouse):
    assert 3 * 0.7 < 2.1
    warehouse.load("estimates", HEADER + "S,A,3,0.7\nS,B,5,0.7\nS,C,2.9999,0.7\n")
    assert [row["tfr_band"] for row in warehouse.rows("profiles")] == ["2.1-2.5", ">=3.5", "<2.1"]


def test_a_district_is_also_decomposed_against_its_state(warehouse):
    warehouse.load("estimates", HEADER + "India,,3,0.7\nS,,5,0.8\nS,A,4,0.75\nT,B,4,0.75\n")
    assert warehouse.one("profiles", district="A")["profile"] == 1
    row = warehouse.one("state_profiles", district="A")
    log_mean = (3 - 4) / math.log(3 / 4)
    assert row["profile"] == 4
    assert row["marriage_effect"] == pytest.approx(log_mean * math.log(0.75 / 0.8))
    assert "no reference for the state" in warehouse.one("state_profiles", district="B")["caution"]


def test_a_subgroup_is_compared_with_the_same_subgroup(warehouse):
    warehouse.load(
        "estimates",
        "state,district,residence,tmfr,prop_married\n"
        "India,,Total,3,0.7\nIndia,,Rural,4,0.8\nS,A,Rural,3.5,0.75\nS,A,Urban,2,0.6\n",
    )
    assert warehouse.one("profiles", subgroup="rural")["reference_tfr"] == pytest.approx(3.2)
    assert warehouse.one("profiles", subgroup="urban")["profile"] is None


def test_what_cannot_be_computed_is_null_with_a_reason(warehouse):
    warehouse.load("estimates", HEADER + "India,,3,0.7\nS,Zero,0,0.5\nS,Gap,NA,0.5\nS,Fine,4,0.8\n")
    for district in ("Zero", "Gap"):
        row = warehouse.one("profiles", district=district)
        assert row["profile"] is row["marriage_effect"] is None
        assert "no profile" in row["caution"]
    table = warehouse.one("profiles_by_state")
    assert (table["total"], table["unclassified"]) == (1, 2)
