"""Turns cautions into a table's notes."""

from collections import Counter
from collections.abc import Iterable
from itertools import count, product
from string import ascii_lowercase

from etl.report.tables.print_table import Note

MOST_COUNTED = 8


def _parts(cautions: Iterable[str | None]) -> list[list[str]]:
    return [[*dict.fromkeys(filter(None, (caution or "").split("; ")))] for caution in cautions]


def _stopped(text: str) -> str:
    return text if text.endswith(".") else f"{text}."


def marked(cautions: Iterable[str | None]) -> tuple[list[str], list[Note]]:
    """Each row's marks, and the notes. A caution about every row needs no mark."""
    rows = _parts(cautions)
    counts = Counter(part for row in rows for part in row)
    shared = [part for part, times in counts.items() if times == len(rows)]
    # Letters, since a raised number beside a figure or a numbered district reads as a power.
    letters = ("".join(own) for size in count(1) for own in product(ascii_lowercase, repeat=size))
    marks = {part: next(letters) for part in counts if part not in shared}
    notes = [Note(f"Caution for every row: {_stopped(part)}") for part in shared]
    notes += [Note(_stopped(part[0].upper() + part[1:]), mark) for part, mark in marks.items()]
    own = [sorted((marks[p] for p in row if p in marks), key=lambda m: (len(m), m)) for row in rows]
    return [",".join(row) for row in own], notes


def counted(cautions: Iterable[str | None], areas: str) -> list[Note]:
    """For a table that counts areas: the commonest cautions, and how many areas have each."""
    rows = _parts(cautions)
    counts = Counter(part for row in rows for part in row)
    commonest = sorted(counts, key=lambda part: (-counts[part], part))

    def about(some: int) -> str:
        share = f"{some} of" if some < len(rows) else "all"
        return f"Caution for {share} {len(rows)} {areas}"

    notes = [Note(f"{about(counts[p])}: {_stopped(p)}") for p in commonest[:MOST_COUNTED]]
    if rest := set(commonest[MOST_COUNTED:]):
        some = sum(not rest.isdisjoint(row) for row in rows)
        notes.append(
            Note(f"{about(some)}: {len(rest)} rarer caution(s), given with each one's estimate.")
        )
    return notes
