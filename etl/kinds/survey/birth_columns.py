"""Finds the columns that a women's file has for each birth, by a prefix, a pattern or a list."""

import re
from collections.abc import Collection, Mapping

from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.conventions import Convention
from etl.readers.microdata.stream import standard_name

WILDCARD = re.compile(r"(\*|\?|\[\d-\d\])")
DIGITS = {"*": r"\d+", "?": r"\d"}


def birth_stem(convention: Convention, options: SurveyOptions) -> str:
    given = options.column.get("births") or options.column.get("b3")
    return given.lower().rstrip("*_") if given else convention.birth_date


def birth_columns(present: Collection[str], given: str) -> dict[str, int]:
    """Each column and its birth's number, in that order.

    `given` is what comes before the number, as b3 does in b3_01; or a pattern, in which ? is one
    digit of the number and * is all of them; or the names, with commas.
    """
    if "," in given:
        listed = [standard_name(name) for name in given.split(",")]
        is_whole = all(name in present for name in listed)
        return {name: number for number, name in enumerate(listed, 1)} if is_whole else {}
    first, *rest = WILDCARD.split(given.lower().rstrip("*_"))
    pattern = re.escape(first) + ("" if rest else r"[_.$]?(\d+)")
    for wildcard, text in zip(rest[::2], rest[1::2], strict=True):
        digits = DIGITS.get(wildcard) or f"[{min(wildcard[1:4:2])}-{max(wildcard[1:4:2])}]"
        pattern += f"({digits}){re.escape(text)}"
    matches = filter(None, map(re.compile(pattern).fullmatch, present))
    numbered = {match[0]: int("".join(match.groups())) for match in matches}
    return dict(sorted(numbered.items(), key=lambda column: column[1]))


def per_birth_columns(
    present: Collection[str], given: str, births: Mapping[str, int]
) -> dict[int, str]:
    """By position in `births`, the columns, such as b5_02, that are numbered as the dates are."""
    # Without the separator, b5 would take b51 and b19 would take b191, which are other questions.
    is_standard = re.fullmatch(r"b\d+", given)
    own = [name for name in present if name.startswith(f"{given}_")] if is_standard else present
    names = {number: name for name, number in birth_columns(own, given).items()}
    return {slot: names[number] for slot, number in enumerate(births.values()) if number in names}
