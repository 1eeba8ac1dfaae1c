"""Times the everyday commands.

python -m benchmarks.command_speed
"""

import tempfile
from pathlib import Path

from benchmarks.common import DATA, FERTILITY, show, timed


def main(folder: Path) -> None:
    database, page = folder / "speed.duckdb", folder / "report.html"
    workbooks = [DATA / "census2011" / table for table in ("c02", "c13", "c14")]
    steps = {
        "--help": ["--help"],
        "load census, 108 workbooks": ["load", "census", *workbooks, "--dataset", "census"],
        "demo, without its report": ["demo", "--no-report"],
        "demo": ["demo"],
        "refresh, nothing changed": ["refresh"],
        "load boundaries": ["load", "boundaries", DATA / "boundaries/nfhs5_districts.geojson"],
        "report, with maps": ["report", "--output", page],
    }
    rows = []
    for name, arguments in steps.items():
        afresh = name.startswith(("demo", "load census"))
        before = (lambda: database.unlink(True)) if afresh else str
        rows.append(
            {"command": name}
            | timed(FERTILITY, "--db", database, *arguments, before=before)._asdict()
        )
    show(f"The report is {page.stat().st_size / 1e6:.1f} MB", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
