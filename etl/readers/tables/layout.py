"""Describes the columns that a kind of input has."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from etl.readers.problems import shown

FieldType = Literal["text", "count", "number", "share", "age", "period"]
NUMERIC = ("count", "number", "share")
PLACES = ("state", "district", "area")
# Columns of India's official codes, whose titles say which. Those of districts are newest first.
DISTRICT_CODES = ("lgd_code", "nfhs5_code", "nfhs4_code", "census2011_code")
CODES = (*DISTRICT_CODES, "lgd_state_code", "state_code", "district_code")


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType
    spellings: str = ""  # separated by bars


@dataclass(frozen=True)
class Layout:
    kind: str
    fields: tuple[Field, ...]
    forms: tuple[tuple[str, ...], ...]  # a header must have every column of one form
    usual: str | None = None  # what figures under bare years are taken for, with a caution
    # Each figure becomes a row of its own, so it keeps its own marks and its printed scale.
    is_of_indicators: bool = False

    def types(self) -> dict[str, FieldType]:
        return {field.name: field.type for field in self.fields}

    def field_name(self, spelling: str) -> str:
        """An option may name a field as a header would: u5mr is q5. Other text is left alone."""
        named = (
            field.name
            for field in self.fields
            if squeeze(spelling)
            in map(squeeze, filter(None, (field.name, *field.spellings.split("|"))))
        )
        return spelling if spelling in self.types() else next(named, spelling)

    def lacking(self, names: Collection[str | None]) -> list[str]:
        """What the nearest form needs besides these."""
        if set(names) & set(CODES) - {"state_code"}:
            names = {*names, "state", "district"}
        form = min(self.forms, key=lambda form: sum(n not in names for n in form) / len(form))
        return [name for name in form if name not in names]

    @property
    def is_of_areas(self) -> bool:
        """Such tables are published in many layouts. Others, such as aliases, have one."""
        return any(field.name == "area" for field in self.fields)


def squeeze(text: object) -> str:
    folded = unicodedata.normalize("NFKC", shown(text)).casefold().replace("&", "and")
    return re.sub(r"[\W_]+", "", folded.replace("%", "percent"))
