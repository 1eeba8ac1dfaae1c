"""Makes the bundled estimates for India, from projects/india.toml and a folder of its sources.

python -m scripts.bundle FOLDER
"""

import json
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from etl.kinds.bundled import NAMES
from etl.kinds.bundled.reader import METADATA
from etl.pipeline.files import PUBLISHED
from etl.projects import project_file
from etl.projects.project_build import build_project
from fertility import Warehouse

PROJECT = Path(__file__).parents[1] / "projects" / "india.toml"
FOLDER = PUBLISHED / "pooled"
CITATION = (
    "fertility-warehouse's synthesis of the censuses of 2001 and 2011, the SRS, "
    "the fact sheets of NFHS-3 to NFHS-6, the Annual Health Survey, and Chaurasia and Singh (2024)."
)
SERIES = """
    select
        state, district, period::int as year, tfr, prop_married, weighted_women,
        pow(tfr_se / tfr, 2) as log_variance,
        pow(prop_married_se / prop_married, 2) as married_log_variance,
        country_covariance, state_covariance, married_country_covariance, married_state_covariance,
        is_projected, is_marriage_carried, last_evidence_year, estimates.caution, tfr_covariances,
        cohorts.women, births / tfr as births_per_tfr, cohort_log_variance,
        cohorts.caution as births_caution
    from mart.estimates
    inner join model.trends using (dataset, area_id, period)
    inner join model.births as cohorts using (dataset, area_id, period)
    where dataset = '{}' order by area_id, period
"""
OFFSETS = """
    select
        source_dataset, state, round(factor, 4) as factor, evidence, is_anchor = 1 as is_anchor,
        first_period, last_period, caution, citation
    from mart.source_offsets where dataset = '{}' order by source_dataset, area_id
"""


def series(warehouse: Warehouse, name: str) -> pl.DataFrame:
    """Rounded well within its errors, which is what makes the file small."""
    rows = warehouse.sql(SERIES.format(name))
    years = rows["year"].n_unique()
    tfr = rows["tfr"].to_numpy().reshape(-1, years)
    covariance = np.array(rows["tfr_covariances"].to_list())[:, :years].reshape(-1, years, years)
    covariance /= tfr[:, :, None] * tfr[:, None]
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    errors = np.sqrt((variance[:, :, None] + variance[:, None] - 2 * covariance).clip(0))
    since_earlier = [own[year, :year].tolist() for own in errors for year in range(years)]
    return rows.drop("tfr_covariances").with_columns(
        pl.col("tfr", "prop_married").round(3),
        pl.col("weighted_women").round(),
        pl.col("women", "births_per_tfr").round_sig_figs(4),
        pl.col("^.*variance$").round_sig_figs(3),
        log_change_errors=pl.Series(since_earlier).list.eval(pl.element().round_sig_figs(2)),
    )


def bundle(
    warehouse: Warehouse, name: str, built_on: date
) -> tuple[pl.DataFrame, dict[str, object]]:
    offsets = warehouse.sql(OFFSETS.format(name))
    return series(warehouse, name), {
        "built_on": built_on.isoformat(),
        "headline_year": built_on.year,
        "edition": warehouse.table("dataset_places", dataset=name)["edition"].item(),
        "citation": CITATION,
        "citations": dict(offsets.select("source_dataset", "citation").iter_rows()),
        "offsets": offsets.drop("citation").to_dicts(),
    }


def built(data: Path, folder: Path) -> Warehouse:
    """With one year more than the project's, which gives the last year its pace."""
    project = project_file.read(PROJECT)
    for combination in project["combine"]:
        combination["options"]["until"] += 1
    build_project(project, data, folder / "india.duckdb")
    return Warehouse(folder / "india.duckdb")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        warehouse = built(Path(sys.argv[1]), Path(scratch))
        for name in NAMES:
            rows, about = bundle(warehouse, name, date.today())
            path = FOLDER / f"{name}.parquet"
            rows.write_parquet(path, compression_level=19, metadata={METADATA: json.dumps(about)})
            print(f"{path.name}: {rows.height:,} rows, {path.stat().st_size / 1e6:.2f} MB")
