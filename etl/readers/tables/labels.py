"""The words and marks that tables print in place of names, or beside them."""

import re
from functools import lru_cache

from etl.places.names import key
from etl.readers import ages
from etl.readers.cells import Cell
from etl.readers.numbers import MARK
from etl.readers.problems import shown

RESIDENCES = {
    key(word): residence
    for residence, words in {
        "rural": "rural|r|rural areas|rural area|ग्रामीण|rurale|milieu rural|zone rurale|zona rural|"
        "area rural|meio rural",
        "urban": "urban|u|urban areas|urban area|शहरी|नगरीय|urbain|urbaine|milieu urbain|"
        "zone urbaine|urbano|urbana|zona urbana|area urbana|meio urbano",
        "all": "total|t|all|combined|both|all areas|rural+urban|rural & urban|overall|कुल|योग",
    }.items()
    for word in words.split("|")
}
TOTALS = {"total", "totals", "all", "subtotal", "statetotal", "alldistricts", "sum", "overall"}
TOTALS |= {"कुल", "योग", "कुलयोग", "समस्त", "totaldistricts", "totalalldistricts"}
NATION = {"india", "allindia", "indiatotal", "totalindia", "भारत", "national", "country"}
NATION |= {
    "grandtotal",
    "allstates",
    "allstatesuts",
    "allstatesanduts",
    "nationaltotal",
    "totalallindia",
    "allindiatotal",
}
NATION |= {"nationalaverage", "allindiaaverage", "indiaaverage", "अखिलभारत", "महायोग"}
# These may be a part of the whole, or a mean of its rows.
LOOSE_TOTAL = re.compile(
    r"(sub)?total(of|for)?(all)?(bigger|larger|major|smaller|ne|eag)?"
    r"(states?|uts?|unionterritor(y|ies))(and)?(uts?)?|(states|uts?)total"
    r"|(all)?(states?|districts?|overall)?(average|avg|mean)(of(all)?(states|districts))?"
    r"|(राज्य)?औसत"
)
GROUP_HEADING = re.compile(
    r"(big(ger)?|large(r)?|major|small(er)?|other|eag|ne|northeastern)?states(and)?(uts?)?"
    r"|unionterritories|uts"
)
# Regions have these names, and so do some districts of Delhi and Sikkim.
COMPASS = re.compile(r"(north|south|east|west|central)+")
ENUMERATOR = re.compile(r"^\(?(\d{1,3}|[A-Ea-e]|[IVX]+|[ivx]+)[.)]\s+")  # "22. " or "(b) "
# Parts of a population that no table of ours keeps apart.
SOCIAL_GROUP = re.compile(
    r"(fe)?males?|(wo)?men|boys|girls|sc|st|obc|scheduled(caste|tribe)s?"
    r"|(hindu|muslim|christian|sikh|buddhist|jain)s?"
)
DITTO = re.compile(r"""[-–\s]*(do\.?|ditto|वही|तदैव|["”“〃„]|''|,,)[-–\s]*""", re.IGNORECASE)
NAME_MARKS = re.compile(rf"({MARK})?\s*(.*?[^\W_].*?)\s*({MARK})?", re.DOTALL)


@lru_cache(maxsize=1 << 16)
def unmarked(name: str) -> tuple[str, str]:
    """A name without its footnote marks, and those marks."""
    parts = NAME_MARKS.fullmatch(name.strip())
    if not parts or (parts[1] and parts[1][0] in "#@$^"):  # these may begin a name
        return name.strip(), ""
    return parts[2], (parts[1] or "") + (parts[3] or "")


@lru_cache(maxsize=1 << 16)
def residence(cell: Cell, *, initials: bool = True) -> str | None:
    """One of all, rural and urban."""
    word = key(ENUMERATOR.sub("", unmarked(shown(cell))[0]))
    return RESIDENCES.get(word) if initials or len(word) > 1 else None


@lru_cache(maxsize=1 << 16)
def is_total(name: str) -> bool:
    word = key(unmarked(name)[0])
    return word in TOTALS or word in NATION or bool(LOOSE_TOTAL.fullmatch(word))


def is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 12 and bool(DITTO.fullmatch(cell))


def is_period(cell: Cell) -> bool:
    """A year or span that stands alone, or with a mark or a survey's name."""
    printed = ages.printed_period(cell)
    return printed.middle is not None and 1700 < printed.middle < 2200 and not printed.words
