"""Contraceptive use: the share of currently married women who use any method (v312).

Effective use weights each user by her method's effectiveness: it is the u × e of Bongaarts' model.
A woman whose method is missing is left out.
"""

from collections.abc import Iterator

import numpy as np

from etl.transforms.arrays import Array, ratio
from etl.transforms.survey.measure import (
    Amounts,
    Indicator,
    Measure,
    Sum,
    Totals,
    Variable,
    nonresponse_caution,
)
from etl.transforms.survey.women import Scope, Women

HIGHEST_CODE = 96
# The codes of v312 that every DHS shares. The rest are "other". Stored sums keep this order.
METHODS = {
    "none": (0,),
    "other": (),
    "pill": (1,),
    "iud": (2,),
    "injection": (3,),
    "condom": (5,),
    "sterilisation": (6, 7),
    "implant": (11,),
}
WORDS = {"not using": 0, "none": 0, "no method": 0, "pill": 1, "iud": 2, "inject": 3}
WORDS |= {"condom": 5, "male condom": 5, "female steril": 6, "male steril": 7}
WORDS |= {"implant": 11, "norplant": 11}
WORDS |= dict.fromkeys(
    (
        *("diaphragm", "periodic", "rhythm", "withdrawal", "other", "abstinence", "prolonged"),
        *("lactational", "lam", "female condom", "foam", "emergency", "standard days"),
        *("specific method", "folk"),
    ),
    10,
)

SLOT_OF_CODE = np.full(HIGHEST_CODE + 1, list(METHODS).index("other"))
for slot, codes in enumerate(METHODS.values()):
    SLOT_OF_CODE[list(codes)] = slot


def tally(women: Women, scope: Scope) -> Iterator[Amounts]:
    rows, _ = scope.interviewed(women)
    rows = rows[women.married[rows] == 1]
    method = women.answers["v312"][rows]
    is_known = ~np.isnan(method)
    yield Amounts(rows, 0, {"method_cases": is_known, "method_unanswered": ~is_known})
    rows, slot = rows[is_known], SLOT_OF_CODE[method[is_known].astype(np.intp)]
    yield Amounts(rows, slot, {"married_by_method": women.weight[rows]})


def effective_use(totals: Totals, scope: Scope) -> Array:
    married = totals["married_by_method"]
    effectiveness = [scope.constants[f"{name}_effectiveness"] for name in list(METHODS)[1:]]
    return ratio((married[..., 1:] * effectiveness).sum(axis=-1), married.sum(axis=-1))


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    married = totals["married_by_method"]
    return {
        "contraceptive_use": ratio(married[..., 1:].sum(axis=-1), married.sum(axis=-1)),
        "effective_use": effective_use(totals, scope),
    }


DOUBT = nonresponse_caution(
    "method_unanswered", "method_cases", "married women lack v312, and are left out"
)
MEASURE = Measure(
    "contraception",
    formula,
    sums=(
        Sum("married_by_method", len(METHODS)),
        Sum("method_cases", 1, weighted=False),
        Sum("method_unanswered", 1, weighted=False),
    ),
    tally=tally,
    variables=(Variable("v312", (0, HIGHEST_CODE), {**WORDS, "missing": np.nan}),),
    needs=("age", "married"),
    indicators=tuple(
        Indicator(name, "method_cases", "married women", is_share=True, doubt=DOUBT)
        for name in ("contraceptive_use", "effective_use")
    ),
)
