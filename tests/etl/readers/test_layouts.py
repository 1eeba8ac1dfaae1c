"""Headers of several rows, years across the columns, and the exports of the usual sources.

The exports' headers and labels follow real files. Their figures are made up.
"""

import gzip

import pytest

from tests.support import AGES, read_csv, shared
from tests.workbooks import FORMATS, Tab, workbook
from warehouse.errors import FertilityError

AGE_TITLES, RATES = ",".join(AGES), [100, 200, 150, 80, 40, 10, 2]
RATE_CELLS, PER_WOMAN = ",".join(map(str, RATES)), [rate / 1000 for rate in RATES]
BY_RESIDENCE = "Bihar=3, Bihar rural=3.1, Bihar urban=2.4"
BY_YEAR = "Bihar 2011=3.6, Bihar 2012=3.5"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("State,TFR,, / ,Total,Rural,Urban / Bihar,3,3.1,2.4", BY_RESIDENCE),
        (",,TFR, / State,Total,Rural,Urban / Bihar,3,3.1,2.4", BY_RESIDENCE),
        ("State,TFR,TFR,TFR / State,T,R,U / (1),(2),(3),(4) / Bihar,3,3.1,2.4", BY_RESIDENCE),
        (
            "State,Total,,Rural,,Urban, / ,TFR,CBR,TFR,CBR,TFR,CBR / Bihar,3,9,3.1,9,2.4,9",
            BY_RESIDENCE,
        ),
        ("State,IMR,,,TFR,, / ,T,R,U,T,R,U / Bihar,40,45,30,3,3.1,2.4", BY_RESIDENCE),
        ("State,TFR (Total),Rural TFR,tfr_urban / Bihar,3,3.1,2.4", BY_RESIDENCE),
        ("Total fertility rates / State,Total,Rural,Urban / Bihar,3,3.1,2.4", BY_RESIDENCE),
        ("State,Indicator,Total,Rural,Urban / Bihar,IMR,4,4,4 / ,TFR,3,3.1,2.4", BY_RESIDENCE),
        ("State,TFR, / ,2011,2012 / Bihar,3.6,3.5", BY_YEAR),
        ("State,Sex ratio,,,TFR, / ,1991,2001,2021,2011,2012 / Bihar,9,9,9,3.6,3.5", BY_YEAR),
        ("State,TFR 2011,TFR (2012) / Bihar,3.6,3.5", BY_YEAR),
        ("Table 9: Total Fertility Rate / S.No.,State,2011,2012 / 1,Bihar,3.6,3.5", BY_YEAR),
        ("TFR by state / State,Year, / ,2011,2012 / Bihar,3.6,3.5", BY_YEAR),
        ("State,TFR, / ,Estimate,SE / Bihar,3,0.1", "Bihar=3"),
        ("State,Total fertility rate1 (3 years preceding the survey) / Bihar,3", "Bihar=3"),
        ("TFR,2011,2012 / Bihar,3.6,3.5", BY_YEAR),
        ("TFR / State,2011,2012 / State,2011,2012 / Bihar,3.6,3.5", BY_YEAR),
        ("State,Measure,2011,2012,2013 / Bihar,TFR,3.6,3.5, / Bihar,CBR,27,28,", BY_YEAR),
        ("State,Year,Indicator,Value / Bihar,2011,TFR,3.6 / Bihar,2012,TFR,3.5", BY_YEAR),
        ("State,tfr_nfhs5,tfr_nfhs4 / Bihar,3,3.4", "Bihar nfhs5=3, Bihar nfhs4=3.4"),
        (
            "State,TFR,,, / ,2011,,2012, / ,Rural,Urban,Rural,Urban / Bihar,3.7,2.6,3.6,2.5",
            "Bihar rural 2011=3.7, Bihar urban 2011=2.6, "
            "Bihar rural 2012=3.6, Bihar urban 2012=2.5",
        ),
        (
            "TFR / State,,2011,,,2012, / ,T,R,U,T,R,U / Goa,1,2,3,4,5,6",
            "Goa 2011=1, Goa rural 2011=2, Goa urban 2011=3, "
            "Goa 2012=4, Goa rural 2012=5, Goa urban 2012=6",
        ),
        (
            "TFR / State/District,2011,2012 / Bihar,, / Patna,3,2 / Gaya,NA,4",
            "Bihar/Patna 2011=3, Bihar/Patna 2012=2, Bihar/Gaya 2011=, Bihar/Gaya 2012=4",
        ),
        ("TFR / State,2011,2012 / Rural,, / Goa,2,1", "Goa rural 2011=2, Goa rural 2012=1"),
        ("State/,Total fertility / Union Territory,rate / Bihar,3", "Bihar=3"),
        ("State,Total Fertility Rate (children per woman)¹ / Bihar,3", "Bihar=3"),
        ("State,TFR,TFR (wanted),TFR 2011 / Bihar,3,2,4", "Bihar=3"),
        ("State       TFR / Uttar Pradesh   2.4 / Bihar       3", "Uttar Pradesh=2.4, Bihar=3"),
        (
            "S.No.,State Code,State Name (In English),District Code,District Name (In English),"
            "District Name (In Local),Census 2011 Code,TFR / 1,10,Bihar,212,Patna,पटना,230,2.6",
            "Bihar/Patna=2.6",
        ),
        (
            "State Name,District Code,District Name,District Name,TFR / "
            "(In English),,(In English),(In Local), / Bihar,212,Patna,पटना,2.6",
            "Bihar/Patna=2.6",
        ),
    ],
)
@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_layouts(reading, table, expected, format):
    found = reading(table if format == "csv" or "," not in table else workbook(table))
    assert found.short() == expected
    assert not any(found.cautions)


@pytest.mark.parametrize("format", FORMATS)
def test_a_merged_title_covers_its_own_columns_only(reading, format):
    rows = "State,Rural,, / ,TFR,CBR,TFR / Bihar,3.1,27,3"
    found = reading(workbook(Tab(rows, merges=[(0, 1, 0, 0), (0, 0, 1, 2)]), format=format))
    assert found.rows("subgroup", "tfr", "cbr") == [("rural", 3.1, 27), ("all", 3, None)]


def test_years_with_no_indicator_are_read_as_tfr_with_a_caution(reading):
    table = "State,2011,2012* / Bihar,3.6,3.5"
    found = reading(table)
    assert found.short() == BY_YEAR
    assert all("read as tfr" in caution for caution in found.cautions)
    assert reading(table, indicator="tfr").cautions == [None, "the period is printed as 2012*"]
    assert reading(table, "mortality", indicator="U5MR").frame["q5"][0] == pytest.approx(0.0036)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ("Infant mortality rate / State,2011,2012 / Goa,11,10", {}, "--indicator tfr"),
        ("Crude birth rate / State,2011,2012 / Goa,11,10", {}, "lacks tfr"),
        ("State,2011,2012 / Goa,11,10", {"name": "imr.csv"}, "--indicator tfr"),
        ("State,2011,2012 / Goa,61,60", {"kind": "mortality"}, "--indicator q5"),
        ("State,2011 / Goa,1", {"indicator": "state"}, "--indicator one of: tfr"),
        ("Location,Time,TFR / Europe,2020,1.5 / World,2020,2.3", {}, "--country"),
        ("State,IMR, / ,2011,2012 / Goa,11,10", {}, "does not name figures that estimates reads"),
        ("State,TFR, / ,Hindu,Muslim / Goa,1,2", {}, "row 2: the header seems to go on"),
        ("State,TFR,, / ,Total,Rural,Rural / Goa,1,2,3", {}, "rows 1-2.*both mean tfr"),
        ("State,TFR, / ,2011,2012 / Goa,1,x", {}, "row 3, column TFR 2012, value 'x'"),
        (
            "TFR / State,2011,2012 / Goa,1,2 / State,2013,2014 / Goa,1,2",
            {},
            "row 4: a second table",
        ),
        ("State,Indicator,Value / Goa,CBR,9 / Goa,TFR,x", {}, "row 3, column TFR, value 'x'"),
        ("State,Indicator,Value / Goa,CBR,9", {}, "no figures for tfr"),
        ("State,Indicator,Value / Goa,IMR,9", {}, "(?s)no rows that estimates reads.*IMR"),
        ("State,Indicator,Value / Goa,TFR,1 / Goa,TFR,2", {}, "row 3.*duplicate"),
        (f"State,{AGE_TITLES} / Goa,{RATE_CELLS}", {"kind": "rates"}, "--basis"),
    ],
)
def test_the_true_cause_of_a_refusal(reading, table, options, cause):
    with pytest.raises(FertilityError, match=cause):
        reading(table, **options)


@pytest.mark.parametrize(
    ("title", "options", "basis", "is_doubtful"),
    [
        ("Age-specific rates", {}, "all-women", True),
        ("Age-specific rates", {"basis": "marital"}, "marital", False),
        ("Age-specific fertility rates (per 1000 women)", {}, "all-women", False),
        ("Age-specific marital fertility rates", {}, "marital", False),
    ],
)
def test_a_title_over_the_ages(reading, title, options, basis, is_doubtful):
    table = f"State,Year,{title},,,,,,,TFR / ,,{AGE_TITLES}, / Bihar,2011,{RATE_CELLS},2.9"
    found = reading(table, "rates", **options)
    assert set(found.rows("state", "period", "basis")) == {("Bihar", "2011", basis)}
    assert found.frame["rate"].to_list() == pytest.approx(PER_WOMAN)
    assert all(found.cautions) == is_doubtful


def test_rates_by_age_under_residences(reading):
    lines = [f"{'Bihar' * (not n)},{age},{RATES[n]},{RATES[n] / 2}" for n, age in enumerate(AGES)]
    found = reading(" / ".join(["State,Age,ASFR,", ",,Rural,Urban", *lines, ",TFR,3,1"]), "rates")
    urban = found.frame.filter(state="Bihar", subgroup="urban")["rate"]
    assert urban.to_list() == pytest.approx([rate / 2 for rate in PER_WOMAN])


def test_a_census_with_sexes_down_and_ages_across(reading):
    found = reading("State,Sex,0-4,15-49 / Goa,Male,50,400 / ,Female,48,410", "census")
    assert found.rows("state", "age_end", "males", "females") == [
        ("Goa", 4, 50, 48),
        ("Goa", 49, 400, 410),
    ]


def test_the_official_nfhs5_workbook(reading):
    path = shared("official/NFHS_5_Factsheets_Data.xls")
    found = reading(path)
    assert (found.frame.height, found.frame["tfr"].count()) == (111, 110)
    assert found.frame.drop_nulls("caution").select("state", "subgroup", "tfr").rows() == [
        ("Chandigarh", "rural", None)
    ]
    assert found.rows("subgroup", "tfr")[:3] == [("urban", 1.63), ("rural", 2.14), ("all", 1.99)]
    # The printed fact sheets show Goa's under-five mortality as (10.6).
    goa = reading(path, "mortality").frame.filter(state="Goa", subgroup="all")
    assert goa["q5"][0] == pytest.approx(0.0106)
    assert "(10.6)" in goa["caution"][0]


def test_the_sample_registration_systems_years(reading):
    path = shared("official/srs_state_tfr.csv")
    printed = {
        (row["state"], year): float(rate)
        for row in read_csv(path)
        for year, rate in row.items()
        if year != "state" and rate
    }
    rows = reading(path).rows("state", "period", "tfr")
    assert {(state or "India", year): rate for state, year, rate in rows} == printed


STATCOMPILER = """,,,
,,,
Country,Survey,Characteristic,Total fertility rate 15-49
India,2019-21 DHS,Total,2
India,2019-21 DHS,Residence : Urban,1.6
India,2019-21 DHS,Wealth quintile : Lowest,2.6
India,2019-21 DHS,States : Bihar (L1),3
India,2019-21 DHS,States : Goa (L1),1.3
India,2019-21 DHS,Districts : Patna (L2),2.6
Kenya,2022 DHS,Region : Coast,3.7
Kenya,2022 DHS,Region : ..Mombasa,2.9
Kenya,2022 DHS,Region : Nairobi,2.6
Malawi,2015-16 DHS,Region : Northern,4.2
Malawi,2015-16 DHS,Region : Southern,4.6
Malawi,2015-16 DHS,Region : ..Chitipa,4.5
,,,
Total fertility rate 15-49,Total fertility rate for the three years preceding the survey,,
"ICF, 2015. The DHS Program STATcompiler. Funded by USAID. February 21 2024",,,
"""


def test_statcompilers_table(reading):
    with pytest.raises(FertilityError, match=r"3 countries: India; Kenya; Malawi.*--country"):
        reading(STATCOMPILER)
    with pytest.raises(FertilityError, match="perhaps Kenya"):
        reading(STATCOMPILER, country="Kenia")
    india = reading(STATCOMPILER, country="india")
    assert india.short().replace(" 2019-21", "") == (
        "country=2, country urban=1.6, Bihar=3, Goa=1.3, Bihar/Patna=2.6"
    )
    assert "Wealth quintile" in india.notes
    assert not any(india.cautions)
    kenya = reading(STATCOMPILER, country="Kenya")
    assert kenya.short() == "Coast 2022=3.7, Coast/Mombasa 2022=2.9, Nairobi 2022=2.6"
    # Chitipa is in the Northern region, but the export lists all the regions first.
    malawi = reading(STATCOMPILER, country="Malawi")
    assert malawi.short() == "Northern 2015-16=4.2, Southern 2015-16=4.6"
    assert "Chitipa" in malawi.notes


def test_statcompilers_rates_as_a_table_and_as_a_database(reading):
    titles = [f"Age specific fertility rate: {age}" for age in AGES]
    table = f"Country,Survey,{','.join(titles)} / Nepal,2022 DHS,{RATE_CELLS}"
    header = "Country Code,Country Name,Survey Year,Survey Name,Indicator,By Variable,"
    database = [f"{header}Characteristic Category,Characteristic Label,Value".split(",")]
    for title, rate in zip([*titles, "General fertility rate"], [*RATES, 70], strict=True):
        database.append(["NP", "Nepal", 2022, "2022 DHS", title, "", "Total", "Total", rate])
    database += [[], [titles[0], "Births in the three years before the survey per 1,000 women"]]
    for content in (table, workbook(database)):
        found = reading(content, "rates")
        assert found.frame["rate"].to_list() == pytest.approx(PER_WOMAN)
        assert set(found.rows("level", "period", "basis")) == {("country", "2022", "all-women")}
        assert found.loaded.stated_options == {"country": "Nepal"}


WPP = "SortOrder,LocID,Notes,ISO3_code,LocTypeName,Location,VarID,Variant,Time"
WORLD, INDIA = "1,900,,,World,World,2,Medium", "9,356,,IND,Country/Area,India,2,Medium"
SWEDEN = "7,752,,SWE,Country/Area,Sweden,2,Medium"


def test_world_population_prospects_csv(reading):
    lines = [f"{WPP},TFR,CBR,LEx,Q5,Q1560Female", f"{WORLD},2023,2.25,16,73,37,110"]
    lines += [f"{INDIA},2023,1.98,16,72,28,140", f"{INDIA},2030,1.88,15,74,21,120"]
    lines += [f"{INDIA.replace('Medium', 'High')},2030,2.28,17,74,21,120"]
    content = gzip.compress("\n".join(lines).encode())
    with pytest.raises(FertilityError, match="--country"):
        reading(content)
    found = reading(content, name="WPP2024_Demographic_Indicators.csv.gz", country="IND")
    assert found.short() == "country 2023=1.98, country 2030=1.88"
    assert found.cautions == [None, "the variant Medium, a projection"]
    deaths = reading(content, "mortality", country="India")
    assert deaths.rows("q5", "q45_15", "life_expectancy")[0] == pytest.approx((0.028, 0.14, 72))


def test_world_population_prospects_by_age(reading):
    header = f"{WPP},MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan"
    lines = [
        f"{place},2020,2020.5,{age},{age[:2]},5,{rate},1,1"
        for place in (WORLD, SWEDEN)
        for age, rate in zip(["10-14", *AGES, "50-54"], [0.1, *RATES, 0], strict=True)
    ]
    rates = reading("\n".join([f"{header},ASFR,PASFR,Births", *lines]), "rates", country="SWE")
    assert rates.frame["rate"].to_list() == pytest.approx(PER_WOMAN)
    people = f"{header},PopMale,PopFemale / {SWEDEN},2020,2020.5,0-4,0,5,305.123,288.5"
    census = reading(f"{people} / {SWEDEN},2020,2020.5,15-49,15,35,2300.25,2180.75", "census")
    assert census.rows("males", "females")[0] == pytest.approx((305_123, 288_500))


def test_world_population_prospects_workbooks(reading):
    def sheet(name, title, columns, figures):
        place = ["Index", "Variant", "Region, subregion, country or area *", "Notes", "Type"]
        rows = [["United Nations"], ["Population Division"], [title], [], [*place, *columns]]
        rows.append([1, name, "Development groups", "", "Label/Separator", *["..."] * len(columns)])
        rows += [[2, name, area, "", "Country/Area", *figures] for area in ("China", "India")]
        return Tab(rows, name)

    def book(*parts):
        return workbook(sheet("Estimates", *parts), sheet("Medium variant", *parts))

    compact = book(
        "Indicators", ["Year", "Total Fertility Rate (live births per woman)"], [2020, 2]
    )
    found = reading(compact, country="India")
    assert (found.short(), found.cautions) == ("country 2020=2", [None])
    assert "not read: Medium variant" in found.notes
    periods = book(
        "File FERT/4: Total fertility by country", ["2010-2015", "2015-2020"], [2.4, 2.2]
    )
    assert (
        reading(periods, country="India").short() == "country 2010-2015=2.4, country 2015-2020=2.2"
    )
    singles = [rate + step for rate in RATES for step in (-1, 1, 0, -0.5, 0.5)]
    by_age = book("Age-specific fertility rates", ["Year", *range(15, 50)], [2020, *singles])
    assert reading(by_age, "rates", country="India").frame["rate"].to_list() == pytest.approx(
        PER_WOMAN
    )


def hfd(codes=("",), without=None):
    """Rates that rise by 0.001 a year from 0.015 at age 15."""
    title = (
        "Period fertility rates by calendar year and age (Lexis squares, age in completed years)"
    )
    lines = [title if codes[0] else f"Sweden, {title}", "Last modified: 14/11/2023"]
    lines.append("Code " * bool(codes[0]) + "Year    Age        ASFR")
    for code in codes:
        for age in ("12-", *range(13, 55), "55+"):
            rate = age / 1000 if age in range(15, 50) else 0
            lines += [f"{code:<8}2020    {age:<4}   {rate:.5f}"] * (age != without)
    return "\r\n".join(lines)


def test_the_human_fertility_database(reading):
    expected = [(age + 2) / 1000 for age in range(15, 50, 5)]
    own = reading(hfd(), "rates")
    assert own.frame["rate"].to_list() == pytest.approx(expected)
    assert (own.loaded.stated_options, any(own.cautions)) == ({"country": "Sweden"}, False)
    with pytest.raises(FertilityError, match="--country"):
        reading(hfd(("AUT", "DEUTNP")), "rates")
    for name in ("Germany", "DEUTNP"):
        picked = reading(hfd(("AUT", "DEUTNP")), "rates", country=name)
        assert picked.frame["rate"].to_list() == pytest.approx(expected)
    with pytest.raises(FertilityError, match="missing or repeated"):
        reading(hfd(without=22), "rates")
    with pytest.raises(FertilityError, match="no rows for Norway"):
        reading(hfd(), "rates", country="Norway")
    late = reading(hfd().replace("55+    0.00000", "55+    0.01120"), "rates")
    assert "add 1.0%" in late.cautions[0]
    totals = (
        "Sweden, Period total fertility rates\nLast modified\nYear  TFR  TFR40\n2020  1.67  1.6"
    )
    assert reading(totals).short() == "country 2020=1.67"
