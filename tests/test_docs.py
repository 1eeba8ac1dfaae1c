"""The docs' commands, SQL, links and dictionary hold for the product as it is."""

import re
import shlex
import shutil
import sys

import click
import pytest

from etl.cli.main import main
from etl.cli.simulate import SCENARIOS
from etl.simulation import population
from tests.browser import opened
from tests.support import ROOT, read_csv, shared

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", path.read_text(encoding="utf-8"), re.DOTALL)


def test_the_dictionary_is_the_databases_own(demo):
    page = (ROOT / "docs/dictionary.md").read_text(encoding="utf-8")
    assert page == demo.run("table", "dictionary").stdout


@pytest.mark.xdist_group("everything")
def test_every_recipe_returns_rows(everything):
    recipes = blocks(ROOT / "docs/recipes.md", "sql")
    assert len(recipes) == 17
    for recipe in recipes:
        assert everything.sql(recipe), recipe


def test_the_planners_recipes_give_what_the_rows_add_up_to(demo, warehouse):
    shutil.copy(demo.path, warehouse.path)
    sheets = shared("open/nfhs5_district_factsheets.csv")
    warehouse.load("indicators", sheets, "--period", "2019-21", dataset="sheets")
    recipes = [own for own in blocks(ROOT / "docs/recipes.md", "sql") if "births" in own]
    bihar, (shares,), most = map(warehouse.sql, recipes)
    state = warehouse.one(
        "births", dataset="india_lgd", period="2027", level="state", state="Bihar"
    )
    assert len(bihar) == 38
    assert sum(row["births"] for row in bihar) == pytest.approx(state["births"])
    districts = warehouse.rows("latest", level="district", is_current=1)
    high = [row for row in districts if row["tfr"] >= 2.1]
    assert shares["share"] == pytest.approx(
        sum(r["women"] for r in high) / sum(r["women"] for r in districts)
    )
    first = max(high, key=lambda row: row["births"] - 2.1 * row["births"] / row["tfr"])
    assert most[0]["district_name"] == first["district_name"]
    (printed,) = (row for row in read_csv(sheets) if row["district"] == "Bahraich")
    (ours,) = (row for row in most if row["district_name"] == "Bahraich")
    assert 100 * ours["unmet_need"] == pytest.approx(float(printed["unmet_need_5"]))
    assert 100 * ours["married_before18"] == pytest.approx(float(printed["married_before18_5"]))


@pytest.mark.parametrize(
    "page",
    [
        "inputs",
        "surveys",
        "indicators",
        "trends",
        "results",
        "tables",
        "report",
        "connecting",
        "citing",
    ],
)
def test_the_commands_run(demo, warehouse, page):
    shutil.copy(demo.path, warehouse.path)
    lines = "".join(blocks(ROOT / f"docs/{page}.md", "sh")).splitlines()
    assert lines
    for line in lines:
        warehouse.run(*shlex.split(line)[1:])


def test_the_worked_example_ends_in_a_brief(warehouse):
    page = ROOT / "docs/worked_example.md"
    lines = "".join(blocks(page, "sh")).splitlines()
    printed = "".join(warehouse.run(*shlex.split(line)[1:]).stdout for line in lines)
    assert "2010-14" in printed
    assert re.findall(r"\(method (\w+)\)", printed) == ["trend", "smoothed", "smoothed"]
    file, _, area_id = blocks(page, "text")[0].strip().partition("#")
    with opened(warehouse.folder / file, link=f"#{area_id}") as brief:
        assert brief.inner_text("#brief h1").startswith("Synthetic district 007")
        assert brief.locator("#brief .drawing svg").count() == 3
        assert brief.is_visible("[data-part=indicators]")


def test_the_python_examples(warehouse):
    warehouse.run("template", "estimates", "--output", "districts.csv")
    warehouse.run("simulate", "women.parquet", "--districts", 20, "--women", 6000)
    made = {}
    exec("".join(blocks(ROOT / "docs/python.md", "python")), made)
    assert made["profiles"]["profile"].count() > 0
    assert made["latest"]["district"].count() == made["rates"]["tfr_se"].count() == 20


def test_the_census_example(warehouse):
    page = ROOT / "docs/censuses.md"
    warehouse.file("mortality.csv", blocks(page, "csv")[0])
    shutil.copytree(shared("census2011/c13"), "c13")
    for line in blocks(page, "sh")[0].splitlines():
        warehouse.run(*shlex.split(line)[1:])
    assert len({row["area_id"] for row in read_csv("change.csv") if row["cc_share"]}) == 640


def test_the_readmes_result_is_the_demos(demo):
    assert blocks(ROOT / "README.md", "text")[0] in demo.output


def test_the_example_method_appears_in_the_mart(no_warehouse, tmp_path):
    folder = shutil.copytree(ROOT / "sql", tmp_path / "sql")
    (folder / "model/estimates_mine.sql").write_text(blocks(ROOT / "CONTRIBUTING.md", "sql")[0])
    with_it = (
        "from pathlib import Path; from warehouse import views; views.SQL_FOLDER = Path('sql');"
        "from etl.cli.main import main; main()"
    )
    ages = no_warehouse.file("ages.csv", "age,males,females\n0-9,50,50\n10-14,1,1\n15-49,1,100\n")
    command = [sys.executable, "-c", with_it]
    assert no_warehouse.start("load", "census", ages, "--dataset=d", command=command).wait() == 0
    assert no_warehouse.one("estimates", method="my_method")["tfr"] == 3.5


def test_the_example_measure_appears_in_the_mart(warehouse, tmp_path):
    (tmp_path / "pregnancy.py").write_text(blocks(ROOT / "CONTRIBUTING.md", "python")[0])
    with_it = (
        "from etl.transforms.survey import measures; measures.__path__.append('.');"
        "from etl.cli.main import main; main()"
    )
    path = shared("dhs_model/zzir62_trim.csv")
    command = [sys.executable, "-c", with_it]
    assert warehouse.start("load", "survey", path, "--dataset=d", command=command).wait() == 0
    rural = [woman for woman in read_csv(path) if woman["v025"] == "2"]
    pregnant = sum(int(woman["v005"]) for woman in rural if woman["v213"] == "1")
    row = warehouse.one("indicators", indicator="pregnant", level="country", subgroup="rural")
    assert row["value"] == pytest.approx(pregnant / sum(int(woman["v005"]) for woman in rural))
    assert row["low"] < row["value"] < row["high"]


def options(command):
    own = {
        name for parameter in command.params for name in parameter.opts + parameter.secondary_opts
    }
    children = command.commands.values() if isinstance(command, click.Group) else ()
    return own.union(*map(options, children))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_options_and_links_exist(page):
    text = page.read_text(encoding="utf-8")
    option, benchmark = r"(?<![\w-])--[a-z][a-z-]+", r"python (benchmarks/\w+\.py)([^`\n]*)"
    for script, arguments in re.findall(benchmark, text):
        declared = re.findall(r'add_argument\("(--[a-z-]+)', (ROOT / script).read_text())
        assert set(re.findall(option, arguments)) <= set(declared)
    assert set(re.findall(option, re.sub(benchmark, "", text))) <= options(main) | {"--help"}
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()


def test_simulate_offers_every_scenario():
    assert tuple(population.SCENARIOS) == SCENARIOS
