"""Keeps the national reference that the options give, for a table with no row for the country."""

import polars as pl

from etl.stages.job import Job
from etl.transforms.parities import RATIOS
from schemas.estimates import GivenReferences, PublishedEstimates
from schemas.parity import ParityCounts, ParityInputs, ParityMeans
from warehouse.errors import FertilityError

READS = (PublishedEstimates, ParityCounts, ParityMeans, ParityInputs)
WRITES = (GivenReferences,)


def run(job: Job) -> None:
    for source in job.sources:
        if source.kind == "estimates":
            methods, periods = ["published"], job.read(PublishedEstimates)["period"]
        else:
            found = set(job.read(ParityInputs).filter(stage="parity")["method"])
            methods = [method for method in RATIOS if method in found]
            periods = pl.concat([job.read(ParityCounts)["period"], job.read(ParityMeans)["period"]])
        if not methods:
            continue
        if periods.n_unique() > 1:
            raise FertilityError(
                "The input has several periods, and --reference-tmfr gives the country in only "
                "one. Add a country row for each period instead."
            )
        reference = {
            "method": methods[0],
            "breakdown": "all",
            "comparison": "country",
            "tmfr": source.options["reference_tmfr"],
            "prop_married": source.options["reference_married"],
            "reference_source": source.options["reference_label"] or "given",
        }
        job.write(GivenReferences, pl.DataFrame([reference]))
