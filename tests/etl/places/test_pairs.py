"""Two datasets are compared on their own common areas, whatever else is loaded."""

from itertools import combinations

import polars as pl
import pytest

from etl.places import lists
from tests import rounds
from tests.etl.places.test_changes import THANE, census
from tests.support import Warehouse, shared

COMPARISONS = {
    "tfr_changes": "earlier_dataset",
    "determinant_changes": "earlier_dataset",
    "method_comparison": "other_dataset",
    "unshared_areas": "other_dataset",
    "pair_units": "other_dataset",
}
DIRECT = {"method": "direct", "subgroup": "all"}
# In 2030, Pune is split, and Palghar takes land from Nashik.
LINEAGE = "state,district,parent\n" + "".join(
    f"Maharashtra,{link}\n"
    for link in ("Pune,Pune", "Baramati,Pune", "Palghar,Palghar", "Palghar,Nashik", "Nashik,Nashik")
)


def comparisons(warehouse, pair):
    found = {}
    for view, other in COMPARISONS.items():
        rows = warehouse.sql(f"from mart.{view} where dataset in ? and {other} in ?", pair, pair)
        rounded = (
            {k: round(v, 9) + 0 if isinstance(v, float) else v for k, v in row.items()}
            for row in rows
        )
        found[view] = sorted(map(repr, rounded))
    return found


def copy(warehouse, name):
    (folder := warehouse.folder / name).mkdir()
    other = Warehouse(folder)
    other.path.write_bytes(warehouse.path.read_bytes())
    return other


def assert_no_third_dataset_matters(warehouse, names):
    for pair in map(list, combinations(names, 2)):
        alone = copy(warehouse, "_".join(pair))
        for name in set(names) - set(pair):
            alone.run("remove", name)
        expected = comparisons(alone, pair)
        assert expected["tfr_changes"]
        assert comparisons(warehouse, pair) == expected


def listed(name, tfr):
    return [{"state": r["state"], "district": r["district"], "tfr": tfr} for r in lists.rows(name)]


def test_two_tables_of_707_districts_keep_707_changes(warehouse):
    for name, year, tfr in (("a", 2020, 2.5), ("b", 2021, 2)):
        warehouse.load("estimates", listed("districts_nfhs5", tfr), "--period", year, dataset=name)
    warehouse.load("estimates", listed("districts_2011", 3), "--period", 2011, dataset="old")
    rows = warehouse.rows("tfr_changes", earlier_dataset="a", level="district")
    assert [row["change"] for row in rows] == [-0.5] * 707
    palghar = {"dataset": "b", "area_id": "district:maharashtra/palghar"}
    assert warehouse.one("pair_units", **palghar, other_dataset="a")["parts"] == 1
    assert warehouse.one("pair_units", **palghar, other_dataset="old")["unit_id"] == THANE
    assert warehouse.one("units", **palghar)["unit_id"] == THANE
    shown = warehouse.run("show", "Palghar", "--dataset", "b").stdout
    assert "-0.50" in shown
    assert "Thane" not in shown


def test_no_third_census_changes_a_comparison(warehouse):
    warehouse.load(
        "lineage", LINEAGE, "--edition", "2030", "--parent-edition", "nfhs5", dataset="l"
    )
    old = ["Thane", "Pune", "Nashik", "Satara"]
    for name, year, edition, districts in (
        ("a", 2011, "census2011", old),
        ("b", 2021, "nfhs5", [*old, "Palghar"]),
        ("c", 2031, "2030", [*old, "Palghar", "Baramati"]),
    ):
        rows = [r for n, d in enumerate(districts) for r in census(d, 300 + 70 * n, 2200 - year)]
        warehouse.load("census", rows, "--edition", edition, "--date", year, dataset=name)
    assert_no_third_dataset_matters(warehouse, "abc")
    # Thane and Palghar have 300 and 580 women in each age group, and 179 girls under 5.
    both = {"dataset": "b", "method": "itfr", "earlier_method": "itfr", "unit_id": THANE}
    assert warehouse.one("tfr_changes", **both)["tfr"] == pytest.approx(2 * 2 * 179 / 880)
    pools = warehouse.sql(
        "select list(area_id order by area_id) from model.pool_members group by dataset, pool_id "
        "having dataset = 'b'"
    )
    assert len(pools) == 3  # Thane and Palghar, Palghar and Nashik, and all three


def test_no_third_dataset_changes_the_comparison_of_two_surveys(warehouse):
    women = pl.read_csv(shared("dhs_model/zzir62_wide.csv.gz"), infer_schema_length=None)
    part = pl.col("v001") % 5
    states = ["Maharashtra"] * 3 + ["Andhra Pradesh", "Telangana"]
    women = women.with_columns(
        v000=pl.lit("IA7"),
        v024=part.replace_strict(dict(enumerate(states))),
        sdist=part.replace_strict(
            dict(enumerate(["Thane", "Palghar", "Nashik", "Chittoor", "Hyderabad"]))
        ),
    )
    dates = [name for name in women.columns if name in ("v008", "v011") or name.startswith("b3_")]
    later = women.filter(pl.col("v001") % 7 > 0).with_columns(pl.col(dates).cast(int) + 60)
    earlier = women.with_columns(
        pl.col("sdist").replace("Palghar", "Thane"),
        pl.col("v024").replace("Telangana", "Andhra Pradesh"),
    )
    warehouse.load(
        "lineage", LINEAGE, "--edition", "2030", "--parent-edition", "nfhs5", dataset="l"
    )
    for name, rows, edition in (("a", earlier, "2011"), ("b", later, "nfhs5")):
        warehouse.load(
            "survey", rows.write_csv(), "--edition", edition, "--no-smooth", dataset=name
        )
    before = comparisons(warehouse, ["a", "b"])
    assert any(THANE in row for row in before["determinant_changes"])
    third = "state,district,tfr\n" + "".join(
        f"Maharashtra,{name},2\n" for name in ("Thane", "Palghar", "Nashik")
    )
    warehouse.load("estimates", third, "--edition", "2030", "--period", 2030, dataset="c")
    assert comparisons(warehouse, ["a", "b"]) == before
    widest = warehouse.one("unit_estimates", dataset="b", level="district", parts=3, **DIRECT)
    state = warehouse.one("estimates", dataset="b", area_id="state:maharashtra", **DIRECT)
    assert widest["tfr"] == pytest.approx(state["tfr"])


def test_an_undivided_state_in_a_third_dataset_joins_no_others(warehouse):
    divided = "state,tfr\nAndhra Pradesh,2\nTelangana,3\nBihar,3\n"
    warehouse.load("estimates", "state,tfr\nAndhra Pradesh,4\nBihar,5\n", "--period", 2005)
    for name, year in (("a", 2016), ("b", 2020)):
        warehouse.load("estimates", divided, "--period", year, dataset=name)
    rows = warehouse.rows("tfr_changes", earlier_dataset="a")
    assert sorted(row["unit"] for row in rows) == ["Andhra Pradesh", "Bihar", "Telangana"]
    assert_no_third_dataset_matters(warehouse, "abd")


def test_a_third_dataset_does_not_choose_the_edition_of_a_pair(warehouse):
    bihar = [row for row in listed("districts_2011", 3) if row["state"].lower() == "bihar"]
    warehouse.load("estimates", bihar, "--period", 2015, dataset="a")
    warehouse.load("estimates", bihar, "--period", 2015, "--edition", "2011", dataset="b")
    warehouse.load("estimates", bihar, "--period", 2020, "--edition", "nfhs5", dataset="c")
    assert not warehouse.sql("from model.dataset_pairs where dataset = 'a' and differs_in_edition")
    assert_no_third_dataset_matters(warehouse, "abc")


def test_a_third_edition_leaves_a_trend_alone(warehouse):
    country = rounds.Country.draw(24, seed=1)
    warehouse.load(
        "lineage", country.lineage().write_csv(), "--edition", "second", dataset="splits"
    )
    for name, year in (("a", 2015), ("b", 2020)):
        women = country.survey(year, 6000, seed=1, split=name == "b", late=0)
        warehouse.load("survey", women.write_csv(), "--years", 6, "--no-smooth", dataset=name)
    warehouse.run("combine", "both", "a", "b")
    before = warehouse.rows("trends"), comparisons(warehouse, ["a", "both"])
    districts = pl.DataFrame([*country.names(split=True)])
    merged = districts.select("state", parent_district="district", district=pl.lit("Merged"))
    options = ("--edition", "third")
    warehouse.load("lineage", merged.write_csv(), *options, dataset="mergers")
    table = merged.select("state", "district", tfr=2).unique()
    warehouse.load("estimates", table.write_csv(), *options, "--period", 2030, dataset="c")
    assert max(row["parts"] for row in warehouse.rows("units", dataset="a")) > 1
    assert (warehouse.rows("trends"), comparisons(warehouse, ["a", "both"])) == before


def test_todays_districts_enlarge_no_unit_and_share_an_id_only_on_the_same_ground(warehouse):
    for name, year in (("2011", 2011), ("nfhs5", 2020)):
        warehouse.load("estimates", listed(f"districts_{name}", 3), "--period", year, dataset=name)

    def others():
        views = ("units", "unit_estimates")
        rows = [warehouse.rows(view, dataset=name) for view in views for name in ("2011", "nfhs5")]
        return rows, comparisons(warehouse, ["2011", "nfhs5"])

    before = others()
    warehouse.load("estimates", listed("districts_lgd2026", 2), "--period", 2026, dataset="now")
    assert others() == before
    older = {row["area_id"]: row["unit_id"] for row in warehouse.rows("units", dataset="nfhs5")}
    today = {row["area_id"]: row["unit_id"] for row in warehouse.rows("units", dataset="now")}
    links = warehouse.sql("from model.links where edition = 'lgd2026'")
    ends = [(today[link["area_id"]], older[link["parent_area_id"]]) for link in links]
    assert all(own == parents or own.endswith("@lgd2026") for own, parents in ends)
    crossed = {parents for own, parents in ends if own != parents}
    assert crossed
    assert crossed.isdisjoint(today.values())
    assert today["district:maharashtra/palghar"] == THANE
    change = warehouse.one("tfr_changes", dataset="now", earlier_dataset="nfhs5", unit="Palghar")
    assert change["change"] == -1
