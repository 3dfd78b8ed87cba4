"""The files of the release with plans in format 3 open whole, and mean what they meant."""

import json
import shutil
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

import rerail
from rerail import parse_clock as at
from rerail_console.clocks import DrillClock
from rerail_console.desk import Desk
from rerail_console.logbook import Logbook
from rerail_console.web.access import Access
from rerail_console.web.app import console_app
from tiny import ROOT

RELEASED = ROOT / "tests" / "released" / "format-3"


@pytest.mark.parametrize(
    ("scenario_file", "plan_file"),
    [
        ("scenario.toml", "plan.json"),
        ("longer.toml", "replanned.json"),
        ("recorded.toml", "recorded.json"),
    ],
)
def test_a_stored_plan_opens_whole_and_verifies(scenario_file, plan_file):
    scenario = rerail.load(RELEASED / scenario_file)
    stored = json.loads((RELEASED / plan_file).read_text())
    plan = rerail.load_plan(RELEASED / plan_file, scenario)
    written = json.loads(plan.to_json())
    assert {key: written[key] for key in stored} == stored
    assert rerail.verify(scenario, plan) == []


def test_a_learnt_file_and_a_saved_record_are_read():
    scenario = rerail.load(RELEASED / "recorded.toml")
    assert (scenario.learnt.runs["A", "B"], len(scenario.learnt.runs)) == (105, 8)
    assert {train.id for train in scenario.record.trains} == {"T1", "T2", "R1", "R2"}
    assert scenario.observed[rerail.Event("T1", "B", "arrival")] == at("08:01:50")


def test_the_plan_in_a_stored_logbook_is_still_in_force(tmp_path):
    # Its report and its scenario file are left out, for their size and their paths.
    scenario = rerail.load(RELEASED / "scenario.toml")
    path = shutil.copy(RELEASED / "logbook.sqlite", tmp_path)
    with closing(Logbook(path, scenario)) as logbook:
        desk = Desk(scenario, logbook, DrillClock(None, at("08:10"), 0), None)
        client = TestClient(console_app(desk, Access()), "http://127.0.0.1:8000")
        state, station = (client.get(path).json() for path in ("/api/state", "/api/stations/B"))
    assert state["inForce"]["request"]["failures"][0]["stations"] == ["B", "C"]
    assert state["log"][0]["sentence"] == "Plan 1 was accepted."
    assert "holds fewer than 300" in station["plan"]["orders"][0]["sentence"]
