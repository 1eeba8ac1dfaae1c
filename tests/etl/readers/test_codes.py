"""Official codes in tables, and two spellings of one name. Codes are from the official lists."""

import csv
import io

import pytest

from etl.places import lists
from etl.places.lineage import LISTED
from tests.support import read_csv, shared
from warehouse.errors import FertilityError

NAMES = ("State Name (In English)", "District Name(In English)")
BIHAR = "Araria,188 Aurangabad,189 Banka,190 Begusarai,191 Bhagalpur,192 Bhojpur,193 Buxar,194"
BIHAR += " Darbhanga,195 Gaya,196 Gopalganj,197 Patna,212"


def as_csv(rows, columns):
    text = io.StringIO()
    csv.writer(text).writerows([[*columns, "TFR"], *([*map(r.get, columns), 2] for r in rows)])
    return text.getvalue().encode()


def in_bihar(pairs, title="District Code"):
    return " / ".join([f"state,district,{title},tfr", *(f"Bihar,{x},2" for x in pairs.split())])


@pytest.mark.parametrize(
    "columns",
    [
        ("District Code",),
        ("S.No.", "State Code", "District Code", "Census 2001 Code", "Census 2011 Code"),
        ("State Code", NAMES[0], "District Code", NAMES[1], "Census 2011 Code"),
        (*NAMES, "Census 2011 Code"),
    ],
)
def test_todays_list_is_the_same_districts_by_codes_as_by_names(reading, columns):
    rows = read_csv(shared("lgd/districts_2026.csv"))
    by_names, found = (reading(as_csv(rows, own)) for own in (NAMES, columns))
    assert found.rows("area_id") == by_names.rows("area_id")
    assert found.frame["area_id"].n_unique() == 784
    assert not any(found.cautions)
    assert not found.loaded.stated_options


@pytest.mark.parametrize(
    ("name", "column", "edition"),
    [("nfhs5", "sdist", "nfhs5"), ("nfhs4", "sdistri", "census2011")],
)
def test_a_surveys_codes_alone_give_its_districts_and_edition(reading, name, column, edition):
    rows = read_csv(shared(f"official/{name}_district_codes.csv"))
    by_names = reading(as_csv(rows, ("state", "district")))
    for columns in ((column,), ("state", column), ("state", "district", column)):
        found = reading(as_csv(rows, columns))
        assert found.rows("area_id") == by_names.rows("area_id")
        assert not any(found.cautions)
    assert reading(as_csv(rows, (column,))).loaded.stated_options == {"edition": edition}


def test_codes_alone_settle_the_edition_but_an_old_code_beside_a_name_does_not(warehouse, reading):
    warehouse.load("estimates", "census2011_code,period,tfr\n517,2024,2\n521,2024,1.8\n")
    assert warehouse.one("dataset_places")["edition"] == "census2011"
    assert {row["district_name"] for row in warehouse.rows("estimates")} == {"Thane", "Pune"}
    named = reading("state,district,census2011_code,tfr / Maharashtra,Thane,517,2")
    assert not named.loaded.stated_options
    assert not reading("sdist,tfr / 230,2", edition="lgd2026").loaded.stated_options


PLACED = {
    "lgd_code,tfr / 212,2 / 196,3": "Bihar/Patna=2, Bihar/Gaya=3",
    "District Code (LGD),tfr / 0212,2 / 196.0,3": "Bihar/Patna=2, Bihar/Gaya=3",
    "sdist,year,tfr / 230,2019,2 / ,2020,3": "Bihar/Patna 2019=2, Bihar/Patna 2020=3",
    "sdistri,tfr / 230,2 / Total,3": "Bihar/Patna=2, Bihar=3",
    "district,lgd_code,tfr / Aurangabad,189,2": "Bihar/Aurangabad=2",
    "area,lgd_code,tfr / Patna,212,2 / Gaya,196,3": "Bihar/Patna=2, Bihar/Gaya=3",
    "state,district,lgd_code,tfr / Bihar,,10,3 / Bihar,,212,2": "Bihar=3, Bihar/Patna=2",
    "state,district,lgd_code,tfr / Bihar,Patnaa,212,2": "Bihar/Patna=2",
    "state,district,lgd_code,tfr / Bihar,Patna,#N/A,2": "Bihar/Patna=2",
    "state,census2011_code,tfr / Jammu & Kashmir,1,2 / Ladakh,1,3": "Jammu & Kashmir=2, Ladakh=3",
    "state,census2011_code,tfr / Bihar,000,3 / Bihar,230,2": "Bihar=3, Bihar/Patna=2",
    "level,lgd_code,tfr / state,10,3 / district,212,2": "Bihar=3, Bihar/Patna=2",
    "state,district,lgd_code,tfr / 10,,10,3 / 10,Patna,212,2": "Bihar=3, Bihar/Patna=2",
    "State LGD Code,tfr / 10,3 / 30,2": "Bihar=3, Goa=2",
    "state,district,census2011_code,tfr / Maharashtra,Thane,517,2 / Maharashtra,Palghar,517,3": (
        "Maharashtra/Thane=2, Maharashtra/Palghar=3"
    ),
    "state,district,District Code,tfr / Bihar,Patna,1,2 / Bihar,Gaya,2,3": (
        "Bihar/Patna=2, Bihar/Gaya=3"
    ),
    "state,District Code,tfr / Bihar,000,3 / Goa,000,2": "Bihar=3, Goa=2",
    "state,district,tfr / 10,230,2": "10/230=2",
    "province,district,Census 2011 Code,tfr / Gandaki,Kaski,40,2": "Gandaki/Kaski=2",
}


@pytest.mark.parametrize(("table", "expected"), PLACED.items())
def test_codes_place_rows(reading, table, expected):
    found = reading(table)
    assert (found.short(), any(found.cautions)) == (expected, False)


@pytest.mark.parametrize(
    ("table", "expected", "caution"),
    [
        ("state,district,lgd_code,tfr / Bihar,पटना,212,2", "Bihar/Patna=2", "placed by its code"),
        ("state,district,lgd_code,tfr / Bihar,Patna,9999,2", "Bihar/Patna=2", "LGD code 9999"),
        ("state,sdist,tfr / Goa,,2 / Bihar,230,3", "Goa=2, Bihar/Patna=3", "no district's code"),
        ("state,District Code,tfr / Bihar,188,2", "Bihar/Araria=2", "taken for LGD codes"),
    ],
)
def test_a_doubtful_code_loads_with_a_caution(reading, table, expected, caution):
    found = reading(table)
    assert found.short() == expected
    assert caution in found.cautions[0]


REFUSED = {
    in_bihar("Patna,196", "lgd_code"): "LGD code of Gaya, Bihar, but the row names Patna",
    in_bihar(BIHAR.replace("212", "213")): "code of Purbi Champaran.*names Patna",
    "state,district,lgd_code,tfr / Maharashtra,Thane,665,2": "Palghar.*names Thane",
    "state,district,census2011_code,tfr / Maharashtra,Palghar,521,2": "Pune.*names Palghar",
    "state,sdist,tfr / Goa,230,2": "Patna, Bihar, but the row names.*Goa",
    "state,lgd_code,tfr / Bihar,30,2 / Kerala,32,2": "code of Goa, but the row names Bihar",
    "lgd_code,census2011_code,tfr / 212,236,2": "Gaya.*names Patna",
    "lgd_code,tfr / 9999,2": "no district has this LGD code",
    "state,census2011_code,tfr / Maharashtra,517,2 / Maharashtra,0,2": "no district has this",
    "census2011_code,tfr / 10,3 / 30,2": "states or of districts",
    "District Code,tfr / D01,2": "does not say.*no list",
    "District Code,tfr / 212,2 / 196,3": "does not say.*LGD and .*Census 2011",
    "state,District Code,tfr / Bihar,1,2 / Bihar,2,3": "no list.*\n.*district for your own",
}


@pytest.mark.parametrize(("table", "message"), REFUSED.items())
def test_a_code_that_disagrees_or_is_ambiguous_is_refused(reading, table, message):
    with pytest.raises(FertilityError, match=message):
        reading(table)


def test_an_option_settles_a_bare_column(reading):
    table = "state,District Code,tfr / Bihar,212,2"
    assert reading(table, column={"lgd_code": "District Code"}).short() == "Bihar/Patna=2"
    assert reading(table, column={"district": "District Code"}).short() == "Bihar/212=2"
    wrong = in_bihar(BIHAR.replace("212", "213"))
    assert reading(wrong, ignore=("District Code",)).frame.height == 11


def districts(state, *names):
    return " / ".join(["state,district,tfr", *(f"{state},{name},2" for name in names)])


@pytest.mark.parametrize(
    ("state", "one", "other"),
    [("Uttar Pradesh", "Hathras", "Hatras"), ("Bihar", "Madhubani", "Madhubni"),
     ("Bagmati", "Kathmandu", "Katmandu")],
)  # fmt: skip
def test_two_spellings_in_one_table_raise_a_caution_that_names_both_rows(
    reading, state, one, other
):
    first, apart, last = reading(districts(state, one, "Elsewhere", other)).cautions
    assert (apart, last) == (None, first)
    assert f"{one} (row 2) and {other} (row 4)" in first


def test_true_near_namesakes_raise_none(reading):
    for name in LISTED.values():
        assert not any(reading(as_csv(lists.rows(name), ("state", "district"))).cautions)
    neighbours = ("Ward 1", "Ward 11", "Zone I", "Zone II", "Ga East", "Ga West", "Amuru", "Amuria")
    assert not any(reading(districts("Accra", *neighbours)).cautions)
    new = ("Paschim Champaran", "Champaran", "Madhubani", "Madhubani II", "New Madhubani")
    assert not any(reading(districts("Bihar", *new)).cautions)
