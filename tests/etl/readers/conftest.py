"""Runs a kind's reading step alone, with no warehouse."""

import pytest

from etl import kinds
from etl.kinds.contract import Request
from etl.places.gazetteer import Gazetteer


class Reading:
    def __init__(self, loaded):
        self.loaded, self.notes = loaded, "\n".join(loaded.notes)
        self.frame = next(rows for rows in loaded.tables.values() if rows.height)

    def rows(self, *columns):
        return self.frame.select(columns).rows()

    def short(self, value="tfr"):
        """Each row as "Bihar/Patna rural 2011=3.1", without the parts that say nothing."""
        lines = []
        for state, district, *rest, figure in self.rows(
            "state", "district", "subgroup", "period", value
        ):
            place = "/".join(filter(None, (state, district))) or "country"
            parts = [part for part in rest if part not in ("all", "not stated")]
            lines.append(" ".join([place, *parts]) + ("=" if figure is None else f"={figure:g}"))
        return ", ".join(lines)

    @property
    def cautions(self):
        return self.frame["caution"].to_list()


@pytest.fixture(scope="module")
def reading(tmp_path_factory):
    """Text is written as CSV, with " / " between its rows."""
    folder, places = tmp_path_factory.mktemp("reading"), Gazetteer()

    def reading(content, kind="estimates", name="table", **options):
        path = folder / name
        if isinstance(content, str):
            content = content.replace(" / ", "\n").encode()
        path.write_bytes(content if isinstance(content, bytes) else content.read_bytes())
        declared = kinds.kind(kind)
        request = Request("d", [path], declared.options(**options), places, folder)
        return Reading(declared.reader.read(request))

    return reading
