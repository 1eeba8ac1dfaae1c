"""The indicators that have fixed names, and how fact sheets spell them."""

import re
import unicodedata
from functools import cache

from etl.readers.tables.labels import ENUMERATOR
from etl.readers.tables.layout import squeeze

SHARES = {
    "pop_under15": "population below age 15 years|population below age 15|population under 15|"
    "population under age 15|population under 15 years|share under 15|under 15|pop below 15|"
    "population below 15|population below 15 years|population aged 0-14|population ages 0-14",
    "unmet_need": "total unmet need|unmet need for family planning|"
    "total unmet need for family planning",
    "unmet_need_spacing": "unmet spacing|unmet need for spacing",
    "unmet_need_limiting": "unmet limiting|unmet need for limiting",
    "married_before18": "women age 20-24 years married before age 18 years|early marriage|"
    "women age 20-24 married before age 18|married before age 18|women married before age 18",
    "teenage_childbearing": "teen mothers|teenage mothers|teenage motherhood|women age 15-19 "
    "years who were already mothers or pregnant at the time of the survey",
    "contraceptive_use": "any method|contraception|contraceptive prevalence|cpr|"
    "contraceptive prevalence rate|married women currently using any method of contraception",
    "modern_contraceptive_use": "modern method|any modern method|modern contraception|mcpr|"
    "married women currently using any modern method of contraception",
    "female_sterilisation": "female sterilization",
    "male_sterilisation": "male sterilization",
    "iud": "iud/ppiud",
    "pill": "",
    "condom": "",
    "injectables": "",
    "female_ever_school": "female population age 6 years and above who ever attended school|"
    "population (female) age 6 years and above who ever attended school",
    "women_literate": "women who are literate",
    "women_10yrs_school": "women with 10 or more years of schooling",
    "birth_registered": "children under age 5 years whose birth was registered|"
    "children under age 5 years whose birth was registered with the civil authority",
    "institutional_births": "institutional births (in the 5 years before the survey)",
}
# Shares that are hardly ever below 1%.
COMMON = ("contraceptive_use", "modern_contraceptive_use", "unmet_need", "women_literate")
NUMBERS = {
    "tfr": "total fertility rate|total fertility|fertility rate, total|total fertility rate (tfr)",
    "sex_ratio": "sex ratio of the total population (females per 1,000 males)",
    "sex_ratio_birth": "sex ratio at birth|"
    "sex ratio at birth for children born in the last five years (females per 1,000 males)",
}
KNOWN = {
    squeeze(spelling): name
    for name, spellings in (SHARES | NUMBERS).items()
    for spelling in (name, *filter(None, spellings.split("|")))
}
PERCENT = r"%|(?<![a-z])(per ?cent(age)?|pct)(?![a-z])"
# What a title may add without changing its indicator: a heading, the usual women, or a unit.
ADDITIONS = (
    r"^current use of family planning methods.*? - "
    r"|\((currently married women )?aged? 15\W49\s*(years)?\)|\b15\W49$"
    r"|\(?((number of )?children|(live )?births) per woman\)?"
)
FOOTNOTE = r"(?<=[a-z)])\d(, ?\d+)*\s*(?=\(%\))"  # as in "Any method6 (%)"


def says_percent(title: str) -> bool:
    return bool(re.search(PERCENT, title.casefold()))


def _without_percent(title: str) -> str:
    text = ENUMERATOR.sub("", title).casefold()
    return re.sub(rf"(\bin )?({PERCENT})( of\b)?", " ", text)


@cache
def known_name(title: str) -> str | None:
    for text in (title, re.sub(FOOTNOTE, "", title)):
        bare = re.sub(ADDITIONS, "", _without_percent(text).strip())
        if (name := KNOWN.get(squeeze(bare))) and (name in SHARES or not says_percent(title)):
            return name
    return None


def own_name(title: str) -> str:
    """The title in lower case, with underscores between its words."""
    text = unicodedata.normalize("NFC", _without_percent(title).replace("1,000", "1000"))
    for sign, word in {"<": "below", ">": "above", "≤": "up to", "≥": "from"}.items():
        text = text.replace(sign, f" {word} ")
    kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    return "_".join("".join(kept).split())
