"""Refuses a survey for what its values show."""

import polars as pl

from etl.kinds.survey.checks.fieldwork import refuse_pooled_dates
from etl.kinds.survey.records import calendars
from etl.kinds.survey.records.columns import Rejects, has_code
from etl.kinds.survey.tabulation import Tabulation
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.readers.microdata.stream import Labels
from etl.readers.problems import MOST_LISTED
from warehouse.errors import FertilityError, some


def refuse_mixtures(survey: Tabulation, label: str) -> None:
    """These come first, since rows of another survey may also look impossible."""
    shift, cells = survey.reader.shift, survey.cells if survey.women else None
    refuse_pooled_dates(
        survey.fieldwork, cells, shift.months if shift else 0, survey.mapping, label
    )
    survey.duplicates.refuse(label)
    if shift and not shift.is_possible:
        raise calendars.impossible_year(label, int(survey.fieldwork.months.argmax()))


def refuse_invalid(rejects: Rejects, rows_read: int) -> None:
    if not (invalid := len(rejects.rows)):
        return
    listed = sorted(rejects.problems.found, key=lambda problem: (problem.file, problem.row or 0))
    count = f"{invalid:,} of {rows_read:,} rows {'is' if invalid == 1 else 'are'} impossible"
    heading = f"Nothing was loaded. {count}{f'. Here are {MOST_LISTED}' * (invalid > MOST_LISTED)}:"
    raise FertilityError(
        "\n  ".join([heading, *map(str, listed)])
        + "\nCorrect them, or give --skip-invalid to drop and record them."
    )


def refuse_empty(survey: Tabulation, label: str) -> None:
    if survey.women:
        return
    if survey.rows_left_out:
        codes = sorted(survey.left_out.codes)
        hint = f" Its {survey.mapping.roles['survey']} is {some(codes)}." if codes else ""
        where = " and ".join(survey.mapping.options.where)
        raise FertilityError(f"No row of {label} has {where}. Correct --where.{hint}")
    raise FertilityError(f"{label} has no rows. Download or save it again.")


def refuse_blank_histories(mapping: VariableMapping, label: str) -> None:
    if not (mapping.has_histories or mapping.has_parities):
        raise FertilityError(
            f"{label} has only blank birth histories, and no ages with parities (v012, v201). "
            "Save it again with its dates of birth, or give them with --births."
        )


def unmatched_married(survey: Tabulation, labels: Labels) -> list[str]:
    """Notes on the codes of --married that nobody has. It is refused if that is all of them."""
    mapping = survey.mapping
    if not mapping.options.married:
        return []
    name = mapping.roles["married"]
    own, codes = labels.get(name, {}), sorted(survey.marital_codes)
    found = pl.DataFrame({name: codes}, {name: pl.String})
    absent = [
        c for c in mapping.options.married if found.filter(has_code(name, [c], own)).is_empty()
    ]
    if len(absent) == len(mapping.options.married):
        values = [f"{code} ({own[code]})" if code in own else code for code in codes]
        raise FertilityError(
            f"--married {', '.join(absent)} matches nobody. The values of {name} are: "
            f"{some(values) or 'all blank'}. Give --married once for each that means married."
        )
    return [f"--married {code} matches nobody." for code in absent]
