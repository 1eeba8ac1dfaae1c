"""Sets the bundled births against the SRS's birth rate times the projected population.

Nothing is fitted to that rate.

python -m benchmarks.births_accuracy
"""

import tempfile
from pathlib import Path

import polars as pl

from benchmarks.common import DATA, show
from fertility import Warehouse

# At the SRS's own TFR, our births differ from the SRS's only by the women and their ages.
COMPARED = """
    with implied as (
        select area_id, period, srs.tfr, srs.cbr * people.population / 1000 as births
        from mart.estimates as srs inner join mart.population as people using (area_id, period)
        where srs.dataset = 'srs' and srs.level = 'state' and srs.tfr + srs.cbr is not null
    )
    select
        period, ours.state_name, ours.births / implied.births as as_bundled,
        as_bundled * implied.tfr / rates.tfr as at_the_srs_tfr,
        implied.births between ours.births_low and ours.births_high as is_covered
    from mart.births as ours
    inner join mart.trends as rates using (dataset, area_id, period)
    inner join implied using (area_id, period)
    where period in ('2011', '2013', '2018', '2023')
        and not (area_id = 'state:andhrapradesh' and period < '2014')  -- the SRS's is undivided
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder, "births.duckdb"))
        warehouse.load("bundled", "india")
        warehouse.load("estimates", DATA / "open/srs_states_2003_2023.csv", dataset="srs")
        warehouse.load(
            "population", DATA / "open/projected_population_states.csv", dataset="people"
        )
        rows = warehouse.sql(COMPARED)
    ratios = pl.col("as_bundled", "at_the_srs_tfr")
    summary = rows.group_by("period").agg(
        pl.len().alias("states"),
        ratios.median().name.prefix("median ratio "),
        (ratios - 1).abs().median().name.prefix("median gap "),
        pl.col("is_covered").mean(),
    )
    show(
        "Our births over the SRS's. In 2011 the women are the census's own",
        summary.sort("period").to_dicts(),
    )
    show("The states in 2023", rows.filter(period="2023").sort("as_bundled").to_dicts())
