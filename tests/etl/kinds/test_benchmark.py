"""Expected values are worked by hand from the rule: factor = benchmark / the state's own TFR."""

import pytest

from etl.cli.results import TEMPLATES
from tests.support import ROOT, read_csv, shared
from tests.test_docs import blocks

# North's mean is (3 x 100 + 2 x 300) / 400 = 2.25, and South's is 1.6.
DISTRICTS = """state,district,tmfr,percent_married,women
North,Hill,4,75,100
North,River,2.5,80,300
South,Coast,2,80,600
"""
OFFICIAL = "state,tfr\nNorth,2.025\nSouth,1.76\n"


def scale(warehouse, own=DISTRICTS, official=OFFICIAL, *options, kind="estimates", status=0):
    warehouse.load("estimates", official, "--period", "2019-21", dataset="official")
    dated = ("--date", "2011-03-01") if kind == "census" else ("--period", "2019-21")
    return warehouse.load(kind, own, *dated, "--benchmark", "official", *options, status=status)


def scaled(warehouse, view="estimates", subgroup="all", **filters):
    return warehouse.one(view, dataset="d", method="benchmarked", subgroup=subgroup, **filters)


def test_districts_weighted_by_women_give_the_benchmark(warehouse):
    assert "North 0.90, South 1.10" in scale(warehouse)
    hill = scaled(warehouse, district="Hill")
    assert (hill["tfr"], hill["tmfr"], hill["prop_married"]) == pytest.approx((2.7, 3.6, 0.75))
    assert hill["caution"] is None
    assert scaled(warehouse, level="state", state="North")["tfr"] == pytest.approx(2.025)
    factor = warehouse.one("benchmark_factors", state="North")
    assert (factor["unscaled_tfr"], factor["benchmark_factor"]) == pytest.approx((2.25, 0.9))
    assert len(warehouse.rows("estimates", dataset="d", method="published")) == 3


def test_profiles_compare_with_the_benchmarked_country(warehouse):
    scale(warehouse)
    hill = scaled(warehouse, "profiles", district="Hill")
    assert hill["reference_tfr"] == pytest.approx(0.4 * 2.025 + 0.6 * 1.76)
    assert hill["reference_prop_married"] == pytest.approx((75 + 240 + 480) / 1000)
    assert hill["profile"] == 2
    scale(warehouse, official=OFFICIAL + "India,1.9\n")
    assert scaled(warehouse, "profiles", district="Hill")["reference_tfr"] == pytest.approx(1.9)


def test_a_given_reference_is_scaled_too(warehouse):
    options = ("--reference-tmfr", 3, "--reference-married", 70)
    scale(warehouse, DISTRICTS, "state,tfr\nNorth,2.025\nSouth,1.44\n", *options)
    hill = scaled(warehouse, "profiles", district="Hill")
    assert (hill["reference_tmfr"], hill["reference_prop_married"]) == pytest.approx((2.7, 0.7))


def test_a_state_with_no_figure_is_null_with_the_reason(warehouse):
    assert "NULL for South" in scale(warehouse, official="state,tfr\nNorth,2.025\nSouth,\n")
    coast = scaled(warehouse, district="Coast")
    assert (coast["tfr"], coast["tmfr"]) == (None, None)
    assert "official has no TFR for this state" in coast["caution"]
    country = scaled(warehouse, level="country")
    assert country["tfr"] == pytest.approx(0.9 * (0.4 * 2.25 + 0.6 * 1.6))
    assert "mean factor of 1 state" in country["caution"]


def test_a_large_factor_is_cautioned_in_either_direction(warehouse):
    scale(warehouse, official="state,tfr\nNorth,1.35\nSouth,2.4\n")
    assert scaled(warehouse, district="Hill")["caution"].startswith("large benchmark factor: 0.6,")
    assert "factor: 1.5" in scaled(warehouse, "profiles", district="Coast")["caution"]


@pytest.mark.parametrize(
    ("series", "expected", "caution"),
    [
        ({"2010": 3, "2019-21": 1.7, "2020": 1.9}, 1.7, None),
        ({"2018": 3, "2019": 1.9, "2020": 1.5, "2021": 1.7, "2022": 1}, 1.7, None),
        ({"2019": 1.9, "2023": 1.5}, 1.8, None),
        ({"2010": 3, "2019": 1.9}, 1.9, None),
        ({"2005": 3, "2015": 1.9}, 1.9, "5.0 years away"),
        ({"2010": 1.9, "2030": 1.5}, 1.7, "10.0 years away"),
        ({"round five": 1.7}, 1.7, "no date"),
    ],
)
def test_the_matching_time(warehouse, series, expected, caution):
    scale(
        warehouse, official=[{"state": "South", "period": p, "tfr": v} for p, v in series.items()]
    )
    coast = scaled(warehouse, district="Coast")
    assert coast["tfr"] == pytest.approx(expected)
    assert caution in coast["caution"] if caution else coast["caution"] is None


def test_each_period_has_its_own_factor(warehouse):
    own = (
        "state,district,period,tfr,women\nA,x,2010,3,1\nA,y,2010,1,1\nA,x,2020,2,1\nA,y,2020,1,3\n"
    )
    scale(warehouse, own, "state,period,tfr\nA,2010,2.2\nA,2020,1.5\n")
    assert scaled(warehouse, district="x", period="2010")["tfr"] == pytest.approx(3.3)
    assert scaled(warehouse, district="x", period="2020")["tfr"] == pytest.approx(2.4)


def test_residences_share_the_totals_factor_or_else_match_their_own(warehouse):
    header, official = "state,district,residence,tfr,women\n", "state,residence,tfr\n"
    official += "A,total,2.2\nA,rural,2.7\n"
    scale(warehouse, header + "A,x,rural,3,1\nA,x,urban,1,1\n", official)
    assert scaled(warehouse, district="x", subgroup="rural")["tfr"] == pytest.approx(3.3)
    scale(warehouse, header + "A,x,rural,4,1\nA,y,rural,2,1\n", official)
    assert scaled(warehouse, district="x", subgroup="rural")["tfr"] == pytest.approx(3.6)


@pytest.mark.parametrize(("state_row", "factor"), [("2.025,100,400", 0.9), ("2.5,100,900", 0.81)])
def test_a_states_own_row_counts_only_if_districts_are_missing(warehouse, state_row, factor):
    scale(warehouse, f"{DISTRICTS}North,,{state_row}\n")
    assert scaled(warehouse, district="Hill")["tfr"] == pytest.approx(3 * factor)
    assert scaled(warehouse, level="state", state="North")["tfr"] == pytest.approx(2.025)


def test_a_district_without_women_is_scaled_but_not_weighed(warehouse):
    scale(warehouse, DISTRICTS + "North,Lake,5,80,\n")
    lake = scaled(warehouse, district="Lake")
    assert lake["tfr"] == pytest.approx(3.6)
    assert "leaves out 1 area" in lake["caution"]


def test_a_few_districts_do_not_pass_for_their_state(warehouse):
    own = "state,district,tfr,women\nBihar,Patna,3,5\nGoa,North Goa,1.5,1\nGoa,South Goa,1.4,1\n"
    scale(warehouse, own, "state,tfr\nBihar,3\nGoa,1.3\n")
    assert "only 1 district" in scaled(warehouse, district="Patna")["caution"]
    assert scaled(warehouse, district="North Goa")["caution"] is None


@pytest.mark.parametrize(
    ("own", "official", "caution"),
    [
        ("2010", "2010", None),
        ("2020", "2020", None),
        ("2013", "2015", "the benchmark's Andhra Pradesh leaves out Telangana"),
        ("2015", "2013", "the benchmark's Andhra Pradesh includes Telangana"),
    ],
)
def test_a_divided_state(warehouse, own, official, caution):
    header = "state,period,tfr\n"
    series = f"{header}Andhra Pradesh,{official},1.8\nTelangana,2020,1.7\n"
    scale(warehouse, f"{header}Andhra Pradesh,{own},1.9\n", series)
    assert scaled(warehouse, state="Andhra Pradesh")["caution"] == caution


def test_parity_counts_and_ready_made_means(warehouse):
    official = "state,tfr\nNorth State,2.2\n"
    scale(warehouse, TEMPLATES / "parity.csv", official, kind="parity")
    own = {"dataset": "d", "method": "parity_p5", "state": "North State"}
    state, hill = (warehouse.one("estimates", district=d, **own) for d in (None, "Hill District"))
    found = scaled(warehouse, "profiles", district="Hill District")
    assert found["tfr"] == pytest.approx(hill["tfr"] * 2.2 / state["tfr"])
    assert found["profile"]
    means = "state,district,q3,q4,women\nNorth State,x,1,2,1\nNorth State,y,2,2,3\n"
    scale(warehouse, means, official, kind="parity")
    assert scaled(warehouse, district="x")["tfr"] == pytest.approx(4 * 2.2 / 2.5)


def test_the_census_is_held_to_the_sample_registration_system(warehouse):
    series = [
        {"state": row["state"], "year": year, "tfr": row[year]}
        for row in read_csv(shared("official/srs_state_tfr.csv"))
        for year in list(row)[1:]
    ]
    files = [shared(f"census2011/c02/DDW-{s}00C-02-fer3-MDDS.xls") for s in ("09", "28", "30")]
    scale(warehouse, files[0], series, *files[1:], kind="census")
    # The ten years' middle is 2006.16, and the SRS has 4.3 at 2005.5 and 4.1 at 2006.5.
    state = scaled(warehouse, level="state", area_id="state:uttarpradesh")
    assert state["tfr"] == pytest.approx(4.168, abs=0.001)
    assert "large benchmark factor" in state["caution"]
    assert state["tfr"] == pytest.approx(35 / 40 * state["tmfr"] * state["prop_married"])
    assert warehouse.one("benchmark_factors", area_id="state:andhrapradesh")["caution"] is None
    rows = warehouse.rows("profiles", method="benchmarked", level="district", subgroup="all")
    assert sum(row["profile"] is not None for row in rows) == 71 + 23
    assert sum(row["tfr"] is None for row in rows) == 2, "the SRS has no figure for Goa"


def test_a_survey_as_the_benchmark_gives_its_direct_rate(warehouse):
    warehouse.load("survey", shared("dhs_model/zzir62_trim.dta"), dataset="official")
    region = warehouse.rows("estimates", method="direct", level="state", subgroup="all")[0]
    own = f"state,district,tfr,women\n{region['state']},x,4,1\n{region['state']},y,6,1\n"
    warehouse.load("estimates", own, "--benchmark", "official")
    assert scaled(warehouse, district="x")["tfr"] == pytest.approx(0.8 * region["tfr"])


def test_refresh_follows_the_benchmark_and_remove_keeps_it(warehouse):
    scale(warehouse)
    warehouse.file("official_estimates.csv", "state,tfr\nNorth,2.25\nSouth,1.76\n")
    warehouse.run("refresh")
    assert scaled(warehouse, district="Hill")["tfr"] == pytest.approx(3)
    assert "needs the benchmark" in warehouse.run("remove", "official", status=1).stderr
    warehouse.load("estimates", DISTRICTS)
    warehouse.run("remove", "official")
    assert not warehouse.rows("benchmark_factors")


def test_what_cannot_be_benchmarked_is_refused(warehouse):
    def refusal(own, benchmark="official", dataset="d"):
        options = ("--benchmark", benchmark)
        return warehouse.load("estimates", own, *options, dataset=dataset, status=1)

    scale(warehouse, official="state,period,tfr\nNorth,2010,3\nNorth,2020,2\n")
    assert "--column women=HEADER" in refusal("state,district,tfr\nNorth,Hill,3\n")
    assert "--period" in refusal(DISTRICTS)
    assert "for no state" in refusal("state,tfr\nEast,3\n")
    assert "it has: d, official" in refusal(DISTRICTS, "oficial")
    assert "its own benchmark" in refusal(DISTRICTS, "d")
    assert "each need the other" in refusal(OFFICIAL, "d", "official")
    assert scaled(warehouse, district="Hill")["tfr"] == pytest.approx(3 * 2 / 2.25)


def test_women_are_not_read_without_the_option(warehouse):
    warehouse.load("estimates", "state,tfr,women\nNorth,2,many\n")
    assert warehouse.one("estimates")["tfr"] == 2


def test_the_manuals_example(warehouse):
    page = ROOT / "docs/methods.md"
    for name, text in zip(("official.csv", "own.csv"), blocks(page, "csv"), strict=True):
        warehouse.file(name, text)
    for line in blocks(page, "sh")[0].splitlines():
        warehouse.run(*line.split()[1:])
    own = 0.62 * (2.3 * 22 + 2.5 * 17) / 39
    factor = warehouse.one("benchmark_factors", state="Goa")
    assert (factor["benchmark_factor"], factor["caution"]) == (pytest.approx(1.3 / own), None)
