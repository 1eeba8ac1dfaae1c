"""Published figures of surveys: their round, and the years before it that they describe."""

import pytest

from tests.support import shared
from warehouse.errors import FertilityError

BIHAR = "Bihar urban 2019-21=2.4, Bihar rural 2019-21=3.1, Bihar 2019-21=3"
NFHS4, NFHS5 = 2016.0, 2020.5  # the middles of 2015-16 and 2019-21
EXPORT = "Country Name,Survey Year,Indicator,By Variable,Characteristic Label,Value"
U5MR = "Nepal,2016,Under-five mortality rate"


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ("Indicator,Urban,Rural,Total,NFHS4,state / TFR,2.4,3.1,3,3.4,Bihar", "NFHS4"),
        ("TFR / State,Urban,Rural,Total,2015-16 / Bihar,2.4,3.1,3,3.4", "2015-16"),
        ("State,TFR urban,TFR rural,TFR total,TFR NFHS-4 / Bihar,2.4,3.1,3,3.4", "NFHS-4"),
        (
            "State,Indicator,Value / Bihar,TFR urban,2.4 / Bihar,TFR rural,3.1 / Bihar,TFR,3 / "
            "Bihar,TFR 2015-16,3.4",
            "2015-16",
        ),
    ],
)
def test_undated_columns_beside_the_last_rounds(reading, content, last):
    assert reading(content, period="2019-21").short() == f"{BIHAR}, Bihar {last}=3.4"
    with pytest.raises(FertilityError, match=r"(?i)urban' has no period.*--period.*--ignore"):
        reading(content)


def test_an_undated_column_of_another_figure_bars_nothing(reading):
    found = reading("State,TFR 2011,TFR 2012,CBR / Bihar,3.6,3.5,27")
    assert found.short() == "Bihar 2011=3.6, Bihar 2012=3.5"
    assert "not read: CBR" in found.notes


@pytest.mark.parametrize("options", [{}, {"period": "2019-21"}])
def test_serial_numbers_and_sums_are_no_undated_figures(reading, options):
    found = reading("state,number,indicator,nfhs6,nfhs5 / Bihar,18,TFR,2.7,3", **options)
    assert found.short() == "Bihar nfhs6=2.7, Bihar nfhs5=3"
    found = reading("TFR / State,2011,2012,Total / Bihar,3.6,3.5,7.1", **options)
    assert found.short() == "Bihar 2011=3.6, Bihar 2012=3.5"


def test_the_last_rounds_period_cannot_be_this_ones(reading):
    with pytest.raises(FertilityError, match="'Total' repeats another of 2015-16"):
        reading("State,Indicator,Total,NFHS4 / Bihar,TFR,3,3.4", period="2015-16")


@pytest.mark.parametrize(("kind", "column"), [("estimates", "tfr"), ("indicators", "value")])
@pytest.mark.parametrize(
    "titles",
    [
        "nfhs5_total,nfhs4_total",
        "NFHS_5_Total,NFHS_4_Total",
        "Total (NFHS-5),Total (NFHS-4)",
        "NFHS-V,NFHS-IV",
        "NFHS - 5,NFHS - 4",
        "NFHS round 5,NFHS round 4",
    ],
)
def test_rounds_have_their_years(reading, kind, column, titles):
    found = reading(f"state,indicator,{titles} / Bihar,TFR,3,3.4", kind)
    assert found.rows("reference_year", column, "caution") == [(NFHS5, 3, None), (NFHS4, 3.4, None)]


def test_show_leads_with_the_later_round(warehouse):
    warehouse.load("estimates", "state,indicator,nfhs5_total,nfhs4_total\nBihar,TFR,2.98,3.41\n")
    assert warehouse.one("latest")["tfr"] == 2.98
    shown = warehouse.run("show", "Bihar").stdout
    assert "2.98" in shown.partition("3.41")[0]


@pytest.mark.parametrize("kind", ["estimates", "mortality", "indicators"])
def test_the_nfhs5_workbook_is_dated_under_any_name(reading, kind):
    found = reading(shared("official/NFHS_5_Factsheets_Data.xls"), kind)
    assert set(found.rows("period", "reference_year")) == {("2019-21", NFHS5)}
    assert found.cautions[0] is None


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Fertility in NFHS-4 / State,TFR / Bihar,3.4", "table"),
        ("National Family Health Survey (NFHS-4) 2015-16 / State,TFR / Bihar,3.4", "table"),
        ("State,TFR / Bihar,3.4 / Source: NFHS IV", "table"),
        ("State,TFR / Bihar,3.4", "NFHS_4_Factsheets.csv"),
    ],
)
def test_a_round_that_the_file_names_dates_it_with_a_caution(reading, content, name):
    found = reading(content, name=name)
    assert found.rows("period", "reference_year") == [("2015-16", NFHS4)]
    assert "--period" in found.cautions[0]
    assert reading(content, name=name, period="2014").rows("period", "caution") == [("2014", None)]


@pytest.mark.parametrize(
    "title", ["NFHS-4 and NFHS-5", "NFHS-4 and 5", "SRS and NFHS-5", "TFR in 2011 and NFHS-5"]
)
def test_a_title_of_several_dates_gives_none(reading, title):
    assert reading(f"{title} / State,TFR / Bihar,3").rows("period") == [("not stated",)]


def test_a_round_in_a_files_name_is_only_suggested(reading):
    found = reading("State,TFR / Bihar,3", name="nfhs5.csv")
    assert found.rows("period", "caution") == [("not stated", None)]
    assert "--period 2019-21" in found.notes


def test_dhs_exports_give_the_preferred_rate_at_its_own_date(reading):
    # The survey stands at 2015.5. The nation's rate is of five years, and the regions' of ten.
    national = shared("exports/afg0national.csv")
    found = reading(national, "mortality")
    assert found.rows("period", "reference_year", "q5", "caution") == [
        ("2010-15", 2013, 0.055, None)
    ]
    regions = reading(shared("exports/afg0subnational.csv"), "mortality")
    assert set(regions.rows("period", "reference_year")) == {("2005-15", 2010.5)}
    assert regions.frame.filter(state="Badakhshan")["q5"][0] == pytest.approx(0.107)
    every = reading(national, "indicators").rows("indicator", "reference_year", "value")
    assert {("infant_mortality_rate", 2013, 45), ("tfr", 2015.5, 5.3)} <= set(every)


@pytest.mark.parametrize(
    ("content", "year", "q5"),
    [
        (
            f"{EXPORT} / {U5MR},Ten years preceding the survey,Total,46 / "
            f"{U5MR},Five years preceding the survey,Total,39",
            2014,
            0.039,
        ),
        (
            f"{EXPORT},IsPreferred / {U5MR},Five years preceding the survey,Total,39,0 / "
            f"{U5MR},Ten years preceding the survey,Total,46,1",
            2011.5,
            0.046,
        ),
        (f"{EXPORT},IsPreferred / {U5MR},Ten years preceding the survey,Total,46,0", 2011.5, 0.046),
        (
            "Country,Survey,Characteristic,Under-five mortality rate / "
            "Nepal,2016 DHS,Total 10 years,46 / Nepal,2016 DHS,Total 5 years,39",
            2014,
            0.039,
        ),
        ("State,Year,U5MR (10 years preceding the survey) / Bihar,2016,46", 2011.5, 0.046),
        (
            "For the 10-year period preceding the survey / State,Year,U5MR / A,2016,46",
            2011.5,
            0.046,
        ),
        (f"{EXPORT} / {U5MR},Ten\xa0years\xa0preceding the survey,Total,46", 2011.5, 0.046),
        ("State,Year,U5MR / Bihar,2016,46", 2016.5, 0.046),
    ],
)
def test_windows_of_mortality(reading, content, year, q5):
    assert reading(content, "mortality").rows("reference_year", "q5") == [(year, q5)]


def test_a_true_repeat_is_still_refused(reading):
    row = f"{U5MR},Five years preceding the survey,Total"
    with pytest.raises(FertilityError, match="duplicate"):
        reading(f"{EXPORT} / {row},39 / {row},41", "mortality")


@pytest.mark.parametrize(
    ("options", "year"),
    [({}, 2015), ({"years_before": 5}, 2014), ({"reference_year": 2013}, 2013)],
)
def test_a_window_of_fertility_is_applied_once(reading, options, year):
    found = reading("State,Year,TFR (3 years preceding the survey) / Bihar,2016,3", **options)
    assert found.rows("period", "reference_year") == [("2016", year)]
