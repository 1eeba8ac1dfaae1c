"""`fertility calibrate`."""

from pathlib import Path
from typing import Any

import click

from etl.cli import source_options as shared
from etl.cli.options import emit, output_format, output_options, tell, warehouse_options


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option(
    "--name",
    "--dataset",
    "dataset",
    required=True,
    callback=shared.dataset_name,
    help="The name under which to store the fit.",
)
@click.option(
    "--model",
    "--method",
    "model",
    type=click.Choice(["parity_p5", "parity_p3", "parity_q4"]),
    default="parity_p5",
    show_default=True,
    help="Its columns are p4, p5, tmfr; or p2, p3, tmfr; or q3, q4, tfr.",
)
@shared.citation_option
@warehouse_options
@shared.table_options
@output_options
def calibrate(file_format: str | None, output: Path | None, **given: Any) -> None:
    """Fit a parity model to populations with known rates.

    \b
    Example:
      fertility calibrate known.csv --name srs
      fertility load parity counts.csv --dataset mine --calibration srs
    """
    from etl.pipeline.reading import reading
    from warehouse import frames

    file_format = output_format(given["database"], file_format, output)
    shared.run_load("calibration", **given)
    with reading(given["database"], given["wait"], tell) as connection:
        fit = frames.query(
            connection, "from mart.calibrations where calibration = ?", given["dataset"]
        )
    emit(fit, file_format, output)
