"""The demo's finder, briefs and comparisons in a browser, and the whole page in Firefox."""

import re
import shutil
import subprocess

import pytest

from tests import firefox
from tests.browser import await_brief, cells, opened, visit
from tests.support import COMMAND, need, shared

PATNA = "district:bihar/patna"
SIGNED = r"[+-]\d\.\d\d"


@pytest.fixture(scope="module")
def india(demo):
    return demo.folder / "test-report.html"


@pytest.fixture(scope="module")
def paper(demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("places") / "paper.html"
    demo.run("report", "--dataset", "india_2019_21", "-o", path)
    return path


def offered(page, typed):
    page.fill("#search", typed)
    return page.locator("#found li:visible b").all_inner_texts()


def facts(page, part="facts"):
    terms, values = (page.locator(f"[data-part={part}] {tag}") for tag in ("dt", "dd"))
    names = [term.strip().splitlines()[0] for term in terms.all_inner_texts()]
    return dict(zip(names, values.all_inner_texts(), strict=True))


def test_the_finder_knows_other_names_word_orders_and_near_misses(india):
    with opened(india) as page:
        for place, names in {
            "Gurugram, Haryana": ["Gurugram", "gurgaon"],
            "Prayagraj, Uttar Pradesh": ["Prayagraj", "ALLAHABAD"],
            "Mysuru, Karnataka": ["Mysuru", "Mysore"],
            "Lucknow, Uttar Pradesh": ["Luknow", "Lukcnow", "luck-now"],
            "Patna, Bihar": ["Bihar Patna", "patna,bihar", "Patna (Bihar)", "Pátna", PATNA],
            "Odisha": ["Orissa"],
            "Jammu and Kashmir": ["jammu & kashmir"],
            "India": ["india"],
        }.items():
            assert {name: offered(page, name)[:1] for name in names} == {n: [place] for n in names}
        for typed in ("Patna, Kerala", "Atlantis", "?"):
            assert offered(page, typed) == []
            assert "No name matches" in page.inner_text("#finder")


def test_enter_opens_only_a_clear_match_and_arrows_choose(india):
    with opened(india, 375, has_touch=True) as page:
        assert offered(page, "Bihar")[0] == "Bihar"
        page.keyboard.press("Enter")
        await_brief(page, "state:bihar")
        page.go_back()
        for typed, said in (("Luknow", "Perhaps you mean"), ("aurangabad", "2 places have that")):
            names = offered(page, typed)
            page.keyboard.press("Enter")
            assert said in page.inner_text("#finder")
            assert page.is_hidden("#brief")
        assert [name.split(", ")[1] for name in names] == ["Bihar", "Maharashtra"]
        page.keyboard.press("ArrowDown")
        page.keyboard.press("Enter")
        page.wait_for_selector("#brief h1:has-text('Maharashtra')")
        page.go_back()
        offered(page, "patn")
        page.tap("#found li:has-text('Patna')")
        await_brief(page, PATNA)


def test_states_and_the_country_have_briefs_that_say_how_far_to_trust_them(demo, india):
    def row(area_id):
        return demo.one("trends", dataset="india", period="2026", area_id=area_id)

    factors = {
        offset["source_dataset"]: offset["factor"]
        for offset in demo.rows("source_offsets", dataset="india", area_id="state:madhyapradesh")
    }
    gap = f"the SRS puts Madhya Pradesh {factors['srs'] / factors['nfhs'] - 1:.0%} higher than NFHS"
    with opened(india) as page:
        assert f"{gap} does, the widest such gap" in (trust := page.inner_text("#trust"))
        assert trust.endswith("nothing has measured a district since 2021.")
        for area_id, members in (("country", 36), ("state:madhyapradesh", 51)):
            assert "total fertility rate (TFR)" in visit(page, area_id)
            assert facts(page)["TFR"] == f"{row(area_id)['tfr']:.2f}"
            assert page.locator("[data-part=members] a").count() == members
        page.emulate_media(media="print")
        assert gap in page.inner_text("[data-part=trust]:visible")
        page.emulate_media(media="screen")
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 1
        page.click("text=Explore the districts of Madhya Pradesh")
        page.wait_for_selector("#heading:has-text('in Madhya Pradesh')")
        visit(page, PATNA)
        points = page.locator("[data-part=trend] .mark-symbol path:not([opacity='0'])")
        drawn = points.evaluate_all("all => all.map((point) => point.__data__.datum.value)")
        assert sorted(drawn) == [2.48, 3.3]  # as the two papers print them


def test_places_are_compared_on_one_scale(demo, india):
    ids = [PATNA, "state:kerala", "district:maharashtra/pune"]
    tfrs = [demo.one("trends", dataset="india", period="2026", area_id=i)["tfr"] for i in ids]
    with opened(india, 375, f"#{PATNA}") as page:
        for count, name in enumerate(("Kerala", "Pune"), 2):
            page.fill("#compare-search", name)
            page.keyboard.press("Enter")
            await_brief(page, "compare=" + ",".join(ids[:count]))
        page.reload()
        await_brief(page, "compare=" + ",".join(ids))
        assert page.inner_text("#brief h1") == "Patna, Kerala and Pune"
        assert cells(page, "brief [data-part=compared]")["TFR"] == [f"{tfr:.2f}" for tfr in tfrs]
        dots = page.locator("[data-part=levels] .mark-symbol path").all()
        first, second, third = (dot.bounding_box()["x"] for dot in dots)
        share = (tfrs[2] - tfrs[1]) / (tfrs[0] - tfrs[1])
        assert (third - second) / (first - second) == pytest.approx(share, abs=0.03)
        page.click("[aria-label='Remove Kerala']")
        page.wait_for_selector("#brief h1:text-is('Patna and Pune')")
        visit(page, f"compare={PATNA},nowhere")
        assert "names 1 more" in page.inner_text("[data-part=paragraph]")


def test_the_papers_briefs_warn_in_full_and_their_printed_figures_agree(demo, paper):
    citation = demo.one("sources", dataset="india_2019_21")["citation"]
    with opened(paper) as page:
        for name in ("Hyderabad", "Patna", "South Goa", "Kargil"):
            row = demo.one("estimates", dataset="india_2019_21", district_name=name)
            brief = visit(page, row["area_id"])
            assert citation in brief
            assert "0.27 above NFHS-5's state TFRs." in page.inner_text("[data-part=trust]")
            *parts, whole = map(float, re.findall(SIGNED, page.inner_text("[data-part=gap]")))
            assert len(parts) == 2
            assert sum(parts) == pytest.approx(whole)
        visit(page, "report")
        page.select_option("#choose-place", label="Ladakh")
        shown = float(cells(page, "list")["Kargil"][0])
        assert round(shown, 2) == 2.1
        assert (shown < 2.1) == (row["tfr"] < 2.1)

        page.select_option("#choose-place", label="Telangana")
        page.select_option("#choose-measure", "change")
        page.hover("[data-area='district:telangana/siddipet']")
        assert re.search(r"no figure \(.*boundar", page.inner_text("#tip"))

        page.click("#sources summary")
        sources = page.inner_text("#sources")
        assert not re.search(r"\.csv|/etl/|`", sources)
        # The options of a load are provenance. Any other flag would be advice for the terminal.
        assert "--" not in re.sub(r"Options: .*", "", sources)


def test_a_census_brief_has_the_undercount_other_methods_and_residence(warehouse):
    (workbook,) = shared("census2011/c14").glob("*0900*")
    warehouse.load("census", workbook)
    warehouse.run("report")
    agra = {"district_name": "Agra", "method": "child_woman", "breakdown": "residence"}
    with opened(warehouse.folder / "fertility-report.html") as page:
        visit(page, "district:uttarpradesh/agra")
        assert "undercounted" in page.inner_text("[data-part=trust]")
        others = facts(page, "others")
    assert {"xTFR estimates", "iTFR estimates"} <= others.keys()
    for residence in ("rural", "urban"):
        tfr = warehouse.one("estimates", subgroup=residence, **agra)["tfr"]
        assert others[residence.title()] == f"{tfr:.2f} in 2001-11"


def test_a_limit_on_address_space_leaves_out_only_the_charts(warehouse):
    need(shutil.which("bash"), "bash is absent")
    warehouse.load("estimates", "state,tmfr,prop_married\nIndia,3,0.7\nA,2,0.5\nB,4,0.8\n")

    def report(*options):
        limited = ["bash", "-c", 'ulimit -v 6000000; exec "$@"', "bash", *COMMAND, "report"]
        done = subprocess.run(
            [*limited, "--db", warehouse.path, *options], capture_output=True, text=True
        )
        assert "limited to 6.1 GB (ulimit -v)" in done.stderr
        assert len(done.stderr.splitlines()) <= 2
        return done.returncode

    assert report("--figures", "figures") == 1
    assert report() == 0
    with opened(warehouse.folder / "fertility-report.html") as page:
        assert "could not be made" in page.inner_text("#report")
        assert cells(page, "list")["B"][0] == "3.20"
        assert "3.20 children" in visit(page, "state:b")


def test_the_report_in_firefox(demo, india, tmp_path):
    rows = demo.rows("trends", dataset="india", period="2025", level="district", state_name="Bihar")
    patna = next(row for row in rows if row["area_id"] == PATNA)
    with firefox.opened(india, tmp_path) as browser:
        assert "Rajasthan" in browser.text("#map")
        browser.click("#choose-place [value='state:bihar']")
        browser.type("#choose-year", firefox.LEFT)
        browser.ask("Refresh")
        assert browser.text("body[data-drawn] #heading").endswith("in Bihar, 2025 (projected)")
        assert browser.text("#lead").startswith(f"{sum(r['tfr'] < 2.1 for r in rows)} of 38 ")
        browser.click("#sort-name")
        assert browser.text("#list tbody th") == "Araria"
        assert f"Patna {patna['tfr']:.2f}" in " ".join(browser.text("#list").split())
        browser.click(f"[data-area='{PATNA}']")
        browser.find(f"body[data-drawn='{PATNA}'] [data-part=trend] .mark-line path")
        browser.type("#compare-search", f"Orissa{firefox.DOWN}{firefox.ENTER}")
        browser.find("body[data-drawn^=compare] [data-part=levels] .mark-symbol path")
        assert browser.text("#brief h1") == "Patna and Odisha"
        for _ in range(2):
            browser.ask("Back")
        assert "in Bihar, 2025" in browser.text("body[data-drawn=report] #heading")
