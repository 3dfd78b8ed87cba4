"""What a program needs to make a form of the failures, and to read it."""

from pathlib import Path

import pytest

import rerail
from rerail import FailureError, OptionInfo
from rerail.testing import tiny_line
from tiny import failure

BLOCKAGE = failure("blockage", stations=["C", "B"], start="08:01", duration=60)


def test_a_failure_type_is_described_by_its_options():
    blockage = next(info for info in rerail.installed("failures") if info.name == "blockage")
    assert blockage.options == (
        OptionInfo("stations", "zone", is_required=True),
        OptionInfo("start", "clock", is_required=True),
        OptionInfo("duration", "seconds", is_required=True),
        OptionInfo("direction", "direction"),
        OptionInfo("longest", "seconds"),
    )
    with pytest.raises(rerail.InputError, match="did you mean 'failures'"):
        rerail.installed("failure")


def test_tables_give_the_failures_that_a_file_gives():
    tables = [BLOCKAGE, BLOCKAGE | {"longest": 90}]
    assert rerail.with_failures(tiny_line(), tables) == tiny_line(failures=tables)


def test_each_problem_has_its_table_and_its_key():
    with pytest.raises(FailureError) as caught:
        rerail.with_failures(tiny_line(), [BLOCKAGE, BLOCKAGE | {"start": "soon", "colour": 1}])
    assert [problem[:2] for problem in caught.value.by_key] == [(1, "start"), (1, None)]
    assert caught.value.problems[0].startswith("failures[2].start: 'soon' is not a time")


def test_the_source_names_its_files_in_full(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("seen.csv").write_text("train,station,departure\nT1,A,08:00:10\n")
    Path("learnt.toml").write_text('runs = [{ from = "A", to = "B", seconds = 95 }]')
    tables = {"name": "timetable.csv", "timetable": {"observed": {"file": "seen.csv"}}}
    source = tiny_line(folder=Path(), line={"learnt": "learnt.toml"}, **tables).source
    assert source["name"] == "timetable.csv"
    assert source["line"]["learnt"] == str(tmp_path / "learnt.toml")
    assert source["timetable"] == {
        "file": str(tmp_path / "timetable.csv"),
        "observed": {"file": str(tmp_path / "seen.csv")},
    }
