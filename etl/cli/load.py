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
@source_options()
@click.option("--state", metavar="VAR", help="[default: v024]")
@click.option("--district", metavar="VAR", help="[default: sdist or sdistri]")
@click.option("--weight", metavar="VAR", help="[default: v005]")
@click.option("--cluster", metavar="VAR", help="[default: v021]")
@click.option("--strata", metavar="VAR", help="[default: v022]")
@click.option("--residence", metavar="VAR", help="[default: v025]")
@click.option("--by", multiple=True, metavar="VAR", help="Also break down by this. Repeatable.")
@click.option(
    "--window",
    type=click.IntRange(1, 420),
    default=36,
    show_default=True,
    metavar="MONTHS",
    help="The months before the interview that direct rates cover.",
)
@click.option(
    "--variance",
    type=click.Choice(["linearised", "jackknife"]),
    default="linearised",
    show_default=True,
    help="The jackknife gives the errors in DHS reports.",
)
@click.option("--skip-invalid", is_flag=True, help="Drop and record impossible rows.")
@click.option("--ever-married", is_flag=True, help="The sample has no never-married women.")
@click.option(
    "--factor",
    multiple=True,
    metavar="VAR=COLUMN",
    callback=shared.pairs,
    help="The all-women factor made for VAR's domains; VAR is `total` for the whole sample.",
)
@click.option(
    "--married",
    multiple=True,
    metavar="CODE",
    help="A code or label that means currently married.  [default: 1, as in v502]",
)
@click.option(
    "--calendar-offset",
    type=int,
    metavar="MONTHS",
    help="Added to dates to name the period.  [default: by v000]",
)
@shared.calibration_option
@shared.column_option
@shared.period_option
@shared.encoding_option
def survey(**given: Any) -> None:
    """A women's file from NFHS or DHS: Stata, SPSS, SAS, CSV, Parquet, or a zip of one.

    Give `none` for a VAR to do without it. For a survey in another form, map interview, birth,
    age, children, married and births (the prefix of the children's dates) with --column.

    \b
    Examples:
      fertility load survey IAIR7EFL.DTA --dataset nfhs5
      fertility load survey IAIR7EDT.ZIP --dataset nfhs5 --by v106 --variance jackknife
    """
    run_load("survey", **given)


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
