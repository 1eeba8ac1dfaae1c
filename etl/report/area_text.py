"""An area's results as one plain paragraph."""

import re
from statistics import fmean

from etl.report import printed
from etl.report.area_results import AreaResults
from etl.report.subject import Row

REPLACEMENT = 2.1
NORMAL_95 = 1.96
DETERMINANTS = {
    "marriage": "Marriage",
    "contraception": "Contraception",
    "infecundability": "Infecundability",
    "residual": "Residual",
}
# What it means for a determinant to lower fertility, and to raise it.
DIRECTIONS = {
    "marriage": ("less time spent married", "more time spent married"),
    "contraception": ("more use of contraception", "less use of contraception"),
    "infecundability": (
        "a longer return to fertility after births",
        "a quicker return to fertility after births",
    ),
}
# What a brief says after the first use of each term in its paragraph.
GLOSSES = {
    r"a woman in .* would have [\d.]+ children( \(probably .*?\))?\.(?! There is no rate)": (
        " This is the total fertility rate (TFR)."
    ),
    "The total fertility rate": " (TFR, the children that a woman would have at these rates)",
    f"replacement level of {REPLACEMENT}": " (at which each generation just replaces itself)",
    "fertility within marriage": " (marital fertility, or births per married woman)",
}
YEARS_AVERAGED = 5


def sentence_case(text: str) -> str:
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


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
        _lack_of_scaling,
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
    scale = ""
    if area.subject.dataset in area.subject.mart.benchmarks:
        scale = "scaled " if area.subject.filters["method"] == "benchmarked" else "unscaled "
    return f"{sentence}, and {gap} the country's {scale}{row['reference_tfr']:.2f}."


def _lack_of_scaling(area: AreaResults) -> str | None:
    subject, state = area.subject, area.estimate["state"]
    benchmark = subject.mart.benchmarks.get(subject.dataset)
    if not benchmark or subject.filters["method"] == "benchmarked":
        return None
    sql = "select dataset, state_name from mart.benchmark_factors where benchmark_tfr is not null"
    covered = subject.mart.query(sql).filter(dataset=subject.dataset)["state_name"].to_list()
    cause = f", which has no TFR for {state or 'the country'}" * (state not in covered)
    return (
        f"These figures are not scaled to {benchmark}{cause}, so do not compare them with those "
        "that are."
    )


def series_name(area: AreaResults, method: str, *datasets: str) -> str:
    mart = area.subject.mart
    return mart.label(method) + mart.unscaled(method, *datasets)


def change_method(area: AreaResults, pair: dict[str, str]) -> str:
    return series_name(area, pair["method"], pair["dataset"], pair["earlier_dataset"])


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


def determinant_sizes(gap: Row) -> dict[str, float]:
    sizes = {name: size for name in DETERMINANTS if (size := gap[f"{name}_effect"]) is not None}
    rounded = printed.parts(gap["tfr"], gap["reference_tfr"], [*sizes.values()])
    return dict(zip(sizes, rounded, strict=True))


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
        f"{DIRECTIONS[name][clear[name] > 0]}, which {_effect(determinant_sizes(gap)[name])}."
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
    if not trend.is_pooled and (method := trend.method["method"]) != area.subject.filters["method"]:
        name = series_name(area, method, trend.dataset)
        rate = f"by the {name}{',' * (',' in name)} {rate}"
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


def for_constant_area(area: AreaResults) -> str:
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
    source = f"By the {change_method(area, change.pair)}{for_constant_area(area)}"
    if row["change_low"] is None:
        return f"{source}, the rate was {start}, and {finish}."
    if row["change_low"] <= 0 <= row["change_high"]:
        return f"{source}, there is no clear change: {start}, and {finish}."
    return f"{source}, the rate {'fell' if row['change'] < 0 else 'rose'} from {start} to {finish}."


def _warning(area: AreaResults) -> str | None:
    return "Read this with the cautions below." if area.estimate["caution"] else None
