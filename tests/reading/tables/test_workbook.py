import datetime

import openpyxl
import pytest

from rerail import InputError, read_table
from rerail.errors import Findings

COLUMNS = ("station", "count")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def read(tmp_path, book, findings=None, **options):
    book.save(tmp_path / "t.xlsx")
    return read_table(tmp_path / "t.xlsx", findings, columns=COLUMNS, **options)


def test_typed_cells(tmp_path):
    rows = [
        ["Gate counts"],
        [],
        ["station", "date", "time", "count"],
        [14216, datetime.date(2025, 8, 6), datetime.time(7, 54, 59, 999_000), 1.234],
        ["007", datetime.datetime(2025, 8, 7), datetime.timedelta(hours=25, minutes=10), 5],
    ]
    table = read(tmp_path, workbook(Data=rows), decimal=",")
    assert list(table.texts("station")) == ["14216", "007"]
    assert table.dates("date") == [datetime.date(2025, 8, 6), datetime.date(2025, 8, 7)]
    assert table.times("time") == [28_500, 90_600]
    assert table.numbers("count") == [1.234, 5]


def test_numbers_typed_as_text_follow_their_own_marks(tmp_path):
    book = workbook(Data=[COLUMNS, ["A", "1.200"], ["B", "3,5"]])
    assert read(tmp_path, book).numbers("count") == [1200, 3.5]


def test_the_sheet_with_the_columns_is_read(tmp_path):
    book = workbook(Notes=[["Made", "today"]], Old=[COLUMNS, ["A", 1]], New=[COLUMNS, ["A", 2]])
    with pytest.raises(InputError, match=r"several tables \('Old', 'New'\)"):
        read(tmp_path, book)
    assert read(tmp_path, book, part="Old").numbers("count") == [1]
    book["Old"].sheet_state = "hidden"
    assert read(tmp_path, book).numbers("count") == [2]


def test_a_merged_label_belongs_to_each_row(tmp_path):
    book = workbook(Data=[COLUMNS, ["A", 1], [None, 2]])
    book["Data"].merge_cells("A2:A3")
    assert list(read(tmp_path, book).texts("station")) == ["A", "A"]


@pytest.mark.parametrize("cell", ["=1+1", "#N/A"])
def test_a_cell_without_a_value_is_not_a_silent_blank(tmp_path, cell):
    findings = Findings()
    read(tmp_path, workbook(Data=[COLUMNS, ["A", cell]]), findings)
    assert findings.warnings[0].endswith("the first is B2")


def test_a_vast_sheet_is_refused_before_it_is_built(tmp_path):
    book = workbook(Data=[COLUMNS, ["A", 1]])
    book["Data"]["XFD20000"] = 1
    with pytest.raises(InputError, match="16,384 columns"):
        read(tmp_path, book)
