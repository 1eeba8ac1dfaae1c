import pytest

from tests.support import Warehouse, read_csv, shared


def values(warehouse, *key, **filters):
    rows = warehouse.rows("indicators", **filters)
    key = key or ("indicator",)
    return {tuple(r[k] for k in key) if key[1:] else r[key[0]]: r["value"] for r in rows}


@pytest.mark.parametrize(
    "table",
    [
        'state,tfr,pop_under15,Any method (%),sex_ratio,Stunted (%)\nS,2.4,31.5,60,"1,027",0.5\n',
        "state;TFR;Population below age 15 years (%);any_method;Sex ratio;stunted\n"
        "S;2,4;31,5;60,0;1027;0,5%\n",
        "state,indicator,value\nS,Total fertility rate (children per woman),2.4\n"
        "S,2. Population below age 15 years (%),31.5\nS,Any method6 (%),60\n"
        "S,sex_ratio,1027\nS,Stunted (%),0.5\n",
        "state,variable,unit,value\nS,tfr,,2.4\nS,pop_under15,%,31.5\nS,cpr,%,60\n"
        "S,sex_ratio,,1027\nS,stunted,percent,0.5\n",
    ],
)
def test_long_and_wide_sheets_give_the_same_rows(warehouse, table):
    warehouse.load("indicators", table)
    shares = {"pop_under15": 0.315, "contraceptive_use": 0.6, "stunted": 0.005}
    assert values(warehouse, method="published", caution=None) == {
        "tfr": 2.4,
        "sex_ratio": 1027,
        **shares,
    }


def test_a_header_of_two_rows(warehouse):
    table = "State,TFR,,Stunted (%),\n,NFHS-5,NFHS-4,NFHS-5,NFHS-4\nBihar,3.0,3.4,42.9,48.3\n"
    warehouse.load("indicators", table)
    assert values(warehouse, "indicator", "period") == {
        ("tfr", "2019-21"): 3.0,
        ("tfr", "2015-16"): 3.4,
        ("stunted", "2019-21"): 0.429,
        ("stunted", "2015-16"): 0.483,
    }


def test_suffixes_are_rounds_only_where_the_file_says_nfhs(warehouse):
    table = "state,pill_5,pill_4,age_0_4\nS,5,4,900\n"
    warehouse.load("indicators", table, "--period", 2020, dataset="nfhs")
    warehouse.load("indicators", table, dataset="other")
    assert values(warehouse, "indicator", "period", dataset="nfhs") == {
        ("pill", "2019-21"): 0.05,
        ("pill", "2015-16"): 0.04,
        ("age_0_4", "2020"): 900,
    }
    assert set(values(warehouse, dataset="other")) == {"pill_5", "pill_4", "age_0_4"}


def test_a_doubt_stays_with_its_own_figure(warehouse):
    table = "state,pill,condom,iud,unmet_need,anaemia,growth (%)\nS,(5.1),-7.5,0.4,12,40.5,-2\n"
    assert "--unit anaemia=percent" in warehouse.load("indicators", table)
    rows = {row["indicator"]: row for row in warehouse.rows("indicators")}
    for name, value, doubt in [
        ("pill", 0.051, "printed as (5.1)"),
        ("condom", 0.075, "in brackets"),
        ("iud", 0.004, "read as a percentage"),
        ("anaemia", 40.5, "unit is not stated"),
    ]:
        assert rows[name]["value"] == value
        assert doubt in rows[name]["caution"]
    assert rows["unmet_need"]["caution"] is None


def test_options_name_an_indicator_and_its_unit(warehouse):
    options = ["--column", "pop_under15=Kids", "--unit", "anaemia=percent", "--ignore", "x"]
    warehouse.load(
        "indicators", "state,Kids,anaemia,x,pill\nS,0.3,40,1,0.02\nT,0.2,,,0.1\n", *options
    )
    expected = {"pop_under15": 0.3, "anaemia": 0.4, "pill": 0.02}
    assert values(warehouse, state="S", caution=None) == expected


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("state,tfr\nS,24\n", [], "row 2, column tfr, value '24'"),
        ("state,tfr\nGoa,high\n", [], "this is no number"),
        ("state,pop_under15\nS,31\nT,0.3\n", [], "row 3, column pop_under15"),
        ("state,Any method (%)\nS,0.6\n", [], "--unit contraceptive_use=percent"),
        ("state,indicator,value\nS,tfr,2\nS,TFR,3\n", [], "duplicate"),
        ("state,indicator,total,2005-06\nS,tfr,2,3\n", [], "--period"),
        ("state,2011,2012\nS,2,3\n", [], "--indicator"),
        ("state,remark\nGoa,none\n", [], "no column holds"),
        ("state,tfr\nS,2\n", ["--unit", "tfrr=percent"], "no indicator 'tfrr'"),
        ("state,tfr\nS,2\n", ["--column", "pill=Oral"], "Correct --column"),
        ("state,tfr\nS,2\n", ["--years-before", 3], "--period"),
        ("state,year,tfr\nS,2011,2\n", ["--caution", "2012=provisional"], "periods: 2011"),
    ],
)
def test_refusals(warehouse, table, options, message):
    assert message in warehouse.reject("indicators", table, *options)


def test_refresh_reads_a_changed_sheet_and_refuses_a_cut_one(warehouse):
    warehouse.load("indicators", "state,tfr\nS,2\nT,3\n", "--caution", "draft")
    warehouse.file("d_indicators.csv", "state,tfr\nS,2.5\nT,3\n")
    warehouse.run("refresh")
    assert values(warehouse, "state", caution="draft") == {"S": 2.5, "T": 3}
    warehouse.file("d_indicators.csv", "state,tfr\nS,2.5\n")
    assert "--allow-shrink" in warehouse.run("refresh", status=1).stderr


def test_two_state_sheets_give_four_rounds(tmp_path):
    warehouse = Warehouse(tmp_path)
    files = [shared(f"open/nfhs{n}_state_factsheets.csv") for n in (4, 6)]
    options = ["--period", "2015-16", "--years-before", 3, "--caution", "NFHS-6=provisional"]
    warehouse.run("load", "indicators", *files, "--dataset", "nfhs", *options)
    bihar = """
        select period, reference_year, years_before, value, caution from source.indicators
        where state = 'Bihar' and subgroup = 'all' and indicator = ? order by period
    """
    assert [tuple(row.values()) for row in warehouse.sql(bihar, "tfr")] == [
        ("2005-06", 2004.5, 3, 4.0, None),
        ("2015-16", 2014.5, 3, 3.4, None),
        ("2019-21", 2019.0, 3, 3.0, None),
        ("2023-24", 2022.5, 3, 2.7, "provisional"),
    ]
    young = warehouse.sql(bihar, "pop_under15")[2]
    assert (young["reference_year"], young["years_before"], young["value"]) == (2020.5, None, 0.364)


def test_the_district_sheet_gives_both_rounds(warehouse):
    path = shared("open/nfhs5_district_factsheets.csv")
    warehouse.load("indicators", path)
    printed = {
        (row["state"], row["district"], period): float(row[column]) / 100
        for row in read_csv(path)
        for column, period in (("pop_under15_5", "2019-21"), ("pop_under15_4", "2015-16"))
        if row[column]
    }
    found = values(warehouse, "state", "district", "period", indicator="pop_under15")
    assert found == pytest.approx(printed)
    few = warehouse.rows("indicators", caution="based on 25 49 cases")
    lists = [row["based_on_25_49_cases"] for row in read_csv(path)]
    assert len(few) == sum(len(text.split(";")) for text in lists if text)


def test_a_heading_is_no_part_of_a_name_unless_it_narrows_the_indicator(warehouse):
    table = "State,Values,,Muslim\n,TFR,Any method (%),TFR\nBihar,3.0,55.8,3.6\n"
    warehouse.load("indicators", table)
    assert values(warehouse) == {"tfr": 3.0, "contraceptive_use": 0.558, "muslim_tfr": 3.6}
