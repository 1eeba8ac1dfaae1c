"""The measures of --measures worked out again, woman by woman and month by month."""

from itertools import pairwise

import numpy as np

SLOTS = dict.fromkeys(("births", "years", "first_birth", "first_union"), 52)
SLOTS |= {"outside_births": 7, "outside_years": 7, "premarital": 1, "interval": 400}
SLOTS |= {"need": 10, "parity": 31, "older": 31}
NEVER = 51


def counts(woman, window, factor):
    """`factor` is the number of women that she stands for, of whom all but she never married."""
    own = {name: np.zeros(slots) for name, slots in SLOTS.items()}
    now, born, union = woman["v008"], woman["v011"], woman["v509"]
    dates = sorted(date for name, date in woman.items() if name.startswith("b3_") and date)
    for month in range(now - window, now):
        age, births = (month - born) // 12, dates.count(month)
        own["births"][age] += births
        own["years"][age] += factor / 12
        if 15 <= age < 50:
            is_outside = not (woman["v502"] == 1 and month >= union)
            own["outside_births"][age // 5 - 3] += births * is_outside
            own["outside_years"][age // 5 - 3] += (is_outside + factor - 1) / 12
            own["premarital"] += births * (union is None or month < union)
    for earlier, date in pairwise(sorted(set(dates))):
        own["interval"][date - earlier] += dates.count(date) * (now - date < 60)
    if woman["v012"] >= 25:
        for name, date in (("first_birth", min(dates, default=None)), ("first_union", union)):
            own[name][(date - born) // 12 if date else NEVER] += 1
            own[name][NEVER] += factor - 1
    own["need"][woman["v626a"] or 0] += woman["v502"] == 1
    for name in ("parity", "older")[: 1 + (woman["v012"] >= 40)]:
        own[name][woman["v201"]] += 1
        own[name][0] += factor - 1
    return np.concatenate(list(own.values()))


def quantile(counts, share=0.5):
    return np.interp(share * counts.sum(), np.append(0, counts.cumsum()), range(len(counts) + 1))


def split(totals):
    return dict(zip(SLOTS, np.split(totals, np.cumsum(list(SLOTS.values()))), strict=False))


MEDIANS = {
    "median_birth_interval": "interval",
    "median_age_at_first_birth": "first_birth",
    "median_age_at_first_union": "first_union",
}


def statistics(totals):
    """All but the medians."""
    t = split(totals)
    with np.errstate(all="ignore"):
        rates, outside = t["births"] / t["years"], t["outside_births"] / t["outside_years"]
    need, older, births = t["need"], t["older"], t["births"][15:50].sum()
    return {
        "unmet_need": need[1:3].sum() / need.sum(),
        "unmet_need_spacing": need[1] / need.sum(),
        "unmet_need_limiting": need[2] / need.sum(),
        "demand_satisfied": need[3:5].sum() / need[1:5].sum(),
        "birth_intervals_under_24": t["interval"][:24].sum() / t["interval"].sum(),
        "completed_family_size": np.average(range(31), weights=older),
        "childless_40_49": older[0] / older.sum(),
        "asfr_10_14": np.nansum(rates[10:15]) / 5,
        "nonmarital_tfr": 5 * outside.sum(),
        "nonmarital_births": t["outside_births"].sum() / births,
        "premarital_births": t["premarital"][0] / births,
        "children_ever_born_10_plus": t["parity"][10:].sum() / t["parity"].sum(),
        **{f"children_ever_born_{n}": t["parity"][n] / t["parity"].sum() for n in range(10)},
        **{f"parity_progression_{n}_{n + 1}": 1 - older[n] / older[n:].sum() for n in range(10)},
        **{f"asfr_age_{age}": rates[age] for age in range(10, 50)},
        **{f"nonmarital_asfr_{15 + 5 * n}_{19 + 5 * n}": rate for n, rate in enumerate(outside)},
    }


def by_cluster(women, window=36, factor=None):
    """The sums of each cluster, in the order of their numbers."""
    _, cluster = np.unique(women["v021"], return_inverse=True)
    sums = np.zeros((cluster.max() + 1, sum(SLOTS.values())))
    for number, woman in zip(cluster, women.iter_rows(named=True), strict=True):
        sums[number] += woman["v005"] * counts(woman, window, woman[factor] / 100 if factor else 1)
    return sums


def linearised(formula, sums, strata):
    """The errors of an array of statistics, from nudging each cluster's weight."""
    whole = sums.sum(axis=0)
    scores = np.array([formula(whole + 1e-4 * c) - formula(whole - 1e-4 * c) for c in sums]) / 2e-4
    parts = [scores[strata == stratum] for stratum in set(strata)]
    return np.sqrt(sum(len(part) * part.var(axis=0, ddof=1) for part in parts))


def jackknife(formula, sums, _):
    whole = sums.sum(axis=0)
    changes = np.array([formula(whole - cluster) - formula(whole) for cluster in sums])
    return np.sqrt((changes**2).sum(axis=0) * (1 - 1 / len(sums)))
