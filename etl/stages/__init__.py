"""The stages that turn stored sources into results, in order. `job.py` says what a stage is."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from etl.stages.job import Input

WITH_AREAS = (
    "estimates",
    "indicators",
    "parity",
    "census",
    "population",
    "survey",
    "rates",
    "determinants",
    "bundled",
)
WITH_RESULTS = (*WITH_AREAS, "combine")
FOR_EVERY_DATASET = ("aliases", "lineage", "census", "population", "rates")


@dataclass(frozen=True)
class Stage:
    name: str  # of its module here
    kinds: tuple[str, ...] = ()  # it runs for the datasets that have a source of one of these
    option: str | None = None  # and only if that source has this option
    is_global: bool = False  # it runs once, for the whole warehouse
    applies: Callable[["Input", list["Input"]], bool] = lambda _, __: True  # given every source

    @property
    def module(self) -> ModuleType:
        return importlib.import_module(f"etl.stages.{self.name}")


def is_of_surveys(combination: "Input", sources: list["Input"]) -> bool:
    surveys = {source.dataset for source in sources if source.kind == "survey"}
    return surveys.issuperset(combination.options["surveys"])


def is_trend(combination: "Input", sources: list["Input"]) -> bool:
    """Whether it pools surveys alone, on the latest one's districts and with none preferred."""
    options = combination.options
    return is_of_surveys(combination, sources) and not (options["anchor"] or options["edition"])


# A dataset passes through them from top to bottom. One that uses another dataset, such as its
# benchmark, waits for the stages that write what it reads there.
STAGES = (
    # Places
    Stage("area_ids", is_global=True),
    Stage("areas", WITH_AREAS),
    Stage("places", is_global=True),
    # Estimates
    Stage("calibration", ("calibration",)),
    Stage("parity", ("parity",)),
    Stage("reference", ("estimates", "parity"), option="reference_tmfr"),
    Stage("census", ("census",)),
    Stage("covariate", ("survey",), option="covariate"),
    Stage("survey", ("survey",)),
    Stage("rates", ("rates",)),
    Stage("determinants", ("determinants",)),
    Stage("trend", ("combine",), applies=is_trend),
    Stage("synthesis", ("combine",), applies=lambda *given: not is_trend(*given)),
    Stage("bundled", ("bundled",)),
    Stage("benchmark", ("estimates", "parity", "census"), option="benchmark"),
    Stage("estimates", WITH_RESULTS),
    # Constant-boundary areas
    Stage("combined_places", ("combine",), is_global=True),
    Stage("count_units", ("parity", "census")),
    Stage("survey_units", ("survey",)),
    Stage("names", is_global=True),
    # Births
    Stage("births", ("combine",)),
    # Notes on what is missing
    Stage("profile_notes", ("estimates", "parity")),
    Stage("boundary_notes", ("boundaries",), is_global=True),
)
