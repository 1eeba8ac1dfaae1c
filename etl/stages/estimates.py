"""Gathers the views of every method into one checked table."""

from etl.stages.job import Job
from schemas.estimates import Estimates
from warehouse.views import method_views

READS = method_views()
WRITES = (Estimates,)


def run(job: Job) -> None:
    job.write(Estimates, job.estimates())
