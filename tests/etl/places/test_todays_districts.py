"""The edition lgd2026: its list, lineage and spellings, and how a dataset is found to be of it."""

from collections import defaultdict

import pytest

from etl.places import codes, editions, lists
from etl.places.area_codes import area_codes
from etl.places.countries import INDIA
from etl.places.gazetteer import Alias, Gazetteer, bundled_aliases, home_state
from etl.places.lineage import CENSUS_2011, LGD_2026, LISTED, NFHS_5, Edition, Lineage
from etl.places.names import key
from etl.places.user_lineage import Descent, OwnStep, extended
from scripts.lineage.__main__ import compiled
from scripts.lineage.evidence import Evidence
from tests.support import Warehouse, read_csv, shared

PLACES = Gazetteer()
LINEAGE = Lineage(PLACES)
AP = "Andhra Pradesh"
COAST = (AP, "Guntur", "Krishna", "Visakhapatnam")


def ids(state, *districts):
    return {PLACES.area_id(state, district) for district in districts}


def whole(edition, state):
    return {d for d in LINEAGE.districts[edition] if home_state(d) == PLACES.state_id(state)}


def found(districts, year=None, lineage=LINEAGE):
    return editions.find(districts, INDIA, lineage, years=year and (year, year))


def own_lineage(*rows, edition="mine"):
    descents = [Descent(AP, child, AP, parent, False, None) for child, parent in rows]
    return OwnStep(edition, None, edition, None, descents)


def test_the_script_makes_the_bundled_lists():
    for name, rows in compiled(Evidence(shared(""))).items():
        assert rows == lists.rows(name), name


def test_each_district_of_the_directory_has_its_code_and_a_parent():
    official, rows = codes.official_codes(PLACES), read_csv(shared("lgd/districts_2026.csv"))
    listed = set()
    for _, state_code, state, code, district, _, old_code in map(dict.values, rows):
        listed.add(area_id := PLACES.area_id(state, district))
        assert official[area_id]["lgd_code"] == int(code)
        assert official[PLACES.state_id(state)]["lgd_code"] == int(state_code)
        # The directory's own codes of 2011 check the spellings.
        assert official[area_id].get("census2011_code", int(old_code)) == int(old_code)
    assert len(listed) == 784
    assert LINEAGE.districts[LGD_2026] - listed == ids("Puducherry", "Mahe", "Yanam")
    step = next(step for step in LINEAGE.steps if step.edition == LGD_2026)
    assert (step.children, step.parents) == (LINEAGE.districts[LGD_2026], LINEAGE.districts[NFHS_5])
    assert found(listed) == found(listed, 2020) == editions.Finding([LGD_2026])


def test_a_parents_shares_sum_to_one():
    shares = defaultdict(dict)
    for link in LINEAGE.links:
        shares[link.parent_edition, LINEAGE.ids(link)[1]][link.district] = link.parent_share
    assert len(shares) == 640 + 707
    for own in shares.values():
        assert min(own.values()) > 0
        assert sum(own.values()) == pytest.approx(1)


def test_a_district_made_after_2001_names_a_parent_of_that_census():
    rows = lists.rows("districts_2011")
    older = {(row["state"], row["district"]) for row in rows if not row["after_2001"]}
    parents = [(row["state"], row["after_2001"]) for row in rows if row["after_2001"]]
    assert len(parents) == 640 - 593
    assert older.issuperset(parents)


def test_the_land_that_khammam_lost_is_traced():
    group = next(g for g in LINEAGE.groups([CENSUS_2011, LGD_2026]) if ids(AP, "Eluru") <= g)
    assert ids("Telangana", "Khammam") | ids(AP, "Polavaram", "East Godavari") <= group


@pytest.mark.parametrize(
    ("state", "name", "area_id"),
    [
        ("West Bengal", "Howrah", "westbengal/haora"),
        ("West Bengal", "Hooghly", "westbengal/hugli"),
        ("Maharashtra", "Beed", "maharashtra/bid"),
        ("Gujarat", "Kutch", "gujarat/kachchh"),
        ("Karnataka", "Bengaluru", "karnataka/bengaluruurban"),
        ("Bihar", "East Champaran", "bihar/purbachamparan"),
        ("Sikkim", "Gyalshing", "sikkim/westdistrict"),
        (
            "The Dadra and Nagar Haveli and Daman and Diu",
            "Diu",
            "dadraandnagarhavelianddamananddiu/diu",
        ),
        ("Karnataka", "Belagavi (Belgaum)", "karnataka/belagavi"),
        ("Karnataka", "Belgaum(Belagavi)", "karnataka/belagavi"),
        ("Bihar", "Kaimur (Bhabhua)", "bihar/kaimurbhabua"),
        ("Jammu & Kashmir", "Kargil(Ladakh)", "ladakh/kargil"),
        ("Bihar", "Aurangabad (Bihar)", "bihar/aurangabad"),
        ("Bihar", "Rohtas (Sasaram)", "bihar/rohtas"),
        ("Himachal Pradesh", "Hamirpur (H.P.)", "himachalpradesh/hamirpur"),
        ("Telangana", "Warangal (Rural)", "telangana/warangalrural"),
    ],
)
def test_a_spelling_joins_its_district(state, name, area_id):
    assert PLACES.area_id(state, name) == f"district:{area_id}"


@pytest.mark.parametrize(
    "name",
    [
        *("Thane (Palghar)", "Baramati (Pune)", "Aurangabad (Bihar)", "Pune (Rural)", "Pune (U)"),
        *("Thane (undivided)", "Thane (incl. Palghar)", "Pune (M Corp.)", "Nagpur (East)"),
    ],
)
def test_brackets_that_name_other_ground_do_not_join(name):
    assert PLACES.area_id("Maharashtra", name) == f"district:maharashtra/{key(name)}"


def test_every_spelling_leads_to_a_listed_place_and_merges_none():
    listed = set().union(*LINEAGE.districts.values())
    for state, district, *same in bundled_aliases("spellings"):
        assert PLACES.area_id(state, district) == PLACES.area_id(*same)
        assert district is None or PLACES.area_id(state, district) in listed, district
    assert [len(LINEAGE.districts[edition]) for edition in LISTED] == [640, 707, 786]


def test_only_names_of_no_edition_are_left_in_the_open_files():
    listed = set().union(*LINEAGE.districts.values())
    left = {
        row["district"]
        for path in shared("open").glob("*district*.csv")
        for row in read_csv(path)
        if PLACES.area_id(row.get("state") or row["state_name_harmonized"], row["district"])
        not in listed
    }
    assert left == {"Andamans", "Medinipur", "Brihan Mumbai", "Aizawl East", "Aizawl West"}


@pytest.mark.parametrize(
    ("name", "same_as"), [("Bengaluru", "Bangalore Rural"), ("Bangalore Rural", "Bengaluru")]
)
def test_a_users_alias_outranks_a_bundled_spelling(name, same_as):
    places = Gazetteer([Alias("Karnataka", name, "Karnataka", same_as)])
    own, rural, urban = (
        places.area_id("Karnataka", n) for n in ("Bengaluru", "Bangalore Rural", "Bangalore")
    )
    assert own == rural != urban


def test_a_users_alias_may_fold_a_new_district_into_its_parent():
    lineage = Lineage(Gazetteer([Alias(AP, "Nandyal", AP, "Kurnool")]))
    links = [x for x in lineage.links if x.edition == LGD_2026 and x.parent_district == "Kurnool"]
    assert [link.parent_share for link in links] == [pytest.approx(1)]


@pytest.mark.parametrize(
    ("districts", "year", "edition", "is_doubted"),
    [
        (ids(*COAST), 2020.5, NFHS_5, False),
        (ids(*COAST), None, NFHS_5, True),
        (ids(*COAST), 2024.5, LGD_2026, True),
        (ids(*COAST), 2026.5, LGD_2026, False),
        (ids(*COAST, "Palnadu"), None, LGD_2026, False),
        (ids("Telangana", "Warangal"), 2011.2, CENSUS_2011, False),
        (ids("Telangana", "Warangal"), 2026.5, LGD_2026, False),
        (ids("Bihar", "Patna", "Gaya"), 2024.5, NFHS_5, False),
        (whole(NFHS_5, AP), 2024.5, NFHS_5, False),
        (whole(LGD_2026, "Tamil Nadu"), 2021.5, LGD_2026, False),
        (LINEAGE.districts[CENSUS_2011], 2031.5, CENSUS_2011, False),
        (LINEAGE.districts[NFHS_5], None, NFHS_5, False),
        (
            LINEAGE.districts[NFHS_5] | ids("West Bengal", "Alipurduar", "Jhargram"),
            2019.8,
            NFHS_5,
            True,
        ),
    ],
)
def test_the_names_and_the_date_give_the_edition(districts, year, edition, is_doubted):
    finding = found(districts, year)
    assert (finding.editions[0], bool(finding.doubts)) == (edition, is_doubted)


def test_a_list_of_2022_is_doubted_where_it_lacks_a_later_district():
    districts = whole(LGD_2026, "Madhya Pradesh") - ids("Madhya Pradesh", "Maihar")
    assert found(districts, 2022.5).doubts.keys() == ids("Madhya Pradesh", "Satna")


def test_a_code_is_not_given_to_other_ground():
    (warangal,), (patna,) = ids("Telangana", "Warangal"), ids("Bihar", "Patna")
    today, then = (
        area_codes([(warangal, edition), (patna, edition)], LINEAGE)
        for edition in (LGD_2026, CENSUS_2011)
    )
    assert (today[warangal], then[warangal]) == ({"lgd_code": 522}, {"census2011_code": 540})
    assert (
        today[patna] == then[patna] == {"census2011_code": 230, "nfhs5_code": 230, "lgd_code": 212}
    )


def test_a_users_own_edition_of_todays_districts_keeps_its_meaning():
    first = own_lineage(("Guntur", "Guntur"), ("Palnadu", "Guntur"), edition="z")
    second = own_lineage(("Palnadu", "Palnadu"), ("Gurazala", "Palnadu"), edition="a")
    lineage = extended(PLACES, [second, first])
    parents = {step.edition.name: step.parent_edition.name for step in lineage.steps}
    assert (parents["z"], parents["a"]) == ("nfhs5", "z")
    finding = found(whole(NFHS_5, AP) | ids(AP, "Palnadu"), 2024.5, lineage)
    assert finding == editions.Finding([Edition(INDIA, "z")])


def test_a_lineage_follows_todays_edition_if_no_other_has_its_parents():
    lineage = extended(PLACES, [own_lineage(("Palnadu", "Palnadu"), ("Gurazala", "Palnadu"))])
    assert lineage.steps[-1].parent_edition == LGD_2026


def test_a_users_edition_may_have_the_built_in_name():
    step = own_lineage(("Guntur", "Guntur"), ("Tenali", "Guntur"), edition="LGD 2026")
    districts = extended(PLACES, [step]).districts
    assert districts[LGD_2026] == districts[NFHS_5] | ids(AP, "Tenali")


def test_todays_list_and_map_load(tmp_path):
    rows = read_csv(shared("lgd/districts_2026.csv"))
    names = ("State Name (In English)", "District Name(In English)")
    table = [{name: row[name] for name in names} | {"TFR": 2.1} for row in rows]
    warehouse = Warehouse(tmp_path)
    loaded = warehouse.load("estimates", table, "--period", "2025")
    assert "fit lgd2026;" in loaded
    assert "doubt" not in loaded
    coded = [row["lgd_code"] for row in warehouse.rows("areas", level="district")]
    assert sorted(coded) == sorted(int(row["District Code"]) for row in rows)
    drawn = warehouse.load("boundaries", shared("lgd/districts_785.geojson"))
    spare = " ".join(drawn.split()).partition("lgd2026 does not have: ")[2].partition(".")[0]
    assert spare.count("Rajasthan") == 50 - 41
    assert "Mirpur" in spare
