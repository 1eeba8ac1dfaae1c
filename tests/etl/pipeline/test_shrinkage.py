"""A half-written source must not replace a whole one, and a revised one must."""

import json

import polars as pl
import pytest

from etl.pipeline import files, shrinkage


def table(areas, years=(2011,), tfr=2.5):
    rows = (f"S,D{area},{year},{tfr}\n" for area in range(areas) for year in years)
    return "state,district,year,tfr\n" + "".join(rows)


def refresh(warehouse, *options, status=0):
    return json.loads(warehouse.run("refresh", "--json", *options, status=status).stdout)


def sizes(outcome):
    (change,) = outcome["changes"]
    return [change[f"{what}_{when}"] for what in ("rows", "areas") for when in ("before", "after")]


def test_a_great_loss_is_refused_until_it_is_allowed(warehouse):
    warehouse.load("estimates", table(701))
    before = warehouse.path.read_bytes()
    warehouse.file("d_estimates.csv", table(100))
    for options in ([], ["--force"], ["--allow-missing"]):
        refused = refresh(warehouse, *options, status=1)
        assert (refused["status"], sizes(refused)) == ("failed", [701, 100, 701, 100])
    assert "--allow-shrink" in refused["message"]
    assert warehouse.path.read_bytes() == before
    warehouse.run("status", "--max-age", "1h", status=1)
    said = warehouse.run("refresh", "--allow-shrink").stdout
    assert "from 701 to 100 rows, and from 701 to 100 areas" in said
    assert len(warehouse.rows("estimates")) == 100


def test_the_stated_share_applies_to_rows_and_to_areas(warehouse):
    assert f"{shrinkage.MOST_PERCENT_LOST}%" in warehouse.run("refresh", "--help").stdout
    warehouse.load("estimates", table(100, (2001, 2011)))
    warehouse.file("d_estimates.csv", table(100))
    assert sizes(refresh(warehouse, status=1)) == [200, 100, 100, 100]
    warehouse.file("d_estimates.csv", table(89, (1991, 2001, 2011)))
    assert sizes(refresh(warehouse, status=1)) == [200, 267, 100, 89]
    warehouse.file("d_estimates.csv", table(90, (2001, 2011)))
    accepted = refresh(warehouse)
    assert sizes(accepted) == [200, 180, 100, 90]
    assert not [note for note in accepted["notes"] if "whole" in note or "newline" in note]


def test_a_survey_cut_at_the_end_of_a_line(warehouse):
    warehouse.run("simulate", "all.csv", "--districts", 8, "--women", 1600)
    women = pl.read_csv("all.csv", infer_schema=False).sort("sdist")
    women.write_csv("women.csv")
    warehouse.load("survey", warehouse.folder / "women.csv", "--no-smooth")
    half = women.filter(pl.col("sdist").is_in(women["sdist"].unique().sort()[:4].to_list()))
    half.write_csv("women.csv")
    assert sizes(refresh(warehouse, status=1)) == [1600, half.height, 8, 4]


def test_allowing_a_missing_file_does_not_allow_a_cut_one(warehouse):
    (warehouse.folder / "in").mkdir()
    warehouse.file("in/a.csv", table(50))
    warehouse.file("in/b.csv", table(50, [2001]))
    warehouse.load("estimates", warehouse.folder / "in")
    (warehouse.folder / "in/b.csv").unlink()
    warehouse.file("in/a.csv", table(20))
    refresh(warehouse, "--allow-missing", status=1)
    warehouse.file("in/a.csv", table(50))
    assert sizes(refresh(warehouse, "--allow-missing")) == [100, 50, 50, 50]


def test_a_load_replaces_as_asked_and_says_what_was_lost(warehouse):
    warehouse.load("estimates", table(20))
    assert "from 20 to 5 rows" in warehouse.load("estimates", table(5))


def test_a_lost_last_newline_is_noted_once(warehouse):
    warehouse.load("estimates", table(20, tfr=2.35))
    warehouse.file("d_estimates.csv", table(20, tfr=2.35)[:-2])
    assert "used to end in a newline" in " ".join(refresh(warehouse)["notes"])
    assert "used to end in a newline" in warehouse.one("sources")["notes"]
    warehouse.file("d_estimates.csv", table(21).strip())
    assert "newline" not in " ".join(refresh(warehouse)["notes"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", ""])
def test_how_a_file_ends(tmp_path, encoding, ending):
    (tmp_path / "text").write_bytes(f"\ufeffa,b\n1,2{ending}".encode(encoding))
    assert files.ends_in_newline(tmp_path / "text") is bool(ending)


def test_a_binary_file_has_no_last_line(tmp_path):
    pl.DataFrame({"a": [1]}).write_parquet(tmp_path / "binary")
    assert files.ends_in_newline(tmp_path / "binary") is None


def test_one_cut_file_among_many_is_noted(warehouse):
    (warehouse.folder / "in").mkdir()
    warehouse.file("in/a.csv", table(100))
    warehouse.file("in/b.csv", table(10, [2001], tfr=2.123456))
    warehouse.load("estimates", warehouse.folder / "in")
    warehouse.file("in/b.csv", table(10, [2001]))
    assert "cut short" not in " ".join(refresh(warehouse)["notes"])
    warehouse.file("in/b.csv", table(2, [2001]))
    assert "b.csv went from" in " ".join(refresh(warehouse)["notes"])


def test_a_cut_file_that_an_option_names_is_noted(warehouse):
    whole = "age,lx\n0,1000\n1,940\n5,915\n15,900\n60,720\n65,640\n70,520\n75,390\n"
    census = warehouse.folder / "census.csv"
    warehouse.run("template", "census", "--output", census)
    warehouse.load("census", census, "--date=2011", "--life-table", warehouse.file("lx.csv", whole))
    warehouse.file("lx.csv", whole.partition("70,")[0])
    assert "lx.csv went from 61 to 47 bytes" in warehouse.run("refresh").stderr


def blanked(filled, gap="", columns=1):
    """100 districts, of which the first `filled` have a TFR. Any other columns are full."""
    others = range(1, columns)
    rows = [
        f"S,D{area},{2.5 if area < filled else gap}" + ",150" * len(others) for area in range(100)
    ]
    return "\n".join(["state,district,tfr" + "".join(f",count{n}" for n in others), *rows, ""])


@pytest.mark.parametrize("gap", ["", "NA"])
def test_the_same_rows_with_most_values_blank(warehouse, gap):
    warehouse.load("estimates", blanked(100))
    warehouse.file("d_estimates.csv", blanked(20, gap))
    refused = refresh(warehouse, status=1)
    (change,) = refused["changes"]
    assert (change["values_before"], change["values_after"]) == (100, 20)
    assert "values went from 100 to 20" in refused["message"]
    warehouse.file("d_estimates.csv", blanked(90, gap))
    assert refresh(warehouse)["changes"][0]["values_after"] == 90


def test_one_indicator_of_many_is_emptied(warehouse):
    warehouse.load("indicators", blanked(100, columns=20))
    warehouse.file("d_indicators.csv", blanked(5, columns=20))
    assert "Most values are gone from tfr." in refresh(warehouse, status=1)["message"]
    refresh(warehouse, "--allow-shrink")
    assert len(warehouse.rows("indicators", indicator="tfr")) == 5
