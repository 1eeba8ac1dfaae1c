"""An area's results in words: one plain paragraph, its figures by name, and its cautions."""

import re
from collections.abc import Iterable, Iterator
from statistics import fmean

from etl.report import printed, synthesis_text
from etl.report.area_results import AreaResults
from etl.report.subject import Row, counted

REPLACEMENT = 2.1
NORMAL_95 = 1.96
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
}
DETERMINANTS = {
    "marriage": "Marriage",
    "contraception": "Contraception",
    "infecundability": "Infecundability",
    "residual": "Residual",
}
RESIDUAL = "The residual is not a cause: it holds abortion, absent husbands and error."
# What it means for a determinant to lower fertility, and to raise it.
DIRECTIONS = {
    "marriage": ("less time spent married", "more time spent married"),
    "contraception": ("more use of contraception", "less use of contraception"),
    "infecundability": (
        "a longer return to fertility after births",
        "a quicker return to fertility after births",
    ),
}
# What a brief says after the first use of each term in its paragraph, and under it in its figures.
GLOSSES = {
    r"a woman in .* would have [\d.]+ children( \(probably .*?\))?\.(?! There is no rate)": (
        " This is the total fertility rate (TFR)."
    ),
    "The total fertility rate": " (TFR, the children that a woman would have at these rates)",
    f"replacement level of {REPLACEMENT}": " (at which each generation just replaces itself)",
    "fertility within marriage": " (marital fertility, or births per married woman)",
}
TERMS = {
    "TMFR": "Total marital fertility rate: the children of a woman married from 15 to 49",
    "Profile": "Whether TFR, marital fertility and the share married are above the country's",
}
YEARS_AVERAGED = 5
MOST_CLAUSES = 3
# Cautions on columns that the text leaves out: marital age rates, and the split of a change.
NOT_SHOWN = {"Age rates": "married", "Change": "no split"}


def sentence_case(text: str) -> str:
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def _ordinal(number: int) -> str:
    suffix = {1: "st", 2: "nd", 3: "rd"}.get(0 if number % 100 in (11, 12, 13) else number % 10)
    return f"{number:,}{suffix or 'th'}"


def with_interval(
    value: float | None, low: float | None, high: float | None, form: str = ".2f"
) -> str:
    if value is None:
        return "not known"
    if low is None or high is None:
        return f"{value:{form}}"
    return f"{value:{form}} ({low:{form}} to {high:{form}})"


def paragraph(area: AreaResults) -> str:
    parts = (
        opening,
        _against_replacement,
        _profile_effects,
        _main_determinant,
        _trend_in_words,
        _warning,
    )
    return " ".join(filter(None, (part(area) for part in parts)))


def explained(text: str) -> str:
    for term, gloss in GLOSSES.items():
        text = re.sub(term, rf"\g<0>{gloss}", text, count=1)
    return text


def opening(area: AreaResults) -> str:
    row, subject = area.estimate, area.subject
    place = "the country" if row["level"] == "country" else row["name"]
    period = subject.filters["period"]
    if period == "not stated":
        rates = "At these rates"
    elif subject.choice.is_projected:
        rates = f"At the rates projected for {period}"
    elif subject.method.get("source_kind") == "survey" and not subject.method["is_yearly"]:
        rates = f"At the rates found by the survey of {period}"
    else:
        rates = f"At the rates of {period}"
    if row["tfr"] is None and row["tmfr"] is None:
        return f"No fertility rate could be computed for {place}."
    if row["tfr"] is None:
        return (
            f"{rates}, a woman in {place} who was married throughout her childbearing years would "
            f"have {row['tmfr']:.2f} children. There is no rate for all women."
        )
    likely = ""
    if row["tfr_low"] is not None:
        likely = f" (probably between {row['tfr_low']:.2f} and {row['tfr_high']:.2f})"
    return f"{rates}, a woman in {place} would have {row['tfr']:.2f} children{likely}."


def _covers(row: Row, value: float) -> bool:
    return row["tfr_low"] is not None and row["tfr_low"] <= value <= row["tfr_high"]


def _is_like_the_country(row: Row) -> bool:
    if row["tfr_gap_se"] is not None:
        return bool(abs(row["tfr_gap"]) <= NORMAL_95 * row["tfr_gap_se"])
    return _covers(row, row["reference_tfr"])


def _against_replacement(area: AreaResults) -> str | None:
    row = area.estimate
    if row["tfr"] is None:
        return None
    level = f"the replacement level of {REPLACEMENT}"
    if _covers(row, REPLACEMENT):
        sentence = f"That is too close to {level} to say on which side it lies"
    elif f"{row['tfr']:.2f}" == f"{REPLACEMENT:.2f}":
        sentence = f"That is at {level}"
    else:
        sentence = f"That is {'below' if row['tfr'] < REPLACEMENT else 'above'} {level}"
    if row["tfr_gap"] is None:
        return f"{sentence}."
    size = printed.difference(row["tfr"], row["reference_tfr"])
    gap = f"{abs(size):.2f} {'more' if size > 0 else 'fewer'} than"
    if gap.startswith("0.00"):
        gap = "the same as"
    elif _is_like_the_country(row):
        gap = "not clearly different from"
    return f"{sentence}, and {gap} the country's {row['reference_tfr']:.2f}."


def _effect(value: float) -> str:
    if f"{abs(value):.2f}" == "0.00":
        return "makes no difference"
    return f"{'adds' if value > 0 else 'takes away'} {abs(value):.2f}"


def profile_effects(row: Row) -> list[float]:
    """Of marital fertility and of marriage, as they are printed."""
    sizes = [row["marital_fertility_effect"], row["marriage_effect"]]
    return printed.parts(row["tfr"], row["reference_tfr"], sizes)


def _profile_effects(area: AreaResults) -> str | None:
    row = area.estimate
    if row["profile"] is None:
        return None
    marital, marriage = map(_effect, profile_effects(row))
    return (
        f"Against the country, fertility within marriage {marital}, and the share of women "
        f"married {marriage}."
    )


def _main_determinant(area: AreaResults) -> str | None:
    """Only an effect that sampling error cannot explain is named."""
    if not (gap := area.gap):
        return None
    tested = {
        name: (gap[f"{name}_effect"], gap[f"{name}_effect_se"])
        for name in DIRECTIONS
        if None not in (gap[f"{name}_effect"], gap[f"{name}_effect_se"])
    }
    clear = {name: size for name, (size, error) in tested.items() if abs(size) > NORMAL_95 * error}
    source = f"Of the behaviours measured in {gap['period']}"
    if not clear:
        return f"{source}, none clearly sets it apart from the country." if tested else None
    name = max(clear, key=lambda name: abs(clear[name]))
    return (
        f"{source}, the largest clear difference from the country is "
        f"{DIRECTIONS[name][clear[name] > 0]}, which {_effect(_determinant_sizes(gap)[name])}."
    )


def _trend_in_words(area: AreaResults) -> str | None:
    trend = area.series.trend
    if not trend or not area.trend or (area.subject.is_synthesis and area.change):
        return _change_in_words(area)
    seen = [row for row in area.trend if not row["is_projected"]]
    if not seen:
        return None
    first, last, end = seen[0], seen[-1], area.trend[-1]
    start, finish = (f"{row['value']:.2f} in {row['period']}" for row in (first, last))
    rate = "the rate" if trend.measure == "tfr" else "marital fertility"
    if trend.is_noisy and (years := min(len(seen) // 2, YEARS_AVERAGED)) > 1:
        early, late = (
            f"{fmean(row['value'] for row in rows):.2f} from {rows[0]['period']} to "
            f"{rows[-1]['period']}"
            for rows in (seen[:years], seen[-years:])
        )
        return f"Single years are noisy, but {rate} averaged {early}, and {late}."
    if last["decline_since_start_se"] is None:
        return f"{sentence_case(rate)} was {start}, and {finish}."
    error = last["decline_since_start_se"] * (last["reference_year"] - first["reference_year"])
    if abs(last["value"] - first["value"]) <= NORMAL_95 * error:
        sentence = f"The smoothed trend shows no clear change: {start}, and {finish}."
    else:
        verb = "fell" if last["value"] < first["value"] else "rose"
        sentence = f"On the smoothed trend, {rate} {verb} from {start} to {finish}."
    if end["is_projected"]:
        projected = with_interval(end["value"], end["low"], end["high"])
        sentence += f" The projection for {end['period']} is {projected}."
    return sentence


def _constant_area(area: AreaResults) -> str:
    """Names the constant-boundary area, where it is more than this area."""
    row, change = area.estimate, area.series.change
    if not change or not area.change or area.change["unit_id"] == row["area_id"]:
        return ""
    return f" for {area.change['unit']}"


def _change_in_words(area: AreaResults) -> str | None:
    row, change = area.change, area.series.change
    if not row or not change or not change.is_like_for_like:
        return None
    start, finish = (
        f"{row[column]:.2f} in {end}"
        for column, end in zip(("earlier_tfr", "tfr"), change.ends, strict=True)
    )
    source = f"By the {area.subject.mart.label(change.pair['method'])}{_constant_area(area)}"
    if row["change_low"] is None:
        return f"{source}, the rate was {start}, and {finish}."
    if row["change_low"] <= 0 <= row["change_high"]:
        return f"{source}, there is no clear change: {start}, and {finish}."
    return f"{source}, the rate {'fell' if row['change'] < 0 else 'rose'} from {start} to {finish}."


def _warning(area: AreaResults) -> str | None:
    return "Read this with the cautions below." if area.estimate["caution"] else None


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
            method = area.subject.mart.label(change.pair["method"])
            yield f"Change, {earlier} to {later}", f"{size}{_constant_area(area)}, by the {method}"
        else:
            doubt = "which may be method as well as change"
            yield f"{later} against {earlier}", f"{size}{_constant_area(area)}, {doubt}"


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


def _determinant_sizes(gap: Row) -> dict[str, float]:
    sizes = {name: size for name in DETERMINANTS if (size := gap[f"{name}_effect"]) is not None}
    rounded = printed.parts(gap["tfr"], gap["reference_tfr"], [*sizes.values()])
    return dict(zip(sizes, rounded, strict=True))


def determinants(area: AreaResults) -> Iterator[tuple[str, float, float | None, float | None]]:
    """Each part of the gap from the country's direct TFR, as printed, with its 95% interval."""
    if not (gap := area.gap):
        return
    for name, shown in _determinant_sizes(gap).items():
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
            f"determinant's ({_determinant_sizes(area.gap)['marriage']:+z.2f}) is from the share "
            "married at each age, and is a part of the direct TFR's gap."
        )


def indicators(rows: list[Row]) -> dict[str, str]:
    """Each label and its value, in the order of reading. An asterisk marks a caution."""
    by_name, found = {row["indicator"]: row for row in rows}, {}
    for name in INDICATORS | by_name:
        if row := by_name.get(name):
            label, form = INDICATORS.get(name, (name.replace("_", " ").capitalize(), ".2f"))
            value = with_interval(row["value"], row["low"], row["high"], form)
            found[label] = value + "*" * bool(row["caution"])
    return found


def cautions(area: AreaResults, *, with_schedule: bool) -> Iterator[str]:
    """All the cautions on the TFR, and then the first few on each of the other results."""
    row = area.estimate
    can_have_profile = not area.subject.method.get("is_calendar_year")
    own = _clauses([row["caution"], row["profile_caution"] if can_have_profile else None])
    yield from (f"{sentence_case(clause)}." for clause in own)
    parts = {
        "Trend": [year for year in reversed(area.trend) if not year["is_projected"]],
        "Change": [area.change] if area.change else [],
        "Age rates": area.series.schedules.get(row["area_id"], []) if with_schedule else [],
        "Determinants": [area.gap] if area.gap else [],
        "Indicators marked *": area.indicators,
    }
    for title, rows in parts.items():
        clauses = _clauses(row["caution"] for row in rows)
        if unshown := NOT_SHOWN.get(title):
            clauses = [clause for clause in clauses if unshown not in clause]
        if not title.endswith("*"):
            clauses = [clause for clause in clauses if clause not in own]
        if clauses:
            more = len(clauses) - MOST_CLAUSES
            rest = f"; and {more} more, in the mart's caution columns" if more > 0 else ""
            yield f"{title}: {'; '.join(clauses[:MOST_CLAUSES])}{rest}."


def _clauses(texts: Iterable[str | None]) -> list[str]:
    return [*dict.fromkeys(clause for text in texts if text for clause in text.split("; "))]
