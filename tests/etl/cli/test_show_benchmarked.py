"""Where scaled and unscaled figures meet, each says which it is."""

import pytest

from tests.support import Warehouse

# North's mean is 2.25, so the benchmark's 2.025 gives it a factor of 0.9. South has no benchmark.
# The country has 1.86 as given, and 0.9 x 1.86 = 1.674 scaled.
NEW = """state,district,tmfr,percent_married,women
North,Hill,4,75,100
North,River,2.5,80,300
South,Coast,2,80,600
India,,2.325,80,1000
"""
OLD = "state,district,tfr,women\nNorth,Hill,4,1\nNorth,River,3,1\nSouth,Coast,2,1\n"


@pytest.fixture(scope="module")
def scaled(tmp_path_factory):
    built = Warehouse(tmp_path_factory.mktemp("scaled"))
    cited = ("--citation", "One office", "--country", "India")
    built.load("estimates", "state,tfr\nNorth,2.025\n", "--period", 2020, *cited, dataset="srs")
    built.load("estimates", OLD, "--period", 2010, *cited, dataset="old")
    built.load("estimates", NEW, "--period", 2020, "--benchmark", "srs", *cited, dataset="new")
    return built


def test_a_state_that_the_benchmark_lacks_is_said_to_be_unscaled(scaled):
    said = scaled.run("show", "Coast").stdout
    assert "new: published figures, not scaled to srs (method published)" in said
    assert "0.26 fewer than the country's unscaled 1.86" in said
    assert "not scaled to srs, which has no TFR for South" in said
    assert "not scaled to srs" in scaled.one("latest", district="Coast")["caution"]


def test_a_scaled_figure_marks_the_unscaled_change_beside_it(scaled):
    said = scaled.run("show", "Hill").stdout
    assert "would have 2.70 children" in said
    assert "the country's scaled 1.67" in said
    assert "-1.00, by the published figures, not scaled to srs" in said
    assert "These figures are not scaled" not in said
    assert scaled.one("latest", district="Hill")["caution"] is None


def test_a_dataset_without_a_benchmark_says_nothing_of_its_own_scale(scaled):
    said = scaled.run("show", "Coast", "--dataset", "old").stdout
    assert "old: published figures (method published)" in said
    assert "These figures" not in said


@pytest.mark.parametrize(("benchmark", "is_doubted"), [("srs", False), ("nfhs", True)])
def test_a_change_between_two_benchmarks_is_doubted(warehouse, benchmark, is_doubted):
    for name in {"srs", benchmark}:
        warehouse.load("estimates", "state,year,tfr\nA,2010,3\nA,2020,2\n", dataset=name)
    for year, own in ((2010, "srs"), (2020, benchmark)):
        options = ("--period", year, "--benchmark", own)
        warehouse.load("estimates", "state,tfr\nA,2.4\n", *options, dataset=f"y{year}")
    both = {"method": "benchmarked", "earlier_method": "benchmarked", "level": "state"}
    change = warehouse.one("tfr_changes", **both)
    assert change["change"] == pytest.approx(-1)
    assert ("different benchmarks" in change["caution"]) == is_doubted
