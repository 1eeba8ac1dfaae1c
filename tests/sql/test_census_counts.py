import pytest
from python_calamine import CalamineWorkbook

from tests.support import shared

GOA = {
    "c02": "census2011/c02/DDW-3000C-02-fer3-MDDS.xls",
    "c13": "census2011/c13/DDW-3000C-13.xls",
    "c14": "census2011/c14/DDW-3000C-14.xls",
}
SUBGROUPS = ("all", "rural", "urban")


def printed(name):
    """The rows of a workbook, by the census's own positions, each after its area's name."""
    rows = CalamineWorkbook.from_path(str(shared(name))).get_sheet_by_index(0).to_python()
    for row in rows:
        if " - " in str(row[3]) and str(row[1]).isdigit():
            yield row[3].split(" - ")[1].split("(")[0].strip().lower(), *row[4:]


def label(age):
    return age.lower().removeprefix("age ").strip()


@pytest.mark.parametrize("tables", [("c02", "c13", "c14"), ("c02", "c13"), ("c13",), ("c02",)])
def test_each_person_counts_once_whichever_tables_are_loaded(warehouse, tables):
    warehouse.run("load", "census", *(shared(GOA[name]) for name in tables), "--dataset", "d")
    marital = {
        (area, residence.lower().replace("total", "all"), label(age)): counts
        for area, residence, age, *counts in printed(GOA["c02"])
    }
    people = {key: tuple(counts[1:3]) for key, counts in marital.items()}
    if tables != ("c02",):
        people = {
            (area, subgroup, label(age)): tuple(counts[3 * n + 1 : 3 * n + 3])
            for area, age, *counts in printed(GOA["c14"])
            for n, subgroup in enumerate(SUBGROUPS)
        }
    rows = warehouse.rows("census_counts")
    ours = {
        ((row["district"] or row["state"]).lower(), row["subgroup"], row["age_group"]): row
        for row in rows
        if row["level"] != "country"
    }
    assert {key: (row["males"], row["females"]) for key, row in ours.items()} == {
        key: counts
        for key, counts in people.items()
        if key[2] != "all ages" and "less" not in key[2]
    }
    for key, row in ours.items():
        married = marital[key][8] if key in marital else 0
        assert row["married_females"] == (married if "c02" in tables else None)
        assert row["caution"] is None
    country = [row for row in rows if (row["level"], row["subgroup"]) == ("country", "all")]
    assert sum(r["males"] + r["females"] for r in country) == marital["goa", "all", "all ages"][0]
    assert {row["caution"] for row in country} == {"the sum of the 1 area(s) loaded"}


def test_totals_states_and_the_country_are_summed_in_the_groups_that_they_share(warehouse):
    adults = [f"{age}-{age + 4}" for age in range(10, 50, 5)]
    parts = [
        ("S", "A", "rural", ["0", "1-4", "5-9", "not stated"], 1),
        ("S", "A", "urban", ["0-4", "5-9"], 10),
        ("S", "B", "rural", ["0-4", "5-9"], 100),
        ("T", "C", "urban", ["0-9"], 1000),
    ]
    table = [
        {"state": s, "district": d, "residence": r, "age": age, "males": 2 * n, "females": n}
        for s, d, r, young, n in parts
        for age in [*young, *adults, "50+"]
    ]
    warehouse.load("census", table, "--date", 2011)

    def females(**area):
        rows = warehouse.rows("census_counts", **{"subgroup": "all"} | area)
        assert all(row["males"] == 2 * row["females"] for row in rows)
        return {row["age_group"]: row["females"] for row in rows}

    def expected(adult, young):
        return dict.fromkeys([*adults, "50+"], adult) | young | {"not stated": 1}

    assert females(district="A") == expected(11, {"0-4": 12, "5-9": 11})
    assert females(level="state", state="S") == expected(111, {"0-4": 112, "5-9": 111})
    assert females(level="country") == expected(1111, {"0-9": 1223})
    assert females(level="country", subgroup="rural") == expected(101, {"0-4": 102, "5-9": 101})
    cautions = {
        row["district"]: row["caution"]
        for row in warehouse.rows("census_counts", state="S", subgroup="all", age_group="15-19")
    }
    assert cautions == {
        "A": None,
        "B": "only one residence was given",
        None: "the sum of the 2 area(s) loaded",
    }
