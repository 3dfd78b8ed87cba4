"""On `tiny_line`, T1 leaves A at 08:00:00, B at 08:02:10 and C at 08:04:20, and T2 300 s later."""

import pytest
from attrs import evolve

import rerail
from rerail import parse_clock as at
from rerail.testing import tiny_line
from rerail_console.live.playback import RecordPlayback
from rerail_console.live.straying import real_trains
from rerail_console.views.movement import movement

ON_TIME = "T1,A,,08:00:00", "T1,B,08:01:40,08:02:10", "T1,C,08:03:50,08:04:20", "T1,D,08:06:00,"


@pytest.fixture(scope="module")
def timetable():
    return rerail.solve(tiny_line(), "propagate")


@pytest.fixture
def recorded(timetable, tmp_path):
    def recorded(*rows):
        (tmp_path / "day.csv").write_text("\n".join(["train,station,arrival,departure", *rows]))
        return RecordPlayback(timetable.scenario, tmp_path / "day.csv")

    return recorded


@pytest.mark.parametrize(
    ("rows", "now", "strays"),
    [
        (ON_TIME, "08:06:30", []),
        (ON_TIME[:2], "08:06:00", []),
        (ON_TIME[:2], "08:06:20", ["Train T1 is 2 min behind, at or after B."]),
        (["T1,A,,07:57:00"], "07:58", ["Train T1 is 3 min ahead, at or after A."]),
        (ON_TIME, "08:08:00", ["Train T2 is 3 min behind, at or after A."]),
        (
            [*ON_TIME, "X,D,,08:01:00", "X,C,08:03:00,"],
            "08:04:00",
            ["Train X is at C, where the plan does not have it."],
        ),
    ],
)
def test_a_train_has_strayed_once_it_is_two_minutes_off(timetable, recorded, rows, now, strays):
    record = evolve(recorded(*rows).seen.scenario.record, end=at("09:00"), is_complete=True)
    trains = real_trains(timetable.scenario.line, movement(timetable)["runs"], record, at(now))
    assert [train.stray for train in trains if train.stray] == strays


def test_a_recorded_day_shows_nothing_of_the_future_and_says_when_it_is_over(timetable, recorded):
    day = recorded("T1,A,,08:00:00", "T1,B,08:01:40,08:12:10")
    runs = movement(timetable)["runs"]
    [train] = real_trains(timetable.scenario.line, runs, day.seen.scenario.record, at("08:03"))
    assert (day.start, train.station, train.seconds) == (at("08:00"), 1, 50)
    assert [day.health(at(now))[0] for now in ("08:12", "08:13")] == ["recorded", "stale"]
