"""Places the combinations, whose areas are known only once they are fitted."""

from etl.stages import places
from etl.stages.job import Job
from etl.stages.stored_places import coverages, stored_lineage
from schemas.places import DatasetUnits, PoolMembers

READS = (*places.READS, DatasetUnits, PoolMembers)
WRITES = places.PLACEMENT

STORED = """
    select dataset, partition_id from model.dataset_units
    union select dataset, pool_id from model.pool_members
"""


def run(job: Job) -> None:
    combinations = {source.dataset for source in job.sources}
    stored = set(job.rows(STORED))
    places.store_placement(job, coverages(job), stored_lineage(job), combinations, stored)
