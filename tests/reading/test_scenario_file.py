import gc
import shutil

import pytest

import rerail
from rerail.testing import tiny_line
from tiny import SHANGHAI, failure, signalling


@pytest.fixture
def edited(tmp_path):
    def edited(*changes, file="scenario.toml"):
        if not (tmp_path / "case").exists():
            shutil.copytree(SHANGHAI.parent, tmp_path / "case")
        text = (tmp_path / "case" / file).read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "case" / file).write_text(text)
        return tmp_path / "case" / "scenario.toml"

    return edited


MISTAKES = [
    ('"entries.csv"', '"entry.csv"', "demand.entries: no such file"),
    ("min_headway", "min_headwya", "line: unknown key 'min_headwya'; did you mean 'min_headway'?"),
    ("hold_at_platforms", "hold_at_platform", "did you mean 'hold_at_platforms'?"),
    ("[control]", "[contrl]", "unknown key 'contrl'; did you mean 'control'?"),
    ("train_capacity = 1800", "train_capacity = -1", "line.train_capacity: must not be negative"),
    (
        "platform_capacity = 1160",
        "platform_capacity = nan",
        "line.stations[1].platform_capacity: must be a finite",
    ),
    ("duration = 900", "duration = inf", "failures[1].duration: must be a finite"),
    ("duration = 900", "duration = 1.5", "expected a whole number"),
    ("duration = 900", "duration = true", "expected a number"),
    ("duration = 900\n", "", "failures[1]: missing key 'duration'"),
    (
        '["HTL", "SML", "FRL"]',
        '["HTL", "FRL"]',
        "failures[1].stations: the zone is not contiguous: it leaves out SML",
    ),
    ('["HTL", "SML", "FRL"]', '["HTL", "SMLL"]', "unknown station 'SMLL'; did you mean 'SML'?"),
    ('"restricted-manual"', '"restricted"', "did you mean 'restricted-manual'?"),
    ('"T19"', '"T91"', "timetable.fixed_trains[5]: unknown train 'T91'"),
    ('end = "11:00"', 'end = "11h"', "control.end: '11h' is not a time"),
    ('end = "11:00"', 'end = "07:00"', "07:00:00 is not after the start"),
    ("period = 60", "period = 0", "control.period: 'period' must be > 0"),
    ("[0.1, 0.15,", "[10, 0.15,", "values are shares from 0 to 1"),
    ('"after-departure"', '"after"', "control.platform_limit: unknown value"),
    ('to = "XS"', 'to = "HTL"', "line.sections[1]: HT and HTL are not neighbours"),
    ("restricted_run = 500", "restricted_run = 50", "restricted_run is shorter"),
    ("format = 1", "format = 2", "version 2 is newer than this release reads"),
    ("[line]", "[line", "TOML syntax"),
    (
        "[control]",
        "[constraints]\nboarding = false\n[control]",
        "constraints.boarding: no plan makes sense without it",
    ),
    ("[control]", "[objectives]\ndelay = 2\n[control]", "objectives: unknown objective 'delay'"),
    ('file = "timetable.csv"', "", "timetable: missing key 'file' or 'gtfs'"),
]


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES)
def test_a_mistake_is_named_with_file_place_and_cause(edited, old, new, message):
    path = edited((old, new))
    with pytest.raises(rerail.InputError) as caught:
        rerail.load(path)
    (problem,) = caught.value.problems
    assert problem.startswith(f"{path}: ")
    assert message in problem


def test_all_problems_are_listed_at_once(edited, run):
    edited(("T02,XS,07:41:20", "T02,XS,07:31:20"), file="timetable.csv")
    edited(("XS,07:00,11:00,77760", "XS,07:00,11:00,-5"), file="entries.csv")
    done = run("solve", edited(*[MISTAKES[at][:2] for at in (1, 4, 6, 10)]))
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (2, "", False)
    for expected in (
        "6 problems",
        "timetable.csv",
        "backwards",
        "entries.csv",
        "min_headwya",
        "contiguous",
    ):
        assert expected in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_may_have_a_byte_order_mark(edited, shanghai, encoding):
    path = edited()
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert rerail.load(path) == shanghai


def test_a_legacy_code_page_is_refused_by_line(edited):
    path = edited()
    path.write_bytes(b'format = 1\nname = "Pantitl\xe1n"\n')
    with pytest.raises(rerail.InputError, match="line 2: this is not UTF-8"):
        rerail.load(path)


def test_defaults_and_overrides():
    line = {
        "min_dwell": 25,
        "stations": ["A", {"id": "B", "name": "Bank", "min_dwell": 10}, "C", "D"],
    }
    line["sections"] = [{"from": "A", "to": "B", "min_run": 90}]
    scenario = tiny_line(both_ways=True, line=line)
    assert [station.min_dwell for station in scenario.line.stations] == [25, 10, 25, 25]
    assert (scenario.line.station("B").name, scenario.line.station("B").min_headway) == (
        "Bank",
        120,
    )
    assert [scenario.line.sections[tuple(ends)].min_run for ends in ("AB", "BA", "BC")] == [
        90,
        90,
        100,
    ]


def test_a_zone_may_be_listed_in_either_order():
    assert tiny_line(failures=[signalling("CB")]).failures[0].stations == ("B", "C")


def test_a_blockage_needs_two_stations():
    with pytest.raises(rerail.InputError, match=r"failures\[1\].stations: .*>= 2"):
        tiny_line(failures=[failure("blockage", stations=["B"], start="08:00", duration=60)])


def test_too_many_gate_periods_are_refused():
    with pytest.raises(rerail.InputError, match="limit of 5,000"):
        rerail.solve(tiny_line(trains=30, arrivals={"A": 1}, control={"period": 1}))


@pytest.mark.parametrize("enabled", [True, False])
def test_loading_leaves_the_garbage_collector_as_it_was(tmp_path, enabled):
    was_enabled = gc.isenabled()
    gc.enable() if enabled else gc.disable()
    try:
        with pytest.raises(rerail.InputError):
            rerail.load(tmp_path / "absent.toml")
        assert gc.isenabled() == enabled
    finally:
        gc.enable() if was_enabled else gc.disable()
