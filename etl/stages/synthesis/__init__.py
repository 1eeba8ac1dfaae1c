"""The method `synthesis`: sources of any kind, pooled into one smooth series for each area."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.places import datasets
from etl.places.codes import is_numbered
from etl.places.datasets import Placed
from etl.places.lineage import Edition, Lineage, edition_named
from etl.stages import WITH_AREAS, figures, is_of_surveys, series
from etl.stages.job import Job
from etl.stages.stored_places import COVERAGE_READS, LINEAGE_READS, coverages, stored_lineage
from etl.stages.stored_survey import SURVEY_READS
from etl.stages.synthesis import cautions, evidence, offsets, repeats
from etl.stages.synthesis.evidence import Evidence
from etl.stages.synthesis.territory import Grounds, Territory
from etl.stages.trend.surveys import ROUND_READS
from etl.transforms.optimisation import NoFitError
from etl.transforms.trend import results, sources
from etl.transforms.trend.curves import Areas, blurred, curves, reaching
from schemas.places import DatasetAreas, DatasetPairs, Links
from schemas.trends import SourceOffsets, TrendTerms
from warehouse.errors import FertilityError, some

READS = (
    *(*figures.READS, *series.READS, *SURVEY_READS, *ROUND_READS),
    *(*LINEAGE_READS, *COVERAGE_READS, DatasetPairs, Links),
)
WRITES = (DatasetAreas, *series.WRITES, TrendTerms, SourceOffsets)
# Not the aliases: one that matters changes an area_id in its sources' rows, or in the links.
USES = ("source", "calibration", "lineage")


def run(job: Job) -> None:
    names, anchor = sorted(job.options["surveys"]), job.options["anchor"]
    found = [one for name in names for one in evidence.of_dataset(job, name)]
    repeats.drop_reprints(job, found)
    repeats.refuse(job, found)
    if anchor and all(one.kind == evidence.UNDER_15 for one in found if one.dataset == anchor):
        raise FertilityError(f"{anchor} has no TFR, so it cannot set the level. Choose another.")
    job.notes.append(f"It pools {'; '.join(f'{e.dataset}: {e.description}' for e in found)}.")
    territory = _territory(job, found)
    _weigh(job, territory)
    grounds = Grounds(territory)
    observed = [evidence.as_source(one, grounds, anchor) for one in found]
    spans = np.concatenate([source.spans for source in observed])
    # A year counts as described if a figure covers its middle.
    described = int(np.ceil(spans.min() - 0.5)), int(spans.max() - 0.5)
    years = series.shown_years(job, *described)
    try:
        fit, fitted = sources.fit(observed, territory.state, territory.women, years)
    except NoFitError as reason:
        raise FertilityError(
            f"{job.dataset} has no synthesis: {reason}. Nothing was stored. Look for a source with "
            "impossible figures or dates in mart.method_comparison, and combine without it."
        ) from None

    women = np.array([territory.women_in(pieces) for pieces in territory.results.values()])
    listed = territory.areas().with_columns(weighted_women=women.sum(axis=1))
    areas = Areas(women, series.references(listed))
    fertility, standing = (
        curves(fit, areas, years),
        offsets.offsets(fit, found, anchor, grounds, areas),
    )
    kinds = {source.kind for source in observed if source.has_districts}
    if "census" in kinds and not kinds & {"survey", "table with errors"}:
        fertility = blurred(fertility, areas, sources.UNSEEN_IN_CENSUS)
    if not anchor:  # the interval must reach every source of a state's own TFR
        far, quantile = (
            offsets.distances(standing, list(territory.results)),
            job.constants()["normal_quantile_95"],
        )
        fertility = reaching(fertility, areas, {row: own / quantile for row, own in far.items()})
    proportions = {
        n: grounds.place(n, figures.marriage(job, n)).drop_nulls("ground") for n in names
    }
    married = series.marriage(job, proportions, grounds.all, territory.state, areas, years)
    used = cautions.used_figures(found)
    wild = list(cautions.of_wild_figures(fit, found, fitted, grounds))
    lacking = standing.filter("is_anchor", pl.col("first_period").is_null())["area_id"]
    unanchored = f"the anchor {anchor} has no figure for the state, so other sources set its level"
    doubts = [
        *cautions.within(
            territory, offsets.disagreements(standing, job.constants()["large_source_gap"])
        ),
        *cautions.within(territory, dict.fromkeys(lacking, unanchored)),
        *cautions.of_places(used, grounds),
        *cautions.of_unplaced(found, grounds),
        *cautions.of_weights(territory),
        *wild,
    ]
    rows = series.rows_of(job, listed, fertility, married)
    rows = cautions.with_cautions(rows, used, grounds, described, doubts)
    if married:
        rows = cautions.with_borrowed_marriage(rows, pl.concat(proportions.values()), grounds)
    method = "trend" if is_of_surveys(job.source, job.visible) else "synthesis"
    series.store(job, listed, rows.with_columns(method=pl.lit(method)), fertility, married)
    job.write(DatasetAreas, listed)
    job.write(TrendTerms, results.terms(fit))
    cited = {source.dataset: source.citation for source in job.visible if source.kind in WITH_AREAS}
    citation = pl.col("source_dataset").replace_strict(cited, return_dtype=pl.String)
    job.write(SourceOffsets, standing.with_columns(citation=citation))
    job.notes.extend(_notes(job, found, territory, len(dict(wild)), has_marriage=bool(married)))


def _notes(
    job: Job, found: list[Evidence], territory: Territory, wild: int, *, has_marriage: bool
) -> Iterator[str]:
    if not job.options["anchor"] and len(found) > 1:
        yield "With no --anchor, the result lies between the sources: see mart.source_offsets."
    for one in found:
        if names := [territory.with_suggestion(area) for area in one.unplaced]:
            yield (
                f"{len(names):,} area(s) of {one.dataset} are in no list, and are left out: "
                f"{some(names, 5)}. `fertility load aliases` says which they are."
            )
    if wild:
        yield f"{wild:,} area(s) have a figure that is far from the other evidence: see `caution`."
    if not has_marriage:
        yield "With no proportion married, there is no TMFR and there are no profiles."


def _territory(job: Job, found: list[Evidence]) -> Territory:
    lineage, names = stored_lineage(job), job.options["surveys"]
    own = [coverage for coverage in coverages(job) if coverage.dataset in names]
    placed = {one.coverage.dataset: one for one in datasets.place(own, lineage)}
    measured: dict[str, set[str]] = {name: set() for name in names}
    for one in found:
        measured[one.dataset] |= set(one.figures["area_id"])
    numbered = {placed[n].code_scope: n for n in names if any(map(is_numbered, measured[n]))}
    if len(numbered) > 1:
        raise FertilityError(
            f"{' and '.join(numbered.values())} have unlabelled codes for areas, which may not "
            "mean the same. If they do, load them with the same --edition NAME."
        )
    return Territory(placed, measured, _edition(job, list(placed.values()), lineage), lineage)


def _edition(job: Job, placed: list[Placed], lineage: Lineage) -> Edition | None:
    latest = datasets.latest_edition(placed, lineage)
    if not (name := job.options["edition"]):
        return latest
    countries = {one.country for one in placed} - {None}
    known = (
        lineage.relatives(latest)
        if latest
        else {e for e in lineage.districts if e.country in countries}
    )
    for edition in known:
        if edition_named(edition.country, name, known) == edition:
            return edition
    choice = " or ".join(sorted(edition.name for edition in known))
    raise FertilityError(
        f"No lineage leads from the sources' districts to the edition {name}. "
        + (f"Choose {choice}, or load" if choice else "Leave out --edition, or load")
        + " a lineage that has it."
    )


def _weigh(job: Job, territory: Territory) -> None:
    """By every source that counts women, so that the best, which comes last, has the last word."""
    counts = [(*evidence.counts_of_women(job, name), name) for name in sorted(territory.placed)]
    counts = [(rank, rows, name) for rank, rows, name in counts if rows.height]
    counts.sort(key=lambda own: (own[0], own[1]["reference_year"].max() or 0))
    for _, rows, name in counts:
        territory.weigh(name, rows)
    if counts:
        job.notes.append(f"Areas are weighted by the women of {counts[-1][2]}.")
    elif len(territory.pieces) > 1:
        job.notes.append(
            "No source counts women, so districts weigh equally. Add a census, or a column `women` "
            "to a table."
        )
