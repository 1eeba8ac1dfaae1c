"""What a run moved is kept and told, and an upgrade names its corrections."""

import json

import pytest

from tests.compatibility import release
from tests.support import ROOT
from warehouse import corrections, revisions

TABLE = (
    "state,district,tmfr,prop_married\n"
    "India,,3,0.7\nBihar,Patna,{},0.75\nBihar,Gaya,{},0.6\nBihar,Siwan,4,0.8\n"
)


def test_a_refresh_keeps_and_tells_what_it_moved(warehouse):
    assert "moved" not in warehouse.load("estimates", TABLE.format(3.2, 2.5))
    assert "moved" not in warehouse.load("estimates", TABLE.format(2, 2), dataset="other")
    warehouse.file("d_estimates.csv", TABLE.format(2.4, 2.5001))
    told = json.loads(warehouse.run("refresh", "--json").stdout)
    row = warehouse.one("revisions")
    assert (row["run_id"], row["command"]) == (told["run_id"], "refresh")
    figures = [row[name] for name in ("previous_tfr", "tfr", "tfr_revision", "previous_tmfr")]
    assert figures == pytest.approx([2.4, 1.8, -0.6, 3.2])
    assert row["crossed_replacement"] == "downwards"
    assert row["profile"] == warehouse.one("profiles", dataset="d", district="Patna")["profile"]
    assert told["revisions"].pop("count") == 1
    assert [[r["district"] for r in rows] for rows in told["revisions"].values()] == [["Patna"]] * 3
    said = warehouse.load("estimates", TABLE.format(2.8, 2.5))  # which is 2.1 itself
    assert "crossed replacement:\n  Patna, Bihar (d, published): 1.800 to 2.100\n" in said
    assert json.loads(warehouse.run("refresh", "--json").stdout)["revisions"]["count"] == 0
    warehouse.run("remove", "d")
    assert warehouse.rows("revisions") == []


def test_a_new_reference_changes_profiles_and_no_rate(warehouse):
    def load(tmfr):
        options = ("--reference-tmfr", tmfr, "--reference-married", 0.7)
        warehouse.load("estimates", "state,district,tmfr,prop_married\nA,B,3,0.75\n", *options)
        return warehouse.one("profiles", district="B")["profile"]

    before, after = load(2), load(4)
    row = warehouse.one("revisions", district="B")
    assert (row["previous_profile"], row["profile"], row["tfr_revision"]) == (before, after, 0)


@pytest.mark.parametrize(
    ("bound", "most", "kept"), [("MOST_RUNS", 2, [3, 4]), ("MOST_ROWS", 0, [4])]
)
def test_the_history_is_bounded(warehouse, monkeypatch, bound, most, kept):
    monkeypatch.setattr(revisions, bound, most)
    for tfr in (2, 3, 4, 5):
        warehouse.load("estimates", f"state,tfr\nA,{tfr}\n")
    assert sorted(row["previous_tfr"] for row in warehouse.rows("revisions")) == kept


@pytest.mark.parametrize("commit", release.COMMITS)
def test_an_upgrade_that_moves_nothing_names_no_correction(no_warehouse, commit):
    load = ["load", "estimates", no_warehouse.file("a.csv", TABLE.format(3, 3)), "--dataset", "d"]
    release.run(no_warehouse, load, commit=commit)
    assert corrections.RELEASES[no_warehouse.sql("from meta.format")[0]["definitions"]] == commit
    said = no_warehouse.run("refresh").output
    assert "Upgraded" in said
    assert "Corrected" not in said
    assert "moved" not in said


def test_the_manual_lists_every_notice():
    manual = (ROOT / "docs/scheduling.md").read_text(encoding="utf-8")
    assert [n.text for n in corrections.notices(release.FIRST) if n.text not in manual] == []
