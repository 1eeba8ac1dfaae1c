"""What a reader of a synthesis should know of the evidence behind each of its figures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from etl.places import editions, lists
from etl.places.gazetteer import home_state
from etl.stages.synthesis.evidence import Evidence
from etl.stages.synthesis.territory import Grounds, Territory, is_district
from etl.transforms.cautions import KNOWN_BIAS, cautions, gathered, passed_on, warn
from etl.transforms.plausibility import LOW_PROJECTION
from etl.transforms.trend.model import Fit
from etl.transforms.trend.observations import Series
from etl.transforms.trend.sources import DEPTH
from schemas import spans
from schemas.base import COUNTRY, LEVELS

# A figure is called wild if this standard deviation, in logs, had to be added to its error.
WILD_ERROR = 0.15
# The model allows for these doubts of a source's own, so they are not passed on.
ALLOWED_FOR = (
    "age heaping",
    "small ",
    "very small ",
    "the mortality is from",
    "the sum of",
    KNOWN_BIAS,
)
# A district that holds this share of a figure's women has been measured by it.
NEARLY_ALL = 0.95
# Ours. India's yearly series lacks small states, which hold less than this share of its women.
MANY_WOMEN = 0.05
FIELDWORK_YEARS = 2  # one survey may reach its states this far apart

Doubts = Iterator[tuple[str, str]]  # an area of the results, and a caution for all its years


def used_figures(evidence: list[Evidence]) -> pl.DataFrame:
    """Each with its dataset and level, and the last year of its period."""
    rows = pl.concat(one.figures.with_columns(dataset=pl.lit(one.dataset)) for one in evidence)
    lengths = {label: spans.length(label) for label in rows["period"].unique()}
    ends = {label: int(label[:4]) + int(n) - 1 for label, n in lengths.items() if n}
    last = pl.col("period").replace_strict(ends, default=None, return_dtype=pl.Int64)
    # A label such as nfhs5 has no years, so it is the last one whose middle the figure covers.
    described = (pl.col("reference_year") + pl.col("length") / 2 - 0.5).cast(pl.Int64)
    return rows.with_columns(
        last_year=pl.coalesce(last, described),
        level=DEPTH.replace_strict([0, 1, 2], LEVELS),
    )


def with_cautions(
    rows: pl.DataFrame,
    figures: pl.DataFrame,
    grounds: Grounds,
    described: tuple[int, int],
    doubts: Iterable[tuple[str, str]],
) -> pl.DataFrame:
    """`described` has the first and last years that the sources describe."""
    (first, last), year, texts = described, pl.col("year"), defaultdict(list)
    for area, text in dict.fromkeys(doubts):
        texts[area].append(text)
    years = _last_years(figures, grounds)
    own, of_state = (
        pl.col(column).replace_strict(years, default=None, return_dtype=pl.Int64)
        for column in ("area_id", "state_id")
    )
    joined = {area: "; ".join(texts[area]) or None for area in grounds.territory.results}
    national = figures.filter(level=COUNTRY)["last_year"].to_list()
    women = pl.col("weighted_women") * (pl.col("level") == "state")
    unmeasured = (women.filter(year > of_state).sum() / women.sum()).over("year")
    follows = "the {} was last measured in {}, so later years follow {}"
    return _of_sources(rows, figures, grounds).with_columns(
        cautions(
            warn(year > last, f"projected: the sources describe no year after {last}"),
            warn(
                (year > last) & (pl.col("tfr") < 1),
                f"a {LOW_PROJECTION} is rare, and the projection knows no lower limit",
            ),
            warn(year < first, f"carried back: the sources describe no year before {first}"),
            warn(
                (pl.col("level") == "district") & (year > own) & (own < of_state),
                pl.format(follows, pl.lit("district"), own, pl.lit("its state")),
            ),
            warn(
                (year > of_state) & (of_state < last),
                pl.format(follows, pl.lit("state"), of_state, pl.lit("the country")),
            ),
            warn(
                (pl.col("level") == COUNTRY)
                & year.is_between(max(national, default=0) + 1, last)
                & (unmeasured >= MANY_WOMEN),
                pl.format(
                    "states with {}% of the women were last measured before this year",
                    (100 * unmeasured).round().cast(pl.Int64, strict=False),
                ),
            ),
            pl.col("area_id").replace_strict(joined, return_dtype=pl.String),
            pl.col("warnings"),
        ),
        is_projected=year > last,
        last_evidence_year=own,
    )


def with_borrowed_marriage(
    rows: pl.DataFrame, proportions: pl.DataFrame, grounds: Grounds
) -> pl.DataFrame:
    """Says where an area's proportion married is a wider area's, on which its profile rests."""
    seen = proportions.with_columns(
        last_year=pl.col("reference_year").cast(pl.Int64),
        level=DEPTH.replace_strict([0, 1, 2], LEVELS),
    )
    years, year = _last_years(seen, grounds), pl.col("year")
    own, of_state = (
        pl.col(column).replace_strict(years, default=None, return_dtype=pl.Int64)
        for column in ("area_id", "state_id")
    )
    borrowed = "no source has the {}'s proportion married, so it follows {}"
    outdated = "the state's proportion married is of {}, so later years follow the country's"
    text = pl.coalesce(
        warn(of_state.is_null(), borrowed.format("state", "the country's")),
        warn(own.is_null(), borrowed.format("district", "its state's")),
        warn(
            (year > of_state) & (of_state + FIELDWORK_YEARS < years[COUNTRY]),
            pl.format(outdated, of_state),
        ),
    )
    return rows.with_columns(cautions(pl.col("caution"), warn(pl.col("level") != COUNTRY, text)))


def _last_years(figures: pl.DataFrame, grounds: Grounds) -> dict[str, int]:
    """For each area, the last year of a figure for it or for a smaller area."""
    found: dict[str, int] = {}
    latest = figures.group_by("ground", "level").agg(pl.col("last_year").max())
    for ground, level, year in latest.sort("last_year").iter_rows():
        for wider in LEVELS[: LEVELS.index(level) + 1]:
            found |= dict.fromkeys(grounds.touched(ground, wider), year)
    return found


def within(territory: Territory, texts: dict[str, str]) -> Doubts:
    """A state's caution holds for its districts too."""
    for wider, text in texts.items():
        held = {a for piece in territory.results[wider] for a in territory.areas_of_piece[piece]}
        yield from ((area, text) for area in ([COUNTRY] if wider == COUNTRY else held - {COUNTRY}))


def of_places(figures: pl.DataFrame, grounds: Grounds) -> Doubts:
    territory, measured, parents = grounds.territory, set(), defaultdict(set)
    districts = figures.filter(level="district").select("area_id", "ground", "dataset").unique()
    for area_id, ground, _ in districts.iter_rows():
        for area, share in grounds.touched(ground, "district").items():
            measured |= {area} if share >= NEARLY_ALL else set()
            parents[area].add(str(territory.names[area_id]))
    for area in filter(is_district, territory.results.keys() - measured):
        if parents[area]:
            former = f"the former {' and '.join(sorted(parents[area]))}"
            yield (
                area,
                f"no source has the district within these boundaries, so it follows {former}",
            )
        else:
            yield area, "no source has the district, so it follows its state"
    for name, one in territory.placed.items():
        for area, doubt in one.finding.doubts.items():
            if area in territory.results and doubt != editions.OF_2001:  # whose ground is known
                yield area, f"its boundary in {name} is in doubt, since {doubt}"
    if not territory.is_listed:
        yield from _unmatched(districts, territory)
        return
    today = [row["state"] for row in lists.rows("states") if row["nfhs5_code"]]
    if absent := [
        s for s in today if territory.lineage.places.state_id(s) not in territory.results
    ]:
        others = f" and {len(absent) - 3} more" * (len(absent) > 3)
        yield (
            COUNTRY,
            f"this is not the whole country: no source has {', '.join(absent[:3])}{others}",
        )


def of_unplaced(evidence: list[Evidence], grounds: Grounds) -> Doubts:
    """A name that is in no list may be any district of its state that its source lacks."""
    territory = grounds.territory
    for one in evidence:
        own = one.figures.filter(LEVELS.index("district") == DEPTH)["ground"].unique()
        measured = {area for ground in own for area in grounds.touched(ground, "district")}
        for unplaced in filter(is_district, one.unplaced):
            text = f"{territory.names[unplaced]} of {one.dataset} is in no list, and is left out"
            if (state := home_state(unplaced)) in territory.results:
                doubts = within(territory, {state: text})
                yield from (doubt for doubt in doubts if doubt[0] not in measured)


def _unmatched(districts: pl.DataFrame, territory: Territory) -> Doubts:
    """With no list, two sources that each have a district of their own may be naming one."""
    sources, state = pl.col("dataset").n_unique(), pl.col("area_id").str.split("/").list.first()
    is_traced = pl.col("area_id").is_in(list(territory.lineage.names))
    alone = districts.filter(sources.over("ground") == 1, ~is_traced).filter(
        sources.over(state) > 1
    )
    for area, name in alone.select("area_id", "dataset").iter_rows():
        yield (
            area,
            f"only {name} has a district of this name, which another source may spell otherwise",
        )


def of_weights(territory: Territory) -> Doubts:
    counted = np.full(len(territory.pieces), -1)  # the smallest area with a count of its women
    for number, pieces in sorted(enumerate(territory.counted), key=lambda own: -len(own[1])):
        counted[pieces] = number
    for area, pieces in territory.results.items():
        holders, own = set(counted[pieces]), [territory.pieces[number] for number in pieces]
        if not is_district(area):
            if -1 in holders and len(set(territory.fitted_district[pieces])) > 1:
                whose = "some of its" if territory.counted else "its"
                yield area, f"no source counts the women of {whose} areas, so they weigh equally"
        elif any(piece.share < 1 for piece in own) and (
            -1 in holders or any(set(territory.counted[n]) - set(pieces) for n in holders)
        ):
            share = "an equal" if any(p.is_split_equally for p in own) else "an estimated"
            yield (
                area,
                f"its weight in the state is {share} share of the undivided district's women",
            )


def _of_sources(rows: pl.DataFrame, figures: pl.DataFrame, grounds: Grounds) -> pl.DataFrame:
    """Adds `warnings`: the doubts that came with the figures, from the first year of each."""
    since = (pl.col("reference_year") - pl.col("length") / 2).floor().min().cast(pl.Int64)
    doubted = figures.with_columns(pl.col("caution").str.split("; ")).explode("caution")
    by_doubt = doubted.drop_nulls("caution").group_by("dataset", "level", "ground", "caution")
    found = []
    for name, level, ground, text, year in by_doubt.agg(since).iter_rows():
        if not text.startswith(ALLOWED_FOR):
            (named,) = passed_on(text, f"dataset {name}")
            touched = dict.fromkeys(grounds.touched(ground, level), named)
            areas = within(grounds.territory, touched) if level == "state" else touched.items()
            found += [(area, warning, year) for area, warning in areas]
    schema = {"area_id": pl.String, "warnings": pl.String, "since": pl.Int64}
    dated = rows.select("area_id", "year").join(
        pl.DataFrame(found, schema, orient="row"), "area_id"
    )
    dated = dated.filter(pl.col("year") >= pl.col("since"))
    warnings = dated.group_by("area_id", "year").agg(gathered("warnings"))
    return rows.join(warnings, ["area_id", "year"], "left", maintain_order="left")


def of_wild_figures(
    fit: Fit, evidence: list[Evidence], fitted: list[list[Series]], grounds: Grounds
) -> Doubts:
    for one, own in zip(evidence, fitted, strict=True):
        if one.survey:
            continue
        by_ground = one.figures.sort("ground", "reference_year").partition_by("ground")
        for rows, series in zip(by_ground, own, strict=True):
            if (is_wild := fit.added[series] > WILD_ERROR**2).any():
                periods = (
                    "" if is_wild.all() else " for " + ", ".join(rows.filter(is_wild)["period"])
                )
                text = f"what {one.dataset} gives{periods} is far from the rest, and is discounted"
                level = rows["area_id"][0].partition(":")[0]
                yield from ((area, text) for area in grounds.touched(rows["ground"][0], level))
