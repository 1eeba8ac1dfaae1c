"""The steps from a survey's files to checked sums, shared by a load and by `survey_rates`.

open_files      reads the headers, and joins a separate file of births
map_variables   finds the variable for each role (in `variable_mapping.py`)
reduce_survey   tabulates the women, checks the result, and names the cells
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.births_file import JoinedBirths, join_births
from etl.kinds.survey.cells import named_cells
from etl.kinds.survey.checks import design, recoding, refusals, revisions
from etl.kinds.survey.checks.cautions import Cautions, cautions_of
from etl.kinds.survey.conventions import CONVENTIONS
from etl.kinds.survey.tabulation import Tabulation
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.places.gazetteer import Gazetteer
from etl.readers.microdata.formats import open_microdata
from etl.readers.microdata.stream import Microdata
from etl.transforms.arrays import Array
from etl.transforms.survey.measure import Measure


@dataclass(frozen=True)
class ReducedSurvey:
    tabulation: Tabulation
    cautions: Cautions
    cells: pl.DataFrame  # one row per cluster, area and subgroup
    remarks: list[str]

    def take(self, name: str) -> Array:
        """One sum, as (cell, slot). It can be taken only once, since its memory is freed."""
        return np.concatenate([grouping.take(name) for grouping in self.tabulation.groupings])


def open_files(
    sources: Sequence[Path | Microdata],
    options: SurveyOptions,
    measures: Sequence[Measure],
    scratch: Path,
) -> tuple[list[Microdata], JoinedBirths | None]:
    """The women's files, which after a join have their births as columns."""
    expected = [*options.column.values(), options.weight or "", *(options.id or "").split(",")]
    expected += [name for each in CONVENTIONS for name in (*each.markers, each.birth_date)]

    def opened(source: Path | Microdata) -> Microdata:
        if isinstance(source, Microdata):
            return source
        return open_microdata(source, scratch, options.encoding, [*filter(None, expected)])

    if not options.births:
        return [*map(opened, sources)], None
    births = Path(options.births)
    # A folder of women's files may hold their births too.
    women = [s for s in sources if isinstance(s, Microdata) or s.resolve() != births.resolve()]
    return join_births([*map(opened, women or sources)], opened(births), options, measures, scratch)


def reduce_survey(
    files: list[Microdata],
    births: JoinedBirths | None,
    mapping: VariableMapping,
    places: Gazetteer,
    progress: Callable[[float], None] = lambda _: None,
) -> ReducedSurvey:
    if births and not mapping.options.skip_invalid:
        refusals.refuse_invalid(births.rejects, births.births_read)
    survey, labels = _tabulate(files, mapping, progress), files[0].labels
    remarks, births_dropped = refusals.unmatched_married(survey, labels), 0.0
    if births:
        births_dropped = len(births.rejects.rows) / births.births_read
        survey.reader.rejects.rows += births.rejects.rows
        survey.reader.answers.unreadable |= births.answers.unreadable
        survey.reader.answers.merge_codes(births.answers)
        remarks += births.notes
    remarks += design.notes(survey)
    cautions = cautions_of(survey, labels, births_dropped)
    cells, about_names = named_cells(survey, files[0], cautions.of_areas, places)
    return ReducedSurvey(survey, cautions, cells, remarks + about_names)


def _tabulate(
    files: list[Microdata], mapping: VariableMapping, progress: Callable[[float], None]
) -> Tabulation:
    """An intact file is read once. Any other is read again after each revision of the mapping."""
    label = ", ".join(data.label for data in files)
    while True:
        survey = Tabulation(mapping, progress)
        survey.read(files)
        revised = revisions.after_first_rows(survey) or revisions.with_usable_design(survey)
        revised = revised or design.with_nested_numbers(survey)
        if revised is None:
            refusals.refuse_mixtures(survey, label)
            recoding.refuse_renumbered(survey, label)
            if not (mapping.options.skip_invalid and survey.women):
                refusals.refuse_invalid(survey.reader.rejects, survey.rows_read)
            refusals.refuse_empty(survey, label)
            revised = revisions.with_blanks_explained(survey)
            revised = revised or revisions.with_fitting_factors(survey, files[0].labels)
        if revised is None:
            return survey
        refusals.refuse_blank_histories(revised, label)
        mapping = revised
