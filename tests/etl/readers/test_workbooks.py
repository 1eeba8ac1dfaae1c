"""What a workbook shows is what is read: errors, merges, brackets, and hidden parts."""

import gzip
import io

import openpyxl
import pytest

from etl.readers import limits
from tests.workbooks import FORMATS, Tab, workbook
from warehouse.errors import FertilityError

every_format = pytest.mark.parametrize("format", FORMATS)


@every_format
@pytest.mark.parametrize(
    ("row", "cell"),
    [
        ("#N/A,Gaya,3", "column State, value '#N/A'"),
        ("Bihar,#N/A,3", "column District, value '#N/A'"),
        ("Goa,,#DIV/0!", "column TFR, value '#DIV/0!'"),
    ],
)
def test_an_error_is_refused_by_cell(reading, format, row, cell):
    with pytest.raises(FertilityError, match=f"row 3, {cell}"):
        reading(workbook(f"State,District,TFR / Bihar,Patna,2 / {row}", format=format))


@every_format
def test_not_available_is_a_missing_rate_and_other_columns_may_hold_errors(reading, format):
    content = workbook("State,TFR,Change / Bihar,3,#DIV/0! / Sindh,#N/A,1", format=format)
    assert reading(content).short() == "Bihar=3, Sindh="


@every_format
def test_labels_merged_down(reading, format):
    rows = "State,Residence,Year,TFR / Goa,Rural,2011,2 / Goa,,2012,1.9 / Goa,,2013,1.7"
    found = reading(workbook(Tab(rows, merges=[(1, 3, 1, 1)]), format=format))
    assert found.rows("subgroup", "caution") == [("rural", None)] * 3
    rows = "State,District,Year,TFR / Bihar,Patna,2011,3 / Bihar,,2012,2"
    found = reading(workbook(Tab(rows, merges=[(1, 2, 1, 1)]), format=format))
    assert found.short() == "Bihar/Patna 2011=3, Bihar/Patna 2012=2"


@every_format
def test_a_negative_number_shown_in_brackets_is_a_marked_figure(reading, format):
    found = reading(workbook("State,TFR / Goa,-1.4 / Bihar,3", format=format))
    assert found.rows("tfr", "caution") == [(1.4, "TFR is printed as (1.4)"), (3, None)]
    with pytest.raises(FertilityError, match="must be between"):
        reading("State,TFR / Goa,-1.4")


@every_format
def test_visible_sheets_come_first(reading, format):
    old = Tab("State,TFR / Bihar,4", "Old", hidden=True)
    for visible in ("State,TFR / Bihar,3", "State,Total Fertility Rate (per woman) / Bihar,3"):
        found = reading(content := workbook(old, Tab(visible, "New"), format=format))
        assert found.short() == "Bihar=3"
        assert "sheet New. Sheets not read: Old (hidden)." in found.notes
    assert reading(content, sheet="Old").short() == "Bihar=4"
    with pytest.raises(FertilityError, match=r"sheet New.*lacks tfr"):
        reading(workbook(old, Tab("State,Rate? X / Bihar,3", "New"), format=format))
    alone = reading(workbook(old, Tab("Read me", "Cover"), format=format))
    assert alone.cautions == ["read from a hidden sheet"]


@every_format
def test_hidden_rows_and_columns_are_noted(reading, format):
    tab = Tab("State,TFR / Bihar,3 / Goa,1", hidden_rows=(2,), hidden_columns=(1,))
    found = reading(workbook(tab, format=format))
    assert "hidden rows, which were read: 3" in found.notes
    assert "hidden columns, which were read: TFR" in found.notes
    assert found.cautions == [None, "the row is hidden in the workbook"]
    assert not reading(workbook(Tab(tab.rows), format=format)).notes


def test_a_table_that_runs_on(reading):
    first = Tab("State,District,TFR / Bihar,Patna,2", "Page 1")
    found = reading(workbook(first, Tab(",Gaya,3 / Goa,X,1", "Page 2"), Tab("By us", "Notes")))
    assert found.short() == "Bihar/Patna=2, Bihar/Gaya=3, Goa/X=1"
    assert "sheet Page 1 and Page 2. Sheets not read: Notes." in found.notes
    assert [bool(caution) for caution in found.cautions] == [False, True, True]
    headed = reading(workbook(first, Tab("State,District,TFR / Goa,X,1", "Page 2")))
    assert (headed.short(), any(headed.cautions)) == ("Bihar/Patna=2, Goa/X=1", False)
    with pytest.raises(FertilityError, match="sheet Page 2, row 2, column TFR"):
        reading(workbook(first, Tab("Goa,X,1 / Goa,Y,99", "Page 2")))


@pytest.mark.parametrize("other", ["Bihar,4", "Item,Cost / Paper,3", "Paper,3", "Goa,1,2,3"])
def test_another_sheet_is_not_taken_for_the_rest(reading, other):
    found = reading(workbook("State,TFR / Bihar,3", Tab(other, "Other")))
    assert found.short() == "Bihar=3"
    assert "not read: Other" in found.notes


def test_a_sheet_named_after_a_residence(reading):
    content = workbook(Tab("State,TFR / Bihar,3.1", "Rural"), Tab("State,TFR / Goa,1", "Urban"))
    with pytest.raises(FertilityError, match="--sheet"):
        reading(content)
    assert reading(content, sheet="Urban").short() == "Goa urban=1"


def test_a_stray_cell_far_below_keeps_the_rows_numbers(reading):
    def with_stray(rate):
        book = openpyxl.Workbook()
        for row in (["State", "TFR"], [], ["Bihar", rate]):
            book.active.append(row)
        book.active["Z1048576"] = "x"
        book.save(content := io.BytesIO())
        return content.getvalue()

    assert reading(with_stray(3)).short() == "Bihar=3"
    with pytest.raises(FertilityError, match="row 3, column TFR, value '#REF!'"):
        reading(with_stray("#REF!"))


def test_a_nearly_empty_sheet_is_refused(reading, monkeypatch):
    monkeypatch.setattr(limits, "SPARSE_CELLS", 1000)
    rows = [["State", "TFR"], ["Bihar", 3], *[[]] * 100, [*[""] * 25, "x"]]
    with pytest.raises(FertilityError, match="Delete the stray cells"):
        reading(workbook(rows, format="ods"))


def test_cells_are_counted_before_they_are_parsed(reading, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 6)
    assert reading('State,TFR / "A,,,,,,",3 / B,2\n').frame.height == 2
    monkeypatch.setattr("etl.readers.file_types.decoded", None)
    with pytest.raises(FertilityError, match="limit of 6 cells"):
        reading("State,TFR / A,3 / B,2 / C,1\n")
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(FertilityError, match="unpacks to over"):
        reading(gzip.compress(b"," * 2000))
