from queue import SimpleQueue

import psutil
import pytest

import consoles
from consoles import eventually
from rerail_console.planning import planner as planning
from rerail_console.planning.planner import Assignment, Planner


@pytest.fixture(scope="module")
def planner():
    """These tasks need no scenario."""
    planner = Planner(None, warm_up=())
    planner.start()
    yield planner
    planner.close()


def ending(planner, task):
    endings = SimpleQueue()
    planner.assign(Assignment(task, endings.put))
    return endings.get(timeout=300)


def test_a_newer_task_replaces_an_older_one_in_the_same_worker(planner, monkeypatch):
    monkeypatch.setattr(planning, "GRACE", 300)
    worker = ending(planner, consoles.process_id).result
    delivered = []
    planner.assign(Assignment(consoles.talk_for_ever, delivered.append))
    eventually(lambda: planner.stage == "Talking")
    assert (ending(planner, consoles.process_id).result, delivered) == (worker, [])


def test_a_worker_that_does_not_stop_is_killed_and_replaced(planner, monkeypatch):
    monkeypatch.setattr(planning, "GRACE", 0)
    worker = ending(planner, consoles.process_id).result
    delivered = []
    planner.assign(Assignment(consoles.hang, delivered.append))
    eventually(lambda: planner.stage == "Hanging")
    planner.assign(None)
    eventually(lambda: not psutil.pid_exists(worker))
    assert ending(planner, consoles.process_id).result != worker
    assert delivered == []


def test_an_error_or_a_crash_is_told_and_the_next_task_is_done(planner):
    assert "ZeroDivisionError" in ending(planner, consoles.divide_by_zero).error
    assert "exit code 3" in ending(planner, consoles.crash).error
    assert ending(planner, consoles.process_id).error is None
