"""Another dataset's TFR, as a covariate of the method `smoothed`."""

from statistics import fmean

import polars as pl

from etl.kinds.contract import Stored
from etl.kinds.lineage.stored import stored_lineage
from etl.kinds.survey import SurveyOptions
from etl.places import editions
from etl.places.codes import is_numbered
from etl.transforms.arrays import Array
from etl.transforms.smoothing.districts import FEWEST_DISTRICTS
from schemas.places import DatasetPairs, DatasetPlaces
from warehouse import frames
from warehouse.errors import FertilityError


def covariates(stored: Stored[SurveyOptions], areas: pl.DataFrame) -> dict[str, Array]:
    """Log TFR in another dataset, or its mean over the districts there that share the land.

    A district with neither takes its state's mean.
    """
    if not (name := stored.options.covariate):
        return {}
    stored.connection.register("other", stored.estimates(name).to_arrow())
    other = frames.query(
        stored.connection,
        """
        select area_id, method, ln(tfr) as level
        from other join model.methods using (method)
        where dataset = ? and breakdown = 'all' and tfr > 0 and area_id like 'district:%'
        qualify rank() over (order by preference, reference_year desc, period) = 1
        """,
        name,
    )
    levels = dict(other.select("area_id", "level").iter_rows())
    sources = {
        district: sorted(own & levels.keys())
        for district, own in _sources(stored, name, areas["area_id"].to_list()).items()
        if own & levels.keys()
    }
    if len(sources) < FEWEST_DISTRICTS:
        raise FertilityError(
            f"The covariate {name} has a TFR for only {len(sources)} of the survey's districts. "
            "Match their names with `load aliases`, or leave out --covariate."
        )
    if not stored.read(DatasetPairs).filter(other_dataset=name)["shares_areas"].all():
        sources = {district: own for district, own in sources.items() if not is_numbered(district)}
    if len(sources) < FEWEST_DISTRICTS:
        stored.notes.append(
            f"smoothed does without {name}: the districts are unlabelled codes, which may mean "
            "other places there. If they do not, load both datasets with the same --edition NAME."
        )
        return {}
    inherited = sum(own != [district] for district, own in sources.items())
    stored.notes.append(
        f"smoothed uses {other['method'][0]} of {name}, for {len(sources)} of {areas.height} "
        f"districts{f', {inherited} of them through the lineage' if inherited else ''}."
    )
    means = {district: fmean(levels[source] for source in own) for district, own in sources.items()}
    level = pl.col("level")
    filled = areas.with_columns(
        level=pl.col("area_id").replace_strict(means, default=None, return_dtype=pl.Float64)
    ).select(pl.coalesce(level, level.mean().over("state_id"), level.mean()))
    return {f"log TFR in {name}": filled.to_series().to_numpy()}


def _sources(stored: Stored[SurveyOptions], name: str, districts: list[str]) -> dict[str, set[str]]:
    """For each district, those of the other dataset's edition that share its land."""
    lineage = stored_lineage(stored.connection, stored.places)
    placed = pl.concat([stored.read(DatasetPlaces), stored.read(DatasetPlaces, name)])
    known = {e.name: e for e in editions.candidates({*districts}, placed["country"][0], lineage)}
    ends = [known[edition] for edition in placed["edition"] if edition in known]
    if len(set(ends)) < 2:
        return {district: {district} for district in districts}
    return {district: lineage.overlapping(district, *ends) for district in districts}
