"""The report's one view, in a browser: what is on the screen, against the mart."""

import csv
import json
import re
from collections import Counter

import pytest

from tests.browser import BANDS, await_brief, band, cells, charts, coloured, move_to, opened

PATNA = "district:bihar/patna"
BIHAR = "#place=state:bihar"


def downloaded(page):
    with page.expect_download() as download:
        page.click("#download")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def districts(demo, period, view="trends", **filters):
    return demo.rows(view, dataset="india", level="district", period=period, **filters)


@pytest.fixture(scope="module")
def india(demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("view") / "india.html"
    demo.run("report", "--dataset", "india", "-o", path)
    return path


def test_place_and_year_drive_every_part_and_survive_back_and_reload(demo, india):
    def check(page, period, heading, **state):
        rows = districts(demo, period, **state)
        counts = Counter(band(row["tfr"]) for row in rows)
        page.wait_for_selector(f"#heading:text-is('Fertility by district in {heading}')")
        assert page.inner_text("#lead").startswith(f"{counts[BANDS[0]]} of {len(rows)} districts")
        assert ("projected" in page.inner_text("#lead")) == ("projected" in heading)
        assert coloured(page) == {row["area_id"]: band(row["tfr"]) for row in rows}
        total = cells(page, "table-1")[state.get("state_name", "Total")]
        assert total == [*(str(counts[name]) for name in BANDS), str(len(rows))]
        highest = max(rows, key=lambda row: row["tfr"])
        assert next(iter(cells(page, "list"))) == highest["district_name"]

    with opened(india, 1200) as page:
        check(page, "2026", "India, 2026 (projected)")
        assert "Rajasthan" in page.text_content("#map")
        whole = page.locator(f"[data-area='{PATNA}']").bounding_box()["width"]
        page.select_option("#choose-place", label="Bihar")
        check(page, "2026", "Bihar, 2026 (projected)", state_name="Bihar")
        assert page.locator(f"[data-area='{PATNA}']").bounding_box()["width"] > 2 * whole
        assert "Bihar" in page.inner_text("#trust")
        page.fill("#choose-year", "14")
        assert page.url.endswith(f"{BIHAR}&year=2015")
        page.reload()
        check(page, "2015", "Bihar, 2015", state_name="Bihar")
        page.click("#list a:text-is('Patna')")
        await_brief(page, PATNA)
        page.click("#brief nav a")
        check(page, "2015", "Bihar, 2015", state_name="Bihar")
        for _ in range(3):
            page.go_back()
        check(page, "2026", "Bihar, 2026 (projected)", state_name="Bihar")
        assert page.is_hidden("#unknown-link")
        page.goto(india.as_uri() + "#year=1066")
        page.wait_for_selector("#unknown-link")


def test_the_tables_are_the_commands_and_a_count_opens_its_districts(demo, india):
    with opened(india, 1200, "#year=2019") as page:
        charts(page)
        for number in (1, 2, 3):
            options = ("--dataset", "india", "--period", 2019, "--format", "json")
            rows = json.loads(demo.run("table", number, *options).stdout)
            expected = [[str(count) for count in row.values()][1:] for row in rows]
            assert sorted(cells(page, f"table-{number}").values()) == sorted(expected)
        name = "4. Lower TFR: lower marital fertility and less marriage"
        assert name in cells(page, "table-2")
        assert name in page.inner_text("#table-3 thead")
        page.locator("#table-3 tr", has_text="Assam").locator("td").nth(3).click()
        rows = districts(demo, "2019", "profiles", state_name="Assam", profile=4)
        assert set(cells(page, "list")) == {row["district_name"] for row in rows} != set()
        assert "in Assam with profile 4" in page.inner_text("#list-title")
        page.reload()
        assert len(downloaded(page)) == len(rows)
        page.click("#unfilter")
        page.click("#whole-list")
        assert page.locator("#list tbody tr").count() == 707
        assert not re.search(r"/|--", page.inner_text("#sources li >> nth=0"))


def test_the_list_sorts_and_downloads_at_an_official_level(demo, india):
    offset = demo.one("source_offsets", dataset="india", source_dataset="nfhs", area_id=BIHAR[7:])
    factor = offset["factor"]
    now, then, births = (
        {row["area_id"]: row for row in districts(demo, year, view, state_name="Bihar")}
        for year, view in (("2020", "trends"), ("2005", "trends"), ("2020", "births"))
    )
    with opened(india, 1200, f"{BIHAR}&year=2020") as page:
        page.select_option("#choose-level", label="NFHS")
        page.select_option("#choose-from", "2005")
        assert page.inner_text("#heading").endswith("2020, at the level of NFHS")
        assert coloured(page) == {area: band(row["tfr"] * factor) for area, row in now.items()}
        tfr, low, high = (now[PATNA][name] * factor for name in ("tfr", "tfr_low", "tfr_high"))
        assert cells(page, "list")["Patna"][0] == f"{tfr:.2f}\n{low:.2f} to {high:.2f}"
        page.press("#sort-name", "Enter")
        assert list(cells(page, "list"))[:2] == ["Araria", "Arwal"]
        page.keyboard.press("Enter")
        assert list(cells(page, "list"))[-2:] == ["Arwal", "Araria"]
        rows = downloaded(page)
        assert [row["district"] for row in rows] == list(cells(page, "list"))
    for row in rows:
        area = row["area_id"]
        change = now[area]["tfr"] - then[area]["tfr"]
        assert float(row["tfr"]) == pytest.approx(now[area]["tfr"] * factor, abs=1e-5)
        assert float(row["change"]) == pytest.approx(change * factor, abs=1e-5)
        assert int(row["births"]) == pytest.approx(births[area]["births"] * factor, abs=1.5)
        assert "synthesis of the censuses" in row["source"]
        assert (row["period"], row["official_level"]) == ("2020", "nfhs")


def test_the_map_by_keyboard_and_a_tooltip_that_follows_the_year(demo, india):
    with opened(india, 1200, BIHAR) as page:
        page.press("#map", "ArrowRight")
        first = page.inner_text("#tip b")
        page.press("#map", "ArrowLeft")
        name = page.inner_text("#tip b").removesuffix(" (Bihar)")
        assert name not in first
        for year, label in (("2003", "2003\n"), ("2027", "2027 (projected)")):
            move_to(page, year)
            (row,) = districts(demo, year, state_name="Bihar", district_name=name)
            assert label in page.inner_text("#tip")
            assert f"TFR: {row['tfr']:.2f} (" in page.inner_text("#tip")
        page.press("#map", "Enter")
        await_brief(page, row["area_id"])
        page.go_back()
        page.wait_for_selector("#map:focus")


def test_a_phone_and_paper(india):
    with opened(india, 360, BIHAR, has_touch=True) as page:
        page.tap(f"[data-area='{PATNA}']")
        assert page.inner_text("#tip b") == "Patna (Bihar)"
        page.tap("#tip a")
        await_brief(page, PATNA)
        page.go_back()
        await_brief(page, "report")
        for measure in page.locator("#choose-measure option").all_inner_texts():
            page.select_option("#choose-measure", label=measure)
            assert not set(coloured(page).values()) & {None, "No figure"}
            assert not re.search("null|undefined|NaN", page.inner_text("#report"))
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert all(page.is_visible(part) for part in ("#trust", "#table-3", "#sources h3 >> nth=0"))
        assert page.is_hidden("#controls")
        page.set_viewport_size({"width": 680, "height": 800})  # A4, within its margins
        assert page.evaluate("document.documentElement.scrollWidth") <= 680
        page.emulate_media(media="screen")
        page.set_viewport_size({"width": 360, "height": 800})


def test_residence_in_a_state_that_the_command_chose(demo, tmp_path):
    dataset, path = "india_census_2011", tmp_path / "r.html"
    demo.run("report", "--dataset", dataset, "--state", "Kerala", "-o", path)
    rows = demo.rows(
        "estimates", dataset=dataset, level="district", state_name="Kerala", subgroup="urban"
    )
    with opened(path) as page:
        assert page.is_hidden("#choose-level")
        assert page.is_hidden("#choose-year")
        page.select_option("#choose-residence", "urban")
        assert page.inner_text("#heading").endswith("in Kerala, 2001-11, urban areas")
        assert coloured(page) == {row["area_id"]: band(row["tfr"]) for row in rows}
        page.select_option("#choose-place", label="India")
        page.reload()
        assert " in India" in page.inner_text("#heading")


def test_figures_agree_with_their_bands_and_names_stay_text(warehouse):
    table = [
        {"state": "S", "district": name, "period": period, "tfr": tfr}
        for name, period, tfr in [
            ("Under", 2020, 2.0996), ("At", 2020, 2.1), ("Half", 2020, 2.125),
            ('=1+"a",B', 2020, 3.4999), ("At", 2010, 3), ("Gone", 2010, 4),
        ]
    ]  # fmt: skip
    warehouse.load("estimates", table, "--country", "Nepal", "--citation", "@Office")
    warehouse.run("report")
    with opened(warehouse.folder / "fertility-report.html") as page:
        assert page.inner_text("#heading") == "Fertility by district in Nepal, 2020"
        assert page.inner_text("#lead").startswith("1 of 4 districts is below")
        assert cells(page, "list") == {
            '=1+"a",B': ["3.4999", "–"],
            "Half": ["2.12", "–"],
            "At": ["2.10", "−0.90"],
            "Under": ["2.0996", "–"],
            "Gone": ["–", "–"],
        }
        first, _, fell, *_ = downloaded(page)
        assert (first["district"], fell["change"]) == ('\'=1+"a",B', "-0.9")
        assert first["source"].endswith("@Office")
        page.select_option("#choose-measure", "change")
        page.hover("[data-area='district:s/half']")
        assert "no figure (there is no TFR for 2010)" in page.inner_text("#tip")


def test_a_further_chart_is_drawn_when_opened_and_follows_the_place(demo, tmp_path):
    demo.run("report", "--dataset", "india_srs", "-o", tmp_path / "r.html")
    with opened(tmp_path / "r.html") as page:
        assert page.locator(".chart svg").count() == 0
        assert not re.search(r"/\S*\.csv|not read", page.text_content("#sources"))
        charts(page)
        title = page.locator("figure:has(#schedules) h3")
        assert title.inner_text().startswith("In the country")
        page.select_option("#choose-place", label="Kerala")
        page.wait_for_selector("#gompertz[data-drawn='state:kerala']")
        assert title.inner_text().startswith("In Kerala")
        page.select_option("#schedules select", "Bihar")
        page.wait_for_selector("figure:has(#schedules) h3:has-text('In Bihar')")
