"""Tells the user of a method that has no profiles for want of a national reference."""

from etl.stages.job import Job
from schemas.constants import Methods

READS = ("model.decompositions", Methods)
WRITES = ()

LACKING = """
    select method from model.decompositions inner join model.methods using (method)
    where dataset = ? and source_kind = ? and comparison = 'country'
        and tmfr * prop_married is not null
    group by method having count(reference_tmfr * reference_prop_married) = 0 order by method
"""


def run(job: Job) -> None:
    for source in job.sources:
        if lacking := [method for (method,) in job.rows(LACKING, job.dataset, source.kind)]:
            job.on(source).notes.append(
                f"{' and '.join(lacking)} has no profiles, as there is no national reference. Add "
                "a row for the country, or load again with --reference-tmfr and "
                "--reference-married."
            )
