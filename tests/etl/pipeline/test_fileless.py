"""A dataset that is made from others has no files, and must never count as missing or shrunken."""

import json
import shutil
from datetime import timedelta

from etl.pipeline.status import Freshness, Status
from etl.stages import trend
from tests.support import Warehouse, shared
from warehouse.journal import now
from warehouse.provenance import Source, SourceFile


def test_it_is_fresh_wherever_it_goes_and_follows_what_it_needs(tmp_path, monkeypatch):
    derived, derive = [], trend.run
    monkeypatch.setattr(trend, "run", lambda job: derived.append(derive(job)))
    first, moved = Warehouse(tmp_path / "first"), Warehouse(tmp_path / "moved")
    first.folder.mkdir()
    survey = shared("dhs_model/zzir62_trim.csv").read_bytes()
    first.load("survey", survey, "--years=5", dataset="s")
    first.run("combine", "c", "s")
    shutil.move(first.folder, moved.folder)

    listed = json.loads(moved.run("status", "--json", "--max-age=1h").stdout)["sources"][-1]
    assert (listed["dataset"], listed["freshness"], listed["paths"]) == ("c", "fresh", [])
    assert "No source has changed" in moved.run("refresh").stdout
    assert len(derived) == 1

    moved.file("s_survey.csv", survey.rstrip().rpartition(b"\n")[0] + b"\n")
    moved.run("refresh")
    assert len(derived) == 2
    changes = json.loads(moved.run("refresh", "--force", "--json").stdout)["changes"]
    assert [change["dataset"] for change in changes] == ["s"]
    assert "c needs the source 's'" in moved.run("remove", "s", status=1).stderr


def test_its_own_age_does_not_make_the_warehouse_stale():
    read = Source("s", "survey", ["s.csv"], {}, None, loaded_at=now())
    read.files = [SourceFile("s.csv", "", 0, "", True)]
    made = Source("c", "combine", [], {}, None, loaded_at="2001-01-01T00:00:00")
    status = Status([Freshness(read, "fresh"), Freshness(made, "fresh")], runs=[])
    assert status.fault(timedelta(hours=1)) is None
    read.loaded_at = made.loaded_at
    assert "older than --max-age" in status.fault(timedelta(hours=1))
