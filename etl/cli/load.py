"""`fertility load KIND`: each kind's options."""

from typing import Any

import click

from etl.cli import source_options as shared
from etl.cli.options import database_option
from etl.cli.source_options import run_load, source_options


@click.group()
@database_option
def load(database: object) -> None:
    """Check files, store them, and rebuild the results.

    A PATH is a file, a folder or a quoted glob. `fertility template KIND` writes an example.
    """


@load.command()
@source_options()
@shared.reference_options
@shared.area_options
def estimates(**given: Any) -> None:
    """TMFR and the proportion married, or TFR, by area.

    \b
    Example:
      fertility load estimates districts.xlsx --dataset mine \\
        --reference-tmfr 3.02 --reference-married 72.0
    """
    run_load("estimates", **given)


@load.command()
@source_options()
@shared.calibration_option
@click.option(
    "--age-shift/--no-age-shift",
    default=True,
    help="For pf_ratio: births are by the mother's age at the count (default), or at the birth.",
)
@shared.reference_options
@shared.area_options
def parity(**given: Any) -> None:
    """Children ever born by age group of women, or mean parities.

    \b
    Example:
      fertility load parity counts.csv --dataset mine --period 2019-21
    """
    run_load("parity", **given)


@load.command()
@source_options("aliases")
@shared.table_options
def aliases(**given: Any) -> None:
    """Names that mean the same place. They apply to every dataset.

    \b
    Example:
      fertility load aliases renamed.csv
    """
    run_load("aliases", **given)
