"""What to say beside a synthesis's figure: its limits, and what each official source implies."""

import polars as pl

from etl.report.subject import Row, Subject, counted

OFFICIAL = {"srs": "the SRS", "nfhs": "NFHS"}
PROVISIONAL = "NFHS-6 is provisional"
CLEAR_GAP, WIDE_GAP = 1.1, 1.2
LARGE_STATE = 0.01  # of the country's women


def _factors(subject: Subject) -> pl.DataFrame:
    """Only where the source has figures of its own."""
    sql = """
        select dataset, source_dataset, area_id, level, state_name, factor
        from mart.source_offsets
        where dataset in $dataset and source_dataset in $official and last_period is not null
    """
    return subject.mart.rows(sql, subject.dataset, official=[*OFFICIAL])


def _evidence(subject: Subject) -> pl.DataFrame:
    sql = """
        select dataset, area_id, weighted_women, last_evidence_year from model.trends
        where dataset in $dataset and period in $period
    """
    return subject.mart.rows(sql, subject.dataset).unique("area_id")


def factors(subject: Subject) -> dict[tuple[str | None, str], float]:
    """By the name of the state, which is None for the country, and the source."""
    rows = _factors(subject).iter_rows(named=True) if subject.is_synthesis else []
    return {(row["state_name"], row["source_dataset"]): row["factor"] for row in rows}


def implied(known: dict[tuple[str | None, str], float], state: str | None, tfr: float) -> str:
    """The TFR times each official source's factor."""
    return ", and ".join(
        f"{tfr * known[state, source]:.2f} by {name}"
        for source, name in OFFICIAL.items()
        if (state, source) in known
    )


def count_below(subject: Subject) -> Row | None:
    """The country's row of mart.districts_below_replacement."""
    if not subject.is_synthesis:
        return None
    sql = """
        from mart.districts_below_replacement
        where dataset in $dataset and period in $period and level = 'country'
    """
    rows = subject.mart.rows(sql, subject.dataset).filter(period=subject.filters["period"])
    return next(iter(rows.to_dicts()), None)


def limits(subject: Subject) -> list[str]:
    if not subject.is_synthesis:
        return []
    return [*filter(None, (_last_districts(subject), _provisional(subject), _apart(subject)))]


def _last_districts(subject: Subject) -> str | None:
    districts = _evidence(subject).filter(pl.col("area_id").str.starts_with("district:"))
    last = max(districts["last_evidence_year"].drop_nulls(), default=None)
    if last is None or last >= int(subject.filters["period"]):
        return None
    return f"No district evidence is later than {last}, so later years follow the state."


def _provisional(subject: Subject) -> str | None:
    if not subject.every_level["caution"].str.contains(PROVISIONAL, literal=True).any():
        return None
    return f"{PROVISIONAL}, so the states' latest figures may be revised."


def _apart(subject: Subject) -> str | None:
    women, states = _evidence(subject), _factors(subject).filter(level="state")
    least = LARGE_STATE * float(women.filter(area_id="country")["weighted_women"].sum())
    gaps = (
        states.join(women.filter(pl.col("weighted_women") >= least), "area_id")
        .group_by("state_name")
        .agg(gap=pl.col("factor").max() / pl.col("factor").min(), sources=pl.len())
        .filter(sources=len(OFFICIAL))
        .sort("gap", "state_name", descending=[True, False])
    )
    if gaps.is_empty():
        return None
    opening = "The two official sources, the SRS and NFHS, differ by"
    if wide := gaps.filter(pl.col("gap") >= WIDE_GAP)["state_name"].to_list():
        names = " and ".join(filter(None, (", ".join(wide[:-1]), wide[-1])))
        more = gaps.filter(pl.col("gap") >= CLEAR_GAP).height - len(wide)
        also = f", and by a tenth or more in {counted(more, 'other large state')}" * bool(more)
        return f"{opening} a fifth or more in {names}{also}."
    state, gap, _ = gaps.row(0)
    return f"{opening} up to {gap - 1:.0%} in the large states, and most in {state}."
