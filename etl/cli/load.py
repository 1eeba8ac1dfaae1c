"""`fertility load KIND`: each kind's options."""

from typing import Any

import click

from etl.cli import source_options as shared
from etl.cli.options import Number, database_option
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
@click.option("--smooth/--no-smooth", default=True, help="Compute the method smoothed (default).")
@click.option(
    "--covariate", metavar="NAME", help="A dataset, such as a census, for smoothed to use."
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
@source_options()
@click.option(
    "--date",
    callback=shared.decimal_date,
    help="The census date, as 2011-03-01 or 2011.16; a bare year means its middle.",
)
@click.option("--mortality", metavar="NAME", help="The dataset of mortality.  [default: this one]")
@click.option("--life-table", **shared.WATCHED_FILE, help="A standard life table: age, lx.")
@click.option(
    "--age-pattern", **shared.WATCHED_FILE, help="A pattern of fertility: age_group, asfr."
)
@click.option("--tfr-years", type=Number(1, 100), help="child_woman's multiplier.  [default: 35]")
@click.option("--tmfr-years", type=Number(1, 100), help="The same for TMFR.  [default: 40]")
@click.option("--sex-ratio-at-birth", type=Number(0.8, 1.5), help="Boys per girl.  [default: 1.05]")
@shared.country_option
@shared.table_options
def census(**given: Any) -> None:
    """The Census of India's tables C-02, C-13 and C-14, or a tidy table of age by sex.

    \b
    Example:
      fertility load census downloads/ --dataset census2011
    """
    run_load("census", **given)


@load.command()
@source_options()
@shared.period_option
@shared.country_option
@shared.table_options
def mortality(**given: Any) -> None:
    """5q0, and optionally 45q15 and life expectancy, for the census of the same dataset.

    \b
    Example:
      fertility load mortality under_five.csv --dataset census2011
    """
    run_load("mortality", **given)


@load.command()
@source_options()
@click.option(
    "--basis",
    type=click.Choice(["marital", "all-women"]),
    help="Whose rates they are, where the headers do not say asmfr or asfr.",
)
@click.option("--smooth", is_flag=True, help="Take centred three-year means of an annual series.")
@click.option("--reference-period", help="The schedule to compare with.  [default: the first]")
@shared.period_option
@shared.country_option
@shared.table_options
def rates(**given: Any) -> None:
    """Age-specific fertility rates by area and period, wide or long.

    \b
    Example:
      fertility load rates annual.xlsx --dataset srs --smooth --unit rate=per-1000
    """
    run_load("rates", **given)


@load.command()
@source_options()
@click.option(
    "--model", type=click.Choice(["original", "revised"]), default="original", show_default=True
)
@click.option("--assume-no-abortion", is_flag=True, help="Take ca as 1 where no rate is given.")
@shared.area_options
def determinants(**given: Any) -> None:
    """Observed inputs for Bongaarts' model, for all ages or by age group.

    \b
    Example:
      fertility load determinants inputs.csv --dataset mine --model revised
    """
    run_load("determinants", **given)


@load.command()
@source_options("boundaries")
@click.option("--state", metavar="PROPERTY", help="The state's name.  [default: detected]")
@click.option("--district", metavar="PROPERTY", help="The district's name.  [default: detected]")
@shared.encoding_option
def boundaries(**given: Any) -> None:
    """District outlines for the report's maps: GeoJSON, or a zipped shapefile.

    \b
    Example:
      fertility load boundaries districts.geojson --dataset nfhs5
    """
    run_load("boundaries", **given)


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
