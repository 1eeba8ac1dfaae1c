"""Countries, codes, editions and the lineage."""

import re
import shutil

import polars as pl
import pytest

from etl.places.gazetteer import Gazetteer
from etl.places.lineage import CENSUS_2011, NFHS_5, Lineage
from etl.simulation.survey import simulate
from tests.support import PUBLISHED, ROOT, read_csv, shared

PLACES = Gazetteer()
LINEAGE = Lineage(PLACES)


def official(name):
    return read_csv(shared(f"official/{name}.csv"))


def table(rows):
    return [{"state": row["state"], "district": row["district"], "tfr": 2} for row in rows]


def survey(places, code=None, variable="sdist"):
    """A small women's file with these (state, district) values."""
    women = simulate(max(60 * len(places), 600), 1, seed=1).women.drop("v000", "sdist")
    turn = [places[n % len(places)] for n in range(women.height)]
    named = women.with_columns(pl.DataFrame(turn, ["v024", variable], orient="row"))
    return (named.with_columns(v000=pl.lit(code)) if code else named).write_csv()


def test_every_district_has_a_unit_and_575_stand_alone(demo):
    kept = {
        PLACES.area_id(row["state"], row["district"])
        for row in official("nfhs5_district_codes")
        if int(row["sdist"]) <= 640
    }
    units = {}
    for dataset, count, edition in (
        ("india_census_2011", 640, "census2011"),
        ("india_2019_21", 707, "nfhs5"),
    ):
        rows = demo.rows("units", dataset=dataset)
        assert len(rows) == count
        assert {(row["edition"], row["caution"]) for row in rows} == {(edition, None)}
        assert {row["area_id"] for row in rows if row["area_id"] == row["unit_id"]} == kept
        units[dataset] = {row["unit_id"] for row in rows}
    assert len(kept) == 575
    assert units["india_census_2011"] == units["india_2019_21"]
    assert (
        demo.one("units", dataset="india_2019_21", district="Palghar")["unit"] == "Palghar + Thane"
    )


def test_areas_have_their_official_codes(demo):
    areas = {row["area_id"]: row for row in demo.rows("areas")}
    for row in official("nfhs5_district_codes"):
        assert areas[PLACES.area_id(row["state"], row["district"])]["nfhs5_code"] == int(
            row["sdist"]
        )
        assert areas[PLACES.state_id(row["state"])]["nfhs5_code"] == int(row["v024"])
    swapped = {39: 53, 53: 39}
    for row in official("nfhs4_district_codes"):
        code = areas[PLACES.area_id(row["state"], row["district"])]["census2011_code"]
        assert swapped.get(code, code) == int(row["sdistri"])
    assert areas["district:maharashtra/palghar"]["census2011_code"] is None


def test_older_spellings_match():
    for row in official("ahs_2012_13_districts"):
        assert PLACES.area_id(row["state"], row["district"]) in LINEAGE.districts[CENSUS_2011]
    labels = (
        "[bh] bihar",
        "[uc] uttaranchal",
        "[or] orissa",
        "[jm] jammu and kashmir",
        "[dl] delhi",
    )
    assert all(map(PLACES.is_indian_state, labels))


def test_the_edition_is_told_from_the_districts_and_can_be_overridden(warehouse):
    nfhs4 = table(row for row in official("nfhs4_district_codes") if row["state"] == "Maharashtra")
    assert "fit census2011" in warehouse.load("estimates", nfhs4, "--period", "2015-16")
    assert warehouse.one("units", district="Thane")["unit_id"] == "district:maharashtra/thane"
    warehouse.load("estimates", nfhs4, "--edition", "NFHS-5", dataset="e")
    assert warehouse.one("dataset_places", dataset="e")["edition"] == "nfhs5"
    assert "lacks Palghar" in warehouse.one("units", dataset="e", district="Thane")["caution"]
    assert "census2011" in warehouse.reject("estimates", nfhs4, "--edition", "1991")


def test_the_boundaries_of_2001_are_in_doubt(warehouse):
    assert "after 2001" in warehouse.load("estimates", table(official("ahs_2012_13_districts")))
    assert "after 2001" in warehouse.one("units", district="Barpeta")["caution"]


def test_a_lineage_extends_the_bundled_one(warehouse):
    now = table(row for row in official("nfhs5_district_codes") if row["state"] == "Maharashtra")
    warehouse.load("estimates", now, dataset="now")
    later = [*now, {"state": "Maharashtra", "district": "Baramati", "tfr": 2}]
    assert "no edition lists" in warehouse.load("estimates", later, dataset="later")
    links = "state,district,parent\nMaharashtra,Baramati,Pune\nMaharashtra,Pune,Pune\n"
    assert "perhaps Pune" in warehouse.reject("lineage", links.replace(",Pune\n", ",Punne\n"))
    assert "no district" in warehouse.reject("lineage", "state,district,parent\nGoa,X,Nort Goa\n")
    assert "'nfhs5' to '2030'" in warehouse.load("lineage", links, "--edition", "2030", dataset="l")
    grouped = warehouse.sql("select dataset, district from mart.units where unit_id like 'unit%'")
    assert sorted(tuple(row.values()) for row in grouped) == [
        ("later", "Baramati"),
        ("later", "Pune"),
        ("now", "Pune"),
    ]
    warehouse.run("remove", "l")
    assert not warehouse.sql("from mart.units where unit_id like 'unit%'")


@pytest.mark.parametrize(
    ("state", "district", "editions", "expected"),
    [
        ("Maharashtra", "Palghar", (NFHS_5, CENSUS_2011), ["Thane"]),
        ("Maharashtra", "Thane", (CENSUS_2011, NFHS_5), ["Thane", "Palghar"]),
        ("Maharashtra", "Pune", (NFHS_5, CENSUS_2011), ["Pune"]),
        ("Uttar Pradesh", "Amethi", (NFHS_5, CENSUS_2011), ["Rae Bareli", "Sultanpur"]),
        ("Telangana", "Hyderabad", (NFHS_5, CENSUS_2011), ["Hyderabad"]),
    ],
)
def test_the_districts_that_share_land(state, district, editions, expected):
    found = LINEAGE.overlapping(PLACES.area_id(state, district), *editions)
    assert found == {PLACES.area_id(state, name) for name in expected}


def test_a_new_district_takes_its_parents_covariate(warehouse):
    rows = [row for row in official("nfhs5_district_codes") if row["state"] == "Maharashtra"]
    drawn = simulate(15_000, len(rows), seed=2)
    women = drawn.women.with_columns(
        pl.col("sdist").replace_strict({n: row["district"] for n, row in enumerate(rows, 1)}),
        v024=pl.lit("Maharashtra"),
    )
    values = {row["district"]: 1.5 + n / 20 for n, row in enumerate(rows)}
    results = []
    for palghar in ({}, {"Palghar": values["Thane"]}):
        known = {name: tfr for name, tfr in values.items() if name != "Palghar"} | palghar
        earlier = [{"state": "Maharashtra", "district": d, "tfr": v} for d, v in known.items()]
        warehouse.load("estimates", earlier, dataset="earlier")
        notes = warehouse.load("survey", women.write_csv(), "--covariate", "earlier")
        assert "for 36 of 36" in notes
        assert ("through the lineage" in notes) == (not palghar)
        results.append([row["tfr"] for row in warehouse.rows("estimates", method="smoothed")])
    assert results[0] == pytest.approx(results[1])


def test_a_covariate_is_not_matched_by_unlabelled_codes(warehouse):
    women = simulate(8_000, 20, seed=2).women
    known = women.select(state="v024", district="sdist", tfr=2 + pl.col("sdist") / 20).unique()
    for options, expected in (((), "does without"), (("--edition", "mine"), "for 20 of 20")):
        warehouse.load("estimates", known.write_csv(), *options, dataset="known")
        notes = warehouse.load("survey", women.write_csv(), "--covariate", "known", *options)
        assert expected in notes


def test_different_countries_are_never_joined(warehouse):
    warehouse.load("estimates", PUBLISHED / "child_woman_2011_estimates.csv", dataset="india")
    warehouse.load("survey", shared("dhs_model/zzir62_wide.csv.gz"), dataset="model")
    punjab = "state,tfr\nPakistan,3.6\nPunjab,3.4\n"
    warehouse.load("estimates", punjab, "--country", "Pakistan", dataset="pakistan")
    found = {r["dataset"]: r["country_basis"] for r in warehouse.rows("dataset_places")}
    assert found == {"india": "its states", "model": "v000", "pakistan": "--country"}
    assert not warehouse.sql("from mart.method_comparison where dataset != other_dataset")
    assert not warehouse.rows("tfr_changes")
    assert len(warehouse.rows("estimates", area_id="state:punjab", subgroup="all")) == 2
    unshared = warehouse.one("unshared_areas", dataset="pakistan", other_dataset="india")
    assert "different countries" in unshared["caution"]
    indian = "state,tfr\nPunjab,2\nBihar,3\n"
    assert "is of Pakistan" in warehouse.reject("estimates", indian, "--benchmark", "pakistan")


def test_mortality_of_another_country_is_refused(warehouse):
    warehouse.load("mortality", "state,q5\nSweden,0.003\n", "--country", "Sweden", dataset="q")
    ages = [
        {"state": "Bihar", "age_group": f"{age}-{age + 4}", "males": 9, "females": 9}
        for age in range(0, 80, 5)
    ]
    assert "is of Sweden" in warehouse.reject("census", ages, "--mortality", "q")


@pytest.mark.parametrize(("held_in", "is_doubted"), [("q", True), ("d", False)])
def test_mortality_by_the_codes_of_another_dataset_is_cautioned(warehouse, held_in, is_doubted):
    warehouse.load("mortality", "state,q5\n9,0.05\n", dataset=held_in)
    ages = [
        {"state": 9, "age_group": f"{age}-{age + 4}", "males": 9000, "females": 9000}
        for age in range(0, 80, 5)
    ]
    warehouse.load("census", ages, "--date", 2011, "--mortality", held_in)
    for method in ("itfr_plus", "reverse_survival"):
        caution = warehouse.rows("estimates", method=method, level="state")[0]["caution"]
        assert ("by an unlabelled code" in (caution or "")) == is_doubted


def test_unlabelled_codes_are_local(warehouse):
    warehouse.load("survey", survey([(9, 1), (10, 2)], "IA5"), dataset="a")
    other = survey([(10, 2), (9, 1)], "IA5")
    assert "not joined on them" in warehouse.load("survey", other, dataset="b")
    across = "select distinct level from mart.method_comparison where dataset != other_dataset"
    assert warehouse.sql(across) == [{"level": "country"}]
    assert {row["level"] for row in warehouse.rows("tfr_changes")} == {"country"}
    assert (
        "unlabelled" in warehouse.one("unshared_areas", dataset="a", area_id="state:9")["caution"]
    )
    for name in "ab":
        path = warehouse.folder / f"{name}_survey.csv"
        warehouse.load("survey", path, "--edition", "same", dataset=name)
    assert len(warehouse.sql(across)) == 3


@pytest.mark.parametrize(
    ("code", "variable", "places", "expected"),
    [
        ("IA7", "sdist", [(9, 157), (10, 230)], {"Uttar Pradesh/Lucknow", "Bihar/Patna"}),
        ("IA6", "sdistri", [(33, 157), (5, 230)], {"Uttar Pradesh/Lucknow", "Bihar/Patna"}),
        (None, "sdistri", [(33, 157), (5, 230)], {"Uttar Pradesh/Lucknow", "Bihar/Patna"}),
        ("IA7", "sdist", [("bihar", 230)], {"bihar/Patna"}),
        ("IA6", "other", [(9, 1), (33, 1)], {"Daman and Diu", "Uttar Pradesh"}),
        ("IA7", "sdist", [(33, 157), (5, 230)], {"33/157", "5/230"}),
        ("NP7", "sdist", [(9, 157)], {"9/157"}),
        (None, "sdist", [(1, 1), (1, 2)], {"1/1", "1/2"}),
    ],
)
def test_nfhs_without_labels_takes_the_public_names(warehouse, code, variable, places, expected):
    notes = warehouse.load("survey", survey(places, code, variable))
    rows = warehouse.rows("areas", level="state" if variable == "other" else "district")
    found = {"/".join(filter(None, (row["state"], row["district"]))) for row in rows}
    assert {name.replace("&", "and") for name in found} == expected
    assert ("public names" in notes) == min(expected)[0].isalpha()


def test_unshared_areas_says_when_all_match(warehouse):
    for name in "ab":
        warehouse.load("estimates", "state,district,tfr\nBihar,Patna,3\n", dataset=name)
    for options in ((), ("--dataset", "a"), ("--dataset", "a", "--level", "district")):
        assert "Every area matches" in warehouse.run("table", "unshared_areas", *options).stderr
    assert "a, b" in warehouse.run("table", "unshared_areas", "--dataset", "c", status=1).stderr


def test_a_new_district_is_unshared_but_compared(demo):
    row = demo.one(
        "unshared_areas",
        dataset="india_2019_21",
        district="Palghar",
        other_dataset="india_census_2011",
    )
    assert (row["shared_unit"], row["suggestion"]) == ("Palghar + Thane", None)


def test_without_a_country_the_states_decide_what_is_joined(warehouse):
    warehouse.load("estimates", "state,tfr\nHills,2\nPunjab,3\n", "--country", "India", dataset="a")
    assert "unknown" in warehouse.load("estimates", "state,tfr\nSindh,2\nPunjab,3\n", dataset="b")
    warehouse.load("estimates", "state,tfr\nHills,2\nLakes,3\n", dataset="c")
    assert [row["other_dataset"] for row in warehouse.rows("method_comparison")] == ["c", "a"]


def test_the_documented_commands_run(demo, warehouse):
    page = (ROOT / "docs/places.md").read_text(encoding="utf-8")
    shutil.copy(demo.path, warehouse.path)
    warehouse.file("new_districts.csv", re.findall(r"```csv\n(.*?)```", page, re.DOTALL)[0])
    for line in re.findall(r"^fertility (.*)", page, re.MULTILINE):
        warehouse.run(*line.split())
    assert warehouse.one("lineage", district="Baramati")["parent_edition"] == "nfhs5"
