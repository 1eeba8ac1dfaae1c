"""Names a survey's residences as other datasets do, since comparisons pair them by name."""

from collections import Counter
from collections.abc import Iterator, Mapping

import polars as pl

from etl.readers.microdata.stream import Labels
from etl.readers.tables.labels import residence

STANDARD = ("urban", "rural")
MOST_NAMED = 5


def standard_names(names: Mapping[str, str]) -> dict[str, str]:
    """By code. Two names for one residence stay apart, as each may be only a part of it."""
    meanings = {name.lower(): residence(name) for name in names.values()}
    uses = Counter(meanings.values())
    standard = {name: own for name, own in meanings.items() if own in STANDARD and uses[own] == 1}
    return {code: standard.get(name.lower()) or name.lower() for code, name in names.items()}


def pairing_notes(cells: pl.DataFrame, variable: str, labels: Labels) -> Iterator[str]:
    """On the residences that are neither urban nor rural."""
    named = cells.filter(breakdown="residence").drop_nulls("subgroup").sort("subgroup_order")
    names = named["subgroup"].unique(maintain_order=True).to_list()
    if not (others := [name for name in names if name not in STANDARD]):
        return
    listed = ", ".join(map(repr, others[:MOST_NAMED])) + " and others" * (len(others) > MOST_NAMED)
    note = (
        f"The residences {listed} of {variable} do not pair with another dataset's urban or rural. "
        "Changes and comparisons pair them only with the same name"
    )
    if not labels.get(variable) and all(name.lstrip("-").isdecimal() for name in others):
        note += ", though a code without a label may mean something else there"
    note += "."
    if standard := [name for name in names if name in STANDARD]:
        note += f" Its {' and '.join(standard)} figures leave out their women."
    yield f"{note} To pair them all, give --residence a variable with just urban and rural."
