"""Results on a terminal, and the same commands piped."""

import os
import re
import subprocess

import polars as pl
import pytest
from rich.cells import cell_len

from etl.cli import terminal
from etl.kinds.estimates.known_biases import CHILDREN
from etl.transforms.cautions import KNOWN_BIAS
from warehouse.formats import as_table

PATNA = "select * from mart.profiles where district = 'Patna' and method = 'published'"
STYLES = re.compile(r"\x1b\[[0-9;]*m")


def on_a_terminal(warehouse, *arguments, width=80):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, width))
    process = warehouse.start(*arguments, stdin=subprocess.DEVNULL, stdout=theirs)
    os.close(theirs)
    chunks = []
    with pytest.raises(OSError), open(ours, "rb", buffering=0) as screen:  # noqa: PTH123
        while chunk := screen.read(65536):
            chunks.append(chunk)
        raise OSError  # as Linux does at the end of a terminal's output
    errors = process.communicate()[1]
    assert process.returncode == 0, errors
    return STYLES.sub("", b"".join(chunks).decode()).replace("\r\n", "\n")


@pytest.fixture
def fitted(capsys, monkeypatch):
    def show(frame, width=80):
        monkeypatch.setenv("COLUMNS", str(width))
        terminal.print_frame(pl.DataFrame(frame))
        shown = STYLES.sub("", capsys.readouterr().out)
        assert max(map(cell_len, shown.split("\n"))) <= width
        return shown

    return show


def words(text):
    return " ".join(text.split())


def wide(rows, columns=20):
    return {f"measure_{c}": [1000 * c + r + 0.125 for r in range(rows)] for c in range(columns)}


def test_a_wide_query_can_be_read(demo, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    shown = on_a_terminal(demo, "query", PATNA, width=70)
    assert max(map(len, shown.splitlines())) <= 70
    assert shown.count("district:bihar/patna") == 1
    assert re.search(r"^tfr +2\.483", shown, re.M)
    assert "Left out as empty: tfr_gap_se" in shown
    as_csv = on_a_terminal(demo, "query", PATNA, "--format", "csv")
    assert len(as_csv.splitlines()) == 5


def test_a_pipe_and_a_file_get_every_column(demo, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    monkeypatch.setenv("FORCE_COLOR", "1")
    piped = demo.start("query", f"{PATNA} order by all").communicate()[0]
    assert [len(piped.splitlines()), len(piped.splitlines()[1])] == [
        6,
        525 + len("  state_name  district_name") + len(f"; {KNOWN_BIAS}{CHILDREN}"),
    ]
    on_a_terminal(demo, "query", f"{PATNA} order by all", "--output", tmp_path / "rows.txt")
    assert (tmp_path / "rows.txt").read_text() == piped


def test_what_fits_is_left_alone(fitted):
    frame = pl.DataFrame({"state": ["A", "A"], "tfr": [2.0, 3.0], "caution": [None, None]})
    assert fitted(frame) == as_table(frame)


@pytest.mark.parametrize("width", [20, 40, 61, 80, 132])
@pytest.mark.parametrize("rows", [0, 1, 3, 30])
def test_each_column_is_shown_whole_or_named_as_left_out(fitted, width, rows):
    frame = wide(rows)
    shown = words(fitted({"district": [f"東京 पटना {n}" for n in range(rows)]} | frame, width))
    left_out = shown.partition("Left out" if rows else "No rows")[2]
    for name, column in frame.items():
        is_whole = rows and all(f"{value:.3f}" in shown for value in column)
        assert bool(is_whole) != bool(re.search(rf"{name}\b", left_out))


def test_a_column_that_only_looks_constant_is_not_called_so(fitted):
    extra = {"same": ["x"] * 9, "close": [2 + n / 1e6 for n in range(9)], "gap": [1] * 8 + [None]}
    stated = fitted(extra | wide(9)).split("\n\n")[0]
    assert words(stated) == "In all 9 rows: same x"


def test_cautions_outlast_other_columns(fitted):
    cautions = [None, "very small sample, " * 9, *(f"doubt {n}" for n in range(10))]
    shown = fitted(wide(12) | {"caution": cautions})
    assert re.search(r"^ +1\.125 .*\[1\] *$", shown, re.M)
    assert words(f"[1] {cautions[1]}") in words(shown)
    assert "One of 2 other cautions" in shown


def test_a_cross_tab_keeps_its_counts(demo, fitted):
    rows = pl.read_csv(demo.run("table", 1, "--format", "csv").stdout.encode())
    shown = fitted(rows)
    assert "Total 326 199 119 47 16 707" in words(shown)
    assert "Left out" not in shown


def test_rows_beyond_the_limit_are_counted(fitted, monkeypatch):
    monkeypatch.setattr(terminal, "MOST_ROWS", 10)
    late = {"late": [None] * 24 + ["x"]}
    shown = fitted(late | wide(25))
    assert "the last 15 rows" in shown
    assert "as empty" not in shown
    assert len(fitted(late).splitlines()) == 27


@pytest.mark.parametrize("rows", [1, 9])
def test_text_is_neither_markup_nor_a_control_code(fitted, rows):
    names = [f"[/b]:smile:\x1b[2J\x9b{n}" for n in range(rows)]
    shown = fitted({"[red]name": names} | wide(rows))
    assert "[/b]:smile: [2J 0" in shown
    assert "[red]name" in shown
