import numpy as np
import pytest

from etl.transforms.survey.measure import Measure
from etl.transforms.survey.sums import Sums
from etl.transforms.survey.variance import Scorer

# Births, a sum that no formula uses, and women, in the five clusters of two domains.
PSU_CELLS = np.array([[1.0, 7, 4], [3, 7, 4], [2, 7, 2], [6, 7, 10], [4, 7, 10]])
DOMAIN = np.array([0, 0, 0, 1, 1])
SUMS = Sums(PSU_CELLS, {"births": slice(0, 1), "other": slice(1, 2), "women": slice(2, 3)})
TOTALS = np.array([[6.0, 21, 10], [10, 14, 20]])


def scores(formula):
    scorer = Scorer(Measure("rate", formula), None, SUMS, TOTALS)
    return scorer.linearised(PSU_CELLS, DOMAIN)[:, 0]


@pytest.mark.parametrize(
    "reach",
    [
        pytest.param(lambda totals, name: totals[name], id="by name"),
        pytest.param(lambda totals, name: totals.get(name), id="by get"),
        pytest.param(lambda totals, name: {**totals}[name], id="in a copy"),
        pytest.param(lambda totals, name: dict(totals.items())[name], id="among the items"),
    ],
)
def test_a_ratio_has_its_textbook_scores_however_the_formula_reaches_its_sums(reach):
    def formula(totals, _):
        return {"rate": reach(totals, "births")[..., 0] / reach(totals, "women")[..., 0]}

    # (births - rate × women) / the domain's women, at rates of 0.6 and 0.5.
    assert scores(formula) == pytest.approx([-0.14, 0.06, 0.08, 0.05, -0.05])


def test_a_sum_that_only_a_later_domain_needs_is_in_its_scores():
    def formula(totals, _):
        women = totals["women"][..., 0]
        if (women.real < 15).all():
            return {"rate": 0 * women}
        return {"rate": np.where(women.real < 15, 0, totals["births"][..., 0] / women)}

    assert scores(formula) == pytest.approx([0, 0, 0, 0.05, -0.05])
