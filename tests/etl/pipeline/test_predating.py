"""Stored data that predates a feature is read again if it can be, and otherwise stays, noted."""

import json
import re
from dataclasses import replace

import pytest

from etl import kinds
from etl.kinds import estimates
from tests.support import ROOT
from warehouse import migrations
from warehouse.errors import FertilityError


@pytest.fixture
def outdated(warehouse, monkeypatch):
    """Loaded by one release, and now in the hands of the next, which stores more."""
    warehouse.load("estimates", "state,tfr\nA,2\n")
    later = replace(estimates.KIND, additions=(*estimates.KIND.additions, "twins"))
    monkeypatch.setattr(estimates, "KIND", later)
    monkeypatch.setattr(migrations, "definitions_digest", lambda: "of the next release")
    return warehouse


def refresh(warehouse, *options, status=0):
    return json.loads(warehouse.run("refresh", "--json", *options, status=status).stdout)


def assert_kept_with_a_note(warehouse, outcome):
    assert (outcome["upgraded"], outcome["reloaded"]) == (True, [])
    assert warehouse.one("estimates")["tfr"] == 2
    told = " ".join(outcome["notes"]), warehouse.run("status").stderr
    for text in (*told, warehouse.one("sources")["notes"]):
        assert "lack twins. To get them, run `fertility refresh`" in text


def assert_read_again_once(warehouse):
    assert len(refresh(warehouse)["reloaded"]) == 1
    assert "twins" not in (warehouse.one("sources")["notes"] or "")
    assert refresh(warehouse)["status"] == "unchanged"


def test_a_source_that_is_there_is_read_again(outdated):
    assert_read_again_once(outdated)


def test_one_that_has_gone_stays_until_it_is_back(outdated):
    away = (outdated.folder / "d_estimates.csv").rename(outdated.folder / "away")
    assert_kept_with_a_note(outdated, refresh(outdated))
    away.rename(outdated.folder / "d_estimates.csv")
    assert_read_again_once(outdated)


def test_one_that_a_new_check_refuses_does_not_bar_the_upgrade(outdated, monkeypatch):
    def refuse(request):
        raise FertilityError("It pools two surveys.")

    with monkeypatch.context() as patch:
        patch.setattr(estimates.KIND.reader, "read", refuse)
        outcome = refresh(outdated)
        assert "It pools two surveys." in " ".join(outcome["notes"])
        assert_kept_with_a_note(outdated, outcome)
        refresh(outdated, "--force", status=1)
    assert_read_again_once(outdated)


def test_the_pipeline_names_no_kind():
    named = re.compile(rf"""(["']|kinds\.|kinds import )({"|".join(kinds.KINDS)})\b(?!:")""")
    for path in (ROOT / "etl" / "pipeline").glob("*.py"):
        assert not named.search(path.read_text(encoding="utf-8")), path
