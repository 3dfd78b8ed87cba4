"""The plans themselves, and the command line's making them again."""

import json
import shlex

import pytest

from consoles import ASKED, BLOCKAGE, snapshot
from rerail_console.live.live_feed import LiveFeed


@pytest.fixture
def again(client, run_here, tmp_path):
    """Saves a plan's downloads far from its scenario, and checks the command that it gives."""

    def again(path):
        summary = client.get(f"{path}/summary.json").json()
        for name, _ in summary["downloads"]:
            answer = client.get(f"{path}/{name}")
            saved_as = answer.headers["Content-Disposition"].split('"')[1]
            (tmp_path / saved_as).write_bytes(answer.content)
        done = run_here(*shlex.split(summary["command"])[1:], "--format", "json,csv")
        assert done.returncode == 0, done.stderr
        for name in "plan.json", "orders.csv":
            assert (tmp_path / "out" / name).read_bytes() == client.get(f"{path}/{name}").content
        return summary

    return again


def set_clock(client, time):
    client.post("/api/clock/drill", json={"time": time, "speed": 0})


def leaves(client, path, train, station):
    stops = json.loads(client.get(f"{path}/plan.json").content)["timetable"]
    [stop] = [stop for stop in stops if (stop["train"], stop["station"]) == (train, station)]
    return stop["departure"]


def test_the_command_line_makes_the_same_plan_and_the_same_replan(client, planned, again):
    first = planned("/api/plans", ASKED)
    turns = [row for row in again(first)["control"] if row["topic"] == "Turn"]
    assert [row["mark"] for row in turns] == [None, None]
    client.post(f"{first}/accept")
    set_clock(client, "07:30")
    summary = again(planned(f"{first}/failures/0/longer", {"seconds": 600}))
    assert "--previous plan-2-previous.json" in summary["command"]
    assert "kept" in {row["mark"] for row in summary["control"]}


def test_trains_have_not_run_through_a_failure_that_is_reported_late(client, planned, again):
    # u2 was due to leave C at 07:21:30, half a minute into the blockage.
    set_clock(client, "07:26")
    path = planned("/api/plans", ASKED | {"failures": [BLOCKAGE | {"start": "07:21"}]})
    assert leaves(client, path, "u2", "C") >= "07:51:00"
    summary = again(path)
    assert {row["mark"] for row in summary["control"]} == {None}
    assert min(row["when"] for row in summary["control"]) >= "07:26"


def test_trains_have_not_left_on_a_repair_that_is_overdue(client, planned, again):
    first = planned("/api/plans", ASKED)
    assert leaves(client, first, "u2", "C") == "07:51:00"
    client.post(f"{first}/accept")
    set_clock(client, "07:55")
    second = planned(f"{first}/failures/0/longer", {"seconds": 600})
    assert leaves(client, second, "u2", "C") == "08:05:00"
    again(second)


def test_a_plan_starts_from_the_real_trains_and_says_if_they_are_old(
    client, desk, planned, again, line
):
    # u2 should have left B at 07:19.
    desk.tracker = LiveFeed(line, lambda: [snapshot(line, "07:21", {"u2": "B"})], every=10)
    desk.tracker.read()
    first = planned("/api/plans", ASKED)
    assert leaves(client, first, "u2", "B") > "07:21:00"
    assert again(first)["alerts"] == []
    client.post(f"{first}/accept")
    set_clock(client, "07:25")
    summary = again(planned(f"{first}/failures/0/clear"))
    assert summary["alerts"][-1][0] == "The trains were last seen at 07:21."
