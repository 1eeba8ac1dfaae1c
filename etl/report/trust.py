"""One plain sentence on how far to trust an area's TFR, with its largest known error."""

import polars as pl

from etl.report.subject import Row
from etl.report.synthesis_text import OFFICIAL
from etl.transforms.cautions import KNOWN_BIAS
from warehouse import frames
from warehouse.connection import Connection, literal, records

COUNTRY = "country"
LEAST_GAP = 0.005  # which is printed as 0%
# The measured errors are those of docs/accuracy.md and docs/censuses.md.
SAMPLE = "This is an estimate from a sample, so read it with its interval"
PAST = "it reflects past births, so it runs high where fertility is falling"
BY_METHOD = {
    "direct": f"{SAMPLE}: the largest known error is chance, which is greatest in small areas.",
    "annual": "Trust the run of years, not any one: a single year rests on few births, and "
    "mothers misdate some.",
    "smoothed": f"{SAMPLE}: the largest known error is chance, which smoothing cut by about 30% "
    "in small areas of real surveys.",
    "trend": "This is a curve through surveys, so read it with its interval: any births that the "
    "surveys missed or misdated stay in it, and a projection only continues the recent pace.",
    "parity_p5": f"Trust the pattern more than the level: {PAST}, by about 0.27 in India.",
    "benchmarked": "The states are as good as their benchmark, but errors within a state remain: "
    "India's census districts, so scaled, still differed from a survey's by about 0.26.",
    "published": "This is the source's own figure, which has not been checked here: where it has "
    "no interval, its error is unknown, not zero.",
    "schedule": "This is the sum of the source's own rates by age, which have not been checked "
    "here: their error is unknown, not zero.",
}
BY_KIND = {
    "parity": f"Trust the pattern more than the level: {PAST}.",
    "census": "This is inferred from a count of children, and follows any miscount: in India, such "
    "figures differ from a survey's by about 0.3 for a district, and half that for a state.",
}
UNTESTED = "This is an estimate whose error has not been measured."


def trust_sentences(connection: Connection, dataset: str, method: str) -> dict[str, str]:
    """By area_id. A country with no figure gets what holds for all its areas."""
    own = f"dataset = {literal(dataset)} and method = {literal(method)} and breakdown = 'all'"
    if method == "synthesis":
        return _of_synthesis(connection, dataset, own)
    kinds = records(connection, "select method, source_kind from mart.methods")
    kind = next((row["source_kind"] for row in kinds if row["method"] == method), None)
    general = BY_METHOD.get(method) or BY_KIND.get(kind or "", UNTESTED)
    rows = frames.query(
        connection,
        f"select area_id, arg_max(caution, period) from mart.estimates where {own} group by all",
    )
    biases = {area: _known_biases(caution) for area, caution in rows.iter_rows()}
    if COUNTRY not in biases:
        first = next(iter(biases.values()), [])
        biases[COUNTRY] = [bias for bias in first if all(bias in b for b in biases.values())]
    # A state's own bias comes after the method's, and is the larger.
    return {
        area: f"Trust the pattern more than the level: {known[-1]}." if known else general
        for area, known in biases.items()
    }


def _known_biases(caution: str | None) -> list[str]:
    clauses = (caution or "").split("; ")
    return [clause.removeprefix(KNOWN_BIAS) for clause in clauses if clause.startswith(KNOWN_BIAS)]


def _of_synthesis(connection: Connection, dataset: str, own: str) -> dict[str, str]:
    offsets = frames.query(
        connection,
        """
        select state_name, source_dataset, factor from mart.source_offsets
        where dataset = ? and last_period is not null and caution is null order by factor
        """,
        dataset,
    )
    gaps = {state: _gap(rows) for (state,), rows in offsets.group_by("state_name")}
    words = {state: text for state, (_, size, text) in gaps.items() if size > LEAST_GAP}
    # The country's own gap is small, since its states' cancel, and would reassure wrongly.
    if states := sorted(filter(None, words)):
        widest = max(states, key=gaps.__getitem__)
        words[None] = f"{words[widest]}, the widest such gap in any state"
    areas = records(
        connection,
        f"""
        select area_id, level, state_name, max(last_evidence_year) as own_year,
            max(own_year) filter (level = 'district') over (partition by state_name) as state_year,
            max(own_year) filter (level = 'district') over () as country_year
        from mart.trends where {own} group by area_id, level, state_name
        """,
    )
    return {row["area_id"]: _pooled(row, words.get(row["state_name"])) for row in areas}


def _gap(offsets: pl.DataFrame) -> tuple[bool, float, str]:
    """Between the official sources if both are there, and otherwise between the furthest two."""
    official = offsets.filter(pl.col("source_dataset").is_in([*OFFICIAL]))
    is_official = official.height > 1
    rows = (official if is_official else offsets).rows()
    (state, lower, low), (_, higher, high) = rows[0], rows[-1]
    one, other = (OFFICIAL[higher], OFFICIAL[lower]) if is_official else ("one source", "another")
    size, place = high / low - 1, state or "the country"
    return is_official, size, f"{one} puts {place} {size:.0%} higher than {other} does"


def _pooled(area: Row, gap: str | None) -> str:
    errors = [gap or "an error that all its sources share would not show"]
    whose, year = {
        "district": ("the district", area["own_year"]),
        "state": ("its districts", area["state_year"]),
        "country": ("a district", area["country_year"]),
    }[area["level"]]
    if year:
        errors.append(f"nothing has measured {whose} since {year}")
    opening = "This is a model's estimate, not a count, so read it with its interval"
    return f"{opening}: {', and '.join(errors)}."
