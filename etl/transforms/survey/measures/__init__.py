"""A measure is listed by being a file of this folder. `measure.py` gives the form."""

import importlib
import pkgutil
from collections.abc import Collection, Iterable
from functools import cache

from etl.transforms.survey.measure import Measure

ALL = "all"


@cache
def every_measure() -> tuple[Measure, ...]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return tuple(importlib.import_module(f"{__name__}.{name}").MEASURE for name in names)


def names_of(measure: Measure) -> set[str]:
    """Any of these asks for the whole measure."""
    return {ALL, *measure.titles, *(each.name for each in measure.indicators)}


def measures_for(names: Collection[str] = ()) -> list[Measure]:
    """Those of every load, and those that these names ask for."""
    return [m for m in every_measure() if not m.on_request or names_of(m).intersection(names)]


def self_contained(measures: Iterable[Measure]) -> list[Measure]:
    """Without those that build on a measure which is not among them."""
    given = list(measures)
    names = {measure.name for measure in given}
    kept = [measure for measure in given if names.issuperset(measure.builds_on)]
    return kept if len(kept) == len(given) else self_contained(kept)
