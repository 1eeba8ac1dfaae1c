"""Direct fertility rates from a survey's women's file, without a warehouse."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.births_file import for_women
from etl.kinds.survey.cells import subgroup_names
from etl.kinds.survey.reduction import ReducedSurvey, open_files, reduce_survey
from etl.kinds.survey.variable_mapping import SEPARATOR, Names, VariableMapping, map_variables
from etl.places.gazetteer import Gazetteer
from etl.readers.microdata.formats import open_frame
from etl.readers.microdata.stream import Labels, Microdata
from etl.transforms.cautions import cautions
from etl.transforms.plausibility import with_implausible_rates
from etl.transforms.survey.estimates import direct_rates, sampling_errors
from etl.transforms.survey.levels import COUNTRY, KEY, Survey
from etl.transforms.survey.measures import direct, marriage, sample, weights
from etl.transforms.survey.settings import Settings
from etl.transforms.survey.sums import Sums
from warehouse.core_constants import core_constants
from warehouse.errors import FertilityError, OptionError

# The direct rates, and what their cautions and degrees of freedom depend on.
MEASURES = (direct.MEASURE, marriage.MEASURE, sample.MEASURE, weights.MEASURE)
LOAD_ONLY = (
    "calibration",
    "country",
    "covariate",
    "edition",
    "effectiveness",
    "measures",
    "period",
    "smooth",
    "years",
)
ROLES = ("state", "district", "residence")
RESULTS = ("tfr", "tfr_se", "tfr_low", "tfr_high", "caution")


def survey_rates(data: Any, by: str | Sequence[str] | None = None, **options: Any) -> pl.DataFrame:
    """The total fertility rate from birth histories, with its standard error and 95% interval.

    The checks, figures and cautions are those of the method `direct` in `fertility load survey`.

    `data` is a women's file, as a path or as a Polars or pandas frame.

    `by` names one variable or several, in a list or with commas, whose columns then hold the
    file's own codes. The words "state", "district" and "residence" give names instead, and
    "district" adds the state, since districts share names. Women with a missing value are left out
    of the groups.

    `options` are those of the command, such as `window=60` for `--window 60`.

    Returns one row per group: the `by` columns, `tfr`, `tfr_se`, `tfr_low`, `tfr_high` and
    `caution`. Raises `FertilityError` if the data is refused, and `OptionError` for a bad option.
    """
    if unused := [name for name in LOAD_ONLY if options.get(name) is not None]:
        raise OptionError(f"{unused[0]} does not apply to direct rates alone. Leave it out.")
    parsed = SurveyOptions.parse(options | {"by": by})
    with TemporaryDirectory() as scratch:
        files, births = open_files([_source(data)], parsed, MEASURES, Path(scratch))
        mapping = map_variables(files, replace(for_women(parsed, births), by=()), MEASURES)
        if "weight" not in mapping.roles and not parsed.weight:  # a load says so in a note
            raise FertilityError(
                f"{files[0].label} has no weight variable (v005). Name it with weight=VAR, or give "
                "weight='none' for an unweighted sample."
            )
        variables, named = _by_variables(parsed.by, mapping, files[0])
        areas = {mapping.roles.get(role): role for role in ("state", "district")}
        others = tuple(dict.fromkeys(v for v in variables.values() if v not in areas))
        mapping, breakdown = _with_breakdown(mapping, others, files)
        reduced = reduce_survey(files, births, mapping, Gazetteer())
    if not reduced.tabulation.mapping.has_histories:
        raise FertilityError(
            f"{files[0].label} has no birth histories (v008, v011, b3_01 ...), which direct rates "
            "need. Name them with `column` or `births`, or load the file for the parity methods."
        )

    levels = {areas[v] for v in variables.values() if v in areas}
    level = "district" if "district" in levels else "state" if levels else COUNTRY
    cells = _with_subgroups(reduced.cells, breakdown, others, files[0].labels)
    rates = _rates(reduced, cells, level, breakdown)
    if not variables:
        return rates.select(RESULTS)

    # Each group takes its codes and names from its first cell.
    area_id = {"state": pl.col("state_id"), COUNTRY: pl.lit(COUNTRY)}.get(level, pl.col("area_id"))
    subgroup = pl.col("subgroup") if others else pl.lit("all")
    groups = cells.filter(pl.col("breakdown") == breakdown if others else True)
    groups = groups.with_columns(area_id=area_id, subgroup=subgroup).unique(KEY, keep="first")
    rows = rates.join(groups, KEY)
    columns = []
    for name, variable in variables.items():
        column = areas.get(variable) or f"subgroup {others.index(variable)}"
        values = rows[column] if name in named else _as_numbers(rows[f"{column}_code"])
        columns.append(values.alias(name))
    result = pl.DataFrame([*columns, *rows.select(RESULTS)])
    if level == "district" and result.select(*variables).is_duplicated().any():
        raise OptionError(
            f"{mapping.roles['district']} has the same code in more than one state. Add "
            f"{mapping.roles['state']} to `by`."
        )
    return result.sort(*variables)


def _source(data: Any) -> Path | Microdata:
    if not isinstance(data, (str, PathLike)):
        return open_frame(data)
    if not (path := Path(data).expanduser()).is_file():
        raise FertilityError(f"There is no file {data}. Give the path of one women's file.")
    return path


def _by_variables(
    by: Sequence[str], mapping: VariableMapping, data: Microdata
) -> tuple[dict[str, str], set[str]]:
    """The variable behind each column of the result, and the columns that show names."""
    names, variables, named = Names(data.label, data.spelling()), {}, set()
    by = [name for given in by for name in names.listed(given)]
    for name in by:
        if name in RESULTS or by.count(name) > 1:
            raise OptionError(f"The result would have two columns named {name}. Correct `by`.")
        # A column that the file itself calls "state" is meant, whichever variable has that role.
        if name not in ROLES or (name in names.present and mapping.roles.get(name) != name):
            variables[name] = names.one(name, "`by`")
        elif name in mapping.roles:
            variables[name] = mapping.roles[name]
            named.add(name)
        else:
            raise FertilityError(f"{data.label} has no known {name}. Name it with {name}=VAR.")
    if "district" in named and mapping.roles["state"] not in variables.values():
        first = "state_name" if "state" in variables else "state"
        return {first: mapping.roles["state"], **variables}, named | {first}
    return variables, named


def _with_breakdown(
    mapping: VariableMapping, variables: tuple[str, ...], files: list[Microdata]
) -> tuple[VariableMapping, str]:
    """The mapping with a breakdown by these variables crossed, and that breakdown's name."""
    if not variables:
        return mapping, "all"
    if variables == (mapping.roles.get("residence"),):
        return mapping, "residence"
    mapping = map_variables(files, replace(mapping.options, by=variables), MEASURES)
    name = ",".join(variables)
    crossed = {name: variables} if len(variables) > 1 else {}
    breakdowns = mapping.breakdowns | {name: name}
    return replace(mapping, breakdowns=breakdowns, composites=mapping.composites | crossed), name


def _with_subgroups(
    cells: pl.DataFrame, breakdown: str, variables: Sequence[str], labels: Labels
) -> pl.DataFrame:
    """Adds each variable's code and name. As in a load, subgroups of one name are one."""
    own = pl.when(pl.col("breakdown") == breakdown).then(pl.col("subgroup_code"))
    for n, variable in enumerate(variables):
        codes = cells.select(own.str.split(SEPARATOR).list.get(n)).to_series()
        names = subgroup_names(codes, variable, labels, is_residence=breakdown == "residence")
        cells = cells.with_columns(
            codes.alias(f"subgroup {n}_code"),
            codes.replace_strict(names, default=None, return_dtype=pl.String).alias(
                f"subgroup {n}"
            ),
        )
    if not variables:
        return cells
    return cells.with_columns(
        subgroup=pl.concat_str(pl.col(r"^subgroup \d+$"), separator=SEPARATOR)
    )


def _rates(reduced: ReducedSurvey, cells: pl.DataFrame, level: str, breakdown: str) -> pl.DataFrame:
    mapping, constants = reduced.tabulation.mapping, core_constants()
    scope = replace(mapping.scope, constants=constants)
    sums = Sums.of({each.name: reduced.take(each.name) for m in MEASURES for each in m.sums})
    survey = Survey(cells, sums, MEASURES, scope, mapping.options.variance == "jackknife")
    if (domains := survey.level(level, breakdown)) is None:
        raise FertilityError("No woman has a value in every variable of `by`. Correct it.")
    settings = Settings(scope, ["direct"], np.empty(0), **reduced.cautions.joined())
    errors = sampling_errors(domains, settings)
    rows = direct_rates(domains, settings).with_columns(
        errors["tfr_se"], margin=errors["critical_value"] * errors["tfr_se"]
    )
    # What follows is as in `mart.estimates`, and a test holds the two equal.
    tfr, margin = pl.col("tfr"), pl.col("margin")
    return (
        with_implausible_rates(rows, constants)
        .with_columns(
            cautions(pl.col("caution"), pl.lit(errors["caution"])),
            tfr_low=(tfr - margin).clip(0),
            tfr_high=tfr + margin,
        )
        .select(*KEY, *RESULTS)
    )


def _as_numbers(codes: pl.Series) -> pl.Series:
    """Codes are read as text, and are given back as numbers if they all are."""
    numbers = (codes.cast(dtype, strict=False) for dtype in (pl.Int64, pl.Float64))
    return next((each for each in numbers if not each.has_nulls()), codes)
