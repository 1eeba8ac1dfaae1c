"""Places the combinations, whose areas are known only once they are fitted."""

from etl.stages import places
from etl.stages.job import Job
from etl.stages.stored_places import coverages, stored_lineage

READS = places.READS
WRITES = places.PLACEMENT


def run(job: Job) -> None:
    combinations = {source.dataset for source in job.sources}
    places.store_placement(job, coverages(job), stored_lineage(job), combinations)
