"""Age groups named by their first year, options that spell a field otherwise, and twin columns."""

import pytest

from warehouse.errors import FertilityError

FIRST_AGES = range(15, 50, 5)
RATES = "50,200,180,100,50,20,5"
SCHEDULE = list(zip(FIRST_AGES, [0.05, 0.2, 0.18, 0.1, 0.05, 0.02, 0.005], strict=True))
ADULTS = [(age, age + 4) for age in range(5, 85, 5)]


def titles(form, ages=FIRST_AGES):
    return ",".join(map(form.format, ages))


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"state,{titles(form)} / Bihar,{RATES}"
            for form in ("{}", "Age {}", "age{}", "age_{}", "asmfr_{}", "asmfr{}", "ASMFR {}")
        ),
        f"state,{titles('{}.0')} / Bihar,{RATES}",
        f"state,{titles('X{}')} / Bihar,{RATES}",
        f"{titles('{}')} / {RATES}",
        f"Table 3 / state,year,10,{titles('{}')},50 / Bihar,2011,0,{RATES},0",
        f"state,Age,,,,,, / ,{titles('{}')} / Bihar,{RATES}",
    ],
)
def test_rates_under_first_ages(reading, content):
    found = reading(content, "rates", basis="marital")
    assert found.rows("age_start", "rate") == SCHEDULE
    assert set(found.rows("basis", "caution")) == {("marital", None)}


def test_single_ages_across_are_still_single(reading):
    ages = range(15, 50)
    found = reading(f"state,{titles('asfr_{}', ages)} / Bihar,{titles('{}', ages)}", "rates")
    assert found.frame["rate"].to_list() == pytest.approx([(a + 2) / 1000 for a in FIRST_AGES])


def test_a_group_that_is_absent_is_refused(reading):
    with pytest.raises(FertilityError, match="add 45-49"):
        reading("state,15,20,25,30,35,40 / Bihar,50,200,180,100,50,20", "rates", basis="marital")


def census(first):
    labels = [*first, *range(5, 85, 5)]
    return " / ".join(["age,males,females", *(f"{age},100,100" for age in labels)])


@pytest.mark.parametrize(
    ("first", "groups"),
    [
        ([0], [(0, 4)]),
        ([0, 1], [(0, 0), (1, 4)]),
        (["<1", 1], [(0, 0), (1, 4)]),
        ([0, "1-4"], [(0, 0), (1, 4)]),
        (range(5), [(age, age) for age in range(5)]),
    ],
)
def test_a_census_by_first_ages(reading, first, groups):
    assert reading(census(first), "census").rows("age_start", "age_end") == groups + ADULTS


def test_a_life_tables_ages_across(reading):
    ages = [0, 1, *range(5, 85, 5)]
    header = titles("males {}", ages) + "," + titles("females {}", ages)
    found = reading(f"state,{header} / Bihar{',100' * 2 * len(ages)}", "census")
    assert found.rows("age_start", "age_end") == [(0, 0), (1, 4), *ADULTS]


def test_a_missing_single_age_is_not_covered_over(reading):
    with pytest.raises(FertilityError, match=r"age group 3 .* is missing"):
        reading(census([0, 1, 2, 4]), "census")


@pytest.mark.parametrize(
    ("kind", "options", "column", "value"),
    [
        ("mortality", {"column": {"u5mr": "X"}}, "q5", 0.003),
        ("mortality", {"column": {"5q0": "X"}, "unit": {"u5mr": "percent"}}, "q5", 0.03),
        ("estimates", {"column": {"total_fertility_rate": "X", "se": "Y"}}, "tfr_se", 0.2),
        ("estimates", {"column": {"tfr": "X", "year": "Z"}}, "period", "2011"),
        ("population", {"column": {"persons": "X", "year": "Z"}}, "population", 3),
        ("indicators", {"column": {"cpr": "X"}, "ignore": ("Y", "Z")}, "value", 0.03),
    ],
)
def test_an_option_may_spell_a_field_as_a_header_would(reading, kind, options, column, value):
    assert reading("state,X,Y,Z / Bihar,3,0.2,2011", kind, **options).rows(column) == [(value,)]


def test_two_spellings_may_not_name_two_columns(reading):
    with pytest.raises(FertilityError, match="q5 is given as both X and Y"):
        reading("state,X,Y / Bihar,3,4", "mortality", column={"q5": "X", "u5mr": "Y"})


def test_a_lineage_keeps_all_of_its_notes(reading):
    content = "state,district,parent,note,Remarks,Source / S,A,P,new,in 2022,gazette / S,B,P,,,"
    assert reading(content, "lineage").rows("note") == [("new; in 2022; gazette",), (None,)]


def test_twin_columns_are_refused_only_if_they_differ(reading):
    assert reading("state,TFR,Total fertility rate / Bihar,3,3").short() == "Bihar=3"
    with pytest.raises(FertilityError, match="both mean tfr"):
        reading("state,TFR,Total fertility rate / Bihar,3,3 / Goa,1.3,1.4")
