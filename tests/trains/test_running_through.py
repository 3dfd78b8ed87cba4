"""T2 leaves A 200 s late, at 08:08:20. It would stop for 20 s at B and at C."""

import json

import pytest
from attrs import evolve

import rerail
from rerail.testing import tiny_line
from services import arrivals, broken_in_file, permitting, solve_with
from tiny import arrives, crowded, failure, leaves

LATE = failure("train-delay", train="T2", station="A", duration=200)
ALLOWED = {"measures": {"permit": True}, "plugins": [permitting("run-through")]}


def through(train, stations):
    return lambda service: evolve(service, passed=arrivals(train, stations))


@pytest.fixture(scope="module")
def express():
    scenario = tiny_line(failures=[LATE], **ALLOWED)
    return scenario, solve_with(scenario, through("T2", "BC"))


def test_it_needs_no_dwell(express, tmp_path):
    scenario, plan = express
    assert arrives(plan, "T2", "B") == leaves(plan, "T2", "B") == "08:10:00"
    assert (arrives(plan, "T2", "D"), plan.scenario.cancelled) == ("08:13:20", {})
    document = json.loads(plan.to_json())
    passed = [row["station"] for row in document["timetable"] if row.get("stops") is False]
    assert (document["format"], passed) == (3, ["B", "C"])
    assert broken_in_file(scenario, plan, tmp_path) == set()
    rerail.write(plan, tmp_path, ["csv"])
    assert "Run through B without stopping" in (tmp_path / "changes.csv").read_text()


@pytest.mark.parametrize(
    ("stop", "stops", "rule"),
    [
        (("T2", "B"), True, "dwell"),
        (("T2", "D"), False, "run-through"),
        (("T3", "B"), False, "last-train"),
        (("T1", "B"), False, "past"),
    ],
)
def test_verify_names_what_an_edit_breaks(express, tmp_path, stop, stops, rule):
    assert broken_in_file(*express, tmp_path, {stop: {"stops": stops}}) == {rule}


def test_it_needs_a_measure_that_allows_it(express, tmp_path):
    assert broken_in_file(tiny_line(failures=[LATE]), express[1], tmp_path) == {"run-through"}


def test_nobody_boards_there_or_is_carried_past():
    demand = {"arrivals": {"A": 60, "B": 60}, "train_capacity": 2000, "platform_capacity": 2000}
    scenario = crowded(**demand, failures=[LATE], **ALLOWED)
    plans = solve_with(scenario, through("T2", "B")), solve_with(scenario, through("T2", ""))
    replays = [plan.replay(plan.options[0]) for plan in plans]
    passing, stopping = (
        {call.station: replay.boarders(call) for call in replay.calls if call.train == "T2"}
        for replay in replays
    )
    assert (passing["B"], stopping["B"] > 0) == (0, True)
    assert plans[0].options[0].served == pytest.approx(plans[1].options[0].served)


def test_a_replan_keeps_the_station_that_was_run_through(express, tmp_path):
    scenario, first = express
    (path := tmp_path / "plan.json").write_text(first.to_json())
    plan = solve_with(scenario, through("T2", "B"), now="08:10:30", previous=path)
    assert (arrives(plan, "T2", "C"), leaves(plan, "T2", "C")) == ("08:11:40", "08:12:00")
    assert broken_in_file(scenario, plan, tmp_path) == set()
    with pytest.raises(rerail.NoPlanError, match="has already run through here"):
        solve_with(scenario, through("T2", "C"), now="08:10:30", previous=path)
