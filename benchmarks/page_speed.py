"""Checks that the demo's report is at most 6 MB, opens within 2 s, and changes year within 0.2 s.

python -m benchmarks.page_speed [REPORT.html]

Each time is the browser's own, and runs until the frame after the change has been drawn.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import FERTILITY, show

RUNS = 5
LIMITS = {"file, MB": 6, "opening, s": 2, "year, s": 0.2}
CLOCK = """
    const nextFrame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    window.secondsSince = async (start) => (await nextFrame(), (performance.now() - start) / 1000);
    window.untilDrawn = (start) => new Promise((done) => {
        const watch = { subtree: true, attributeFilter: ["data-drawn"] };
        new MutationObserver(() => done(secondsSince(start))).observe(document, watch);
    });
    window.opening = untilDrawn(0);
"""
EVERY_YEAR = """async () => {
    const [slider, times] = [document.getElementById("choose-year"), []];
    for (let step = 0; step <= slider.max; step++) {
        const start = performance.now();
        slider.value = step;
        slider.dispatchEvent(new Event("input"));
        times.push(await secondsSince(start));
    }
    return times;
}"""
FIRST_BRIEF = """() => {
    const shown = untilDrawn(performance.now());
    document.querySelector("#list a").click();
    return shown;
}"""


def measure(browser: Browser, path: Path) -> dict[str, list[float]]:
    page = browser.new_page(offline=True, viewport={"width": 1280, "height": 800})
    page.add_init_script(CLOCK)
    page.goto(path.resolve().as_uri())
    found = {"opening, s": [page.evaluate("opening")], "year, s": page.evaluate(EVERY_YEAR)}
    page.click("#whole-list")
    found["year with every row listed, s"] = page.evaluate(EVERY_YEAR)
    found["first brief, s"] = [page.evaluate(FIRST_BRIEF)]
    page.close()
    return found


def main(path: Path) -> bool:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        runs = [measure(browser, path) for _ in range(RUNS)]
    found = {"file, MB": [path.stat().st_size / 1e6]}
    found |= {name: [time for run in runs for time in run[name]] for name in runs[0]}
    medians = {name: statistics.median(values) for name, values in found.items()}
    rows = [
        {"measure": name, "median": medians[name], "most": max(values), "limit": LIMITS.get(name)}
        for name, values in found.items()
    ]
    show(path.name, rows)
    return all(medians[name] <= limit for name, limit in LIMITS.items())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report = Path(sys.argv[1]) if sys.argv[1:] else Path(folder, "fertility-report.html")
        if not sys.argv[1:]:
            subprocess.run([FERTILITY, "demo"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        sys.exit(0 if main(report) else 1)
