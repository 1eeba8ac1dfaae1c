"""Takes an indicator, place or residence that the header omits from the title or sheet name."""

import re

from etl.readers.tables import labels
from etl.readers.tables.header.columns import Header, Meaning
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.known_places import KnownPlaces, is_country
from etl.readers.tables.layout import PLACES

OTHER_INDICATOR = re.compile(
    r"mortality|death|birth rate|ratio\b|expectancy|population|percent|literacy|prevalence|growth"
    r"|general|adolescent|wanted|specific|reproduction|age at|\b(imr|cdr|gfr|grr|nrr|mmr|u5mr)\b",
    re.IGNORECASE,
)
# With one of these, a title may name something derived from the indicator, or a part of it.
NARROWING = re.compile(
    r"(?i)\b(wanted|change|decline|errors?|(fe)?males?|scheduled"
    r"|projected(?! (total )?population))\b"
)


def unnamed_figures(
    header: Header, words: Vocabulary, usual: str | None
) -> tuple[str | None, bool]:
    """The field of figures under bare years or residences, and whether the table states it."""
    if general := words.names.get("value"):
        return general, True
    text = " | ".join(header.captions)
    named = words.figures_named_in(text)
    if len(named) == 1:
        line = next(line for line in header.captions if words.figures_named_in(line))
        if NARROWING.search(line):
            header.doubts.append(f"read as {min(named)}, under the title {line[:80]!r}")
        return named.pop(), True
    file_name = header.sheet.file_name.replace("_", " ")
    of_file = words.figures_named_in(file_name)
    scopes = [column.meaning for column in header.columns if column.meaning is not None]
    is_spread = any(scope.period or scope.residence in ("rural", "urban") for scope in scopes)
    if named or OTHER_INDICATOR.search(text) or len(of_file) > 1 or not is_spread:
        return None, False
    name = of_file.pop() if of_file else None if OTHER_INDICATOR.search(file_name) else usual
    if name:
        header.doubts.append(f"the table does not name its figures, which were read as {name}")
    return name, False


def add_scope(header: Header, words: Vocabulary, known: KnownPlaces) -> None:
    """A table with no column of residence, state or country may name one in a caption."""
    meanings = [column.meaning or Meaning() for column in header.columns]
    names = {meaning.name for meaning in meanings}
    if "residence" not in names | words.ignored and not any(m.residence for m in meanings):
        _add_residence(header, words)
    if not names & {*PLACES, "characteristic", "country"} - {"district"}:
        state = known.state_named_in(" | ".join(header.captions))
        if state and "state" not in words.ignored:
            header.fixed["state"] = state
            header.doubts.append(f"read as {state}, which the table's title names")
        # The Human Fertility Database's first line: "Sweden, Period fertility rates by ...".
        elif header.captions and is_country(country := header.captions[0].partition(", ")[0]):
            header.fixed["country"] = country


def _add_residence(header: Header, words: Vocabulary) -> None:
    whole = {labels.residence(line, initials=False) for line in header.captions} - {None}
    if len(whole) == 1:
        header.fixed["residence"] = str(whole.pop())
        return
    for line in filter(words.figures_named_in, header.captions):
        named = set(re.findall(r"\b(?:rural|urban)\b", line.casefold()))
        if len(named) == 1:
            header.fixed["residence"] = residence = named.pop()
            header.doubts.append(f"read as {residence}, which the table's title names")
            return
