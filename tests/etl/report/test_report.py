"""Opens reports in headless Chromium, offline."""

import json
import re
import shutil
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

from tests.support import need, shared

HOSTILE = "</script><b>x"
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@contextmanager
def opened(path, width=900):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(offline=True, viewport={"width": width, "height": 800})
        faults = []
        page.on("console", lambda note: note.type == "error" and faults.append(note.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        for chart in page.locator(".chart").all():
            assert chart.locator("g.role-mark > *").count() > 0
        yield page
        assert not faults
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def charts(page):
    return {chart.get_attribute("id") for chart in page.locator(".chart").all()}


def test_the_demo_report_on_a_phone(demo):
    path = demo.folder / "test-report.html"
    assert str(path) in demo.output
    with opened(path, width=375) as page:
        assert "326 of 707 districts are below replacement" in page.inner_text(".lead")
        assert charts(page) == {"tfr-tiles", "profile-tiles", "effects", "methods", "indices"}
        assert page.locator("#tfr-tiles g.role-mark > path").count() == 707
        assert page.locator("table").count() == 3
        page.fill("#search", "nicobars")
        assert "1.38 children" in page.locator("#found article").first.inner_text()


def test_names_are_text(warehouse):
    table = f"state,district,tmfr,prop_married\nIndia,,3,0.7\n'\"{{{{ 1 }}}},{HOSTILE},4,0.8\n"
    path = warehouse.file("names.csv", table)
    warehouse.load("estimates", path, "--citation", HOSTILE, dataset=HOSTILE)
    warehouse.run("report", "--figures", "figures")
    with opened(warehouse.folder / "fertility-report.html") as page:
        page.fill("#search", "</scr")
        assert page.inner_text("#found h3") == f"{HOSTILE}, '\"{{{{ 1 }}}}"
        assert page.locator("b", has_text=re.compile("^x")).count() == 0
        for name in charts(page):
            assert ElementTree.parse(f"figures/{name}.svg").getroot().tag.endswith("svg")
            assert (warehouse.folder / f"figures/{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.xdist_group("everything")
@pytest.mark.parametrize(
    ("dataset", "expected"),
    [
        ("nfhs5", {"intervals", "rural-urban", "methods", "effects"}),
        ("india_srs", {"schedules", "lorenz", "gompertz"}),
        ("example", {"tfr-map", "profile-map", "indices", "shares"}),
        ("census2011", {"tfr-tiles", "shares"}),
    ],
)
def test_each_sort_of_dataset(everything, tmp_path, dataset, expected):
    everything.run("report", "--dataset", dataset, "--output", tmp_path / "r.html")
    with opened(tmp_path / "r.html") as page:
        assert expected <= charts(page)
        if dataset == "nfhs5":
            page.fill("#search", "district 007")
            assert re.search(r"interval\s+\d.*Probability of this", page.inner_text("#found"), re.S)
            page.select_option("#intervals select", "Synthetic state 01")
            page.wait_for_selector("#intervals text:text('Synthetic district 001')")


def test_all_707_districts_are_coloured_on_the_map(demo, warehouse):
    shutil.copy(demo.path, warehouse.path)
    warehouse.load("boundaries", shared("boundaries/nfhs5_districts.geojson"))
    warehouse.run("report")
    path = warehouse.folder / "fertility-report.html"
    assert path.stat().st_size < 5_000_000
    with opened(path) as page:
        for name in ("tfr-map", "profile-map"):
            drawn = f"#{name} g.role-mark > path[d][fill]:not([fill='#dddddd'])"
            assert page.locator(drawn).count() == 707
        assert len(json.loads(page.text_content("#data"))["areas"]) == 707
