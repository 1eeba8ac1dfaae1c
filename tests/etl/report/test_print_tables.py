"""Tables for print: their figures and notes, and users' text in each format."""

import json
import re
import shutil
import subprocess

import docx
import openpyxl
import polars as pl
import pytest
from markdown_it import MarkdownIt

from etl.report.tables import files, footnotes, latex, text
from etl.report.tables.print_table import Column, Note, PrintTable
from tests.support import PRINTED, Warehouse, read_csv
from warehouse import formats
from warehouse.errors import FertilityError
from warehouse.version import SOFTWARE

BANDS = ["TFR below 2.1", "2.1–2.5", "2.5–3.0", "3.0–3.5", "3.5 or more", "Total"]
EARLIER = """state,district,tfr,tfr_se,prop_married
India,,2.9,0.1,0.8
Orissa,Puri,2.504,0.3,0.8
Orissa,Cuttack,3,0.1,0.7
Bihar,Patna,4,0.1,0.8
"""
LATER = """state,district,tfr,tfr_se,prop_married
India,,2,0.1,0.7
ODISHA,Puri,1.796,0.4,0.75
ODISHA,Cuttack,1.8,0.1,0.6
Bihar,Patna,3,0.1,0.8
"""
AWKWARD = [
    *("=1+1", "{=A1}", "@SUM(A1)", "<r>&</r>", "http://a.org/b", "www.a.org", "[a](b)", "![a](b)"),
    *("a|b", "a\\|b", "<b>x</b>", "&amp;", "*a* _b_ `c` ~~d~~", "[1] x", "* x", "007", "1e5"),
    *(r"\input{x} 5% & $x^2$ #1 ~", "a--b ''c'' <<d>> ,,e !` \"f\"", "São Tomé"),
]


@pytest.fixture(scope="module")
def two(tmp_path_factory):
    built = Warehouse(tmp_path_factory.mktemp("print"))
    built.load("estimates", EARLIER, "--period", 2010, "--citation", "Old report", dataset="old")
    built.load("estimates", LATER, "--period", 2020, dataset="new")
    return built


def table_of(names, **parts):
    columns = [Column(names[0], names), Column("TFR", [2.0] * len(names), 2)]
    return PrintTable(names[0], columns, [Note(name) for name in names], **parts)


def in_word(path):
    document = docx.Document(path)
    cells = [[cell.text for cell in row.cells] for row in document.tables[0].rows]
    return cells, [paragraph.text for paragraph in document.paragraphs]


def printed(warehouse, *arguments):
    warehouse.run(*arguments, "-o", path := warehouse.folder / "t.docx")
    return in_word(path)


def counts(warehouse, *arguments):
    return json.loads(warehouse.run("table", *arguments, "--format", "json").stdout)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_papers_tables_are_ready_to_print(demo, tmp_path, number):
    demo.run("table", number, "-o", tmp_path / "t.docx")
    (headings, *rows), (title, *notes) = in_word(tmp_path / "t.docx")
    paper = read_csv(PRINTED / f"profiles_2019_21_table{number}.csv")
    assert sorted(row[1:] for row in rows) == sorted([*row.values()][1:] for row in paper)
    assert headings[1:] == (BANDS if number < 3 else [*map("Profile {}".format, "123456"), "Total"])
    assert re.fullmatch("Districts by .*, 2019-21", title)
    assert ("4. Lower TFR: lower marital" in str([rows, notes])) == (number > 1)
    assert notes[-3].startswith("Caution for all 707 districts: known bias")
    assert "Chaurasia and Singh (2024)" in notes[-2]
    assert SOFTWARE in notes[-1]


def test_a_list_has_intervals_and_its_source(two):
    rows, notes = printed(two, "table", "estimates", "--dataset", "old", "--state", "odisha")
    assert notes[0] == "Fertility estimates, Odisha, 2010"
    assert rows[0][:3] == ["District", "TFR", "95% interval"]
    assert rows[2][:3] == ["Puri", "2.50", "1.92 to 3.09"]  # 2.504 ± 1.96 × 0.3
    assert "Source (old): Old report." in notes
    assert "Source (new)" not in str(notes)


def test_a_change_adds_up_as_printed(two):
    rows, notes = printed(two, "table", "tfr_change", "--state", "Orissa", "--title", "Mine")
    assert rows[0][:5] == ["Area", "TFR, 2010", "TFR, 2020", "Change", "95% interval"]
    # The change is -0.708 ± 1.96 × 0.5, and marriage's part is 2.130 × ln(0.75 / 0.8) = -0.137.
    assert rows[2][1:] == ["2.50", "1.80", "−0.70", "−1.69 to 0.27", "−0.57", "−0.13"]
    assert notes[0] == "Mine"
    assert {"Source (old): Old report.", "Source (new): no citation was given."} <= set(notes)
    assert "change_low" not in counts(two, "tfr_change")[0]


def test_the_terminal_has_labels_and_plain_files_keep_their_columns(two, tmp_path):
    heading, _, first, *_ = two.run("table", 2).stdout.splitlines()
    assert re.split("  +", heading) == ["Profile", *BANDS]
    assert first.startswith("1. Higher TFR")
    two.run("table", 1, "-o", tmp_path / "plain.xlsx")
    two.run("table", 1, "-o", tmp_path / "print.xlsx", "--for-print")
    assert openpyxl.load_workbook(tmp_path / "plain.xlsx").active["B1"].value == "tfr_lt_2_1"
    sheet = openpyxl.load_workbook(tmp_path / "print.xlsx").active
    assert [cell.value for cell in sheet[2]] == ["State", *BANDS]
    assert [cell.value for cell in sheet[5]] == ["Total", 2, 0, 0, 1, 0, 3]
    assert sheet.column_dimensions["B"].width > len(BANDS[0])


def test_own_bands_include_their_lower_edge(two):
    names = ["tfr_lt_1_8", "tfr_1_8_to_2_25", "tfr_ge_2_25", "total"]
    total = counts(two, 1, "--bands", "1.8, 2.25")[-1]
    assert total == {"state": "Total"} | dict(zip(names, [1, 1, 1, 3], strict=True))


@pytest.mark.parametrize("options", [[1], [2], [1, "--expected"]])
def test_the_usual_bands_give_the_usual_table(demo, options):
    options = [*options, "--dataset", "india"]
    usual, own = counts(demo, *options), counts(demo, *options, "--bands", "2.1,2.5,3,3.5")
    assert own == [pytest.approx(row) for row in usual]


def test_a_state_is_found_in_any_spelling(two):
    assert [counts(two, n, "--state", "orissa")[-1]["total"] for n in (1, 2, 3)] == [2, 2, 2]
    assert {row["state"] for row in counts(two, "estimates", "--state", "Odisha")} == {
        "Orissa",
        "ODISHA",
    }


@pytest.mark.parametrize(
    ("arguments", "status", "remedy"),
    [
        ("table 1 --state Bihr", 1, "perhaps Bihar"),
        ("table methods --state Bihar", 1, "Leave out --state"),
        ("table 3 --bands 2", 1, "tables 1 and 2"),
        *((f"table 1 --bands {edges}", 2, "rising") for edges in ("3,2", "2,2", "0", "nan", "2,")),
        ("table 1 --for-print --format csv", 2, "only data"),
        ("table 1 --format docx", 2, "needs --output"),
        ("table estimates --dataset old --format md --level state", 1, "no such results"),
    ],
)
def test_what_cannot_be_done_is_refused(two, arguments, status, remedy):
    assert remedy in two.run(*arguments.split(), status=status).stderr


def test_other_bands_have_no_probabilities(demo):
    command = ("table", 1, "--dataset", "india", "--expected", "--bands", 1.8)
    assert "leave out --expected" in demo.run(*command, status=1).stderr


@pytest.mark.parametrize(
    "command",
    [
        *(f"table 1 -o t.{ending}" for ending in ("pdf", "XLS", "doc", "tsv", "csv.gz", "xslx")),
        *("query x -o t.html", "report -o t.pdf", "project -o t.json"),
        *("template parity -o t.xlsx", "template boundaries -o t.shp"),
        *("simulate -o t.xlsx", "simulate t.dta --truth t.parquet"),
    ],
)
def test_an_ending_that_cannot_be_written_is_refused(two, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert " end" in two.run(*command.split(), status=2).stderr
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("name", ["t", "t.txt", "t.tmp", "t.2026-01-01", "tmp.k3XbQ9zLpA"])
def test_an_ending_that_names_no_format_gets_text(two, tmp_path, name):
    two.run("query", "select 1 as n", "-o", tmp_path / name)
    assert (tmp_path / name).read_text() == "n\n-\n1\n"


def test_a_stated_format_overrides_the_ending(two, tmp_path):
    result = two.run("query", "select 1 as n", "--format", "csv", "-o", tmp_path / "t.xls")
    assert (tmp_path / "t.xls").read_text() == "n\n1\n"
    assert "despite its ending" in result.stderr


def test_a_query_keeps_its_headings_and_small_numbers(two):
    sql = "select 'A' as my_name, 0.00042::double as p, 9007199254740993 as n, 'odd' as caution"
    rows, notes = printed(two, "query", sql)
    assert rows == [["my_name", "p", "n"], ["A", "0.00042", "9007199254740993"]]
    assert notes[0] == "Caution for every row: odd."
    assert "no rows" in two.run("query", f"{sql} where false", "--format=md", status=1).stderr


def test_no_caution_is_lost():
    marks, notes = footnotes.marked(["all; one", "two; all; one", "all"])
    assert marks == ["a", "a,b", ""]
    assert [(note.mark, note.text) for note in notes[1:]] == [("a", "One."), ("b", "Two.")]
    marks, notes = footnotes.marked(map(str, range(800)))
    assert len(set(marks)) == len(notes) == 800
    notes = footnotes.counted([None, *(f"common; rare {n}" for n in range(10))], "districts")
    assert notes[0].text == "Caution for 10 of 11 districts: common."
    assert notes[-1].text.startswith("Caution for 3 of 11 districts: 3 rarer")


def test_text_stays_text_in_excel(tmp_path):
    files.write(table_of(AWKWARD), tmp_path / "t.xlsx", "xlsx")
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [cell.value for cell in cells] == [AWKWARD[0]] * 2 + AWKWARD * 2
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells)
    files.write(table_of(AWKWARD, marks=["a"] * len(AWKWARD)), tmp_path / "t.xlsx", "xlsx")
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"][2 : 2 + len(AWKWARD)]
    assert [cell.value for cell in cells] == [f"{name}a" for name in AWKWARD]
    formats.write(pl.DataFrame({"<r>x</r>": AWKWARD}), tmp_path / "t.xlsx", "xlsx")
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [cell.value for cell in cells] == ["<r>x</r>", *AWKWARD]


def test_text_stays_text_in_word(tmp_path):
    names = [*AWKWARD, "पटना", "a\x00\x0b\n\uffff\udc80\u202eb"]
    files.write(table_of(names), tmp_path / "t.docx", "docx")
    rows, notes = in_word(tmp_path / "t.docx")
    assert [row[0] for row in rows[1:]] == notes[1:] == [*names[:-1], "a b"]


def test_text_stays_text_in_markdown():
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    table = table_of([*AWKWARD, "a\n\n# b"])
    table.notes = [Note(f"Source: {name}") for name in AWKWARD]
    written = text.as_markdown(table)
    _, _, _, *inlines = (token for token in parser.parse(written) if token.type == "inline")
    assert {child.type for token in inlines for child in token.children} == {"text"}
    shown = ["".join(child.content for child in token.children) for token in inlines]
    assert shown[: -len(AWKWARD) : 2] == [*AWKWARD, "a # b"]
    assert shown[-len(AWKWARD) :] == [note.text for note in table.notes]
    assert not re.search(r"(?<!\\)://|www\.", written)  # which GitHub would make links


def test_latex_escapes_and_names_the_fonts_it_needs():
    written = latex.as_latex(table_of(AWKWARD))
    assert r"\textbackslash{}input\{x\} 5\% \& \$x\textasciicircum{}2\$ \#1" in written
    assert "fontspec" not in written
    written = latex.as_latex(table_of(["पूर्वी चंपारण & x"]))
    assert r"\textDevanagari{पूर्वी चंपारण} \& x" in written
    assert "{Noto Sans Devanagari}" in written


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
def test_text_stays_text_in_latex(tmp_path):
    files.write(table_of(AWKWARD), tmp_path / "t.tex", "tex")
    subprocess.run(["pdflatex", "-interaction=batchmode", "t.tex"], cwd=tmp_path, check=True)
    shown = subprocess.check_output(["pdftotext", "-raw", tmp_path / "t.pdf", "-"], text=True)
    for name in AWKWARD:
        assert f"{name}2.00".replace(" ", "") in shown.replace(" ", "").replace("’", "'")


def test_a_table_too_wide_or_long_for_print_is_refused():
    with pytest.raises(FertilityError, match="do not fit"):
        PrintTable("", [Column("heading", [1.0], 2)] * 30).page()
    with pytest.raises(FertilityError, match="too many"):
        files.check_length(files.MOST_ROWS + 1)
