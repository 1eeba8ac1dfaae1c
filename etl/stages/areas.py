"""Lists a dataset's areas, each under the spelling that the dataset uses most."""

from etl.stages import area_ids
from etl.stages.job import Job
from schemas.bundled import BundledOffsets
from schemas.census import Mortality
from schemas.places import Boundaries, DatasetAreas

# Outlines and mortality describe areas without giving results for them.
READS = [
    table for table in area_ids.UPDATES if table not in (Boundaries, Mortality, BundledOffsets)
]
WRITES = (DatasetAreas,)


def run(job: Job) -> None:
    named = " union all ".join(
        f"select dataset, area_id, state_id, state, district from {table.__table__}"
        for table in READS
    )
    areas = job.query(
        f"""
        with named as (
            select *, count(*) as uses from ({named}) where dataset = ? group by all
        ),
        states as (
            select dataset, state_id, first(state order by uses desc, state) as state
            from (select dataset, state_id, state, sum(uses) as uses from named group by all)
            where state_id is not null group by all
        ),
        districts as (
            select distinct on (dataset, area_id) dataset, area_id, state_id, district
            from named where district is not null order by uses desc, district, state_id
        )
        select distinct dataset, 'country' as area_id, 'country' as level from named
        union all by name select *, state_id as area_id, 'state' as level from states
        union all by name
        select *, 'district' as level from districts join states using (dataset, state_id)
        order by dataset, area_id
        """,
        job.dataset,
    )
    job.write(DatasetAreas, areas)
