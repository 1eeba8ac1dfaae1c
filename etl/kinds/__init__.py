"""One module per kind of source.

A module has `TABLES`, the source tables it fills, and `read(request)`, which returns their rows.
If its results need more than SQL, it has `derive(stored)`, which works from those tables alone.
"""

import importlib
from types import ModuleType

# In the order in which a dataset's results are derived.
KINDS = (
    "aliases",
    "calibration",
    "mortality",
    "estimates",
    "parity",
    "census",
    "survey",
    "rates",
    "determinants",
    "boundaries",
)


def module(kind: str) -> ModuleType:
    return importlib.import_module(f"etl.kinds.{kind}")
