"""Lists the outlines that match no district, in the dataset of their name or else the nearest."""

import polars as pl

from etl.places.gazetteer import suggestion
from etl.places.spellings import properly_named
from etl.stages.job import Job
from schemas.places import Boundaries, DatasetAreas
from warehouse.errors import some

READS = (Boundaries, DatasetAreas)
WRITES = ()

MOST_LISTED = 100


def run(job: Job) -> None:
    for source in job.sources:
        _review(job.on(source))


def _review(job: Job) -> None:
    names = "select * exclude (geometry) from source.boundaries where dataset = ?"
    outlines = job.query(names, job.dataset)
    districts = job.query(
        """
        from model.dataset_areas where level = 'district' and dataset = (
            select dataset from model.dataset_areas where level = 'district' group by dataset
            order by dataset = ? desc, count(*) filter (area_id in ?) desc, count(*), dataset
            limit 1
        )
        """,
        job.dataset,
        outlines["area_id"].to_list(),
    )
    if districts.is_empty():
        return
    dataset = districts["dataset"][0]
    bare, spare = (
        properly_named(districts.join(outlines, "area_id", "anti")),
        properly_named(outlines.join(districts, "area_id", "anti")),
    )
    job.notes.append(
        f"{districts.height - bare.height} of {districts.height} districts of {dataset} match."
    )
    for title, own, other in (
        ("Districts with no boundary", bare, spare),
        ("Boundaries with no district", spare, bare),
    ):
        listed = [
            f"{district}, {state}"
            + suggestion(district, other.filter(state_id=state_id)["district"])
            for state, district, state_id in own.select("state", "district", "state_id")
            .sort(pl.all())
            .iter_rows()
        ]
        if listed:
            job.notes.append(
                f"{title}: {some(listed, MOST_LISTED)}. `load aliases` joins two names."
            )
