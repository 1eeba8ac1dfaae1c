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
