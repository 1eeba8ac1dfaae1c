"""One folder per kind of source: `__init__.py` declares it, and `reader.py` reads its files."""

import importlib
from typing import TYPE_CHECKING

from etl.kinds.declaration import Kind, Options

if TYPE_CHECKING:
    from warehouse.provenance import Source

# In the order in which `refresh` reads them: names and lineages before what they apply to.
KINDS = (
    "aliases",
    "lineage",
    "calibration",
    "mortality",
    "estimates",
    "indicators",
    "parity",
    "census",
    "population",
    "survey",
    "bundled",
    "combine",
    "rates",
    "determinants",
    "boundaries",
)


def kind(name: str) -> Kind:
    declared: Kind = importlib.import_module(f"etl.kinds.{name}").KIND
    return declared


def options_of(source: "Source") -> Options:
    return kind(source.kind).options.of(source.options)


def predated(source: "Source") -> tuple[str, ...]:
    """What its stored data lacks, because an earlier release read it."""
    return kind(source.kind).additions[source.revision :]


def predating_notes(source: "Source") -> list[str]:
    if not (lacking := predated(source)):
        return []
    return [
        f"An earlier release read {source.dataset} ({source.kind}). Its results stand, but lack "
        f"{'; and '.join(lacking)}. To get them, run `fertility refresh` with its files in place, "
        "or load it again."
    ]
