"""A survey's cells, one for each cluster, area and subgroup, with their names and periods.

Names come from value labels. Two codes are never merged, even if they have the same label.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import polars as pl

from etl.kinds.survey.conventions import value_labels
from etl.kinds.survey.residences import pairing_notes, standard_names
from etl.kinds.survey.tabulation import Tabulation
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.places.codes import code_list
from etl.places.gazetteer import Gazetteer
from etl.places.names import unwrap
from etl.readers import ages
from etl.readers.microdata.stream import Labels, Microdata
from etl.transforms.survey.sums import Grouping
from etl.transforms.survey.women import decimal_year
from schemas import spans


def named_cells(
    survey: Tabulation,
    data: Microdata,
    area_cautions: Mapping[str, pl.DataFrame],
    places: Gazetteer,
) -> tuple[pl.DataFrame, list[str]]:
    """The rows of `SurveyCells`, with the file's own codes beside them, and notes on the names."""
    mapping = survey.mapping
    cells = pl.concat(_cells_of(grouping, mapping, data) for grouping in survey.groupings)
    for areas in area_cautions.values():
        cells = cells.join(areas, areas.columns[:-1], "left", maintain_order="left")
    labels, notes = _with_public_labels(cells, survey, data.labels, places)
    notes += pairing_notes(cells, mapping.breakdowns.get("residence", ""), data.labels)
    period, year = _fieldwork_period(survey)
    # A cluster's number need only be unique within its stratum.
    stratum, cluster = (pl.col(name).fill_null("").rank("dense") for name in ("strata", "cluster"))
    in_stratum = (stratum.cast(pl.Int64) * pl.len() + cluster).rank("dense")
    return _name_areas(cells, mapping, labels, places).with_columns(
        cell=pl.int_range(pl.len()),
        stratum_number=stratum - 1,
        cluster_number=pl.when("cluster" in mapping.roles).then(in_stratum - 1),
        period=pl.lit(period),
        reference_year=pl.lit(year, pl.Float64),
    ), notes


def _fieldwork_period(survey: Tabulation) -> tuple[str, float | None]:
    """The years of the interviews, and their mean date."""
    period = survey.mapping.options.period
    given = ages.period(period or spans.NOT_STATED)
    if survey.interview_range is None:
        return given
    label = spans.span_label(*decimal_year(np.array(survey.interview_range)))
    months, interviews = survey.cells.select(pl.sum("interview_months", "interviews")).row(0)
    return given.label if period else label, float(decimal_year(np.array(months / interviews)))


def _distinct_names(
    codes: list[str], labels: Mapping[object, str], identity: Callable[[str], str]
) -> dict[str, str]:
    names = {code: unwrap(labels.get(code, "").strip() or code)[1] for code in codes}
    # Names typed as text are their own codes, and their spellings of one place may merge.
    coded = [code for code in codes if code in labels or code.lstrip("-").isdecimal()]
    uses = Counter(identity(names[code]) for code in coded)
    return names | {c: f"{names[c]} [{c}]" for c in coded if uses[identity(names[c])] > 1}


def _with_public_labels(
    cells: pl.DataFrame, survey: Tabulation, labels: Labels, places: Gazetteer
) -> tuple[Labels, list[str]]:
    """Adds the names of NFHS-4's or NFHS-5's areas to a file that lost them, and says so."""
    state, district = variables = survey.mapping.area_variables
    pairs = cells.select("state", "district").unique().drop_nulls("state").rows()
    found = code_list(survey.reader.survey_code, variables, pairs, places) if pairs else None
    if not found:
        return labels, []
    names = {
        state: {code: found.states.get(code) for code, _ in pairs},
        district: {code: found.district(own, code, places) for own, code in pairs if code},
    }
    added = {
        variable: {code: name for code, name in own.items() if name}
        for variable, own in names.items()
        if variable and not labels.get(variable) and any(own.values())
    }
    note = f"{' and '.join(added)} had no labels, and took {found.survey}'s public names."
    return {**labels, **added}, [note] if added else []


def _name_areas(
    cells: pl.DataFrame, mapping: VariableMapping, labels: Labels, places: Gazetteer
) -> pl.DataFrame:
    of_state, of_district = (labels.get(name or "", {}) for name in mapping.area_variables)
    pairs = cells.select("state", "district").unique().drop_nulls("state")
    states = _distinct_names(pairs["state"].unique().to_list(), of_state, places.state_id)
    named = []
    for code, districts in pairs.group_by("state").agg("district").iter_rows():
        state = states[code]
        codes = [district for district in districts if district is not None]
        names = _distinct_names(codes, of_district, partial(places.area_id, state))
        named += [(code, district, state, names.get(district)) for district in districts]
    schema = dict.fromkeys(("state", "district", "state_name", "district_name"), pl.String)
    lookup = pl.DataFrame(named, schema, orient="row")
    joined = cells.join(
        lookup, ["state", "district"], "left", nulls_equal=True, maintain_order="left"
    )
    return places.identify(joined.with_columns(state="state_name", district="district_name"))


def subgroup_names(
    codes: pl.Series, variable: str, labels: Labels, *, is_residence: bool = False
) -> dict[str, str]:
    """Each code's name, in the order of the codes. A code labelled "missing" has none."""
    listed = codes.drop_nulls().unique().to_frame("code")
    number = pl.col("code").cast(pl.Float64, strict=False)
    ordered = listed.sort(number, "code", nulls_last=True)["code"].to_list()
    names = _distinct_names(ordered, value_labels(variable, labels), str.casefold)
    names = {code: name for code, name in names.items() if name.lower() != "missing"}
    return standard_names(names) if is_residence else names


def _cells_of(grouping: Grouping, mapping: VariableMapping, data: Microdata) -> pl.DataFrame:
    cells = grouping.cells.listed().with_columns(
        pl.col("state", "district", "subgroup").name.suffix("_code"),
        breakdown=pl.lit(grouping.breakdown),
        serves=pl.lit(grouping.serves),
    )
    variable = mapping.breakdowns.get(grouping.breakdown, "")
    subgroup, order = pl.lit("all"), pl.lit(0, pl.Int64)
    if variable:
        is_residence = grouping.breakdown == "residence"
        names = subgroup_names(cells["subgroup"], variable, data.labels, is_residence=is_residence)
        orders = {name: n for n, name in enumerate(dict.fromkeys(names.values()), 1)}
        subgroup = pl.col("subgroup").replace_strict(names, default=None, return_dtype=pl.String)
        order = subgroup.replace_strict(orders, default=None, return_dtype=pl.Int64)
    title = pl.lit(data.titles.get(variable), pl.String)
    return cells.with_columns(subgroup=subgroup, subgroup_order=order, breakdown_label=title)
