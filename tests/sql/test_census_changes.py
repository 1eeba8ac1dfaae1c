"""Reverse survival enters a change with its last five years, and never with one."""

import pytest


def census(district, children, step=1):
    """100 women at every age. `children` are of each sex at ages 0 to 4, and 20 at the next ten."""
    counts = [*children, *[20] * 10, *[100] * 65]
    return [
        {"state": "S", "district": district}
        | {"age": age if step == 1 else f"{age}-{age + step - 1}"}
        | dict.fromkeys(("males", "females"), sum(counts[age : age + step]))
        for age in range(0, 80, step)
    ] + [{"state": "S", "district": district, "age": "80+", "males": 1, "females": 1}]


def test_the_last_five_years_stand_together(warehouse):
    """With next to no deaths, a year's TFR is its births over the 100 women of each age."""
    warehouse.load("mortality", "state,q5\nS,0.001\n", dataset="deaths")
    options = ("--mortality", "deaths", "--date")
    # Few infants were counted in 2001, so the last single year would show a rise from 2 to 2.2.
    old = census("A", [100, 150, 150, 175, 175]) + census("B", [150] * 5)
    new = census("A", [110, 90, 100, 100, 100]) + census("B", [125] * 5, step=5)
    warehouse.load("census", old, *options, "2001-03-01", dataset="old")
    warehouse.load("census", new, *options, "2011-03-01", dataset="new")
    both = {"method": "reverse_survival", "earlier_method": "reverse_survival"}
    for unit, tfr in (("A", 2), ("B", 2.5)):
        row = warehouse.one("tfr_changes", unit=unit, **both)
        assert (row["earlier_period"], row["period"]) == ("1996-01", "2006-11")
        assert (row["earlier_tfr"], row["tfr"]) == pytest.approx((3, tfr), rel=0.01)
        assert row["years_apart"] == pytest.approx(10, abs=0.01)
    printed = warehouse.run("table", "tfr_change", "--method", "reverse_survival").output
    assert "2006-11" in printed
    assert "2010-11" not in printed
