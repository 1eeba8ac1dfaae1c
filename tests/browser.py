"""Opens a report in headless Chromium, offline."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support import need

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
BANDS = ["Below 2.1", "2.1–2.5", "2.5–3.0", "3.0–3.5", "3.5 or more"]


def band(tfr):
    return BANDS[sum(tfr + 1e-12 >= edge for edge in (2.1, 2.5, 3, 3.5))]


@contextmanager
def opened(path, width=900, link="", **options):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium, "Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(offline=True, viewport={"width": width, "height": 800}, **options)
        faults = []
        page.on("console", lambda note: note.type == "error" and faults.append(note.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        page.goto(path.as_uri() + link)
        page.wait_for_selector("body[data-drawn]")
        for chart in page.locator(".chart:visible, .drawing:visible").all():
            assert chart.locator("g.role-mark > *").count() > 0
        yield page
        assert not faults
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def charts(page):
    """Opens every fold, and names the charts that are then drawn."""
    for fold in page.locator("#report details:not([open]) > summary:visible").all()[::-1]:
        fold.click()
    page.wait_for_function("!document.querySelector('.chart:not([data-drawn])')")
    found = page.locator(".chart").all()
    for chart in found:
        assert chart.locator("g.role-mark > *").count() > 0
    return {chart.get_attribute("id") for chart in found}


def coloured(page):
    """What the map's key says of each area's colour."""
    return page.evaluate(
        """() => {
            const key = new Map([...document.querySelectorAll("#map-key span")].map(
                (entry) => [getComputedStyle(entry.firstChild).backgroundColor, entry.textContent]
            ));
            return Object.fromEntries([...document.querySelectorAll("#map [data-area]")].map(
                (mark) => {
                    const style = getComputedStyle(mark.querySelector("i") ?? mark);
                    const colour = mark.tagName === "path" ? style.fill : style.backgroundColor;
                    return [mark.dataset.area, key.get(colour)];
                }
            ));
        }"""
    )


def cells(page, table):
    """A table's rows, by the first line of each one's heading."""
    rows = page.locator(f"#{table} tbody tr").evaluate_all(
        "all => all.map((row) => [...row.cells].map((cell) => cell.innerText))"
    )
    return {name.splitlines()[0]: rest for name, *rest in rows}


def move_to(page, year):
    """Moves the slider by keyboard until it names this year."""
    page.press("#choose-year", "Home")
    for _ in range(int(page.get_attribute("#choose-year", "max"))):
        if page.inner_text("#year").startswith(year):
            break
        page.press("#choose-year", "ArrowRight")
    assert page.inner_text("#year").startswith(year)


def marks(page, chart):
    """The row behind each area that a chart draws, with its colour."""
    drawn = page.locator(f"#{chart} g.role-mark > path[fill]")
    return drawn.evaluate_all(
        "all => all.map(({__data__: mark}) => ({...mark.datum, geometry: null, fill: mark.fill}))"
    )


def visit(page, area_id):
    """Follows a link to a brief, and gives its text."""
    page.evaluate("id => (location.hash = id)", area_id)
    await_brief(page, area_id)
    return page.inner_text("#brief")


def await_brief(page, area_id):
    page.wait_for_function("id => document.body.dataset.drawn === id", arg=area_id)
