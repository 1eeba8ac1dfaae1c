"""Reads STATcompiler's one column of totals, residences, regions and other groups."""

import re
from itertools import groupby

from etl.readers.tables import labels
from etl.readers.tables.header.columns import Meaning
from etl.readers.tables.known_places import KnownPlaces
from etl.readers.tables.reshape.table import Record, Table

REGIONAL = re.compile(
    r"region|state|province|count(y|ies)|zone|governorate|department|division|district",
    re.IGNORECASE,
)
# "Region : ..Mombasa" or "Counties : Sinoe (L2)" is of the second level.
LABEL = re.compile(
    r"(?:(?P<category>[^:]*):)?\s*(?P<dots>\.*)(?P<name>.*?)\s*(?:\(L(?P<level>\d)\))?"
)


def to_places(table: Table, known: KnownPlaces) -> None:
    if not table.has("characteristic"):
        return
    title = table.header.title("characteristic")
    for record in table.records:
        del record.row[len(table.header.columns) :]
    for name in ("state", "district", "residence"):
        if not table.has(name):
            table.add_column(title, Meaning(name))
    others: list[str] = []
    orphans: list[str] = []
    kept = []
    surveys = groupby(table.records, lambda record: record.text("period"))
    for records in (list(records) for _, records in surveys):
        parsed = [_parse(record, known) for record in records]
        state = None
        for record, (sort, name) in zip(records, parsed, strict=True):
            state = name if sort == "state" else state
            if sort in ("district", "dotted"):
                home = _home(name, state, known)
                if not home and state and sort == "dotted" and _is_nested(parsed):
                    home = state
                    record.doubts += (f"placed in {state}, the region above it in the table",)
                if not home:
                    orphans.append(name)
                    continue
                record.put("state", home)
                record.put("district", name)
            elif sort in ("state", "residence"):
                record.put(sort, name)
            elif sort == "other":
                others.append(name)
                continue
            elif not record.text("residence"):
                record.put("residence", "total")
            kept.append(record)
    table.records = kept
    table.note_passed_over("groups that are not known to be places or residences", others)
    table.note_passed_over("second-level areas whose region the table does not give", orphans)


def _parse(record: Record, known: KnownPlaces) -> tuple[str, str]:
    """The sort of group that a row is about, and its name."""
    text = " ".join(record.text("characteristic").split())
    parts = LABEL.fullmatch(text)
    assert parts is not None
    category, name = parts["category"] or record.text("category"), parts["name"]
    if re.fullmatch(r"(?i)(total|all|national)( 15-49| \d+ years?)?|", name):
        return "total", name
    if labels.residence(name, initials=False) and not REGIONAL.search(category):
        return "residence", name
    if not (REGIONAL.search(category) or parts["level"] or known.is_state(name)):
        return "other", category.strip() or name
    if parts["dots"]:
        return ("dotted" if len(parts["dots"]) <= 2 else "other"), name
    if known.is_state(name) and "district" not in category.casefold():
        return "state", name
    is_district = "district" in category.casefold() and known.is_district(name)
    return ("district" if is_district or parts["level"] not in (None, "1") else "state"), name


def _home(district: str, above: str | None, known: KnownPlaces) -> str | None:
    if above and known.is_district(district, above):
        return above
    return known.only_home(district) if above is None or known.is_state(above) else None


def _is_nested(parsed: list[tuple[str, str]]) -> bool:
    """Some exports list each region's parts under it; others list all regions first."""
    sorts = [sort for sort, _ in parsed if sort in ("state", "dotted")]
    regions = {name for sort, name in parsed if sort == "state"}
    return len(regions) == 1 or "state" in sorts[sorts.index("dotted") :]
