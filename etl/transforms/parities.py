"""The parity regressions: mean parities, from counts or as given, and the rates they predict."""

from typing import NamedTuple

import polars as pl

from etl.transforms.aggregation import GROUP, pool
from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, gathered, small_sample, warn
from schemas.base import AGE_GROUPS

AREA = ("level", "area_id", "state_id", *GROUP, "reference_year")
DOUBTED_PARTS = warn(
    (pl.col("pooled") > 0) & (pl.col("doubted") > 0),
    pl.format("sums {} area(s) with a caution on their counts", "doubted"),
)


class Ratio(NamedTuple):
    """A model's predictor: the older group's mean parity, squared, over the younger group's."""

    younger: str
    older: str
    younger_age: int
    married: bool

    @property
    def mothers(self) -> str:
        return "married_women" if self.married else "women"

    @property
    def children(self) -> str:
        return "children_ever_born_married" if self.married else "children_ever_born"

    @property
    def ages(self) -> tuple[int, int]:
        return self.younger_age, self.younger_age + 5

    @property
    def sample(self) -> str:
        women = self.mothers.replace("_", " ")
        return f"{women} aged {' or '.join(f'{age}-{age + 4}' for age in self.ages)}"


RATIOS = {
    "parity_p5": Ratio("p4", "p5", 30, married=True),
    "parity_p3": Ratio("p2", "p3", 20, married=True),
    "parity_q4": Ratio("q3", "q4", 25, married=False),
}


class Line(NamedTuple):
    """A model's two coefficients, and where they come from."""

    intercept: float
    slope: float
    calibration: str | None = None
    caution: str | None = None


def rates(
    method: str, line: Line, younger: Array, older: Array, married: Array
) -> tuple[Array, Array]:
    """TFR and TMFR from the mean parities of two age groups, and the proportion married.

        rate = intercept + slope × older² / younger

    The rate is TMFR where the parities are married women's, and otherwise TFR. The other follows
    from TFR = TMFR × proportion married (Chaurasia and Singh 2024).
    """
    rate = line.intercept + line.slope * ratio(older**2, younger)
    return (rate * married, rate) if RATIOS[method].married else (rate, ratio(rate, married))


def with_rates(inputs: pl.DataFrame, method: str, line: Line) -> pl.DataFrame:
    """Completes rows of `ParityInputs` that have their parities and proportion married."""
    if "prop_married" not in inputs.columns:
        inputs = inputs.with_columns(prop_married=None)
    given = inputs.select("younger_parity", "older_parity", "prop_married").cast(pl.Float64)
    tfr, tmfr = rates(method, line, *given.to_numpy().T)
    own = [pl.col("caution")] if "caution" in inputs.columns else []
    return inputs.with_columns(
        cautions(*own, pl.lit(line.caution, pl.String)),
        method=pl.lit(method),
        intercept=pl.lit(line.intercept),
        slope=pl.lit(line.slope),
        calibration=pl.lit(line.calibration, pl.String),
        line_tfr=tfr,
        line_tmfr=tmfr,
    )


def from_means(means: pl.DataFrame, method: str) -> pl.DataFrame:
    model = RATIOS[method]
    if means[model.younger].is_null().all() and means[model.older].is_null().all():
        return pl.DataFrame()
    return means.with_columns(younger_parity=model.younger, older_parity=model.older)


def at_age(column: str, age: int) -> pl.Expr:
    return pl.col(column).filter(pl.col("age_start") == age).first()


def from_counts(counts: pl.DataFrame, method: str, constants: dict[str, float]) -> pl.DataFrame:
    model = RATIOS[method]
    if counts[model.children].is_null().all():
        return pl.DataFrame()
    younger, older = model.ages
    sums = {
        "younger_children": at_age(model.children, younger),
        "younger_mothers": at_age(model.mothers, younger),
        "older_children": at_age(model.children, older),
        "older_mothers": at_age(model.mothers, older),
        "women": _over_all_ages("women"),
        "married_women": _over_all_ages("married_women"),
    }
    needed = list(sums) if model.married else list(sums)[:4]
    areas = (
        counts.sort("age_start").group_by(AREA).agg(gathered(), **sums, absent=_absent_ages(model))
    )
    pooled = pool_complete(areas, list(sums), needed)
    fewest = pl.min_horizontal("younger_mothers", "older_mothers")
    is_ever_married = model.married and bool(counts["ever_married"].any())
    return pooled.with_columns(
        cautions(
            warn(pl.col("absent") != "", pl.format("no counts for ages {}", "absent")),
            pl.col("caution"),
            pl.col("pooling_caution"),
            small_sample(fewest, model.sample, constants["few_cases"], constants["too_few_cases"]),
            warn(pl.lit(is_ever_married), "parities and proportion are for ever-married women"),
        ),
        younger_parity=pl.col("younger_children") / pl.col("younger_mothers"),
        older_parity=pl.col("older_children") / pl.col("older_mothers"),
        prop_married=pl.col("married_women") / pl.col("women"),
    )


def pool_complete(areas: pl.DataFrame, counts: list[str], needed: list[str]) -> pl.DataFrame:
    """The given areas, and higher ones pooled from those that have every needed count."""
    complete = pl.all_horizontal(pl.col(needed).is_not_null())
    usable = areas.with_columns(
        *(pl.when(complete).then(name).otherwise(0.0).alias(name) for name in counts),
        left_out=(~complete).cast(pl.Int64),
        doubted=(complete & pl.col("caution").is_not_null()).cast(pl.Int64),
    )
    left_out = pl.format("leaves out {} area(s) with missing counts", "left_out")
    higher = (
        pool(usable, [*counts, "left_out", "doubted"])
        .filter(pl.col("pooled") > 0)
        .with_columns(
            cautions(
                pl.col("pooling_caution"), warn(pl.col("left_out") > 0, left_out), DOUBTED_PARTS
            ).alias("pooling_caution")
        )
    )
    return pl.concat([areas, higher], how="diagonal")


def _over_all_ages(column: str) -> pl.Expr:
    return pl.when(pl.col(column).count() == len(AGE_GROUPS)).then(pl.col(column).sum())


def _absent_ages(model: Ratio) -> pl.Expr:
    def absent(age: int) -> pl.Expr:
        columns = ["women", "married_women"] if model.married else []
        columns += [model.children, model.mothers] if age in model.ages else []
        gaps = [pl.lit(value=False), *(at_age(column, age).is_null() for column in columns)]
        return warn(pl.any_horizontal(gaps), f"{age}-{age + 4}")

    return pl.concat_str(map(absent, AGE_GROUPS), separator=", ", ignore_nulls=True)
