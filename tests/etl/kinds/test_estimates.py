import pytest

DISTRICTS = "state,district,tmfr,percent_married\nS,A,3,70\nS,B,4,80\n"


def test_without_a_reference_estimates_appear_and_a_note_says_how_to_give_one(warehouse):
    assert "--reference-tmfr" in warehouse.load("estimates", DISTRICTS)
    assert [row["tfr"] for row in warehouse.rows("estimates")] == pytest.approx([2.1, 3.2])
    assert {row["profile"] for row in warehouse.rows("profiles")} == {None}


@pytest.mark.parametrize("married", [75, 0.75])
def test_a_reference_given_as_options(warehouse, married):
    options = ["--reference-tmfr", 3.5, "--reference-married", married]
    assert "Note" not in warehouse.load("estimates", DISTRICTS, *options)
    assert [row["profile"] for row in warehouse.rows("profiles")] == [4, 1]


def test_half_a_reference_is_wrong_usage(warehouse):
    assert "together" in warehouse.load("estimates", DISTRICTS, "--reference-tmfr", 3, status=2)


def test_one_reference_cannot_serve_several_periods(warehouse):
    table = "state,period,tmfr,prop_married\nS,2001,3,0.7\nS,2011,3,0.7\n"
    options = ["--reference-tmfr", 3, "--reference-married", 70]
    assert "several periods" in warehouse.reject("estimates", table, *options)


def test_tfr_alone_gives_table_1(warehouse):
    warehouse.load("estimates", "state,district,tfr\nS,A,1.9\nS,B,2.5\n")
    row = warehouse.one("tfr_bands_by_state")
    assert (row["tfr_lt_2_1"], row["tfr_2_5_to_3_0"], row["total"]) == (1, 1, 2)


def test_a_given_tfr_that_disagrees_is_flagged(warehouse):
    warehouse.load("estimates", "state,tmfr,prop_married,tfr\nS,4,0.5,3\n")
    row = warehouse.one("estimates")
    assert row["tfr"] == 2
    assert "given TFR" in row["caution"]


def test_problems_are_listed_together_and_nothing_changes(warehouse, monkeypatch):
    monkeypatch.setenv("PANDERA_VALIDATION_ENABLED", "False")
    warehouse.load("estimates", DISTRICTS)
    message = warehouse.reject(
        "estimates", DISTRICTS + "S,C,-1,70\nS,D,x,70\nS,E,3,170\ns,a,3,70\n"
    )
    assert "4 problems" in message
    assert "d_estimates.csv, row 4, column tmfr, value '-1': must be between 0 and 20" in message
    assert "row 5, column tmfr, value 'x': this is no number" in message
    assert "row 6, column percent_married, value '170'" in message
    assert "row 7, column district, value 'a': this is a duplicate" in message


@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        ("state,tfr,tfr_se\nS,2,0.1\n", [], (0.1, 1.804, 2.196)),
        ("state,tfr,Lower,Upper\nS,2,1.7,2.484\n", [], (0.2, 1.7, 2.484)),
        ('state,TFR,95% CI\nS,2,"(1.7, 2.484)"\n', [], (0.2, 1.7, 2.484)),
        ("state,tfr,lower_90,upper_90\nS,2,1.7,2.358\n", [], (0.2, 1.7, 2.358)),
        ("state,tfr,tfr_low,tfr_high\nS,2,1.7,2.358\n", ["--confidence", 90], (0.2, 1.7, 2.358)),
        ("state,tfr,se,tfr_low,tfr_high\nS,2,0.1,1.7,2.4\n", [], (0.1, 1.7, 2.4)),
        ("state,tfr,noise\nS,2,0.1\n", ["--column", "tfr_se=noise"], (0.1, 1.804, 2.196)),
        ("state,indicator,value,se\nS,cbr,20,1\nS,tfr,2,0.1\n", [], (0.1, 1.804, 2.196)),
        ("state,tfr,cbr,se\nS,2,20,1\n", [], (None, None, None)),
        ("state,tfr,low,high\nS,2,1.5,2.5\n", [], (None, None, None)),
        ("state,tfr,lower,upper,se\nS,2,40,50,yes\n", [], (None, None, None)),
        ("state,tfr,tfr_se\nS,2,0\n", [], (None, None, None)),
    ],
)
def test_errors_and_bounds(warehouse, table, options, expected):
    warehouse.load("estimates", table, *options)
    row = warehouse.one("estimates")
    assert (row["tfr_se"], row["tfr_low"], row["tfr_high"]) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("cells", ["0.1,2.2,2.4", "0.1,1.5,1.8", "0.1,-1,3", "-0.1,1.8,2.2"])
def test_impossible_errors_are_refused(warehouse, cells):
    table = f"state,tfr,tfr_se,tfr_low,tfr_high\nS,2,{cells}\n"
    assert "row 2, column tfr_" in warehouse.reject("estimates", table)


def test_each_year_has_its_own_error_and_one_count_of_women_serves_all(warehouse):
    table = "state,women,TFR 2011,SE 2011,TFR 2021,SE 2021\nS,900,3,0.3,2,0.2\n"
    assert "not read" not in warehouse.load("estimates", table)
    rows = warehouse.sql("select tfr, tfr_se, women from source.estimates order by period")
    assert [tuple(row.values()) for row in rows] == [(3, 0.3, 900), (2, 0.2, 900)]


def test_published_errors_give_a_change_its_error(warehouse):
    warehouse.load("estimates", "state,year,tfr,se\nBihar,2011,3.6,0.3\n", dataset="a")
    warehouse.load("estimates", "state,year,tfr,se\nBihar,2021,3,0.4\n", dataset="b")
    assert warehouse.one("tfr_changes", level="state")["change_se"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("cell", "women"),
    [('"12,345"', 12345), ("1234.5", 1234.5), ("48.5", None), ("all", None), ("-5", None)],
)
def test_women_are_read_only_if_they_are_counts(warehouse, cell, women):
    notes = warehouse.load("estimates", f"state,tfr,women\nS,2,{cell}\n")
    assert warehouse.sql("select women from source.estimates") == [{"women": women}]
    assert ("not read: women" in notes) == (women is None)


def test_years_before_move_the_date_and_a_caution_finds_its_period(warehouse):
    options = ["--years-before", 3, "--caution", "2019-21=revised", "--caution", "n=small"]
    warehouse.load("estimates", "state,tfr_nfhs4,tfr_nfhs5\nS,3,2\n", *options)
    rows = [(r["period"], r["reference_year"], r["caution"]) for r in warehouse.rows("estimates")]
    assert rows == [("nfhs4", 2014.5, "n=small"), ("nfhs5", 2019.0, "revised; n=small")]


def test_women_follow_the_decimal_mark_and_a_missing_tfr_has_no_error(warehouse):
    warehouse.load("estimates", "state;tfr;se;women\nS;2,1;0,1;23.456\nT;;0,1;1.200\n")
    rows = warehouse.sql("select tfr_se, women from source.estimates order by state")
    assert [tuple(row.values()) for row in rows] == [(0.1, 23456), (None, 1200)]
