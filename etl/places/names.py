"""Tidies place names, and reduces them to keys that ignore case, spacing and punctuation."""

import re
import unicodedata
from functools import lru_cache

WRAPPER = re.compile(
    r"(state|union territory|ut|district)\s*[-–:]\s*(.+?)\s*(?:\(\s*\d+\s*\))?\s*\d*", re.IGNORECASE
)

ABBREVIATION = re.compile(r"^\[[a-z]{2}\] ?(?=[a-z])", re.IGNORECASE)  # NFHS-3's "[bh] bihar"

BRACKETED = re.compile(r"([^()]+)\(([^()]+)\)[ *]*")
# Words that make "Patna (Rural)" or "Thane (undivided)" other ground or people than the district.
QUALIFIER = re.compile(
    r"[\d+&/,]|^\W*\w\W*$|\b(rural|urban|gramin|grameen|dehat|shahar|sadar|city|town|metro\w*"
    r"|sub\w*|m\.? ?c|[a-z]mc|corp\w*|municipal\w*|cantt|cantonment|block|tehsil|taluka?|mandal"
    r"|division|region|zone|circle|hq|parts?|pt|rest|remaining|residual|other|only|total|all"
    r"|old|new|former\w*|erstwhile|(un)?divided|composite|combined|before|after|pre|post"
    r"|(in|ex)c\w*|with|without|and|(north|south|east|west)\w*|central|upper|lower|hills?|plains?"
    r"|(fe)?males?|(wo)?men|sc|st|tribal|slums?|i+|iv)\b",
    re.IGNORECASE,
)


def bracketed(name: str) -> tuple[str, str] | None:
    """The two names in "Belagavi (Belgaum)"."""
    match = BRACKETED.fullmatch(unwrap(name)[1])
    return (match[1], match[2]) if match and not QUALIFIER.search(match[2]) else None


def unwrap(name: str) -> tuple[str | None, str]:
    """The level and bare name in a census label such as "District - Kupwara (01)"."""
    name = ABBREVIATION.sub("", " ".join(name.split()))
    match = WRAPPER.fullmatch(name)
    if not match or not re.search(r"[^\W\d]", match[2]):
        return None, name
    bare = re.sub(r"\s*\(\s*\d+\s*\).*$", "", name[match.start(2) :])
    return "district" if match[1].lower() == "district" else "state", bare.strip(" *")


@lru_cache(maxsize=1 << 16)
def key(name: str) -> str:
    folded = unicodedata.normalize("NFKD", unwrap(name)[1].casefold()).replace("&", "and")
    # Accents go only from Latin letters: in Devanagari the marks are vowels.
    plain = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", folded)
    kept = "".join(c if unicodedata.category(c)[0] in "LNM" else " " for c in plain)
    joined = re.sub(r"(?<=\d) +(?=\d)", "-", kept).replace(" ", "")  # Ward 1/1 is not Ward 11
    return unicodedata.normalize("NFC", joined) or name.encode().hex()
