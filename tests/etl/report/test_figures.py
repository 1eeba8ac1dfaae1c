"""`report --figures`, `--state` and `--from`, by what the image files say."""

import re
from xml.etree import ElementTree

import pytest

from etl.pipeline.read_only import reading
from etl.report.scope import find_state
from tests.browser import opened

TABLE = "state,district,tfr,women\nNorth,A,2,10\nNorth,B,3,10\nSouth,C,4,10\nSouth,D,5,10\n"


def figures(warehouse, folder, *options):
    """Each figure's visible text, and the labels of its marks."""
    warehouse.run("report", "-o", folder / "r.html", "--figures", folder / "figures", *options)
    found = {}
    for path in (folder / "figures").glob("*.svg"):
        root = ElementTree.parse(path).getroot()
        labels = [mark.get("aria-label", "") for mark in root.iterfind(".//{*}path")]
        assert not [label for label in labels if re.search("null|undefined|NaN", label)]
        found[path.stem] = " ".join(root.itertext()), [own for own in labels if "Area: " in own]
        path.unlink()
    return found


@pytest.mark.parametrize("typed", ["Odisha", "ORISSA", " odisha ", "Odisha, India", "state:odisha"])
def test_a_state_by_any_spelling(demo, typed):
    with reading(demo.path, 5, print) as connection:
        for dataset in ("india", "india_2019_21"):  # the second has no rows for states
            assert find_state(connection, dataset, typed) == "state:odisha"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--state", "Biher"], "(perhaps Bihar)"),
        (["--state", "Patna"], "Its states are: Andaman"),
        (["--state", "Bihar, Nepal"], "no state called"),
        (["--from", "2030"], "to 2025"),
        (["--from", "india_srs"], "--from takes: a year"),
        (["--dataset", "india_2019_21", "--from", "2011"], "--from takes: india_census_2011."),
    ],
)
def test_a_wrong_choice_is_refused_with_the_right_ones(demo, tmp_path, options, message):
    options = ["--dataset", "india", *options, "-o", tmp_path / "r.html"]
    assert message in demo.run("report", *options, status=1).stderr
    assert not (tmp_path / "r.html").exists()


def test_one_states_figures_from_a_chosen_year(demo, tmp_path):
    found = figures(demo, tmp_path, "--dataset", "india", "--state", "bihar", "--from", 2015)
    for text, marks in found.values():
        assert "Bihar" in text
        assert re.search(r"Period: \d{4}.*Source: .*“india”", text)
        assert not [mark for mark in marks if "State: " in mark and "Bihar" not in mark]
    text, marks = found["change-tiles"]
    assert "2015 and 2026 (projected)" in text
    assert len(marks) == len(found["tfr-tiles"][1]) == 38
    patna = {"dataset": "india", "district_name": "Patna"}
    first, last = (demo.one("trends", period=year, **patna)["tfr"] for year in ("2015", "2026"))
    assert f"Difference: −{first - last:.2f}" in next(own for own in marks if "Patna" in own)


def test_every_district_has_a_change_or_a_reason(demo, tmp_path):
    text, marks = figures(demo, tmp_path, "--dataset", "india_2019_21")["change-tiles"]
    blank = [mark for mark in marks if "Difference: No value" in mark]
    # Of NFHS-5's 707 districts, 575 keep their codes and boundaries of 2011.
    assert (len(marks), len(blank)) == (707, 707 - 575)
    assert all("No figure: the boundary changed" in mark for mark in blank)
    assert "no figure for 132 districts where the boundary changed" in text
    assert "Rajasthan" in text


def test_a_table_is_not_compared_with_its_own_copy(warehouse, tmp_path):
    def load(dataset, table, period, *options):
        dated = ("--period", period, "--country", "Nepal")
        warehouse.load("estimates", table, *dated, *options, dataset=dataset)

    load("old", TABLE.replace("A,2", "A,6"), 2000)
    load("official", "state,tfr\nNorth,2\nSouth,3.6\n", 2020)
    load("plain", TABLE, 2020)
    load("scaled", TABLE, 2020, "--benchmark", "official")
    for dataset in ("plain", "scaled"):
        text, _ = figures(warehouse, tmp_path, "--dataset", dataset)["change-bars"]
        assert f"“old” and “{dataset}”" in text
    _, marks = figures(warehouse, tmp_path, "--dataset", "scaled", "--from", "plain")["change-bars"]
    # North's mean of 2.5 is scaled to 2, which takes A from 2 to 1.6.
    assert "Difference: −0.40" in next(mark for mark in marks if "Area: A" in mark)


def test_the_age_patterns_follow_the_state(demo, tmp_path):
    found = figures(demo, tmp_path, "--dataset", "india_srs", "--state", "Kerala")
    for name in ("schedules", "lorenz", "gompertz"):
        assert found[name][0].count("In Kerala, ") == 1
    with opened(tmp_path / "r.html") as page:
        page.locator("details:has(#schedules) > summary").click()
        for name in ("schedules", "lorenz", "gompertz"):
            for area, words in (("Bihar", "In Bihar, "), ("Country", "In the country, ")):
                page.select_option(f"#{name} select", area)
                page.wait_for_selector(f"figure:has(#{name}) h3:has-text('{words}')", timeout=5000)
