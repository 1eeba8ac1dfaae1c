"""An area's figures by name, the notes on why some of them differ, and their cautions."""

from collections.abc import Iterable, Iterator

from etl.report import printed, synthesis_text
from etl.report.area_results import AreaResults
from etl.report.area_text import (
    DETERMINANTS,
    NORMAL_95,
    change_method,
    determinant_sizes,
    for_constant_area,
    profile_effects,
    sentence_case,
    series_name,
    with_interval,
)
from etl.report.subject import Row, counted

# Each indicator's label and number format, in the order of reading.
INDICATORS = {
    "wanted_tfr": ("Wanted births per woman", ".2f"),
    "tmfr_15_49": ("Marital fertility, ages 15-49", ".2f"),
    "tmfr_20_49": ("Marital fertility, ages 20-49", ".2f"),
    "teenage_childbearing": ("Mothers or pregnant at 15-19", ".0%"),
    "third_or_later_births": ("Births that are third or later", ".0%"),
    "contraceptive_use": ("Married women using contraception", ".0%"),
    "effective_use": ("Use, weighted by effectiveness", ".0%"),
    "infecundable_months": ("Months infecundable after a birth", ".1f"),
    "unmet_need": ("Unmet need for family planning", ".0%"),
    "unmet_need_spacing": ("Unmet need for spacing", ".0%"),
    "unmet_need_limiting": ("Unmet need for limiting", ".0%"),
    "demand_satisfied": ("Demand satisfied", ".0%"),
    "median_birth_interval": ("Median birth interval, months", ".1f"),
    "birth_intervals_under_24": ("Intervals under 24 months", ".0%"),
    "median_age_at_first_union": ("Median age at first union, women 25-49", ".1f"),
    "median_age_at_first_birth": ("Median age at first birth, women 25-49", ".1f"),
    "completed_family_size": ("Children ever born at 40-49", ".2f"),
    "childless_40_49": ("Childless at 40-49", ".1%"),
    "asfr_10_14": ("Births per girl a year at 10-14", ".4f"),
    "nonmarital_tfr": ("Fertility outside marriage, ages 15-49", ".2f"),
    "nonmarital_births": ("Births outside marriage", ".1%"),
    "premarital_births": ("Births before a first union", ".1%"),
}
# Too many to print, so they are only named. By the start of their indicators' names.
SERIES = {
    "children_ever_born_": "women by children ever born",
    "parity_progression_": "parity progression ratios",
    "asfr_age_": "rates by single year of age",
    "nonmarital_asfr_": "rates outside marriage by age",
    "median_age_at_first_union_": "median age at first union of women 20-49",
    "median_age_at_first_birth_": "median age at first birth of women 20-49",
}
RESIDUAL = "The residual is not a cause: it holds abortion, absent husbands and error."
TERMS = {
    "TMFR": "Total marital fertility rate: the children of a woman married from 15 to 49",
    "Profile": "Whether TFR, marital fertility and the share married are above the country's",
}
MOST_CLAUSES = 3
# Cautions on columns that the text leaves out: marital age rates, and the split of a change.
NOT_SHOWN = {"On the age rates": "married", "On the change": "no split"}


def _ordinal(number: int) -> str:
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(0 if number % 100 in (11, 12, 13) else number % 10)
    return f"{number:,}{suffix or 'th'}"


def facts(area: AreaResults) -> Iterator[tuple[str, str]]:
    row = area.estimate
    if row["tfr"] is not None:
        yield "TFR", f"{row['tfr']:.2f}"
        has_interval = row["tfr_low"] is not None
        interval = f"{row['tfr_low']:.2f} to {row['tfr_high']:.2f}" if has_interval else "not known"
        yield "95% interval", interval
        if area.subject.is_synthesis:
            yield from _change(area)
            if implied := synthesis_text.implied(area.series.factors, row["state"], row["tfr"]):
                yield "TFR at each source's level", implied
        if row["ranked"] > 1:
            yield "Rank", _rank(row)
    elif row["tmfr"] is not None:
        yield "TMFR", f"{row['tmfr']:.2f}"
    if row["profile"] is not None:
        yield "Profile", f"{row['profile']}. {row['profile_name']}"
        if (chance := row["profile_probability"]) is not None:
            yield "Probability of this profile", "over 99%" if chance > 0.99 else f"{chance:.0%}"
        marital, marriage = profile_effects(row)
        yield "Marital fertility effect", f"{marital:+z.2f}"
        yield "Marriage effect", f"{marriage:+z.2f}"
    if area.constant_area:
        yield "Boundary", f"has changed; editions compare only for {area.constant_area}"
    if not area.subject.is_synthesis:
        yield from _change(area)


def _change(area: AreaResults) -> Iterator[tuple[str, str]]:
    if (own := area.change) and (change := area.series.change):
        ends = own["tfr"], own["earlier_tfr"]
        size = with_interval(
            printed.difference(*ends), own["change_low"], own["change_high"], "+z.2f"
        )
        earlier, later = change.ends
        if change.is_within_a_dataset:
            yield f"Change, {earlier} to {later}", f"{size}, from {own['earlier_tfr']:.2f}"
            if own["marriage_effect"] is not None:
                sizes = [own["marital_fertility_effect"], own["marriage_effect"]]
                marital, marriage = printed.parts(*ends, sizes)
                yield "  from fertility within marriage", f"{marital:+z.2f}"
                yield "  from the share married", f"{marriage:+z.2f}"
        elif change.is_like_for_like:
            method = change_method(area, change.pair)
            yield (
                f"Change, {earlier} to {later}",
                f"{size}{for_constant_area(area)}, by the {method}",
            )
        else:
            doubt = "which may be method as well as change"
            pair = change.pair
            sides = " against ".join(
                f"{own[f'{side}tfr']:.2f} in {pair[f'{side}dataset']} "
                f"({series_name(area, pair[f'{side}method'], pair[f'{side}dataset'])})"
                for side in ("", "earlier_")
            )
            yield f"{later} against {earlier}", f"{size}{for_constant_area(area)}, {doubt}: {sides}"


def _rank(row: Row) -> str:
    text = f"{_ordinal(row['rank'])} highest of {counted(row['ranked'], row['level'])}"
    if row["best_rank"] != row["worst_rank"]:
        text += (
            f" (its interval spans {_ordinal(row['best_rank'])} to {_ordinal(row['worst_rank'])})"
        )
    if 1 < row["state_ranked"] < row["ranked"]:
        text += f"; {_ordinal(row['state_rank'])} of {row['state_ranked']} in {row['state']}"
    return text


def births(area: AreaResults) -> Iterator[tuple[str, str]]:
    for row in area.series.births.get(area.estimate["area_id"], []):
        if row["births"] is not None:
            # To three figures, since no more are known.
            women, expected, low, high = (
                row[name] and float(f"{row[name]:.3g}")
                for name in ("women", "births", "births_low", "births_high")
            )
            yield "Women aged 15-49", f"{women:,.0f}"
            yield "Expected births", with_interval(expected, low, high, ",.0f")
        if row["caution"]:
            yield "Of the births", row["caution"]


def determinants(area: AreaResults) -> Iterator[tuple[str, float, float | None, float | None]]:
    """Each part of the gap from the country's direct TFR, as printed, with its 95% interval."""
    if not (gap := area.gap):
        return
    for name, shown in determinant_sizes(gap).items():
        size, error = gap[f"{name}_effect"], gap[f"{name}_effect_se"]
        if error is None:
            yield DETERMINANTS[name], shown, None, None
        else:
            yield DETERMINANTS[name], shown, size - NORMAL_95 * error, size + NORMAL_95 * error


def notes(area: AreaResults) -> Iterator[str]:
    """Why two figures that seem to measure one thing differ."""
    row, own, change = area.estimate, area.change, area.series.change
    seen = [year for year in area.trend if not year["is_projected"]]
    if own and change and not change.is_within_a_dataset and (trend := area.series.trend) and seen:
        size = printed.difference(own["tfr"], own["earlier_tfr"])
        if size * printed.difference(seen[-1]["value"], seen[0]["value"]) < 0:
            yield (
                f"The change of {size:+.2f} and the trend point different ways. The change sets "
                f"two figures side by side, {' and '.join(change.ends)}, and has the errors of "
                f"both; the trend runs from {seen[0]['period']} to {seen[-1]['period']}"
                f"{', and smooths out the chance in each year' * trend.is_pooled}."
            )
    if area.gap and row["profile"] is not None and area.gap["marriage_effect"] is not None:
        yield (
            f"Marriage has two measures. The profile's ({profile_effects(row)[1]:+z.2f}) is from "
            "the share of all women who are married, which is low wherever many are young. The "
            f"determinant's ({determinant_sizes(area.gap)['marriage']:+z.2f}) is from the share "
            "married at each age, and is a part of the direct TFR's gap."
        )


def _printed(rows: list[Row]) -> list[Row]:
    """In the order of reading."""
    by_name, starts = {row["indicator"]: row for row in rows}, tuple(SERIES)
    return [by_name[n] for n in INDICATORS | by_name if n in by_name and not n.startswith(starts)]


def unprinted_indicators(rows: list[Row]) -> str | None:
    names = [row["indicator"] for row in rows]
    found = [text for start, text in SERIES.items() if any(n.startswith(start) for n in names)]
    return f"The table mart.indicators also has: {'; '.join(found)}." if found else None


def indicators(rows: list[Row]) -> dict[str, str]:
    """Each label and its value, in the order of reading. An asterisk marks a caution."""
    found = {}
    for row in _printed(rows):
        name = row["indicator"]
        label, form = INDICATORS.get(name, (name.replace("_", " ").capitalize(), ".2f"))
        value = with_interval(row["value"], row["low"], row["high"], form)
        found[label] = value + "*" * bool(row["caution"])
    return found


def cautions(area: AreaResults, *, with_schedule: bool) -> Iterator[str]:
    """All the cautions on the TFR, and then the first few on each of the other results."""
    row = area.estimate
    can_have_profile = not area.subject.method.get("is_calendar_year")
    own = _clauses([row["caution"], row["profile_caution"] if can_have_profile else None])
    yield from map(_sentence, own)
    parts = {
        "On the trend": [year for year in reversed(area.trend) if not year["is_projected"]],
        "On the change": [area.change] if area.change else [],
        "On the age rates": area.series.schedules.get(row["area_id"], []) if with_schedule else [],
        "On the determinants": [area.gap] if area.gap else [],
        "On the indicators marked *": _printed(area.indicators),
    }
    for title, rows in parts.items():
        clauses = _clauses(row["caution"] for row in rows)
        if unshown := NOT_SHOWN.get(title):
            clauses = [clause for clause in clauses if unshown not in clause]
        if not title.endswith("*"):
            of_own = f" (in the dataset {area.subject.dataset})"
            clauses = [clause for clause in clauses if clause.removesuffix(of_own) not in own]
        if clauses:
            more = len(clauses) - MOST_CLAUSES
            rest = f" The mart's caution columns have {more} more." * (more > 0)
            yield f"{title}. {' '.join(map(_sentence, clauses[:MOST_CLAUSES]))}{rest}"


def _sentence(clause: str) -> str:
    return f"{sentence_case(clause)}."


def _clauses(texts: Iterable[str | None]) -> list[str]:
    return [*dict.fromkeys(clause for text in texts if text for clause in text.split("; "))]
