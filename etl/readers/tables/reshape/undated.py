"""A fact sheet dates the last round's column, and heads its own just Urban, Rural and Total."""

from etl.readers import ages
from etl.readers.tables.header.columns import Column, Meaning
from etl.readers.tables.header.titles import FIGURES, Vocabulary
from etl.readers.tables.layout import squeeze
from etl.readers.tables.reshape.table import Table
from warehouse.errors import FertilityError

Figures = list[tuple[Column, Meaning]]


def date_columns(table: Table, words: Vocabulary, period: str | None) -> None:
    """Beside dated columns, the others take --period. Without it, a twin of one is refused."""
    figures = _figures(table, words)
    dated = [meaning for _, meaning in figures if meaning.period]
    if not dated or table.has("period"):
        return
    for column, meaning in ((c, m) for c, m in figures if not m.period):
        # "Number" could be a unit, but more often numbers the rows.
        is_vague = not any(meaning) and squeeze(column.title) not in FIGURES - {""}
        if is_vague and not column.is_added:
            column.meaning = None
        if is_vague or _ends_in_sum(figures):
            continue
        if not period and meaning.name not in {other.name for other in dated}:
            continue
        column.meaning = meaning._replace(period=period)
        if not period or _scope(column.meaning) in map(_scope, dated):
            fault = f"repeats another of {period}" if period else "has no period, as others have"
            raise FertilityError(
                f"{table.header.place}: the column {column.title!r} {fault}. "
                "Give its period with --period, or leave it out with --ignore."
            )


def _figures(table: Table, words: Vocabulary) -> Figures:
    """Once a column of indicators has been spread, the columns that it made."""
    read = [(column, column.meaning) for column in table.header.columns if column.meaning]
    named = [(c, m) for c, m in read if words.is_figure(c.name)]
    return named or [(c, m) for c, m in read if not c.name]


def _ends_in_sum(figures: Figures) -> bool:
    """As in 2011, 2012, Total."""
    *others, last = (meaning for _, meaning in figures)
    is_total = last.residence == "all" and not last.period
    return is_total and len(others) > 1 and all(m.period and not m.residence for m in others)


def _scope(meaning: Meaning) -> Meaning:
    """The same for NFHS-4 and for the total of 2015-16."""
    return meaning._replace(
        period=ages.in_years(meaning.period or ""), residence=meaning.residence or "all"
    )
