"""`fertility calibrate`."""

from pathlib import Path
from typing import Any

import click

from etl.cli import source_options as shared
from etl.cli.options import emit, output_format, output_options, tell, warehouse_options
from etl.kinds.calibration import KIND


@click.command()
@shared.paths_argument
@click.option(
    "--name",
    "--dataset",
    "dataset",
    required=True,
    callback=shared.dataset_name,
    help="The name under which to store the fit.",
)
@shared.citation_option
@warehouse_options
@shared.kind_options(KIND)
@output_options
def calibrate(file_format: str | None, output: Path | None, **given: Any) -> None:
    """Fit a parity model to populations with known rates.

    \b
    Example:
      fertility calibrate known.csv --name srs
      fertility load parity counts.csv --dataset mine --calibration srs
    """
    from etl.pipeline.read_only import reading
    from warehouse import frames

    file_format = output_format(given["database"], file_format, output)
    shared.run_load(KIND, **given)
    with reading(given["database"], given["wait"], tell) as connection:
        fit = frames.query(
            connection, "from mart.calibrations where calibration = ?", given["dataset"]
        )
    emit(fit, file_format, output)
