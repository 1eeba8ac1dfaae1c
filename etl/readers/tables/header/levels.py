"""Combines a header's rows into columns, where an upper title may span several lower ones."""

from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.columns import Column, Meaning
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.layout import squeeze

Titles = list[str]


def plain_columns(titles: Titles, words: Vocabulary) -> list[Column]:
    """A header of one row, whose titles are names of fields."""
    names = [words.name_of(title) if title else None for title in titles]
    return [
        Column(at, title, Meaning(name) if name else None, bool(words.exact_name(title)))
        for at, (title, name) in enumerate(zip(titles, names, strict=True))
    ]


def stacked_columns(
    sheet: Sheet, first: int, rows: list[Titles], words: Vocabulary
) -> list[Column]:
    width = max(map(len, rows))
    stacks: list[tuple[str, ...]] = [(title,) for title in _padded(rows[-1], width)]
    for index in reversed(range(len(rows) - 1)):
        number, upper = sheet.numbers[first + index], _padded(rows[index], width)
        merged = [m.columns for m in sheet.appearance.merges if m.rows[0] == number]
        spans = [span for span in merged if len(span) > 1 and span[0] < width]
        upper = _over_merges(upper, spans) if spans else _spread(upper, stacks, words)
        stacks = [(title, *stack) for title, stack in zip(upper, stacks, strict=True)]
    return [_column(at, stack, words) for at, stack in enumerate(stacks)]


def _padded(titles: Titles, width: int) -> Titles:
    return titles + [""] * (width - len(titles))


def _over_merges(upper: Titles, spans: list[range]) -> Titles:
    owner = {at: span[0] for span in spans for at in span}
    return [upper[owner.get(at, at)] for at in range(len(upper))]


def _spread(upper: Titles, stacks: list[tuple[str, ...]], words: Vocabulary) -> Titles:
    """With no merges to go by, a title covers the blanks to its right, or the block around it."""
    spread = list(upper)
    for at in range(1, len(upper)):
        if not upper[at] and any(stacks[at]) and any(stacks[at - 1]):
            spread[at] = spread[at - 1]
    blocks: list[list[int]] = []  # a block ends where its lower titles start again
    for at, stack in enumerate(stacks):
        meaning = _column(at, stack, words).meaning
        if meaning and (meaning.scope or words.is_figure(meaning.name)):
            if not blocks or blocks[-1][-1] != at - 1 or stack in (stacks[n] for n in blocks[-1]):
                blocks.append([])
            blocks[-1].append(at)
    titles = [[upper[at] for at in block if upper[at]] for block in blocks]
    is_alike = len({tuple(stacks[at] for at in block) for block in blocks}) == 1
    is_unnamed = is_alike and not any(_column(at, stacks[at], words).name for at in blocks[0])
    if is_alike and (len(blocks) > 1 or is_unnamed) and all(len(own) == 1 for own in titles):
        for block, (title,) in zip(blocks, titles, strict=True):
            spread[block[0] : block[-1] + 1] = [title] * len(block)
    return spread


def _column(position: int, stack: tuple[str, ...], words: Vocabulary) -> Column:
    parts = list(dict.fromkeys(filter(None, stack)))
    title = " ".join(parts)
    is_ignored = any(squeeze(text) in words.ignored for text in (title, *parts))
    meaning = None if is_ignored or not parts else _meaning(parts, words)
    return Column(position, title, meaning, bool(words.exact_name(title)))


def _meaning(parts: list[str], words: Vocabulary) -> Meaning | None:
    """The lowest title says most, and those above it add what it leaves out."""
    if words.name_of(" ".join(parts)):  # one title, wrapped
        return words.meaning(" ".join(parts))
    meaning = words.meaning(parts[-1])
    for part in reversed(parts[:-1]):
        if meaning is None or (meaning.name and not words.is_figure(meaning.name)):
            break
        upper = words.meaning(part)
        if upper is None:  # "Fertility" may stand over TFR, but "IMR" over 2011 is not ours
            meaning = meaning if meaning.name else None
        elif not upper.name or words.is_figure(upper.name):
            meaning = meaning.within(upper)
        elif not meaning.scope and not meaning.name:  # a unit under "Age"
            meaning = upper
    return meaning
