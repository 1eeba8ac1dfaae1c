"""What a user may say about a table, where the reader cannot or should not work it out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from etl.readers.tables.layout import Layout
from warehouse.errors import FertilityError


@dataclass(frozen=True)
class Hints:
    """A kind's options of the same names fill these in."""

    column: Mapping[str, str] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    sheet: str | None = None
    decimal: str | None = None
    unit: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    period: str | None = None
    reference_year: float | None = None
    country: str | None = None
    indicator: str | None = None

    def for_layout(self, layout: Layout) -> "Hints":
        return replace(self, column=by_field(self.column, layout), unit=by_field(self.unit, layout))


def by_field(given: Mapping[str, str], layout: Layout) -> dict[str, str]:
    """The pairs of --column or --unit, under the names of the layout's fields."""
    pairs: dict[str, str] = {}
    for spelling, text in given.items():
        name = layout.field_name(spelling)
        if pairs.setdefault(name, text) != text:
            raise FertilityError(f"{name} is given as both {pairs[name]} and {text}. Give one.")
    return pairs
