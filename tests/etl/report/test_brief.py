"""A district's brief and the charts of time, for two simulated rounds, in a browser."""

import re

import pytest

from etl.report.area_text import GLOSSES
from tests.browser import await_brief, band, charts, coloured, marks, move_to, opened, visit
from tests.support import Warehouse

pytestmark = pytest.mark.xdist_group("briefs")
NAME = "Synthetic district 007"
STATE = "state:syntheticstate01"
DISTRICT = "district:syntheticstate01/syntheticdistrict007"


@pytest.fixture(scope="module")
def rounds(tmp_path_factory):
    """Small samples, so that the cautions are as long as they get."""
    built = Warehouse(tmp_path_factory.mktemp("rounds"))
    for name, year in (("old", 2015), ("new", 2020)):
        path = built.folder / f"{name}.parquet"
        built.run("simulate", path, "--districts", 24, "--women", 9000, "--year", year)
        built.load("survey", path, "--years", 10, dataset=name)
    built.run("combine", "pooled", "old", "new", "--until", 2023)
    built.run("report", "-o", built.folder / "pooled.html", "--figures", built.folder)
    built.run("report", "-o", built.folder / "new.html", "--dataset", "new")
    return built


def drawn(page, part, whose):
    """The rows behind the lines or bars of one of the brief's charts."""
    rows = page.locator(f"[data-part={part}] g.role-mark > path").evaluate_all(
        "all => all.flatMap(path => path.__data__.mark.items.map(item => item.datum))"
    )
    return {row["x"]: row for row in rows if row.get("whose") == whose and "x" in row}


def test_a_link_opens_the_brief_with_the_marts_numbers(rounds):
    def rows(view, area_id, dataset="new"):
        return rounds.rows(view, dataset=dataset, area_id=area_id, breakdown="all")

    with opened(rounds.folder / "new.html", link=f"#{DISTRICT}") as page:
        assert page.is_hidden("#report")
        assert page.title() == f"Fertility: {NAME}, Synthetic state 01"
        for whose, area_id in (("own", DISTRICT), ("wider", STATE)):
            shown = drawn(page, "trend", whose)
            assert list(shown) == list(range(2005, 2024))
            for row in rows("trends", area_id, "pooled"):
                year = shown[int(row["period"])]
                expected = pytest.approx([row["tfr"], row["tfr_low"], row["tfr_high"]], abs=0.0051)
                assert [year["value"], year["low"], year["high"]] == expected
        for whose, area_id in (("own", DISTRICT), ("wider", "country")):
            rates = {r["age_group"]: 1000 * r["asfr"] for r in rows("age_specific_rates", area_id)}
            shown = {age: row["value"] for age, row in drawn(page, "ages", whose).items()}
            assert shown == pytest.approx(rates, abs=0.0051)
        (gap,) = rows("gap_by_determinant", DISTRICT)
        bars = drawn(page, "gap", None)
        sizes = {name: float(size) for name, size in (label.split(", ") for label in bars)}
        assert list(sizes) == ["Marriage", "Contraception", "Infecundability", "Residual"]
        assert [bar["value"] for bar in bars.values()] == [*sizes.values()]
        # Each is rounded up or down, so that they add up to the gap as it is printed.
        assert sum(sizes.values()) == pytest.approx(
            round(gap["tfr"], 2) - round(gap["reference_tfr"], 2)
        )
        for name, size in sizes.items():
            assert abs(size - gap[f"{name.lower()}_effect"]) < 0.01
        use = [
            f"{row['value']:.0%}"
            for area_id in (DISTRICT, STATE, "country")
            for row in rows("indicators", area_id)
            if row["indicator"] == "contraceptive_use"
        ]
        cells = page.locator("#brief tr", has_text="using contraception").locator("td")
        assert [cell.split()[0] for cell in cells.all_inner_texts()] == use
        assert "synthetic: these figures describe no real place" in page.inner_text("#brief")


def test_the_finder_and_a_click_open_briefs_and_back_returns(rounds):
    with opened(rounds.folder / "pooled.html", width=360) as page:
        page.fill("#search", "district 007")
        page.press("#search", "Enter")
        await_brief(page, DISTRICT)
        assert page.url.endswith(f"#{DISTRICT}")
        assert page.locator("#brief .drawing svg:visible").count() == 3
        assert "indicators are from “new”" in page.inner_text("#brief")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        # A trend borrows its survey's determinants, which `show` gives under that survey.
        paragraph = page.inner_text("[data-part=paragraph]")
        for gloss in GLOSSES.values():
            paragraph = paragraph.replace(gloss, "")
        sentences = re.split(r"(?<=\.) ", paragraph)
        told = "".join(rounds.run("show", NAME, "--dataset", d).stdout for d in ("pooled", "new"))
        assert len(sentences) >= 5
        assert [sentence for sentence in sentences if sentence not in told] == []
        page.go_back()
        await_brief(page, "report")
        page.locator("#map [data-area$=district012]").click()
        page.wait_for_selector("#brief h1:text('Synthetic district 012')")
        page.click("#brief nav a")
        page.wait_for_selector("#search")


def test_figures_that_seem_to_disagree_are_explained(rounds):
    same = {"method": "direct", "earlier_method": "direct", "breakdown": "all"}
    changes = rounds.rows("tfr_changes", dataset="new", level="district", **same)
    rose, fell = (pick(changes, key=lambda row: row["change"]) for pick in (max, min))
    with opened(rounds.folder / "new.html") as page:
        assert "the rate fell" in visit(page, rose["unit_id"])
        notes = page.inner_text("[data-part=notes]")
        assert re.search(r"The change of \+0\.\d\d and the trend point different ways", notes)
        assert "Marriage has two measures" in notes
        assert "different ways" not in visit(page, fell["unit_id"])
        assert "its sources' own figures" in page.inner_text("[data-part=trend]")
        points = drawn(page, "trend", "source").values()
        assert {point["name"]: point["value"] for point in points} == pytest.approx(
            {"old": fell["earlier_tfr"], "new": fell["tfr"]}, abs=0.0051
        )


def test_a_link_to_no_area_gives_the_report(rounds):
    with opened(rounds.folder / "pooled.html", link="#district:%E0nowhere") as page:
        assert page.is_visible("#unknown-link")
        assert page.is_hidden("#brief")


@pytest.mark.parametrize("width", [360, 1200])
def test_the_longest_brief_prints_on_one_page(rounds, width):
    with opened(rounds.folder / "new.html", width, f"#{DISTRICT}") as page:
        longest = page.evaluate(
            """() => {
                const size = (area) => JSON.stringify(textsOf(area)).length;
                return report.areas.reduce((a, b) => (size(a) > size(b) ? a : b)).id;
            }"""
        )
        visit(page, longest)
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1


def test_the_slider_the_change_and_the_disagreement(rounds):
    with opened(rounds.folder / "pooled.html") as page:
        assert page.inner_text("#heading") == "Fertility by district, 2019"
        assert {path.stem for path in rounds.folder.glob("*.svg")} > charts(page)

        same = {"method": "direct", "earlier_method": "direct", "breakdown": "all"}
        changes = rounds.rows("tfr_changes", dataset="new", level="district", **same)
        fell = {row["unit_id"] for row in changes if row["change_high"] < 0}
        page.select_option("#choose-measure", "change")
        assert {area for area, label in coloured(page).items() if "Fell" in label} == fell
        assert f"beyond its 95% interval in {len(fell)}." in page.inner_text("#lead")

        page.select_option("#choose-measure", "tfr")
        for label in ("2005", "2014", "2023 (projected)"):
            move_to(page, label)
            assert page.inner_text("#heading") == f"Fertility by district, {label}"
            rows = rounds.rows("trends", dataset="pooled", level="district", period=label[:4])
            assert coloured(page) == {row["area_id"]: band(row["tfr"]) for row in rows}

        checks = rounds.rows("data_quality", dataset="pooled")
        expected = {r["state"]: r["disagreement"] for r in checks if r["level"] != "district"}
        expected["Whole country"] = expected.pop(None)
        points = {row["name"]: row["disagreement"] for row in marks(page, "disagreement")}
        assert points == pytest.approx(expected, abs=1e-4)


def test_a_projected_year_is_called_so(rounds, tmp_path):
    rounds.run("report", "--period", 2023, "-o", tmp_path / "r.html")
    with opened(tmp_path / "r.html") as page:
        assert page.inner_text("#heading").endswith("2023 (projected)")
        assert "projected to be below replacement" in page.inner_text("#lead")
        assert "At the rates projected for 2023" in visit(page, DISTRICT)


def test_a_trend_names_its_surveys(rounds):
    surveys = {row["survey"]: row["is_base"] for row in rounds.rows("combined_surveys")}
    assert surveys == {"old": 0, "new": 1}
