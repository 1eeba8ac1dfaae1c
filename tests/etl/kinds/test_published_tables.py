"""From the command line to the mart: marks, the dry run, censuses and maps as published."""

import io
import zipfile
from pathlib import Path

import pytest
import shapefile

from tests.support import AGES, Warehouse, shared
from tests.workbooks import Tab, workbook


def lines(header, rows):
    return "\n".join([header, *rows])


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    """In every kind, A has a marked figure and B has none."""
    built = Warehouse(tmp_path_factory.mktemp("marked"))
    areas = (("A", "*"), ("B", ""))

    def load(kind, header, row, *options, ages=("",)):
        rows = [row.format(s, m * (a == ages[-1]), a) for s, m in areas for a in ages]
        built.load(kind, lines(header, rows), *options)

    load("estimates", "state,tfr", "{},2.1{}")
    load("rates", "state,age,asfr", "{0},{2},0.1{1}", ages=AGES)
    counts = "state,age,women,married_women,ceb_married,ceb,births_last_year"
    load("parity", counts, "{0},{2},900{1},800,2000,2100,90", ages=AGES)
    load("determinants", "state,tfr,tmfr,cpr", "{},3,4,0.5{}")
    load("census", "state,age,males,females", "{0},{2},9000,9000{1}", ages=["0-4", *AGES])
    built.load("mortality", "state,u5mr\nA,50\nB,(40)")
    return built


class TestMarksReachTheMart:
    @pytest.mark.parametrize(
        ("view", "method"),
        [
            *(("estimates", m) for m in ("published", "schedule", "parity_p5", "pf_ratio", "itfr")),
            ("age_patterns", "schedule"),
            ("proximate_determinants", "bongaarts_original"),
        ],
    )
    def test_in_every_kind(self, marked, view, method):
        a, b = (marked.one(view, method=method, state=state)["caution"] or "" for state in "AB")
        assert "*" in a
        assert "printed" not in b

    def test_in_the_sums_and_the_methods_that_use_them(self, marked):
        for method in ("parity_p5", "itfr"):
            whole = marked.one("estimates", method=method, level="country")
            assert "sums 1 area(s) with a caution" in whole["caution"]
        assert (
            "u5mr is printed as (40) (in the mortality table)"
            in (marked.one("estimates", method="itfr_plus", state="B")["caution"])
        )

    def test_a_census_of_young_children_and_women_gives_the_ratios_only(self, marked):
        rates = {row["method"]: row["tfr"] for row in marked.rows("estimates", state="B")}
        assert rates["itfr"] == pytest.approx(7 * 18 / 63)
        assert rates["xtfr"] == pytest.approx((10.65 - 12.55 * 2 / 7) * 18 / 63)
        assert rates["child_woman"] is None


def test_a_marked_calibration_case_reaches_its_estimates(warehouse):
    cases = warehouse.file("cases.csv", "p4,p5,tmfr\n1,1,2*\n2,2,4\n3,3,6\n4,4,8.1")
    warehouse.run("calibrate", cases, "--name", "mine")
    warehouse.load("parity", "state,p4,p5,prop_married\nS,2,3,0.7", "--calibration", "mine")
    assert "calibrated on 1 case(s) with a caution" in warehouse.one("estimates")["caution"]


def test_a_gap_in_one_area_or_in_a_whole_population_is_still_refused(warehouse):
    header, short = "state,age,males,females", ["A,0-4,9,9", "A,15-49,,30"]
    uneven = lines(header, [*short, "B,0-4,9,9", "B,5-14,9,9", "B,15-49,,30"])
    assert "5-14 of A is missing" in warehouse.reject("census", uneven)
    assert "5-14 of A is missing" in warehouse.reject(
        "census", lines(header, [*short, "A,50+,9,9"])
    )


def test_the_dry_run_shows_how_a_table_was_understood(warehouse):
    rows = "Table 1 / Which,TFR,,% married,Sample / ,Total,Rural,, / Bihar,3,3.1,72.5,900"
    path = warehouse.file("a.xlsx", workbook(Tab("Read me", "Cover"), Tab(rows, "Rates")))
    shown = warehouse.run(
        "load", "estimates", path, "--dataset", "d", "--period", 2020, "--dry-run"
    )
    shown = " ".join(shown.stdout.split())
    for part in (
        "sheet Rates, rows 2-3",
        "A Which state, by its values",
        "C TFR Rural tfr (births per woman), rural",
        "D % married prop_married (percent)",
        "E Sample not read",
        "States (1): Bihar",
        "Periods (1): 2020",
        "0.725",
        "Sheets not read: Cover",
    ):
        assert part in shown
    assert not warehouse.path.exists()


def test_scheduled_castes_are_not_added_to_all_people(warehouse):
    everyone = shared("census2011/c02/DDW-1000C-02-fer3-MDDS.xls")
    castes = shared("census2011/c02_sc_st/DDW-3200C-02SC-fer3-MDDS.xls")
    message = warehouse.reject("census", everyone, castes)
    assert all(part in message for part in ("(all people)", "(Scheduled Castes)", "--dataset"))
    assert "Sheets not read" not in warehouse.load("census", castes)
    for level in ("state", "country"):
        row = warehouse.one("estimates", level=level, subgroup="all")
        assert "Scheduled Castes only" in row["caution"]


def single_ages_2001(males=100):
    blocks = [cell for name in ("Total", "Rural", "Urban") for cell in (name, "", "")]
    rows = [
        ["", "", "C-13 SINGLE YEAR AGE RETURNS BY RESIDENCE AND SEX"],
        ["Table", "State", "Distt.", "Tehsil", "Area Name", "Age", *blocks],
        ["Name", "Code", "Code", "Code", "", "", *["Persons", "Males", "Females"] * 3],
    ]
    for district, tehsil, name in (
        ("00", "0000", "State - GOA (30)"),
        ("01", "0000", "District - North Goa  01"),
        ("01", "0001", "Pernem 0001"),
    ):
        for age in (*range(100), "100+"):
            counts = [200, males, 100, 120, 60, 60, 80, 40, 40]
            rows.append(["C3713", "30", district, tehsil, name, age, *counts])
    return workbook(rows)


def test_the_census_of_2001(warehouse):
    broken = warehouse.file("broken.xlsx", single_ages_2001("#REF!"))
    assert "row 4, column total males, value '#REF!'" in warehouse.reject("census", broken)
    assert "sub-districts" in warehouse.load("census", warehouse.file("a.xls", single_ages_2001()))
    row = warehouse.one("estimates", method="itfr", level="district", subgroup="all")
    assert (row["district"], row["period"]) == ("North Goa", "1996-01")
    assert row["tfr"] == pytest.approx(7 * 1000 / 3500)


def zipped(maps, encoding="utf-8", cpg=None):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for stem, names in maps.items():
            shp, dbf = io.BytesIO(), io.BytesIO()
            with shapefile.Writer(shp=shp, dbf=dbf, encoding=encoding) as writer:
                writer.field("OTHREGNA", "C")
                writer.field("DHSREGEN", "C")
                for x, pair in enumerate(names):
                    writer.poly([[[x, 0], [x, 1], [x + 1, 1], [x + 1, 0], [x, 0]]])
                    writer.record(*pair)
            archive.writestr(f"shps/{stem}.shp", shp.getvalue())
            archive.writestr(f"shps/{stem}.dbf", dbf.getvalue())
            if cpg:
                archive.writestr(f"shps/{stem}.CPG", cpg)
    return content.getvalue()


def test_the_finest_map_of_a_zip_is_read(warehouse):
    states, districts = [("", "Bihar")], [("Bihar", "Patna"), ("Bihar", "Gaya")]
    maps = {"sdr_subnational_boundaries": states, "sdr_subnational_boundaries2": districts}
    message = warehouse.load("boundaries", warehouse.file("dhs.zip", zipped(maps)))
    assert "boundaries2.shp (2 polygons). Not read" in message
    assert {row["district"] for row in warehouse.rows("boundaries")} == {"Patna", "Gaya"}
    twins = warehouse.file("twins.zip", zipped({"a": districts, "b": districts}))
    assert "Zip only one" in warehouse.reject("boundaries", twins)


@pytest.mark.parametrize(
    ("cpg", "outcome"),
    [
        *((cpg, "Şanlıurfa") for cpg in ("1254", "ANSI 1254\r\n", "windows-1254", "88599")),
        ("UTF-8", "not utf-8 text"),
        ("Klingon", "unknown encoding"),
    ],
)
def test_a_maps_code_page_is_honoured(tmp_path, cpg, outcome):
    from etl.readers.shapes.polygons import features
    from warehouse.errors import FertilityError

    path = Path(tmp_path, "map.zip")
    path.write_bytes(zipped({"a": [("Urfa", "Şanlıurfa")]}, "cp1254", cpg))
    try:
        found = features(path, None, [])[0][0]["DHSREGEN"]
    except FertilityError as refusal:
        found = str(refusal)
    assert outcome in found
