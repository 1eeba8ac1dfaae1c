"""Fetches the lineage, and what each dataset's sources say of its places."""

import json
from collections import defaultdict
from collections.abc import Callable

from etl import kinds
from etl.kinds.contract import Changes
from etl.places import countries
from etl.places.datasets import Area, Coverage
from etl.places.gazetteer import Gazetteer
from etl.places.lineage import Lineage
from etl.places.names import key
from etl.places.user_lineage import Descent, OwnStep, extended
from schemas.places import OwnLineage
from schemas.survey import SurveyCells
from warehouse import frames, provenance, results
from warehouse.connection import Connection, values
from warehouse.errors import FertilityError
from warehouse.provenance import Source

# The options that choose which places a file's codes stand for.
SELECTING = ("state", "district", "where", "sheet", "country")


def stored_lineage(connection: Connection, places: Gazetteer) -> Lineage:
    options = {s.dataset: s.options for s in provenance.sources(connection) if s.kind == "lineage"}
    rows = frames.read(connection, OwnLineage).sort(OwnLineage.__key__)
    steps = [
        OwnStep(
            *(dataset, options[dataset].get("country"), edition, parent_edition),
            [Descent(*row) for row in own.select(Descent._fields).iter_rows()],
        )
        for (dataset, edition, parent_edition), own in rows.group_by(
            "dataset", "edition", "parent_edition", maintain_order=True
        )
    ]
    return extended(places, steps)


def coverages(changes: Changes) -> list[Coverage]:
    """One for each dataset that has areas. One that read no file has no `origin`."""
    connection, areas = changes.connection, defaultdict(list)
    listed = f"select dataset, {', '.join(Area._fields)} from model.dataset_areas order by all"
    for dataset, *area in connection.execute(listed).fetchall():
        areas[dataset].append(Area(*area))
    dated = " union all ".join(
        f"select dataset, reference_year from {table}" for table in results.area_tables()
    )
    spans = f"select dataset, min(reference_year), max(reference_year) from ({dated}) group by 1"
    years = {row[0]: row[1:] for row in connection.execute(spans).fetchall() if row[1]}
    designs = "select dataset, coalesce(survey_code, '') from source.survey_designs"
    survey_codes = dict(connection.execute(designs).fetchall())
    given = defaultdict(set)
    for table in set(results.area_tables()) - {SurveyCells.__table__}:
        wider = f"select distinct dataset, area_id from {table} where level != 'district'"
        for dataset, area_id in connection.execute(wider).fetchall():
            given[dataset].add(area_id)
    found = []
    for dataset, own in areas.items():
        sources = [s for s in changes.sources if s.dataset == dataset and s.kind != "lineage"]
        found.append(
            Coverage(
                *(dataset, own, years.get(dataset)),
                country_option=_agreed(sources, "country", countries.named),
                edition_option=_agreed(sources, "edition", key),
                survey_code=survey_codes.get(dataset),
                origin="".join(sorted(_origin(s) for s in sources if gives_areas(s))),
                uses={need.dataset for s in sources for need in kinds.options_of(s).needs()},
                kinds={s.kind for s in sources if gives_areas(s)},
                given=given[dataset],
            )
        )
    return found


def mortality_countries(changes: Changes, lineage: Lineage) -> dict[str, str | None]:
    """By dataset. A table of mortality gives no areas, and so has no coverage."""
    listed = "select distinct area_id from source.mortality where dataset = ?"
    return {
        source.dataset: countries.named(source.options.get("country"))
        or countries.of_areas(values(changes.connection, listed, source.dataset), lineage.places)
        for source in changes.sources
        if source.kind == "mortality"
    }


def gives_areas(source: Source) -> bool:
    tables = {table.__table__ for table in kinds.kind(source.kind).steps.TABLES}
    return bool(tables & set(results.area_tables()))


def _origin(source: Source) -> str:
    checksums = sorted(file.checksum for file in source.files)
    return json.dumps([checksums, [source.options.get(name) for name in SELECTING]])


def _agreed(sources: list[Source], option: str, meaning: Callable[[str], str | None]) -> str | None:
    given = {meaning(text): text for s in sources if (text := s.options.get(option))}
    given.pop(None, None)
    if len(given) > 1:
        raise FertilityError(
            f"The sources of {sources[0].dataset} have --{option} {' and '.join(given.values())}. "
            "Give them the same, or load each under a --dataset of its own."
        )
    return next(iter(given.values()), None)
