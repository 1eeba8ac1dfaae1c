import csv
import io
import random

import pytest

from tests.support import AGES, PRINTED, PUBLISHED, read_csv

COLUMNS = [f"asmfr_{age.replace('-', '_')}" for age in AGES]
RATES = [0.2, 0.3, 0.22, 0.14, 0.08, 0.04, 0.01]


def wide(period, rates=RATES, scale=1, area="S"):
    return {"area": area, "period": period} | {
        c: r * scale for c, r in zip(COLUMNS, rates, strict=True)
    }


def test_all_336_published_schedules(demo):
    printed = read_csv(PUBLISHED / "marital_fertility_1985_2007.csv")
    ours = {(r["state"] or "India", r["period"]): r for r in demo.rows("age_patterns")}
    assert len(ours) == len(printed) == 336
    first, precise, flagged = {}, 0, 0
    for row in printed:
        computed, last = ours[row["area"], row["period"]], float(row["asmfr_45_49"])
        assert computed["tmfr"] == pytest.approx(float(row["tmfr"]), abs=0.011)
        assert computed["mean_age"] == pytest.approx(float(row["mean_age"]), abs=0.04)
        assert computed["gini_truncated"] == pytest.approx(float(row["gini"]), abs=0.002)
        if min(last, first.setdefault(row["area"], last)) >= 0.008:
            precise += 1
            assert computed["alpha"] == pytest.approx(float(row["alpha"]), abs=0.006)
            assert computed["beta"] == pytest.approx(float(row["beta"]), abs=0.014)
        if last == 0:
            flagged += 1
            assert computed["beta"] > 0
            assert "fewer points" in computed["caution"]
    assert (precise, flagged) == (138, 13)


def test_the_change_table_agrees_to_the_rounding_of_the_rates(demo):
    table = csv.DictReader(io.StringIO(demo.run("table", "change", "--format", "csv").stdout))
    ours = {row["area"].replace("Country", "India"): row for row in table}
    printed = read_csv(PRINTED / "marital_fertility_table1.csv")
    assert len(ours) == len(printed) == 16
    # Each of two periods' rates is rounded by up to 0.0005, and counts five times.
    limits = {"tmfr_decrease": 0.035, "decrease_15_24": 0.01, "decrease_25_49": 0.025}
    limits |= {"mean_age_decrease": 0.05 + 2 * 0.04, "gini": 0.002}
    for row in printed:
        for name, limit in limits.items():
            computed = ours[row["area"]][name.replace("gini", "gini_truncated")]
            assert float(computed) == pytest.approx(float(row[name]), abs=limit), (
                row["area"],
                name,
            )


def test_areas_are_classified_by_alpha_and_beta(demo):
    table = csv.DictReader(io.StringIO(demo.run("table", "classes", "--format", "csv").stdout))
    cells = {(row["alpha"], beta): names for row in table for beta, names in row.items()}
    assert "Country" in cells["0.2-0.3", "beta 1.1-1.2"]  # printed: 0.271 and 1.164
    assert "Assam" in cells["0.2-0.3", "beta <1.0"]  # printed: 0.297 and 0.916
    chosen = demo.run("table", "change", "--from", "1990-92", "--to", "2000-02").stdout
    assert chosen.count("1990-92") == chosen.count("2000-02") == 16


def test_scaling_a_schedule_changes_only_its_level(warehouse):
    chance, rows = random.Random(3), []
    for area in range(100):
        first, second = ([chance.uniform(0.001, 0.4) for _ in AGES] for _ in range(2))
        rows += [wide(2000, first, area=area), wide(2001, first, 0.6, area)]
        rows += [wide(2002, second, area=area), wide(2003, second, 1.7, area)]
    warehouse.load("rates", rows)
    found = warehouse.rows("age_patterns")
    shape = ("mean_age", "gini", "gini_truncated", "alpha", "beta")
    assert len(found) == 400
    for own, scaled, other, other_scaled in zip(*[iter(found)] * 4, strict=True):
        assert [own[name] for name in shape[1:]] == pytest.approx([0, 0, 0, 1], abs=1e-9)
        for a, b, scale in ((own, scaled, 0.6), (other, other_scaled, 1.7)):
            assert [b[n] for n in shape] == pytest.approx([a[n] for n in shape], abs=1e-9)
            assert b["tmfr"] == pytest.approx(scale * a["tmfr"])


def test_the_full_gini_is_twice_the_area_beside_the_lorenz_curve(warehouse):
    warehouse.load("rates", [wide(2000), wide(2010, RATES[::-1])])
    points = warehouse.rows("lorenz_points", period="2010")
    x, y = ([0] + [p[name] for p in points] for name in ("reference_share", "cumulative_share"))
    assert y[1] == pytest.approx(0.01 / 0.99)
    under = sum((x[i + 1] - x[i]) * (y[i + 1] + y[i]) / 2 for i in range(7))
    assert warehouse.one("age_patterns", period="2010")["gini"] == pytest.approx(1 - 2 * under)


def test_long_rates_per_1000_for_all_women(warehouse):
    rates = [200, 300, 220, 140, 80, 40, 0.8]
    rows = [
        {"area": "S", "year": 2000, "age_group": a, "asfr": r}
        for a, r in zip(AGES, rates, strict=True)
    ]
    assert "per 1,000" in warehouse.load("rates", rows)
    row = warehouse.one("age_patterns")
    assert (row["tfr"], row["tmfr"]) == (pytest.approx(4.904), None)
    assert warehouse.one("estimates")["tfr"] == pytest.approx(4.904)
    assert "missing age group; add 25-29" in warehouse.reject("rates", rows[:2] + rows[3:])


def test_headers_that_are_only_ages_need_a_basis(warehouse):
    rows = [{"state": "S", "year": 2000} | dict(zip(AGES, RATES, strict=True))]
    assert "--basis" in warehouse.reject("rates", rows)
    warehouse.load("rates", rows, "--basis", "marital")
    assert warehouse.one("age_patterns")["tmfr"] == pytest.approx(4.95)


def test_smoothing_never_bridges_a_gap(warehouse):
    scales = {1998: 1, 1999: 1.1, 2000: 1.5, 2001: 1, 2003: 1, 2004: 0.5, 2005: 0.6}
    warehouse.load("rates", [wide(year, scale=scale) for year, scale in scales.items()], "--smooth")
    found = {row["period"]: row["tmfr"] / 4.95 for row in warehouse.rows("age_patterns")}
    assert found == pytest.approx({"1998-00": 1.2, "1999-01": 1.2, "2003-05": 0.7})


def test_periods_order_by_date_and_the_reference_can_be_chosen(warehouse):
    rows = [wide("1999-01"), wide("2000-02"), wide("1998-2000"), wide("1999-01", area="T")]
    warehouse.load("rates", rows)
    assert {r["reference_period"] for r in warehouse.rows("age_patterns", state="S")} == {
        "1998-2000"
    }
    warehouse.load("rates", rows, "--reference-period", "2000-2002")
    assert {r["reference_period"] for r in warehouse.rows("age_patterns", state="S")} == {"2000-02"}
    assert "lacks the reference" in warehouse.one("age_patterns", state="T")["caution"]
    assert "Choose one of" in warehouse.reject("rates", rows, "--reference-period", "1950")


def test_a_schedule_with_no_births_is_null_with_a_reason(warehouse):
    warehouse.load("rates", [wide(2000), wide(2001, scale=0)])
    row = warehouse.one("age_patterns", period="2001")
    assert (row["tmfr"], row["mean_age"], row["gini"], row["alpha"]) == (0, None, None, None)
    assert "no births" in row["caution"]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (
            wide(2002) | {"asmfr_20_24": -0.3},
            "row 4, column asmfr_20_24, value '-0.3': a rate cannot",
        ),
        (wide(2002) | {"asmfr_20_24": ""}, "row 4, column asmfr_20_24, value (empty)"),
        (
            wide(2002) | {"asmfr_20_24": 300},
            "row 4, column asmfr_20_24, value '300': the file mixes",
        ),
        (wide(2002, scale=1000), "row 4, column asmfr_20_24, value '300.0': the file mixes"),
        (wide(2001), "row 4, column area, value 'S': this is a duplicate"),
        (wide("later"), "row 4, column period, value 'later'"),
    ],
)
def test_bad_rates_are_rejected_by_row(warehouse, bad, cause):
    assert cause in warehouse.reject("rates", [wide(2000), wide(2001), bad])
