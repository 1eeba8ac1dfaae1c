"""Every table in the warehouse. A model is listed here by being defined in this package."""

import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache

import schemas
from schemas.base import Table


def _descendants(table: type[Table]) -> Iterator[type[Table]]:
    for child in table.__subclasses__():
        yield child
        yield from _descendants(child)


@cache
def _all_tables() -> dict[str, type[Table]]:
    for module in pkgutil.iter_modules(schemas.__path__):
        importlib.import_module(f"schemas.{module.name}")
    return {t.__table__: t for t in _descendants(Table) if "__table__" in vars(t)}


def tables(schema: str = "") -> list[type[Table]]:
    """The tables whose qualified name starts with `schema`, in order of name."""
    return [table for name, table in sorted(_all_tables().items()) if name.startswith(schema)]
