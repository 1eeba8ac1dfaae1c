"""The shared reader, on tables as people save them."""

import csv
import io
import random
import zipfile
from datetime import date
from itertools import groupby, permutations, product

import openpyxl
import polars as pl
import pyreadstat
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

from etl.kinds.census import reader as census
from etl.kinds.contract import Request
from etl.kinds.estimates import EstimatesOptions
from etl.kinds.estimates import reader as estimates
from etl.kinds.tabular import area_rows
from etl.places.gazetteer import Gazetteer
from etl.readers import ages, limits
from tests.workbooks import Tab, workbook
from warehouse.errors import FertilityError

HEADER = ["State/Union Territory", "District", "TMFR", "% married"]
ROWS = [["Bihar", "Patna", 3.125, 72.5], ["Bihar", "गया", 4.0, 70.0], ["Goa", "Pérnem", 2.1, 64.0]]
EXPECTED = [(s, d, g, pytest.approx(m / 100)) for s, d, g, m in ROWS]
COLUMNS = ("state", "district", "tmfr", "prop_married")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reader") / "no extension"

    def read(content, layout=estimates.LAYOUT, columns=COLUMNS, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        request = Request("d", [path], EstimatesOptions(**options), Gazetteer(), path.parent)
        rows = area_rows(request, layout)
        rows.problems.raise_any()
        return rows.frame.select(columns).rows()

    return read


def xlsx(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def indian_grouping(number):
    head, tail = str(number)[:-3], str(number)[-3:]
    pairs = [head[max(end - 2, 0) : end] for end in range(len(head), 0, -2)]
    return ",".join([*pairs[::-1], tail])


NAMES = st.text("abcXYZéñ ,;|\t\"'<>&=", max_size=8).map(lambda s: " ".join(f"Q{s}q".split()))


@settings(max_examples=150)
@given(
    rows=st.lists(
        st.tuples(NAMES, st.integers(0, 10**9), st.integers(0, 10**6)), min_size=1, max_size=5
    ),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    style=st.sampled_from(["plain", "western", "indian", "decimal comma"]),
    case=st.sampled_from([str.upper, str.title, str.lower]),
    decorated=st.booleans(),
)
def test_any_dialect_reads_back_unchanged(
    read, rows, delimiter, encoding, ending, quoting, style, case, decorated
):
    whole = {"western": "{:,}".format, "indian": indian_grouping}.get(style, str)
    mark = "," if style == "decimal comma" else "."
    header = [case(name) for name in ("state", "age group", "males", "females")]
    lines = [[name, "15–19", whole(a), f"{b / 100:.2f}".replace(".", mark)] for name, a, b in rows]
    if decorated:
        lines = [["Table 4: People, by age"], [], header, *lines[:1], [], header, *lines[1:]]
        lines = [["", *line] for line in [*lines, ["Source: Census, 2011"]]]
    else:
        lines = [header, *lines]
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(
        lines
    )
    found = read(content.getvalue().encode(encoding), census.LAYOUT, ("state", "males", "females"))
    assert found == [(name, a, b / 100) for name, a, b in rows]


ORDERS = [list(order) for size in range(4) for order in permutations(range(3), size)]
AXES = (["TFR", "CBR"], ["2011", "2019-21"], ["Total", "Rural", "Urban"])
AREAS = [("Bihar", "Patna"), ("Bihar", "Aurangabad"), ("Maharashtra", "Aurangabad"), ("Qq", "Zz")]
CELLS = list(product(AREAS, *AXES))


def published(figures, across, titles, repeats, figure_mark):
    """The table with the axes `across` stacked in its header, and the others down its side."""
    down = [axis for axis in range(3) if axis not in across]
    columns = list(product(*(AXES[axis] for axis in across)))
    side = ["Name of the State", "District", *(["Item", "Year", "Sector"][axis] for axis in down)]
    rows, merges = [[""] * len(side) for _ in across] or [[]], []
    rows[0] = side + ["Value"] * (not across)
    for level in range(len(across)):
        at = len(side)
        for prefix, group in groupby(columns, lambda column: column[: level + 1]):  # noqa: B023
            width = len(list(group))
            rows[level] += [prefix[-1], *[prefix[-1] * (titles == "repeated")] * (width - 1)]
            merges += [(level, level, at, at + width - 1)] * (width > 1 and titles == "merged")
            at += width
    above = ()
    for area, *labels in product(AREAS, *(AXES[axis] for axis in down)):
        full = (*area, *labels)
        same = [full[: at + 1] == above[: at + 1] for at in range(len(full))]
        row = [repeats if s and repeats is not None else x for x, s in zip(full, same, strict=True)]
        for column in columns:
            parts = dict(zip([*down, *across], [*labels, *column], strict=True))
            row.append(figure_mark.format(figures[area, parts[0], parts[1], parts[2]]))
        rows.append(row)
        above = full
    return rows, merges


@settings(max_examples=120)
@given(
    seed=st.integers(0, 999),
    across=st.sampled_from(ORDERS),
    titles=st.sampled_from(["once", "repeated", "merged"]),
    repeats=st.sampled_from([None, "", "-do-"]),
    figure_mark=st.sampled_from(["{}", "{}*", "({})"]),
    format=st.sampled_from(["csv", "xlsx", "xls"]),
)
def test_any_published_layout_reads_back_unchanged(
    reading, seed, across, titles, repeats, figure_mark, format
):
    draw = random.Random(seed)
    figures = {cell: draw.randint(50, 900) / 100 for cell in CELLS}
    rows, merges = published(figures, across, titles, repeats, figure_mark)
    text = "\n".join(map(",".join, rows))
    found = reading(text if format == "csv" else workbook(Tab(rows, merges=merges), format=format))
    read = {
        ((state, district), name, period, subgroup.title().replace("All", "Total")): value
        for state, district, period, subgroup, *values in found.rows(
            "state", "district", "period", "subgroup", "tfr", "cbr"
        )
        for name, value in zip(AXES[0], values, strict=True)
    }
    assert read == figures
    assert {bool(caution) for caution in found.cautions} == {figure_mark != "{}"}


def test_every_format_is_recognised_by_content(read, tmp_path):
    assert read(xlsx([["A title"], [], HEADER, *ROWS, ["Source: a report"]])) == EXPECTED
    old, content = xlwt.Workbook(), io.BytesIO()
    sheet, open_sheet = old.add_sheet("data"), table.Table(name="data")
    for number, row in enumerate([HEADER, *ROWS]):
        open_sheet.addElement(line := table.TableRow())
        for position, value in enumerate(row):
            sheet.write(number, position, value)
            line.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=str(value)))
    old.save(content)
    assert read(content.getvalue()) == EXPECTED
    document = opendocument.OpenDocumentSpreadsheet()
    document.spreadsheet.addElement(open_sheet)
    document.save(tmp_path / "a.ods")
    frame = pl.DataFrame(ROWS, ["state", "district", "tmfr", "percent_married"], orient="row")
    frame.cast({"tmfr": pl.Float32}).write_parquet(tmp_path / "a.parquet")
    labels = {"state": {1: "Bihar", 2: "Goa"}}
    coded = frame.with_columns(state=pl.Series([1.0, 1.0, 2.0]))
    pyreadstat.write_dta(coded, str(tmp_path / "a.dta"), variable_value_labels=labels)
    for suffix in ("ods", "parquet", "dta"):
        assert read((tmp_path / f"a.{suffix}").read_bytes()) == EXPECTED


def test_two_sheets_with_a_table_need_a_choice(read):
    content = xlsx([HEADER, ROWS[0]], [HEADER, *ROWS])
    with pytest.raises(FertilityError, match="--sheet"):
        read(content)
    assert read(content, sheet="Sheet2") == EXPECTED


def places(read, lines, header="state,district"):
    return read(f"{header},tfr\n" + "\n".join(lines), columns=("state", "district"))


BIHAR, PATNA, GAYA = ("Bihar", None), ("Bihar", "Patna"), ("Bihar", "Gaya")
GOA, PERNEM, INDIA = ("Goa", None), ("Goa", "Pernem"), (None, None)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("Bihar,, ,Patna,2 ,Gaya,2 Goa,, ,Pernem,2", [PATNA, GAYA, PERNEM]),
        ("Bihar,Patna,2 ,Gaya,2 Goa,Pernem,2", [PATNA, GAYA, PERNEM]),
        ("India,,2 Bihar,,2 ,Patna,2", [INDIA, BIHAR, PATNA]),
        (
            "Bihar,Patna,2 ,Total,2 Goa,Pernem,2 ,Total,2 Total,,2",
            [PATNA, BIHAR, PERNEM, GOA, INDIA],
        ),
        ("Bihar,Patna,2 Goa,Pernem,2 ,Total,2", [PATNA, PERNEM, INDIA]),
        ("Bihar,Patna,2 Bihar,Bihar,2 Goa,All,2 India,Total,2", [PATNA, BIHAR, GOA, INDIA]),
        ("Chandigarh,Chandigarh,2", [("Chandigarh", "Chandigarh")]),
    ],
)
def test_states_named_once_and_total_rows(read, lines, expected):
    assert places(read, lines.split()) == expected


def test_states_and_districts_in_one_column(read):
    lines = ["India,2", "Bihar,", "Patna,2", "Gaya,2", "Goa,", "Pernem,2"]
    assert places(read, lines, "State/District") == [INDIA, PATNA, GAYA, PERNEM]
    wrapped = ["State - Bihar (10),2", "District - Patna (28),2"]
    assert places(read, wrapped, "Area Name") == [BIHAR, PATNA]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("percent_married", "72.5 0.9 70", [0.725, 0.009, 0.7]),
        ("Proportion married", "72.5 70", [0.725, 0.7]),
        ("prop_married", "0.725 1 N.A. -", [0.725, 1, None, None]),
        ("prop_married", "72.5% 0.5%", [0.725, 0.005]),
    ],
)
def test_percent_or_proportion_is_decided_for_the_column(read, header, cells, expected):
    lines = "".join(f"S{n},3,{cell}\n" for n, cell in enumerate(cells.split()))
    found = read(f"state,tmfr,{header}\n{lines}", columns="prop_married")
    assert [value for (value,) in found] == pytest.approx(expected)


def test_percent_formatted_cells(read):
    assert read(xlsx([HEADER, *([*row[:3], row[3] / 100] for row in ROWS)])) == EXPECTED


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("state,tmfr,prop_married\nA,3,0.7\nB,3,0.6\nC,3,70\n", "row 4.*--unit prop_married="),
        ("state,tmfr,% married\nA,3,0.7\n", "--unit"),
        ("state;tfr\nA;2,5\nB;2,6\nC;2.7\n", "row 4.*--decimal"),
        ("state,tfr\nA,2,5\n", "row 2.*3 cells"),
        ("state,district,tfr\nA,B,2\nA,2\n", "row 3.*2 cells"),
        ("state,district,tfr\nA,B,2\nA,C,2\n,D,2\n", "row 4.*no state"),
        ("State/District,tfr\nBihar,2\nPatna,2\n", "cannot be told apart"),
        ("state,tfr,TFR\nA,2,3\n", "both mean tfr"),
        ("state,tmfr,maried\nA,2,3\n", "--column"),
        ('state,tfr\nA,2\n"B,3\nC,4\n', "never closed"),
        ("state,tfr\nA,2\ntfr,state\n3,B\n", "second table"),
        ("state,tfr\nA,inf\n", "no number"),
        ("state,tfr\n", "no rows"),
        ("", "empty"),
        (b"state,tfr\nP\xc3\xa9,2\nP\xe9t,3\n", "--encoding"),
        ("state,tfr\nТверь,2\n".encode("cp1251"), "row 2.*--encoding"),
        ("state,tfr\n東京ズ,2\n".encode("cp932"), "row 2.*--encoding"),
        (b"%PDF-1.4", "PDF"),
        ("state,tfr\n" + "x" * 20_000 + ",2\n", "limit of 10,000 characters"),
        ("state,tfr" + ",x" * 2000 + "\nA,2\n", "limit of 1,000"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_ambiguous_or_broken_is_refused_with_the_remedy(read, content, remedy):
    with pytest.raises(FertilityError, match=remedy):
        read(content)


def test_western_punctuation_beside_accents_is_no_foreign_script(read):
    content = "state,tfr\n“Éé”\xa0–\xa0São,2\n".encode("cp1252")
    assert read(content, columns=["state"]) == [("“Éé” – São",)]


def test_a_row_of_units_is_passed_over(read):
    content = "state,tmfr,percent married\n,(per woman),%\nGoa,2.5,60\n"
    assert read(content) == [("Goa", None, 2.5, 0.6)]


def test_a_sum_of_rates_is_not_the_country(read):
    content = "state;tfr\nGoa;1,5\nBihar;3\nTotal;{}\n"
    assert read(content.format("4,5"), columns=["level"]) == [("state",)] * 2
    assert read(content.format("2,9"), columns=["level", "tfr"])[-1] == ("country", 2.9)


@pytest.mark.parametrize("year", ["2,011", "2.011", "2\xa0011"])
def test_a_year_with_a_thousands_mark(read, year):
    found = read(f"state;year;tfr\nGoa;{year};2\n", columns=["period", "reference_year"])
    assert found == [("2011", 2011.5)]


def test_a_point_before_three_digits_in_a_count_needs_a_choice(read):
    content = "age;males;females\n0-4;1.234;987\n"
    with pytest.raises(FertilityError, match="--decimal"):
        read(content, census.LAYOUT, "males")
    assert read(content, census.LAYOUT, "males", decimal=",") == [(1234,)]


def test_size_limits(read, monkeypatch):
    far = openpyxl.Workbook()
    far.active["A1"], far.active["XFD1000000"] = "state", 1
    far.save(content := io.BytesIO())
    with pytest.raises(FertilityError, match="over the limit"):
        read(content.getvalue())
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
        archive.infolist()[0].file_size = limits.UNPACKED_BYTES + 1
    with pytest.raises(FertilityError, match="unpacks to over"):
        read(packed.getvalue())
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(FertilityError, match="over the limit"):
        read("state,tfr\nA,2\n")


@pytest.mark.parametrize(
    ("group", "spellings"),
    [
        ("15-19", ["15–19", "15 to 19", "15 - 19 years", "Age 15-19"]),
        ("80+", ["80 +", "80 and over"]),
        ("5-9", [date(2024, 5, 9), date(2024, 9, 5), "05-Sep", "May-09", "9/5/2024", 45421]),
        ("10-14", [date(2014, 10, 1), date(2024, 10, 14), "Oct-14", "14-Oct", "2014-10-01"]),
    ],
)
def test_age_groups(group, spellings):
    assert {str(ages.age(cell)) for cell in spellings} == {group}


@pytest.mark.parametrize("cell", ["2001-03", "2001–03", date(2001, 3, 1), "Mar-01", "2001-03-01"])
def test_a_period_is_not_a_date(cell):
    assert ages.period(cell) == ("2001-03", 2002.5)
