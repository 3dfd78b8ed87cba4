"""`rerail serve` as a process of its own."""

import socket
from contextlib import suppress

import psutil
import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from consoles import eventually
from rerail import parse_clock
from rerail.testing import tiny_line
from served import served

DELAY = {"type": "train-delay", "train": "T2", "station": "B", "duration": 300}


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_after_a_kill_the_same_plan_is_in_force_and_no_worker_is_left(tmp_path):
    """The line has neither a feed nor demand, and its drill is a recorded day."""
    tiny_line(folder=tmp_path)
    (tmp_path / "day.csv").write_text("train,station,departure\nT1,A,08:00:10\nT1,B,08:02:40\n")
    with served(tmp_path / "scenario.toml", "--record", tmp_path / "day.csv") as console:
        assert console.state()["clock"]["now"] == parse_clock("08:00:10")
        plan = console.planned("/api/plans", {"failures": [DELAY], "strategy": "two-stage"})
        console.post(f"{plan}/accept")
        before = console.state()
        report = console.get(f"{plan}/report.html")
        children = psutil.Process(console.process.pid).children()
    assert children
    eventually(lambda: not any(map(is_running, children)))

    with served(tmp_path / "scenario.toml") as console:
        after = console.state()
        for key in "inForce", "clock", "log":
            assert after[key] == before[key]
        assert console.get(f"{plan}/report.html") == report
        assert FeedMessage.FromString(console.get("/alerts.pb")).IsInitialized()
        without_feed, without_demand = after["limits"]
        assert "not from GTFS" in without_feed
        assert "no demand" in without_demand
        console.process.terminate()
        assert console.process.wait() == 130


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--name", "console.test"], "needs a token"),
        (["--drill", "soon"], "--drill: 'soon' is not a time"),
        (["--feed", "nowhere"], "nor a folder"),
        (["--feed", ".", "--record", "."], "not both"),
        (["--logbook", "nowhere/logbook"], "cannot write there"),
    ],
)
def test_a_console_that_cannot_start_says_why(run_here, tmp_path, monkeypatch, options, words):
    monkeypatch.delenv("RERAIL_TOKEN", raising=False)
    tiny_line(folder=tmp_path)
    done = run_here("serve", "scenario.toml", "--port", 0, *options)
    assert (done.returncode, words in done.stderr) == (2, True)


def test_a_port_that_is_taken_is_named(run_here, tmp_path):
    tiny_line(folder=tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = run_here("serve", "scenario.toml", "--port", taken.getsockname()[1])
    assert (done.returncode, "try another --port" in done.stderr) == (2, True)
