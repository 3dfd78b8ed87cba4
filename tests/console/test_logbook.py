import sqlite3
from contextlib import closing

import pytest
from attrs import evolve

from rerail import InputError
from rerail_console.clocks import DrillClock
from rerail_console.finished_plan import FinishedPlan
from rerail_console.logbook import FORMAT, Logbook, Press
from rerail_console.plan_request import PlanRequest

CLOCK = DrillClock(None, 100, 0)
REQUEST = PlanRequest(({"type": "blockage", "stations": ["C", "D"]},), ("hold",), "dispatch", (0,))
PLAN = FinishedPlan(3, 100, REQUEST, ((50, 900),), {"plan.json": b"{}"})


def test_a_plan_stays_in_force_for_its_own_timetable_until_the_incident_is_ended(line, tmp_path):
    path = tmp_path / "logbook"
    with closing(Logbook(path, line)) as logbook:
        logbook.put_in_force(CLOCK, PLAN)
    with closing(Logbook(path, evolve(line, trains=line.trains[1:]))) as other:
        assert (other.plan_in_force(), other.has_plan_for_another_timetable()) == (None, True)
    with closing(Logbook(path, line)) as logbook:
        assert (logbook.plan_in_force(), logbook.next_plan_number()) == (PLAN, 4)
        logbook.write(CLOCK, Press.END, "Ended.", 3)
        assert logbook.plan_in_force() is None
        assert [entry.sentence for entry in logbook.latest(5)] == ["Ended.", "Plan 3 was accepted."]


def test_a_second_console_is_refused(line, tmp_path):
    path = tmp_path / "logbook"
    Logbook(path, line).close()
    with closing(Logbook(path, line)), pytest.raises(InputError, match="another console"):
        Logbook(path, line)


@pytest.mark.parametrize(
    ("change", "words"),
    [(f"user_version = {FORMAT + 1}", "is newer"), ("application_id = 7", "not a console's")],
)
def test_a_database_of_another_kind_is_left_as_it_is(line, tmp_path, change, words):
    path = tmp_path / "logbook"
    Logbook(path, line).close()
    with closing(sqlite3.connect(path)) as database:
        database.execute(f"PRAGMA {change}")
    before = path.read_bytes()
    with pytest.raises(InputError, match=words):
        Logbook(path, line)
    assert path.read_bytes() == before


def test_a_file_that_is_no_database_is_refused(line):
    with pytest.raises(InputError, match="not a database"):
        Logbook(line.file, line)
