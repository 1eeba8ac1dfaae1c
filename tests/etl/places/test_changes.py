"""Estimates for units, and the changes and comparisons that rest on them."""

import math

import polars as pl
import pytest

from tests import rounds, split_pair
from tests.support import AGES, PUBLISHED, Warehouse, shared

OLD = ("--edition", "census2011", "--period", "2011")
NEW = ("--edition", "nfhs5", "--period", "2020")
THANE = "unit:maharashtra/thane"
BOUNDARY = "boundary"


def census(district, women, children, married=0.8, state="Maharashtra", **extra):
    return [
        {"state": state, "district": district, "age_group": f"{age}-{age + 4}"}
        | dict.fromkeys(("males", "females"), children if age < 10 else women)
        | {"married_females": married * women * (age >= 15)}
        | extra
        for age in range(0, 85, 5)
    ]


def figures(*rows, state="Maharashtra"):
    return "state,district,tmfr,percent_married\n" + "".join(f"{state},{row}\n" for row in rows)


def test_the_split_is_by_the_log_mean(warehouse):
    warehouse.load(
        "estimates", figures("Pune,4,75", "Satara,3,60", "Sangli,2,50"), *OLD, dataset="a"
    )
    warehouse.load(
        "estimates", figures("Pune,3,50", "Satara,2,90", "Sangli,0,50"), *NEW, dataset="b"
    )
    pune, sangli, satara = sorted(warehouse.rows("tfr_changes"), key=lambda row: row["unit"])
    assert (pune["earlier_dataset"], pune["dataset"], pune["years_apart"]) == ("a", "b", 9)
    mean = 1.5 / math.log(2)
    effects = ("change", "marital_fertility_effect", "marriage_effect")
    assert [pune[name] for name in effects] == pytest.approx(
        [-1.5, mean * math.log(3 / 4), mean * math.log(2 / 3)]
    )
    assert [satara[name] for name in effects] == pytest.approx(
        [0, 1.8 * math.log(2 / 3), 1.8 * math.log(3 / 2)]
    )
    assert [sangli[name] for name in effects] == [-1, None, None]
    assert "no split" in sangli["caution"]
    assert pune["change_se"] is None
    assert "no standard error" in pune["caution"]
    assert BOUNDARY not in pune["caution"]


def test_published_figures_are_not_averaged(demo):
    thane = demo.one("unit_estimates", dataset="india_2019_21", unit_id=THANE)
    assert (thane["tfr"], thane["parts"]) == (None, 2)
    assert "without weights" in thane["caution"]
    changes = demo.rows(
        "tfr_changes",
        level="district",
        subgroup="all",
        method="published",
        earlier_method="published",
    )
    assert sum(row["change"] is not None for row in changes) == 575
    assert all("without weights" in row["caution"] for row in changes if row["change"] is None)
    compared = demo.one(
        "method_comparison",
        dataset="india_2019_21",
        other_dataset="india_census_2011",
        level="district",
    )
    assert (compared["areas"], compared["caution"]) == (575, None)


@pytest.mark.parametrize("order", [1, -1])
def test_a_census_unit_is_pooled_whichever_is_loaded_first(warehouse, order):
    loads = [
        ("a", census("Thane", 100, 150), "census2011", 2011),
        ("b", census("Thane", 300, 200) + census("Palghar", 100, 200, married=0.4), "nfhs5", 2021),
    ]
    for name, rows, edition, date in loads[::order]:
        warehouse.load("census", rows, "--edition", edition, "--date", date, dataset=name)
    both = {"method": "child_woman", "earlier_method": "child_woman"}
    row = warehouse.one("tfr_changes", unit_id=THANE, **both)
    # 35 years × a tenth of the children under 10, over the women of eight age groups.
    assert (row["earlier_tfr"], row["tfr"]) == pytest.approx((35 * 60 / 800, 35 * 160 / 3200))
    mean = row["change"] / math.log(1.75 / 2.625)
    assert row["marriage_effect"] == pytest.approx(mean * math.log(0.7 / 0.8))
    assert row["marital_fertility_effect"] + row["marriage_effect"] == pytest.approx(-0.875)
    assert row["caution"] is None
    assert warehouse.one("tfr_changes", level="state", **both)["caution"] is None
    mixed = warehouse.one("tfr_changes", unit_id=THANE, method="itfr", earlier_method="xtfr")
    assert "mixes change with the bias" in mixed["caution"]
    assert not warehouse.sql("from mart.estimates where area_id like 'unit%' or dataset < 'a'")
    warehouse.run("remove", "a")
    assert not warehouse.rows("unit_estimates", unit_id=THANE)
    assert not warehouse.sql("from model.pooled_estimates")


def test_a_unit_takes_its_parts_mortality_and_its_states_benchmark(warehouse):
    warehouse.load("estimates", figures("Thane,3,70"), *OLD, dataset="a")
    warehouse.load("estimates", "state,tfr\nMaharashtra,3\n", "--period", 2019, dataset="official")
    warehouse.load("mortality", "state,district,u5mr\nMaharashtra,,40\nMaharashtra,Palghar,80\n")
    rows = census("Thane", 300, 300) + census("Palghar", 100, 100)
    warehouse.load("census", rows, "--date", 2021, "--benchmark", "official")
    found = {r["method"]: r["tfr"] for r in warehouse.rows("unit_estimates", unit_id=THANE)}
    assert found["itfr_plus"] == pytest.approx(2 / (1 - 0.75 * 0.05))
    scaled = warehouse.one("benchmark_factors", level="state")
    assert found["benchmarked"] == pytest.approx(
        found[scaled["scaled_method"]] * scaled["benchmark_factor"]
    )
    changes = warehouse.rows("tfr_changes", unit_id=THANE, method="reverse_survival")
    assert [row["period"] for row in changes] == ["2016-21"]


def test_half_a_unit_has_no_estimate(warehouse):
    warehouse.load("census", census("Thane", 100, 150), "--edition", "2011", "--date", 2011)
    later = census("Thane", 100, 99) + census("Pune", 100, 99)
    warehouse.load("census", later, "--edition", "nfhs5", "--date", 2021, dataset="b")
    both = {"method": "itfr", "earlier_method": "itfr"}
    row = warehouse.one("tfr_changes", unit_id=THANE, **both)
    assert row["change"] is None
    assert "b lacks Palghar" in row["caution"]
    for level in ("state", "country"):
        assert "different parts" in warehouse.one("tfr_changes", level=level, **both)["caution"]


def test_a_city_needs_no_rural_rows_but_a_part_needs_every_year(warehouse):
    warehouse.load("estimates", figures("Thane,3,70"), *OLD, dataset="a")
    rows = census("Thane", 200, 100, residence="urban", year=2021)
    for residence in ("urban", "rural"):
        rows += census("Palghar", 100, 150, residence=residence, year=2021)
    warehouse.load("census", rows + census("Palghar", 90, 90, residence="rural", year=2031))
    found = warehouse.rows("unit_estimates", dataset="d", unit_id=THANE, method="itfr")
    by_subgroup = {row["subgroup"]: row["tfr"] for row in found if row["reference_year"] < 2021}
    assert by_subgroup == pytest.approx({"all": 2, "rural": 3, "urban": 2 * 250 / 300})
    assert {row["tfr"] for row in found if row["reference_year"] > 2021} == {None}


def test_parities_are_pooled_from_counts(warehouse):
    def counts(district, women, step):
        return [
            {"state": "Maharashtra", "district": district, "age_group": ages, "women": women}
            | {"married_women": women * 0.75, "children_ever_born_married": step * n}
            for n, ages in enumerate(AGES, 1)
        ]

    warehouse.load("parity", counts("Thane", 1600, 700), *OLD, dataset="whole")
    warehouse.load("parity", counts("Thane", 1200, 400) + counts("Palghar", 400, 300), *NEW)
    row = warehouse.one(
        "tfr_changes", unit_id=THANE, method="parity_p5", earlier_method="parity_p5"
    )
    assert row["change"] == pytest.approx(0, abs=1e-12)


def test_the_real_census_units_are_the_sums_of_their_parts(warehouse):
    warehouse.load("estimates", PUBLISHED / "profiles_2019_21_districts.csv", dataset="later")
    warehouse.load("census", shared("census2011/c02"))
    sums = warehouse.sql(
        """
        select unit_id, subgroup, sum(males + females) as people,
            sum(males + females) filter (age_start >= 0 and age_end < 10) / 10 as births,
            sum(females) filter (age_start >= 15 and age_end < 55) as women,
            sum(married_females) filter (age_start >= 15 and age_end < 55) as wives
        from source.population join mart.units using (dataset, area_id)
        where parts > 1 and not (age_start = 0 and age_end > 99)
        group by all
        """
    )
    assert len(sums) == 3 * 11
    rows = warehouse.rows("unit_estimates", dataset="d", method="child_woman")
    found = {(row["unit_id"], row["subgroup"]): row for row in rows}
    for own in sums:
        row = found[own["unit_id"], own["subgroup"]]
        assert (row["cbr"], row["gfr"], row["prop_married"]) == pytest.approx(
            (
                1000 * own["births"] / own["people"],
                1000 * own["births"] / own["women"],
                own["wives"] / own["women"],
            ),
            rel=1e-12,
        )


def test_a_survey_unit_equals_the_same_women_under_one_name(warehouse):
    women = pl.read_csv(shared("dhs_model/zzir62_wide.csv.gz"), infer_schema_length=None)
    part = pl.col("v001") % 20
    names = ["Thane", "Palghar", *(f"Other {n}" for n in range(18))]
    split = women.with_columns(
        v000=pl.lit("IA7"),
        v024=pl.when(part < 10).then(pl.lit("Maharashtra")).otherwise(pl.lit("Andhra Pradesh")),
        sdist=part.replace_strict(dict(enumerate(names))),
    )
    whole = split.with_columns(pl.col("sdist").replace("Palghar", "Thane"))
    split = split.with_columns(v024=pl.when(part > 15).then(pl.lit("Telangana")).otherwise("v024"))
    options = ("--years", 3)
    warehouse.load("survey", split.write_csv(), *options, "--edition", "nfhs5", dataset="split")
    warehouse.load("survey", whole.write_csv(), *options, "--edition", "2011", dataset="whole")
    warehouse.load("estimates", "state,tfr\nAndhra Pradesh,2\n", "--period", 2005, dataset="old")
    columns = ("tfr", "tfr_se", "tfr_low", "tmfr", "tmfr_se", "prop_married", "women", "clusters")
    for unit, area in (
        (THANE, "district:maharashtra/thane"),
        ("unit:andhrapradesh+telangana", "state:andhrapradesh"),
    ):
        expected = {
            (row["method"], row["subgroup"], row["period"]): [row[name] for name in columns]
            for row in warehouse.rows("estimates", dataset="whole", area_id=area)
        }
        pooled = warehouse.rows("unit_estimates", dataset="split", unit_id=unit)
        assert {row["method"] for row in pooled} >= {"direct", "smoothed", "annual", "parity_p5"}
        for row in pooled:
            method = row["method"].replace("smoothed", "direct")
            assert [row[name] for name in columns] == pytest.approx(
                expected[method, row["subgroup"], row["period"]]
            )
    pair = {"dataset": "split", "level": "country", "subgroup": "all", "method": "annual"}
    assert len({row["period"] for row in warehouse.rows("tfr_changes", **pair)}) == 1
    compared = warehouse.rows("method_comparison", **pair, other_method="annual")
    assert [row["period"] == row["other_period"] for row in compared] == [True] * 3


def test_one_edition_is_compared_by_district_whatever_else_is_loaded(warehouse):
    for name in "ab":
        warehouse.load("estimates", figures("Thane,3,70", "Palghar,4,70"), *NEW, dataset=name)
    warehouse.load("estimates", figures("Thane,3,70"), *OLD, dataset="old")
    assert warehouse.one("method_comparison", dataset="a")["areas"] == 2


@pytest.mark.parametrize(
    ("state", "districts", "is_unsure"),
    [
        ("Maharashtra", ("Pune", "Satara"), False),
        ("Maharashtra", ("Pune", "Thane"), True),
        ("Somewhere", ("Hill", "Lake"), True),
    ],
)
def test_the_boundary_caution_stays_where_ground_may_differ(warehouse, state, districts, is_unsure):
    for year in (2011, 2020):
        rows = figures(*(f"{name},{year / 700},70" for name in districts), state=state)
        warehouse.load("estimates", rows, "--period", year, dataset=f"y{year}")
    assert (BOUNDARY in warehouse.one("method_comparison", dataset="y2020")["caution"]) == is_unsure
    assert (BOUNDARY in warehouse.one("tfr_changes", unit=districts[1])["caution"]) == is_unsure


def test_the_table_picks_one_pair(warehouse):
    warehouse.load("estimates", "state,tfr\nIndia,3\nBihar,4\n", "--period", 2005, dataset="a")
    assert "needs two datasets" in warehouse.run("table", "tfr_change", status=1).stderr
    warehouse.load("estimates", "state,tfr\nIndia,2\nBihar,3\n", "--period", 2020, dataset="c")
    warehouse.load("estimates", "state,tfr\nIndia,2.5\nBihar,3.5\n", "--period", 2015, dataset="b")

    def changes(*options):
        printed = warehouse.run("table", *options, "--format", "csv").stdout
        return pl.read_csv(printed.encode())["change"].to_list()

    assert changes("tfr_change") == [-0.5, -0.5]
    assert changes("tfr_change", "--from", "a", "--level", "state") == [-1]
    assert changes("tfr_changes", "--from", "a", "--dataset", "c") == [-1, -1]
    refusal = warehouse.run("table", "tfr_change", "--from", "c", "--dataset", "b", status=1).stderr
    assert "--dataset names the later" in refusal


def test_changes_across_redrawn_districts_are_unbiased_and_their_intervals_cover(tmp_path):
    country = split_pair.Country(blocks=900, seed=1)
    rows = split_pair.changes(Warehouse(tmp_path), country, clusters=12).filter(method="direct")
    for own in (rows, rows.filter(pl.col("parts") > 1)):
        found = split_pair.scores(own)
        assert found["units"] in (900, 600)
        assert abs(found["bias"]) < 2.5 * found["bias_se"]
        assert 0.93 <= found["coverage"] <= 0.97
    assert not rows["caution"].str.contains("boundary|different").any()
    total = rows["marital_fertility_effect"] + rows["marriage_effect"]
    assert total.to_list() == pytest.approx(rows["change"].to_list())


def test_a_trend_enters_with_its_latest_observed_year(warehouse):
    country = rounds.Country.draw(24, seed=1)
    warehouse.load("lineage", country.lineage().write_csv(), dataset="splits")
    for name, year in (("a", 2015), ("b", 2020)):
        women = country.survey(year, 6000, seed=1, split=name == "b", late=0)
        warehouse.load("survey", women.write_csv(), "--years", 6, "--no-smooth", dataset=name)
    warehouse.run("combine", "both", "a", "b", "--until", 2025)
    pair = {"dataset": "both", "level": "country", "subgroup": "all"}
    row = warehouse.one("tfr_changes", **pair, earlier_dataset="a", earlier_method="direct")
    assert row["period"] == "2019"
    assert "same sample" in row["caution"]
    compared = warehouse.rows("method_comparison", **pair)
    assert max(row["years_apart"] for row in compared) <= 0.5
