"""Gathers the views of every method into one checked table."""

from etl.stages.job import Job
from etl.transforms.plausibility import with_implausible_rates
from schemas.constants import Constants
from schemas.estimates import Estimates
from warehouse.views import method_views

READS = (*method_views(), Constants)
WRITES = (Estimates,)


def run(job: Job) -> None:
    job.write(Estimates, with_implausible_rates(job.estimates(), job.constants()))
