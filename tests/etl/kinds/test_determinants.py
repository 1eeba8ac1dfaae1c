import math
import random

import pytest

from tests.support import AGES, PRINTED, read_csv, shared


def load_tfrs(warehouse, *rows):
    warehouse.load(
        "estimates", [dict(zip(("state", "period", "tfr"), r, strict=True)) for r in rows]
    )


def test_the_chain_gives_the_checked_values(warehouse):
    load_tfrs(warehouse, ("Two", 2011, 2), ("Four", 2011, 4))
    expected = {
        "Two": {"pcw": 0.135, "mrls": 4.861, "malb": 28.286, "macb": 25.714, "mafb": 23.425}
        | {"cm": 0.525, "cc": 0.458, "ca": 0.834},
        "Four": {"mrls": 11.922, "cm": 0.682, "cc": 0.692, "ca": 0.899},
    }
    for state, values in expected.items():
        row = warehouse.one("childbearing_indices", state=state)
        row |= warehouse.one("proximate_determinants", state=state)
        assert {name: row[name] for name in values} == pytest.approx(values, abs=0.0005)
        assert (row["basis"], row["ci"]) == ("modelled from TFR", None)
        assert row["caution"].startswith("modelled from TFR alone, not measured")


def test_extreme_rates_are_flagged_and_never_infinite(warehouse):
    load_tfrs(warehouse, *((f"S{n}", 2011, t) for n, t in enumerate([0, 0.01, 0.5, 1.1, 6.6, 15])))
    rows = warehouse.rows("proximate_determinants") + warehouse.rows("childbearing_indices")
    assert len(rows) == 12
    for row in rows:
        assert "extrapolated" in row["caution"]
        assert "modelled from TFR alone" in row["caution"]
        assert all(math.isfinite(value) for value in row.values() if isinstance(value, float))


def test_the_change_for_india(warehouse):
    load_tfrs(
        warehouse, ("India", 1997, 3.85), ("India", 2011, 2.2), ("S", 1997, 2), ("S", 2011, 2)
    )
    row = warehouse.one("determinant_changes", level="country")
    shares = [row[f"{factor}_share"] for factor in ("cm", "cc", "ca")]
    assert shares == pytest.approx([37.1, 58.5, 10.7], abs=0.05)
    printed = read_csv(PRINTED / "proximate_india_1997_2011.csv")[-1]
    assert row["tfr_growth"] == pytest.approx(float(printed["annual_growth_rate"]), abs=0.0005)
    unchanged = warehouse.one("determinant_changes", state="S")
    assert (unchanged["tfr_growth"], unchanged["cm_share"]) == (0, None)
    assert "unchanged" in unchanged["caution"]


def test_factors_multiply_to_tfr_and_shares_sum_to_100(warehouse):
    chance = random.Random(5)
    load_tfrs(warehouse, *((n, y, chance.uniform(1, 8)) for n in range(100) for y in (1990, 2005)))
    months = [{"state": n, "infecundable_months": chance.uniform(2, 20)} for n in range(100)]
    warehouse.load("determinants", months)
    rows = warehouse.rows("proximate_determinants", method="published")
    changes = warehouse.rows("determinant_changes")
    assert (len(rows), len(changes)) == (200, 100)
    for row in rows:
        factors = [row[name] for name in ("cm", "cc", "ca", "ci", "total_fecundity")]
        assert math.prod(factors) == pytest.approx(row["tfr"])
        assert row["ci"] == pytest.approx(
            20 / (18.5 + months[int(row["state"])]["infecundable_months"])
        )
    for row in changes:
        assert sum(row[f"{f}_share"] for f in ("cm", "cc", "ca", "ci", "tf")) == pytest.approx(100)


AGGREGATE = {"tfr": 3, "tmfr": 5, "contraceptive_use": 50, "effectiveness": 0.9}


def test_the_original_model_for_all_ages(warehouse):
    warehouse.load("determinants", [AGGREGATE | {"infecundable_months": 6.5, "tar": 1}])
    row = warehouse.one("proximate_determinants")
    indices = [0.6, 1 - 1.08 * 0.45, 0.8, 3 / 3.6]
    assert [row[name] for name in ("cm", "cc", "ci", "ca")] == pytest.approx(indices)
    assert row["predicted_tfr"] == pytest.approx(15.3 * math.prod(indices))
    assert row["total_fecundity"] == pytest.approx(3 / math.prod(indices))
    assert (row["basis"], row["caution"]) == ("observed", None)


def test_an_absent_input_gives_null_unless_no_abortion_is_chosen(warehouse):
    warehouse.load("determinants", [AGGREGATE])
    row = warehouse.one("proximate_determinants")
    assert row["ci"] is row["ca"] is row["predicted_tfr"] is None
    assert "no ci" in row["caution"]
    assert "no ca" in row["caution"]
    warehouse.load("determinants", [AGGREGATE], "--assume-no-abortion")
    row = warehouse.one("proximate_determinants")
    assert row["ca"] == 1
    assert "no abortion is assumed" in row["caution"]


MARRIED, MARITAL = [0.2, 0.6, 0.9, 0.9, 0.9, 0.8, 0.8], [0.3, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01]
BY_AGE = [
    {
        "age_group": age,
        "prop_married": m,
        "asmfr": g,
        "contraceptive_use": 0.5,
        "effectiveness": 0.8,
    }
    | {"fecundity_adjustment": 1.1, "abortion_rate": 0.02, "infecundable_months": 9.5}
    for age, m, g in zip(AGES, MARRIED, MARITAL, strict=True)
]


def test_the_original_model_by_age(warehouse):
    warehouse.load("determinants", BY_AGE)
    group = warehouse.one("proximate_determinants", age_group="20-24")
    assert (group["cm"], group["cc"], group["ca"]) == pytest.approx((0.6, 0.56, 0.18 / 0.192))
    total = warehouse.one("proximate_determinants", age_group="all")
    tfr = 5 * sum(m * g for m, g in zip(MARRIED, MARITAL, strict=True))
    assert (total["tfr"], total["cm"]) == pytest.approx((tfr, tfr / 5 / sum(MARITAL)))
    assert (total["cc"], total["ca"]) == pytest.approx((1 - 1.08 * 0.4, tfr / (tfr + 0.6 * 0.7)))
    assert "missing age group; add 45-49" in warehouse.reject("determinants", BY_AGE[:-1])


def test_the_revised_model_by_age(warehouse):
    rows = [row | {"extramarital": 0.1, "overlap": 0.1} for row in BY_AGE]
    warehouse.load("determinants", rows, "--model", "revised")
    group = warehouse.one("proximate_determinants", age_group="20-24")
    assert (group["cm"], group["cc"]) == pytest.approx((0.7, 1 - 1.1 * 0.4 * 0.8))
    assert group["ca"] == pytest.approx(0.18 / (0.18 + 0.5 * 0.02))
    rows[0]["overlap"] = 0.6
    assert "overlap cannot exceed" in warehouse.reject("determinants", rows)


def test_colombia_matches_to_its_printed_digits(warehouse):
    folder = shared("indirect/bongaarts")
    given = {
        row["name"]: float(row["value"]) for row in read_csv(folder / "colombia2010_scalars.csv")
    }

    def lagged(values, name):
        return 0.45 * float(values[f"{name}_2005"]) + 0.55 * float(values[f"{name}_2010"])

    by_age = read_csv(folder / "colombia2010_by_age.csv")
    rows = [
        {
            "age_group": row["age_start"],
            "asfr": row["asfr_2010"],
            "prop_exposed": lagged(row, "exposed"),
            "effective_use": lagged(row, "use_eff"),
            "fecundity_adjustment": row["r"],
            "fecundity_weight": row["fecundity_weight"],
            "infecundable_months": lagged(given, "infecundable_months"),
            "current_infecundable_months": given["infecundable_months_2010"],
            "general_abortion_rate": given["general_abortion_rate"],
        }
        for row in by_age
    ]
    warehouse.load("determinants", rows, "--model", "revised")
    *groups, total = warehouse.rows("proximate_determinants")
    for name in ("Cm", "Cc", "Ci", "Ca"):
        assert round(total[name.lower()], 3) == given[name]
    assert round(total["predicted_tfr"], 2) == given["predicted_tfr"]
    printed = [float(row["published_cc"]) for row in by_age]
    assert [group["cc"] for group in groups] == pytest.approx(printed, abs=0.0002)
