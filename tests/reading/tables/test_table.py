import datetime

import pytest

from rerail import InputError, read_table
from rerail.errors import Findings


@pytest.fixture
def column(tmp_path):
    """A table whose column `x` holds the given cells."""

    def make(*cells, separator=";", findings=None, **options):
        rows = [f"x{separator}y", *(f'"{cell}"{separator}.' for cell in cells)]
        (tmp_path / "t.csv").write_text("\n".join(rows), encoding="utf-8")
        return read_table(tmp_path / "t.csv", findings, columns="xy", **options)

    return make


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0,125", 0.125),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1\N{NARROW NO-BREAK SPACE}234", 1234),
        ("1'234", 1234),
        ("1,23,456", 123_456),
        ("6.48E+04", 64_800),
        ("12,5 %", 0.125),
        (".5", 0.5),
        ("-", None),
    ],
)
def test_numbers(column, text, value):
    assert column(text).numbers("x") == [value]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("-3", "must not be negative"),
        ("nan", "not a finite number"),
        ("1e999", "finite"),
        ("1_000", "not a number"),
        ("12 34", "not a number"),
        ("1.234", "decimals or thousands"),
    ],
)
def test_bad_numbers(column, text, cause):
    with pytest.raises(InputError, match=f"t.csv: line 3: x: .*{cause}"):
        column("1", text).numbers("x")


def test_other_cells_or_an_option_settle_the_decimal_mark(column):
    assert column("1.234", "0,5").numbers("x") == [1234, 0.5]
    assert column("1.234", "0.5").numbers("x") == [1.234, 0.5]
    assert column("1.234", decimal=",").numbers("x") == [1234]
    assert column("1.234", separator=",").numbers("x") == [1.234]


def test_a_quoted_comma_among_commas_marks_thousands_with_a_warning(column):
    findings = Findings()
    assert column("1,234", "2,000", separator=",", findings=findings).numbers("x") == [1234, 2000]
    assert len(findings.warnings) == 1


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("7:55", 28_500),
        (" 7:55:00", 28_500),
        ("7:55 AM", 28_500),
        ("12:05 am", 300),
        ("7:55:00\N{NARROW NO-BREAK SPACE}PM", 71_700),
        ("25:10", 90_600),
        ("0.329861111", 28_500),
        ("1,048611111", 90_600),
        ("1899-12-30 07:55:00", 28_500),
        ("1900-01-01 01:10:00", 90_600),
        ("2025-08-06T07:55:00", 28_500),
        ("45875.329861111", 28_500),
    ],
)
def test_times(column, text, seconds):
    assert column(text).times("x") == [seconds]


def test_dated_times_run_on_past_midnight(column):
    assert column("06/08/2025 23:59", "07/08/2025 00:01").times("x") == [86_340, 86_460]


@pytest.mark.parametrize("text", ["7.55", "755", "1", "7:61", "0.3299", "2025-08-06T07:55:00Z"])
def test_doubtful_times_are_refused(column, text):
    with pytest.raises(InputError, match="line 2: x: "):
        column(text).times("x")


@pytest.mark.parametrize(
    "text",
    [
        *("2025-08-06", "20250806", "2025/8/6", "06.08.2025", "6-Aug-25", "August 6th, 2025"),
        *("Wed, 6 Aug 2025", "45875", "2025-08-06 00:00:00", "2025年8月6日"),
    ],
)
def test_dates(column, text):
    assert column(text).dates("x") == [datetime.date(2025, 8, 6)]


def test_day_and_month_are_never_guessed(column):
    with pytest.raises(InputError, match="day or the month first"):
        column("06/08/2025").dates("x")
    assert column("06/08/2025").dates("x", "month-first") == [datetime.date(2025, 6, 8)]
    assert column("06/08/2025", "13/08/2025").dates("x")[0] == datetime.date(2025, 8, 6)


def test_ids_by_key_or_name(column):
    names = {"007": "Gare de Lyon", "NA": "Nation"}
    assert column("007", "NA", "gare de lyon").ids("x", names, "station") == ["007", "NA", "007"]
    with pytest.raises(InputError, match=r"unknown station 'Natoin'; did you mean 'Nation'\?"):
        column("Natoin").ids("x", names, "station")


def test_a_selection_keeps_its_line_numbers(column):
    with pytest.raises(InputError, match="line 4"):
        column("1", "2", "three").select([2]).numbers("x")


def test_a_flood_of_problems_is_cut_short(column):
    findings = Findings()
    column(*(f"bad {n}" for n in range(500)), findings=findings).numbers("x")
    assert len(findings.problems) == 26


def test_missing_and_doubled_columns(tmp_path):
    (tmp_path / "t.csv").write_text("a,b,b\n1,2,3\n")
    table = read_table(tmp_path / "t.csv")
    assert table.numbers("absent") == [None]
    with pytest.raises(InputError, match="no column 'c'; found a, b, b"):
        table.require("A", "c")
    with pytest.raises(InputError, match="'b' appears twice"):
        table.numbers("b")
