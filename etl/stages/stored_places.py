"""Fetches the lineage, and what each dataset's sources say of its places."""

import json
from collections import defaultdict
from collections.abc import Callable

from etl.places import countries
from etl.places.datasets import Area, Coverage
from etl.places.lineage import Lineage
from etl.places.names import key
from etl.places.user_lineage import Descent, OwnStep, extended
from etl.stages import WITH_AREAS
from etl.stages.area_ids import gazetteer
from etl.stages.areas import READS as AREA_TABLES
from etl.stages.job import Input, Job
from schemas.census import PopulationTotals
from schemas.places import Aliases, DatasetAreas, OwnLineage
from schemas.survey import SurveyCells, SurveyDesigns
from warehouse.errors import FertilityError

LINEAGE_READS = (Aliases, OwnLineage)
COVERAGE_READS = (*AREA_TABLES, DatasetAreas, SurveyDesigns)
# The options that choose which places a file's codes stand for.
SELECTING = ("state", "district", "where", "sheet", "country")


def stored_lineage(job: Job) -> Lineage:
    country = {s.dataset: s.options["country"] for s in job.visible if s.kind == "lineage"}
    rows = job.read_all(OwnLineage).sort(OwnLineage.__key__)
    steps = [
        OwnStep(
            *(dataset, country[dataset], edition, parent_edition),
            [Descent(*row) for row in own.select(Descent._fields).iter_rows()],
        )
        for (dataset, edition, parent_edition), own in rows.group_by(
            "dataset", "edition", "parent_edition", maintain_order=True
        )
    ]
    return extended(gazetteer(job.read_all(Aliases)), steps)


def coverages(job: Job) -> list[Coverage]:
    """One for each dataset that has areas. A combination, which read no file, has no `origin`."""
    areas = defaultdict(list)
    listed = f"select dataset, {', '.join(Area._fields)} from model.dataset_areas order by all"
    for dataset, *area in job.rows(listed):
        areas[dataset].append(Area(*area))
    tables = [table.__table__ for table in AREA_TABLES]
    # A projection's years do not date the results that share its dataset.
    of_people = PopulationTotals.__table__
    years = _years(job, [of_people]) | _years(job, [t for t in tables if t != of_people])
    designs = "select dataset, coalesce(survey_code, '') from source.survey_designs"
    survey_codes, given = dict(job.rows(designs)), defaultdict(set)
    wider = " union ".join(
        f"select dataset, area_id from {table} where level != 'district'"
        for table in tables
        if table != SurveyCells.__table__
    )
    for dataset, area_id in job.rows(wider):
        given[dataset].add(area_id)
    found = []
    for dataset, own in areas.items():
        sources = [s for s in job.visible if s.dataset == dataset and s.kind != "lineage"]
        with_areas = [source for source in sources if source.kind in WITH_AREAS]
        found.append(
            Coverage(
                *(dataset, own, years.get(dataset)),
                country_option=_agreed(sources, "country", countries.named),
                edition_option=_agreed(sources, "edition", key),
                survey_code=survey_codes.get(dataset),
                origin="".join(sorted(map(_origin, with_areas))),
                uses={use.dataset for source in sources for use in source.uses},
                kinds={source.kind for source in with_areas},
                given=given[dataset],
            )
        )
    return found


def _years(job: Job, tables: list[str]) -> dict[str, tuple[float, float]]:
    dated = " union all ".join(f"select dataset, reference_year from {table}" for table in tables)
    spans = f"select dataset, min(reference_year), max(reference_year) from ({dated}) group by 1"
    return {dataset: (first, last) for dataset, first, last in job.rows(spans) if first}


def _origin(source: Input) -> str:
    return json.dumps([source.checksums, [source.options.get(name) or None for name in SELECTING]])


def _agreed(sources: list[Input], option: str, meaning: Callable[[str], str | None]) -> str | None:
    given = {meaning(text): text for s in sources if (text := s.options.get(option))}
    given.pop(None, None)
    if len(given) > 1:
        raise FertilityError(
            f"The sources of {sources[0].dataset} have --{option} {' and '.join(given.values())}. "
            "Give them the same, or load each under a --dataset of its own."
        )
    return next(iter(given.values()), None)
