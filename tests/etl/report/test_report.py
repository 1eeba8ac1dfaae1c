"""The report's charts and titles, in a browser."""

import json
import re
import shutil
from itertools import combinations
from xml.etree import ElementTree

import pytest

from tests.browser import await_brief, cells, charts, coloured, opened, visit
from tests.rounds import Country
from tests.support import shared

HOSTILE = "</script><b>xX"  # of mixed case, so that it is its own proper name


def test_the_demo_report_on_a_phone(demo):
    path = demo.folder / "test-report.html"
    assert str(path) in demo.output
    with opened(path, width=375) as page:
        count = demo.one(
            "districts_below_replacement", dataset="india", period="2026", level="country"
        )
        lead = page.inner_text(".lead")
        assert f"{count['below']} of 707 districts are projected to be below replacement" in lead
        assert f"{count['low']:.0f} to {count['high']:.0f}" in lead
        assert charts(page) >= {"effects"}
        assert "No district evidence is later than 2021" in page.inner_text("body")
        titles = page.locator("#report figure h3").all_inner_texts()
        assert not [title for title in titles if re.search("_|method", title)]
        assert len(coloured(page)) == 707
        page.fill("#search", "nicobars")
        tfr = demo.one("trends", dataset="india", period="2026", district_name="Nicobars")["tfr"]
        assert f"TFR {tfr:.2f} in 2026 (projected)" in page.inner_text("#found li >> nth=0")


def test_names_are_text(warehouse):
    table = f"state,district,tmfr,prop_married\nIndia,,3,0.7\n'\"{{{{ 1 }}}},{HOSTILE},4,0.8\n"
    path = warehouse.file("names.csv", table)
    warehouse.load("estimates", path, "--citation", HOSTILE, dataset=HOSTILE)
    warehouse.run("report", "--figures", "figures")
    with opened(warehouse.folder / "fertility-report.html") as page:
        page.fill("#search", "</scr")
        assert page.inner_text("#found b") == f"{HOSTILE}, '\"{{{{ 1 }}}}"
        page.click("#found li")
        page.wait_for_selector("#brief .drawing svg")
        assert page.inner_text("#brief h1").startswith(HOSTILE)
        assert page.locator("b", has_text=re.compile("^x")).count() == 0
        visit(page, "report")
        for name in charts(page):
            assert ElementTree.parse(f"figures/{name}.svg").getroot().tag.endswith("svg")
            assert (warehouse.folder / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.xdist_group("everything")
@pytest.mark.parametrize(
    ("dataset", "expected"),
    [
        ("nfhs5", {"intervals", "rural-urban", "methods", "effects"}),
        ("india_srs", {"schedules", "lorenz", "gompertz"}),
        ("example", {"indices", "shares"}),
        ("census2011", {"shares"}),
    ],
)
def test_each_sort_of_dataset(everything, tmp_path, dataset, expected):
    everything.run("report", "--dataset", dataset, "--output", tmp_path / "r.html")
    with opened(tmp_path / "r.html") as page:
        assert expected <= charts(page)
        if dataset == "nfhs5":
            page.select_option("#intervals select", "Synthetic state 01")
            page.wait_for_selector("#intervals text:text('Synthetic district 001')")
            brief = visit(page, "district:syntheticstate01/syntheticdistrict007")
            assert re.search(r"interval\s+\d.*Probability of this", brief, re.S)
        else:
            assert set(coloured(page).values()) - {None, "No figure"}


def test_all_707_districts_are_coloured_on_the_map(demo, warehouse):
    shutil.copy(demo.path, warehouse.path)
    warehouse.load("boundaries", shared("boundaries/nfhs5_districts.geojson"))
    warehouse.run("report")
    path = warehouse.folder / "fertility-report.html"
    assert path.stat().st_size < 5_000_000
    with opened(path) as page:
        assert "326 of 707 districts are below replacement" in page.inner_text(".lead")
        assert charts(page) >= {"effects", "methods", "indices"}
        titles = page.locator("#report figure h3").all_inner_texts()
        assert not [title for title in titles if re.search("_|fell|lower than", title)]
        assert sum("method" in title for title in titles) == 1
        assert "Boundaries are as in the file loaded" in page.inner_text("#map-caption")
        for measure in ("tfr", "profile"):
            page.select_option("#choose-measure", measure)
            assert len(colours := coloured(page)) == 707
            assert not set(colours.values()) & {None, "No figure"}
        page.select_option("#choose-measure", "change")
        colours = coloured(page)
        assert colours["district:maharashtra/thane"] == colours["district:maharashtra/palghar"]
        # Patna is 3.3 in one paper and 2.483 in the other, which estimated it differently.
        assert colours["district:bihar/patna"] == "Lower by 0.5 to 1"
        page.click("[data-area='district:rajasthan/jaisalmer']")
        await_brief(page, "district:rajasthan/jaisalmer")
        assert page.inner_text("#brief h1") == "Jaisalmer, Rajasthan"


def test_few_areas_are_named_and_not_tiled(warehouse):
    crowded = "".join(f"Region {n},{4 + n / 200},0.8\n" for n in range(6))
    warehouse.load("estimates", f"state,tmfr,prop_married\nIndia,3,0.7\nFar,2,0.5\n{crowded}")
    warehouse.run("report")
    with opened(warehouse.folder / "fertility-report.html") as page:
        assert charts(page) == {"effects", "indices"}
        assert page.inner_text("#map > div >> nth=-1").split() == ["Far", "1.00"]
        assert page.locator("details table:visible").count() == 3
        names = page.locator("#effects g.role-mark > text")
        assert sorted(names.all_text_contents()) == ["Far", *(f"Region {n}" for n in range(6))]
        for one, other in combinations([name.bounding_box() for name in names.all()], 2):
            apart = abs(one["y"] - other["y"]) >= 9 or abs(one["x"] - other["x"]) >= one["width"]
            assert apart


def test_another_countrys_areas_are_not_compared(warehouse):
    table = "state,district,tfr\nS,A,2\nS,B,3\nS,C,4\n"
    for country, period in (("Nepal", 2010), ("Kenya", 2020)):
        warehouse.load(
            "estimates", table, "--country", country, "--period", period, dataset=country
        )
    warehouse.run("report")
    with opened(warehouse.folder / "fertility-report.html") as page:
        assert charts(page) == {"indices"}
        assert cells(page, "list") == {"C": ["4.00"], "B": ["3.00"], "A": ["2.00"]}
        assert "Change in TFR" not in page.locator("#choose-measure option").all_text_contents()


@pytest.mark.parametrize(
    ("kind", "table", "place"),
    [
        ("estimates", "state,tfr\nIndia,2.2\n", "India"),
        ("estimates", "state,district,tfr\nS,A,0\n", "A"),
        ("estimates", "state,district,period,tfr\nS,A,2010,3\nS,A,2020,2\nS,B,2020,4\n", "B"),
        ("census", "state,age,males,females\nS,0-9,5,5\nS,10-14,1,1\nS,15-49,9,0\n", "S"),
    ],
)
def test_sparse_datasets(warehouse, kind, table, place):
    warehouse.load(kind, table)
    warehouse.run("report")
    told = warehouse.run("show", place).stdout
    assert "None" not in told
    with opened(warehouse.folder / "fertility-report.html") as page:
        for area in json.loads(page.text_content("#data"))["areas"]:
            assert not re.search(r"None|undefined|null|NaN", visit(page, area["id"]))
            if area["name"] == place:
                opening = page.inner_text("[data-part=paragraph]").split(". ")[0]
                assert opening in told


def test_rounds_on_different_districts_that_disagree(warehouse):
    country = Country.draw(24, 3)
    surveys = {
        "first": country.survey(2010, 20_000, 1, split=False),
        "second": country.survey(2015, 20_000, 1, split=False, omitted=0.2),
        "third": country.survey(2020, 20_000, 1),
    }
    for name, women in surveys.items():
        women.write_parquet(path := warehouse.folder / f"{name}.parquet")
        warehouse.load("survey", path, "--years", 12, "--no-smooth", dataset=name)
    warehouse.load("lineage", country.lineage().to_dicts(), dataset="splits")
    warehouse.run("combine", "pooled", *surveys)
    warehouse.run("report")
    with opened(warehouse.folder / "fertility-report.html") as page:
        charts(page)
        page.select_option("#choose-measure", "change")
        assert re.search(r"From 2010\S* to 202", page.inner_text("#lead"))
        assert "share the figure of a larger area" in page.inner_text("#map-caption")
        changes = {figures[1] for figures in cells(page, "list").values()}
        assert len(changes) == len(set(country.parent)) < 24
        text = page.inner_text("#report")
        # The second round lost a fifth of its births, so the third finds a quarter more.
        assert "“third” against “second”" in text
        assert 15 < float(re.search(r"finds fertility (\S+)% higher overall", text)[1]) < 35
    part = country.lineage()["district"][-1]
    assert re.search(r"Boundary +has changed", warehouse.run("show", part).stdout)
