"""How far each source stands from the synthesis, in each state and in the country."""

from collections import defaultdict

import numpy as np
import polars as pl

from etl.stages.synthesis.evidence import UNDER_15, Evidence
from etl.stages.synthesis.territory import Grounds, is_district
from etl.transforms.trend.curves import Areas
from etl.transforms.trend.model import Fit
from schemas.base import COUNTRY

NO_FIGURE = "the source has no figure here, so this is its offset in the whole country"
CONVERTED = "the source has no TFR, so this includes the error of converting its share under 15"


def offsets(
    fit: Fit, evidence: list[Evidence], anchor: str | None, grounds: Grounds, areas: Areas
) -> pl.DataFrame:
    factors, rows = areas.weights @ np.exp(fit.means[:, len(fit.years) :]), []
    for column, one in enumerate(evidence):
        if one.is_second:  # its TFRs speak for it
            continue
        periods, own_areas = defaultdict(list), set(one.figures["area_id"])
        dated = one.figures.sort("reference_year").select("area_id", "ground", "period")
        for area_id, ground, period in dated.iter_rows():
            for area in [
                COUNTRY,
                *(grounds.touched(ground, "state") if area_id != COUNTRY else ()),
            ]:
                periods[area].append(period)
        is_converted = one.kind == UNDER_15
        rows += [
            {
                "source_dataset": one.dataset,
                "area_id": area,
                "factor": factors[row, column],
                "evidence": one.description,
                "is_anchor": one.dataset == anchor,
                "first_period": own[0] if own else None,
                "last_period": own[-1] if own else None,
                "caution": "; ".join([NO_FIGURE] * (not own) + [CONVERTED] * is_converted) or None,
                "has_tfr": bool(own) and not is_converted,
                "has_own_figure": area in own_areas,
            }
            for row, area in enumerate(grounds.territory.results)
            if not is_district(area)
            for own in [periods[area]]
        ]
    return pl.DataFrame(rows, infer_schema_length=None)


def distances(offsets: pl.DataFrame, areas: list[str]) -> dict[int, float]:
    """By row of `areas`: how far off, in logs, the furthest source of the area's own TFR stands."""
    of_states = offsets.filter("has_tfr", "has_own_figure")["source_dataset"].implode()
    is_direct = pl.col("has_own_figure") | (
        (pl.col("area_id") == COUNTRY) & pl.col("source_dataset").is_in(of_states)
    )
    rows = offsets.filter("has_tfr", is_direct).group_by("area_id", maintain_order=True)
    return {areas.index(a): far for a, far in rows.agg(pl.col("factor").log().abs().max()).rows()}


def disagreements(offsets: pl.DataFrame, large_gap: float) -> dict[str, str]:
    """Between the sources that give an area's own TFR, or failing two of those, any TFR in it."""
    is_own, factor = pl.col("has_own_figure"), pl.col("factor")
    rows = offsets.filter("has_tfr").filter(is_own | (is_own.sum() < 2).over("area_id"))
    name = pl.col("source_dataset").sort_by(factor)
    found = rows.group_by("area_id").agg(
        high=name.last(), low=name.first(), gap=factor.max() / factor.min() - 1
    )
    return {
        area: f"the sources disagree about the {area.partition(':')[0]}: "
        f"{high} is {gap:.0%} above {low}"
        for area, high, low, gap in found.iter_rows()
        if gap >= large_gap
    }
