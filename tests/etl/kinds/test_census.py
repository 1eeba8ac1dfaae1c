import re
import statistics

import openpyxl
import pytest

from tests.support import PUBLISHED, Warehouse, read_csv, shared


def tidy(district="A", children=100, state="S", **extra):
    """100 of each sex in every adult group, and 80 of the women from 15 married."""
    return [
        {
            "state": state,
            "district": district,
            "age_group": f"{age}-{age + 4}" if age < 80 else "80+",
            "males": children if age < 10 else 100,
            "females": children if age < 10 else 100,
            "married_females": 80 * (age >= 15),
        }
        | extra
        for age in range(0, 85, 5)
    ]


def test_child_woman_and_the_ratio_methods(warehouse):
    assert "load mortality" in warehouse.load("census", tidy(children=150), "--date", "2011-03-01")
    rows = {row["method"]: row for row in warehouse.rows("estimates", district="A")}
    assert set(rows) == {"child_woman", "itfr", "xtfr"}
    expected = {"cbr": 60e3 / 3600, "gfr": 75, "tfr": 2.625, "grr": 2.625 / 2.05, "gmfr": 93.75}
    assert {name: rows["child_woman"][name] for name in expected} == pytest.approx(expected)
    assert rows["child_woman"]["tmfr"] == pytest.approx(3.75)
    assert rows["child_woman"]["reference_year"] == pytest.approx(2006.16, abs=0.005)
    assert rows["itfr"]["tfr"] == pytest.approx(3)
    assert rows["xtfr"]["tfr"] == pytest.approx((10.65 - 12.55 * 2 / 7) * 3 / 7)


def test_the_constants_are_adjustable(warehouse):
    warehouse.load(
        "census", tidy(), "--tfr-years", 40, "--tmfr-years", 32, "--sex-ratio-at-birth", 1
    )
    row = warehouse.one("estimates", method="child_woman", district="A")
    assert (row["tfr"], row["tmfr"], row["grr"]) == pytest.approx((2, 2, 1))


def test_mortality_is_inherited_and_may_come_later(warehouse):
    warehouse.load("census", tidy("A") + tidy("B") + tidy("C", state="T"), "--date", 2011)
    warehouse.load("mortality", "state,district,u5mr,e0\nIndia,,40,75\nS,,80,55\nS,A,120,\n")
    plus = {
        r["district"]: r["tfr"]
        for r in warehouse.rows("estimates", method="itfr_plus", level="district")
    }
    assert plus == pytest.approx({"A": 2 / 0.91, "B": 2 / 0.94, "C": 2 / 0.97})
    rele = {
        r["district"]: r["tfr"]
        for r in warehouse.rows("estimates", method="rele", level="district")
    }
    midway = (-0.0059 - 0.0182) / 2 + (3.8589 + 3.6628) / 2 * 2 / 7
    held = -0.0309 + 3.4829 * 2 / 7
    assert rele == pytest.approx({"A": 2.05 * midway, "B": 2.05 * midway, "C": 2.05 * held})
    series = warehouse.rows("estimates", method="reverse_survival", district="A")
    assert [row["period"] for row in series] == ["1996-01", "2001-06", "2006-11"]
    warehouse.run("remove", "d", "--kind", "mortality")
    assert not warehouse.rows("estimates", method="reverse_survival")


def test_mortality_by_period_and_from_another_dataset(warehouse):
    table = "period,q5\n1990-94,0.2\n2006-10,0.04\n2015,0.01\n"
    warehouse.load("mortality", table, dataset="deaths")
    warehouse.load("census", tidy(), "--date", "2011-01-01", "--mortality", "deaths")
    assert warehouse.one("estimates", method="itfr_plus", district="A")["tfr"] == pytest.approx(
        2 / 0.97
    )


def test_mortality_in_mixed_units_is_rejected(warehouse):
    message = warehouse.reject("mortality", "state,q5\nA,0.05\nB,0.06\nC,48\n")
    assert "row 4, column q5, value '48': the file mixes units" in message


def test_without_deaths_a_stationary_population_gives_its_own_tfr(warehouse):
    warehouse.load("mortality", "q5\n0\n")
    warehouse.load("census", tidy(), "--date", 2011)
    series = warehouse.rows("estimates", method="reverse_survival", district="A")
    assert [row["tfr"] for row in series] == pytest.approx([2, 2, 2])


def test_an_area_with_no_population_is_null(warehouse):
    warehouse.load("mortality", "q5,e0\n0.05,60\n")
    empty = tidy("B", males=0, females=0, married_females=0)
    warehouse.load("census", tidy() + empty, "--date", 2011)
    rows = warehouse.rows("estimates", district="B")
    assert len(rows) == 9
    assert all(row["tfr"] is None and "no population" in row["caution"] for row in rows)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows[:5] + rows[6:], "25-29 of A (S) is missing"),
        (lambda rows: rows[1:], "0-4 of A (S) is missing"),
        (lambda rows: rows[:-1] + tidy("B"), "80+ of A (S) is missing"),
        (lambda rows: [*rows, rows[3] | {"age_group": "15-24"}], "overlaps"),
        (lambda rows: [*rows, rows[3]], "overlaps"),
        (lambda rows: [rows[0] | {"married_females": 101}, *rows[1:]], "cannot outnumber"),
    ],
)
def test_broken_age_groups_are_rejected(warehouse, change, cause):
    message = warehouse.reject("census", change(tidy()))
    assert cause in message
    assert "d_census.csv, row" in message


def workbook(folder, name, title="C-14 POPULATION IN FIVE YEAR AGE-GROUP", blocks=None, urban=40):
    """A small table laid out as the Census of India's are."""
    book = openpyxl.Workbook()
    labels = [
        cell for label in blocks or ("Total", "Rural", "Urban") for cell in (label, None, None)
    ]
    for row in (
        [],
        [None, None, title],
        ["Table", "State", "Distt.", "Area Name", "Age-group", *labels],
        ["Name", "Code", "Code", None, None, *["Persons", "Males", "Females"] * 3],
        [None, None, None, None, *range(1, 11)],
    ):
        book.active.append(row)
    areas = (("000", "State - GOA (30)", 1), ("585", "District - North Goa (01)", 1))
    for code, area, filled in (*areas, ("586", "District - South Goa (02)", 0)):
        for age in (row["age_group"] for row in tidy()):
            counts = [200, 100, 100, 120, 60, 60, 2 * urban, urban, urban] if filled else []
            book.active.append(["C4114", "30", code, area, age, *counts])
    book.save(folder / name)
    return folder / name


def test_an_edition_for_a_population_group(warehouse):
    path = workbook(warehouse.folder, "any name.xls", "C-14 POPULATION (FOR SCHEDULED TRIBES)")
    assert "Scheduled Tribes" in warehouse.load("census", path)
    north = warehouse.one("estimates", method="itfr", district="North Goa", subgroup="rural")
    assert (north["tfr"], north["period"]) == (pytest.approx(2), "2006-11")
    assert "Scheduled Tribes only" in north["caution"]
    assert {row["tfr"] for row in warehouse.rows("estimates", district="South Goa")} == {None}
    other = workbook(warehouse.folder, "other.xlsx", "C-14 POPULATION (FOR SCHEDULED CASTES)")
    assert "different population groups" in warehouse.reject("census", path, other)


def test_parts_that_do_not_add_up_are_reported(warehouse):
    message = warehouse.load("census", workbook(warehouse.folder, "a.xlsx", urban=41))
    assert re.search("Rural and urban do not add up.*North Goa", message)
    row = warehouse.one("estimates", method="itfr", district="North Goa", subgroup="all")
    assert "do not add up" in row["caution"]
    assert "districts do not add up" in warehouse.load("census", tidy() + tidy("Total", 99))


def test_another_table_a_damaged_file_and_a_conflict_are_refused(warehouse):
    other = workbook(warehouse.folder, "c15.xlsx", "C-15 RELIGION", ("Total", "Hindu", "Muslim"))
    assert "c15.xlsx is another census table (C-15" in warehouse.reject("census", other)
    good = workbook(warehouse.folder, "good.xlsx")
    cut = warehouse.file("cut.xlsx", good.read_bytes()[:-200])
    assert "cut.xlsx cannot be read" in warehouse.reject("census", good, cut)
    revised = workbook(warehouse.folder, "revised.xlsx", urban=41)
    assert "differ from those in" in warehouse.reject("census", good, revised)


@pytest.fixture(scope="module")
def india(tmp_path_factory):
    built = Warehouse(tmp_path_factory.mktemp("census"))
    built.load("estimates", PUBLISHED / "child_woman_2011_estimates.csv", dataset="paper")
    rates = read_csv(shared("official/nfhs_state_rates.csv"))
    deaths = [{"state": row["state"], "u5mr": row["u5mr_nfhs4"]} for row in rates]
    built.load("mortality", [*deaths, {"state": "India", "u5mr": 50}])
    parts = [shared(f"census2011/{name}") for name in ("c02", "c13", "c14", "f01_states.csv")]
    built.notes = built.load("census", *parts)
    return built


class TestTheCensusOf2011:
    def test_every_printed_value_is_reproduced(self, india):
        pairs = india.sql(
            """
            select paper.level, paper.state, paper.subgroup,
                [paper.cbr, paper.tfr, paper.tmfr] printed, [ours.cbr, ours.tfr, ours.tmfr] ours
            from mart.estimates paper
            left join (from mart.estimates where method = 'child_woman') ours
                using (area_id, subgroup)
            where paper.dataset = 'paper' and paper.tfr is not null
                and (paper.level != 'state' or paper.state not in
                    ('TELANGANA STATE', 'ANDHRA PRADESH (New)'))
            """
        )
        assert 3 * sum(pair["level"] == "district" for pair in pairs) == 5724
        assert sum(pair["level"] != "district" for pair in pairs) == 3 * 36
        for pair in pairs:
            assert pair["ours"] == pytest.approx(pair["printed"], abs=0.05 + 1e-9), pair

    def test_every_district_matches_the_paper_and_adds_up(self, india):
        assert not india.rows("unshared_areas", level="district")
        assert "add up" not in india.notes
        assert "Sheets not read" not in india.notes

    def test_an_extract_of_another_table_is_passed_over_only_beside_workbooks(self, india):
        assert "f01_states.csv holds another census table" in india.notes
        assert "load parity" in india.reject("census", shared("census2011/f01_states.csv"))

    def test_2011_has_profiles(self, india):
        rows = india.rows("profiles", method="child_woman", level="district", subgroup="all")
        assert len(rows) == 640
        for row in rows:
            effects = row["marital_fertility_effect"] + row["marriage_effect"]
            assert effects == pytest.approx(row["tfr_gap"], abs=1e-12)
        assert india.run("table", 3).stdout.split()[-1] == "640"

    def test_heaping_feeds_the_caution(self, india):
        assert (
            india.one("age_heaping", level="country", subgroup="all", sex="both")["whipple"] > 1.25
        )
        row = india.one("estimates", level="country", subgroup="all", method="itfr")
        assert "age heaping" in row["caution"]

    def test_the_change_from_1997_to_2011_for_every_district(self, india):
        rows = india.sql(
            """
            from mart.determinant_changes
            where method = 'reverse_survival' and level = 'district' and subgroup = 'all'
                and earlier_period = '1996-97' and period = '2010-11'
            """
        )
        assert len(rows) == 640
        for row in rows:
            assert row["years_apart"] == pytest.approx(14)
            shares = [row[f"{factor}_share"] for factor in ("cm", "cc", "ca", "ci_tf")]
            assert sum(shares) == pytest.approx(100)


def test_reverse_survival_matches_fertestr_for_cambodia(warehouse):
    folder = shared("indirect/reverse_survival")
    children = read_csv(folder / "cambodia2008_children.csv")
    women = read_csv(folder / "cambodia2008_women.csv")
    counts = [{"age": r["age"], "males": r["children"], "females": 0} for r in children[:15]]
    counts += [
        {"age": f"{r['age_start']}-{int(r['age_start']) + 4}", "males": "", "females": r["women"]}
        for r in women[1:11]
    ]
    of_women = {row["age_start"]: row["lx_standard"] for row in women}
    of_children = {row["age"]: row["lx_standard"] for row in children}
    life_table = [
        {"age": age, "lx": of_children.get(age), "lx_female": of_women.get(age)}
        for age in of_children | of_women
    ]
    warehouse.load("mortality", folder / "cambodia2008_mortality.csv")
    options = ["--life-table", warehouse.file("lx.csv", life_table), "--date", 2008.169]
    warehouse.load("census", counts, *options, "--age-pattern", folder / "cambodia2008_women.csv")
    ours = warehouse.rows("estimates", method="reverse_survival")[::-1]
    peer = read_csv(folder / "cambodia2008_fertestr.csv")
    assert [r["tfr"] for r in ours] == pytest.approx([float(r["TFR"]) for r in peer], rel=0.001)
    assert [r["reference_year"] for r in ours] == pytest.approx([float(r["year"]) for r in peer])
    warehouse.file("lx.csv", "age,lx\n1,0.9\n5,0.95\n")
    assert "survivors must fall" in warehouse.run("refresh", status=1).stderr


def test_heaping_matches_demotools(warehouse):
    people = read_csv(shared("indirect/heaping/populations.csv"))
    warehouse.load(
        "census",
        [
            {"state": row["population"], "age": row["age"], "males": row["count"], "females": 0}
            for row in people
            if int(row["age"]) < 100
        ],
    )
    wanted = {("digits 0 and 5", "25", "60"), ("orig", "10", "89")}
    peer = read_csv(shared("indirect/heaping/demotools_expected.csv"))
    peer = [row for row in peer if (row["method"], row["age_min"], row["age_max"]) in wanted]
    assert len(peer) == 6
    for row in peer:
        ours = warehouse.one("age_heaping", state=row["population"], sex="male")
        assert ours[row["index"]] == pytest.approx(float(row["value"]), rel=1e-9)


def test_the_ratio_methods_have_their_stated_errors_against_the_un(warehouse):
    from benchmarks.census_accuracy import load_un_populations

    truth = load_un_populations(warehouse, shared("indirect/child_woman/wpp2019_populations.csv"))
    for method, stated in {"itfr": 6.5, "xtfr": 6.2, "itfr_plus": 3.6, "xtfr_plus": 2.8}.items():
        rows = warehouse.rows("estimates", method=method, level="state")
        errors = [abs(row["tfr"] / truth[row["state"]] - 1) for row in rows]
        assert 100 * statistics.median(errors) == pytest.approx(stated, abs=0.05)


def test_method_comparison(warehouse):
    ours, theirs = [2.0, 3.0, 4.5, 1.5], [2.2, 2.9, 4.0]
    for name, period, rates in (("a", 2011, ours), ("b", 2021, theirs)):
        rows = [{"state": "S", "district": f"D{n}", "tfr": tfr} for n, tfr in enumerate(rates)]
        warehouse.load("estimates", rows, "--period", period, dataset=name)
    row = warehouse.one("method_comparison", dataset="a")
    assert (row["areas"], row["bias"]) == (3, pytest.approx(0.4 / 3))
    assert row["mean_absolute_difference"] == pytest.approx(0.8 / 3)
    assert row["slope"] == pytest.approx(statistics.linear_regression(theirs, ours[:3]).slope)
    assert row["r_squared"] == pytest.approx(statistics.correlation(theirs, ours[:3]) ** 2)
    assert "boundary" in row["caution"]
