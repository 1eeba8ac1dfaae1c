"""Results say what they stand on, and nothing of the computer that made them."""

import hashlib
import json
import re

import pytest
from click.testing import CliRunner

from etl.cli.main import main
from etl.cli.results import TEMPLATES
from tests.support import ROOT, read_csv, shared
from warehouse.version import VERSION

SHEET = "state,tfr\nBihar,3.0\n"


def cited(warehouse, *options):
    return json.loads(warehouse.run("table", "provenance", "--format", "json", *options).stdout)


def test_the_command_and_the_citation_file_give_one_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert CliRunner().invoke(main, ["--version"]).stdout.endswith(f"version {VERSION}\n")


def test_a_dataset_cites_its_files_its_options_and_what_it_uses(warehouse):
    official = "state,tfr\nNorth State,2.4\n"
    warehouse.load("estimates", official, "--citation", "An office", dataset="official")
    warehouse.load("estimates", SHEET, dataset="unrelated")
    table = warehouse.file("my lx.csv", "age,lx\n0,1000\n1,940\n5,915\n15,900\n60,720\n65,640\n")
    options = ("--life-table", table, "--benchmark", "official")
    warehouse.load("census", TEMPLATES / "census.csv", *options)
    rows = cited(warehouse, "--dataset", "d", "--method", "itfr")
    software, *sources, method = rows
    assert software["citation"] == f"fertility-warehouse {VERSION}"
    assert {row["file"] for row in sources} == {"census.csv", "my lx.csv", "official_estimates.csv"}
    assert sources[0]["options"] == "--benchmark official --life-table 'my lx.csv'"
    assert sources[-1]["citation"] == "An office"
    assert sources[-1]["checksum"] == hashlib.sha256(official.encode()).hexdigest()
    assert "Population Pyramids" in method["citation"]
    assert str(warehouse.folder) not in str(rows)
    assert "official" in warehouse.run("table", "provenance", "--dataset", "x", status=1).stderr


def test_the_report_cites_what_its_dataset_uses(warehouse):
    warehouse.load("estimates", SHEET, "--citation", "An office", dataset="official")
    districts = "state,district,tfr,women\nBihar,Patna,2.5,10\nBihar,Gaya,3,10\n"
    warehouse.load("estimates", districts, "--benchmark", "official")
    warehouse.run("report", "--output", "r.html")
    page = (warehouse.folder / "r.html").read_text(encoding="utf-8")
    checksum = hashlib.sha256(districts.encode()).hexdigest()
    for fact in ("An office", "--benchmark official", checksum, f"warehouse {VERSION}"):
        assert fact in page
    assert str(warehouse.folder) not in page


def test_every_method_has_a_dated_reference_or_takes_its_sources():
    for row in read_csv(ROOT / "warehouse/constants/methods.csv"):
        assert re.search(r"\(\d{4}\), .{25,}|'s own citation$", row["citation"]), row["method"]


def test_a_census_table_cites_itself_unless_a_citation_is_given(warehouse):
    path = min(shared("census2011/c14").iterdir(), key=lambda path: path.stat().st_size)
    project = f'[[load]]\nkind = "census"\ndataset = "d"\npaths = ["{path}"]\n'
    warehouse.run("build", warehouse.file("p.toml", project + 'citation = "Mine"'))
    assert warehouse.one("sources")["citation"] == "Mine"
    warehouse.run("build", warehouse.file("p.toml", project))
    assert "Census of India 2011: table C-14" in warehouse.one("sources")["citation"]
    assert warehouse.run("build", "p.toml").output.startswith("Unchanged: ")


@pytest.mark.parametrize(
    ("name", "title", "ending"),
    [
        ("nfhs4_state_factsheets.csv", "", "fact sheets of NFHS-4 (2015-16)."),
        ("a.csv", "NFHS-5 Fact Sheet\n", "fact sheets of NFHS-5 (2019-21)."),
        ("nfhs5_my_estimates.csv", "", None),
        ("a.csv", "NFHS-5 fact sheets and the SRS\n", None),
        ("factsheet.csv", "", None),
    ],
)
def test_only_a_fact_sheet_of_nfhs_cites_itself(warehouse, name, title, ending):
    warehouse.load("indicators", warehouse.file(name, title + SHEET))
    citation = warehouse.one("sources")["citation"]
    assert citation.endswith(ending) if ending else citation is None
