"""`fertility show`, and the words that it shares with the report's briefs."""

import math
import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.support import PUBLISHED, read_csv

TWINS = """state,district,tmfr,prop_married
India,,3,0.7
North,,3,0.8
North,North,4,0.8
North,Twin,3,0.8
North,"Hill, Upper",3,0.8
South,Twin,2,0.6
South,[b]Café,2.5,0.7
"""


def show(warehouse, *arguments):
    return re.sub(" +", " ", warehouse.run("show", *arguments).stdout)


def test_a_district_in_each_dataset(demo):
    rows = read_csv(PUBLISHED / "profiles_2019_21_districts.csv")
    tfr = {
        (r["state"], r["district"]): float(r["tmfr"]) * float(r["percent_married"]) for r in rows
    }
    higher = sum(other > tfr["Bihar", "Patna"] for other in tfr.values())
    later, earlier = (
        show(demo, "patna", "--all").split("\nindia_2019_21")[1].split("\nindia_census_2011")
    )
    assert "would have 2.48 children. That is above the replacement level" in later
    assert re.search(rf"Rank {higher + 1}\w\w highest of 707 districts; 38th of 38 in Bihar", later)
    assert "Profile 1. Higher TFR" in later
    assert "may be method as well as change" in later
    assert "fell" not in later
    assert "TFR 3.30" in earlier
    assert "TFR 3.30" not in show(demo, "Patna", "--dataset", "india_2019_21")


@pytest.mark.parametrize(("name", "state"), [("Tenkasi", "Tamil Nadu"), ("Bihar", "Bihar")])
def test_the_recommended_figure_leads(demo, name, state):
    place = {"level": "state"} if name == state else {"district_name": name}
    years = {
        r["period"]: r for r in demo.rows("trends", dataset="india_lgd", state_name=state, **place)
    }
    then, now, told = years["2011"], years["2026"], show(demo, name)
    lead, _, others = told.partition("Other datasets")
    assert lead.splitlines()[2].startswith("india_lgd: ")
    assert (
        f"TFR {now['tfr']:.2f}\n95% interval {now['tfr_low']:.2f} to {now['tfr_high']:.2f}" in lead
    )
    change = now["tfr"] - then["tfr"]
    marriage = change * math.log(
        now["prop_married"] / then["prop_married"], now["tfr"] / then["tfr"]
    )
    # The printed parts add up to the change between the printed rates, so one may be rounded away.
    printed = round(now["tfr"], 2) - round(then["tfr"], 2)
    assert f"Change, 2011 to 2026 {printed:+.2f} (" in lead
    found = re.search(r"within marriage (\S+)\n from the share married (\S+)", lead)
    parts = [float(part) for part in found.groups()]
    assert sum(parts) == pytest.approx(printed)
    assert parts == pytest.approx([change - marriage, marriage], abs=0.01)
    offsets = demo.rows("source_offsets", dataset="india_lgd", state_name=state)
    implied = {row["source_dataset"]: row["factor"] * now["tfr"] for row in offsets}
    assert "{srs:.2f} by the SRS, and {nfhs:.2f} by NFHS".format(**implied) in lead
    for limit in (
        "No district evidence is later than 2021",
        "NFHS-6 is provisional",
        "two official sources",
    ):
        assert lead.count(limit) == demo.output.count(limit) == 1
    assert ("\nindia_census_2011 TFR 4.00 in 2001-11" in others) == (name == "Bihar")


def test_no_charting_library_is_imported(demo):
    script = (
        "import sys; from etl.cli.main import main;"
        "main(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, "show", "Patna", "--db", demo.path]
    *told, modules = subprocess.check_output(command, text=True).splitlines()
    assert told[0] == "Patna, Bihar (district)"
    assert "polars" in modules.split()
    assert not {"altair", "vl_convert", "jinja2"} & set(modules.split())


def test_each_dataset_is_shown_as_it_would_be_alone(warehouse):
    """One query serves them all, and must not mix their periods, ranks or changes."""
    for dataset, period, rates in (("a", 2000, (4, 3)), ("b", 2010, (2, 3)), ("c", 2020, (2, 1))):
        table = "state,district,tfr\nNorth,Hill,{}\nNorth,Lake,{}\n".format(*rates)
        warehouse.load("estimates", table, "--period", period, "--country", "X", dataset=dataset)
    together = show(warehouse, "Hill", "--all")
    assert re.findall(r"Rank (\w+) highest of 2 ", together) == ["1st", "2nd", "1st"]
    changes = re.findall(r"(\d{4})\D+(\d{4}) ([+-]\d\.\d\d)", together)
    assert [(sorted(years), size) for *years, size in changes] == [
        (["2010", "2020"], "+0.00"),
        (["2000", "2010"], "-2.00"),
    ]
    for dataset in "abc":
        assert show(warehouse, "Hill", "--dataset", dataset).split("\n", 1)[1] in together


def test_names_old_and_new_and_changed_boundaries(demo):
    assert show(demo, "Orissa") == show(demo, "ODISHA")
    assert show(demo, "West", "Khasi", "Hills").startswith("West Khasi Hills, Meghalaya")
    assert re.search("Boundary has changed.*Palghar", show(demo, "Thane", "--all"))
    assert "Boundary" not in show(demo, "Patna", "--all")


def test_marital_rates_are_not_called_a_tfr(demo):
    told = show(demo, "India", "--dataset", "india_srs")
    assert "married throughout" in told
    assert "Trend in TMFR" in told
    assert "replacement" not in told


def test_an_unknown_place_gets_suggestions(demo):
    assert "Perhaps: Patna, Bihar" in demo.run("show", "Pattna", status=1).stderr
    assert "Patna, Bihar" in demo.run("show", "Patna, Kerala", status=1).stderr
    assert "table areas" in demo.run("show", "';--", status=1).stderr
    assert "india_srs" in demo.run("show", "Patna", "--dataset", "none", status=1).stderr


def test_a_script_is_given_a_command_for_each_namesake(warehouse):
    warehouse.load("estimates", TWINS)
    for name, headings in {
        "twin": {"Twin, North (district)", "Twin, South (district)"},
        "north": {"North, North (district)", "North (state)"},
    }.items():
        result = warehouse.run("show", name, status=1)
        assert not result.stdout
        commands = [shlex.split(line)[2:] for line in result.stderr.splitlines()[1:]]
        assert {show(warehouse, *command).split("\n")[0] for command in commands} == headings
    assert show(warehouse, "hill, upper, north").startswith("Hill, Upper, North")
    assert show(warehouse, "bcafe").startswith("[b]Café, South")
    # 3.2 is highest, and two districts tie at 2.4.
    assert "Rank 2nd highest of 5" in show(warehouse, "Twin, North")
    assert "Rank 2nd highest of 5" in show(warehouse, "Hill, Upper")


def test_a_person_is_asked_which(warehouse):
    warehouse.load("estimates", TWINS)
    ours, theirs = pytest.importorskip("pty").openpty()
    process = warehouse.start("show", "Twin", stdin=theirs, stderr=theirs)
    os.write(ours, b"2\n")
    assert process.communicate()[0].lstrip().startswith("Twin, South")
    assert b"1. Twin, North" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)


def test_two_countries_may_share_a_name(warehouse):
    for country, tfr in (("India", 1.6), ("Pakistan", 3.4)):
        table = f"state,tfr\nPunjab,{tfr}\n"
        warehouse.load("estimates", table, "--country", country, dataset=country.lower())
    assert "'Punjab, Pakistan'" in warehouse.run("show", "Punjab", status=1).stderr
    told = show(warehouse, "Punjab, Pakistan")
    assert "TFR 3.40" in told
    assert "1.60" not in told


@pytest.mark.xdist_group("everything")
def test_a_surveyed_district(everything):
    name = "Synthetic district 007"
    told = show(everything, name, "--all")
    row = everything.one("estimates", method="smoothed", district=name, breakdown="all")
    assert re.findall(r"\(method (\w+)\)", told) == ["trend", "smoothed"]
    assert f"95% interval {row['tfr_low']:.2f} to {row['tfr_high']:.2f}" in told
    for part in ("Contraception", "Wanted births", "not a cause", "2022", "projected", "synthetic"):
        assert part in told


def test_the_paragraph_names_the_determinant_that_was_made_to_differ(warehouse):
    differ = ["--differ", 1, "marriage", "--differ", 2, "contraception"]
    options = ["--scenario", "alike", "--districts", 12, "--women", 24_000, *differ]
    warehouse.run("simulate", "women.parquet", *options)
    warehouse.load("survey", warehouse.folder / "women.parquet")
    for number, cause in ((1, "less time spent married"), (2, "more use of contraception")):
        told = show(warehouse, f"Synthetic district 00{number}")
        assert "fewer than the country's" in told
        assert f"{cause}, which takes away" in told
