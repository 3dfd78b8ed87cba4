"""Options under [timetable] have an effect, and a message's advice works when it is followed."""

import re
import unicodedata

import openpyxl
import pytest

import rerail
from rerail import Event, InputError, parse_clock
from tiny import trip

HEADER = "train,station,arrival,departure"
PLANNED = [HEADER, *trip("T1", "ABC", "08:00")]
OBSERVED = [HEADER, "T1,A,,08:01:00"]
SEEN = {Event("T1", "A", "departure"): parse_clock("08:01")}


@pytest.fixture
def load(tmp_path):
    def load(options, rows=PLANNED):
        (tmp_path / "t.csv").write_text("\n".join(rows), encoding="utf-8")
        (tmp_path / "scenario.toml").write_text(f"[timetable]\n{options}", encoding="utf-8")
        return rerail.load(tmp_path / "scenario.toml")

    return load


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row.split(","))
    book.save(path)


def advised(load, options):
    """The first option that the refusal names."""
    with pytest.raises(InputError) as error:
        load(options)
    return re.search(r"`([\w.]+)", str(error.value))[1]


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ("", "sheet"),
        ("observed.file = 't.csv'", "observed.sheet"),
    ],
)
def test_a_sheet_where_there_is_none_is_an_error(load, options, key):
    with pytest.raises(InputError, match=rf"\b{key}.* has no effect"):
        load(f"file = 't.csv'\n{options}\n{key} = 'Monday'")


def test_planned_and_observed_times_in_one_workbook(load, tmp_path):
    save_workbook(tmp_path / "day.xlsx", Plan=PLANNED, Log=OBSERVED)
    options = "file = 'day.xlsx'\nobserved.file = 'day.xlsx'\n"
    options += f"{advised(load, options)} = 'Plan'\n"
    options += f"{advised(load, options)} = 'Log'\n"
    assert load(options).observed == SEEN


def test_the_encoding_serves_the_observed_table_too(load, tmp_path):
    rows = f"{HEADER},cause\nT1,A,,08:01:00,车门故障"
    (tmp_path / "log.csv").write_bytes(rows.encode("gbk"))
    options = "file = 't.csv'\nobserved = 'log.csv'\n"
    assert load(f"{options}{advised(load, options)} = 'gbk'").observed == SEEN


@pytest.mark.parametrize("listed", ["", "stations = ['A', 'B', 'D', 'C']"])
def test_links_are_advised_only_until_they_are_given(load, listed):
    rows = [*PLANNED, *trip("T2", "ABD", "08:10", run=90)]
    options = f"file = 't.csv'\n[line]\n{listed}\n"
    assert "`links` under [line]" in load(options, rows).warnings[0]
    scenario = load(options + "links = [['A', 'B'], ['B', 'C'], ['B', 'D']]", rows)
    assert (sorted(scenario.line.ends(1)), scenario.warnings) == (["C", "D"], ())


def test_listing_the_stations_settles_their_order(load):
    rows = [HEADER, "u,A,08:00,08:00", "u,C,08:03,08:03", "u,D,08:04,08:04"]
    rows += ["d,D,08:00,08:00", "d,B,08:03,08:03", "d,A,08:04,08:04"]
    assert "list the stations under [line] stations" in load("file = 't.csv'", rows).warnings[0]
    scenario = load("file = 't.csv'\n[line]\nstations = ['A', 'C', 'B', 'D']", rows)
    assert ("".join(scenario.line.position), scenario.warnings) == ("ACBD", ())


def test_ids_are_found_however_their_accents_are_stored(load):
    rows = [unicodedata.normalize("NFD", row) for row in (HEADER, *trip("Ü1", "ÄÖC", "08:00"))]
    scenario = load(
        """file = 't.csv'
        fixed_trains = ['Ü1']
        [line]
        stations = [{ id = 'Ö', turnback = 2 }]
        sections = [{ from = 'Ä', to = 'Ö', min_run = 70 }]
        links = [['Ä', 'Ö'], ['Ö', 'C']]
        [[failures]]
        type = 'blockage'
        stations = ['Ä', 'Ö']
        direction = 'Ä'
        start = '09:00'
        duration = 60""",
        rows,
    )
    first, second, _ = scenario.line.position
    assert scenario.failures[0].stations == (first, second) == ("A\u0308", "O\u0308")
    assert scenario.fixed_trains == ("U\u03081",)
    assert scenario.line.station(second).turnback == 2
    assert scenario.line.sections[first, second].min_run == 70


def test_a_scenario_with_old_mac_line_ends_or_an_unseen_space(load):
    assert load("file = 't.csv'\rfixed_trains = ['T1']\r").fixed_trains == ("T1",)
    with pytest.raises(InputError, match=r"line 2.*file =\\xa0"):
        load("file =\xa0't.csv'")
