"""Gives every place its one proper spelling, for `state_name`, `district_name` and `unit_name`."""

import polars as pl

from etl.places.spellings import proper_names
from etl.stages.area_ids import gazetteer
from etl.stages.job import Job
from schemas.places import (
    Aliases,
    AreaNames,
    Boundaries,
    DatasetAreas,
    DatasetUnits,
    Links,
    StateNames,
)
from warehouse import frames

READS = (Aliases, DatasetAreas, Boundaries, Links, DatasetUnits)
WRITES = (AreaNames, StateNames)

SPELLINGS = """
    select area_id, state, district from model.dataset_areas where state is not null
    union all select area_id, state, district from source.boundaries
    union all select area_id, state, district from model.links
    union all select parent_area_id, parent_state, parent_district from model.links
"""
OF_UNITS = "select distinct state from model.dataset_units where state is not null"
JOINER = " + "  # between the states of a constant-boundary area that lies in several


def run(job: Job) -> None:
    aliases = job.read_all(Aliases)
    places, rows = gazetteer(aliases), job.rows(SPELLINGS)
    targets = aliases.select("same_as_state", "same_as_district").rows()
    rows += [(places.area_id(*target), *target) for target in targets]
    loaded = [(places.state_id(state), state) for _, state, _ in rows]
    loaded += [(area_id, district) for area_id, _, district in rows if district]
    names = proper_names(places, loaded)

    def name_of(state: str) -> str:
        return names.get(places.state_id(state), state)

    states = {
        state: JOINER.join(sorted(set(map(name_of, state.split(JOINER)))))
        for (state,) in job.rows(OF_UNITS)
    } | {state: name_of(state) for state in {state for _, state, _ in rows}}
    for table, found in ((AreaNames, names), (StateNames, states)):
        frame = pl.DataFrame(sorted(found.items()), table.column_types(), orient="row")
        frames.insert(job.connection, table, frame, checked=True)
