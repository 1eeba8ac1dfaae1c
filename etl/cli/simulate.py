"""`fertility simulate`."""

from pathlib import Path

import click

from etl.cli.endings import check_ending
from etl.cli.options import FILE, database_option, tell

FORMATS = ("csv", "parquet", "dta", "sav")
SCENARIOS = ("falling", "stable", "varied", "outliers", "half-sample", "upheaval", "alike")
DETERMINANTS = ("marriage", "contraception", "infecundability")
FEWEST_WOMEN = 20


@click.command()
@click.argument("path", type=FILE, required=False)
@click.option("--output", "-o", type=FILE, help="The same as PATH.")
@click.option(
    "--truth", type=FILE, help="The file of true rates.  [default: PATH's name_truth.csv]"
)
@click.option("--women", type=click.IntRange(1), help="[default: 1,024 a district, as in NFHS-5]")
@click.option("--districts", type=click.IntRange(1, 2000), default=707, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True)
@click.option("--scenario", type=click.Choice(SCENARIOS), default="falling", show_default=True)
@click.option(
    "--year",
    type=click.IntRange(1990, 2035),
    help="The year of fieldwork. One seed gives the same districts in every year.  "
    "[default: 2019-21]",
)
@click.option(
    "--differ",
    type=(click.IntRange(1), click.Choice(DETERMINANTS)),
    multiple=True,
    metavar="DISTRICT DETERMINANT",
    help=f"Lower the fertility of the district with this number, through one of: "
    f"{', '.join(DETERMINANTS)}. Repeatable.",
)
@click.option(
    "--measures/--no-measures",
    default=True,
    show_default=True,
    help="Write marriage dates, contraception and the indicators' other variables.",
)
@click.option("--force", is_flag=True, help="Replace files that exist.")
@database_option
def simulate(
    path: Path | None,
    output: Path | None,
    truth: Path | None,
    women: int | None,
    districts: int,
    seed: int,
    scenario: str,
    year: int | None,
    differ: tuple[tuple[int, str], ...],
    measures: bool,
    force: bool,
    database: Path,
) -> None:
    """Write a synthetic DHS-form survey, and its true district TFRs.

    PATH ends in .csv, .parquet, .dta or .sav; the default is synthetic_survey.csv.

    \b
    Example:
      fertility simulate synthetic.dta --districts 100
      fertility load survey synthetic.dta --dataset synthetic
      fertility simulate earlier.dta --districts 100 --year 2015
    """
    from etl.simulation import survey
    from warehouse.errors import FertilityError
    from warehouse.formats import replacing

    path = path or output or Path("synthetic_survey.csv")
    truth = truth or path.with_name(f"{path.stem}_truth.csv")
    women = women or round(724_115 * districts / 707)
    if (file_format := path.suffix.lower().removeprefix(".")) not in FORMATS:
        raise click.UsageError(f"PATH must end in .{', .'.join(FORMATS)}.")
    if women < FEWEST_WOMEN * districts:
        raise click.UsageError(
            f"Give at least {FEWEST_WOMEN} women a district, or fewer --districts."
        )
    if any(number > districts for number, _ in differ):
        raise click.UsageError(f"--differ takes a district's number, from 1 to {districts}.")
    if truth.resolve() == path.resolve():
        raise click.UsageError("--truth must be another file than the survey.")
    check_ending(truth, "csv")
    if not force and (taken := [file for file in (path, truth) if file.exists()]):
        raise FertilityError(f"{taken[0]} exists already. Choose another name, or give --force.")
    with replacing(path) as survey_file, replacing(truth) as truth_file:
        synthetic = survey.simulate(
            women, districts, seed, scenario, year=year, differ=differ, measures=measures
        )
        synthetic.write(survey_file, file_format)
        truth_file.write_text(synthetic.truth.write_csv(), encoding="utf-8")
    tell(
        f"Wrote {synthetic.women.height:,} synthetic women to {path}, and the true rates to "
        f"{truth}. They describe no real place."
    )
