"""`rerail serve` as a process of its own."""

import re
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import psutil
import pytest

from consoles import eventually
from rerail.testing import tiny_line

DELAY = {"type": "train-delay", "train": "T2", "station": "B", "duration": 300}


@contextmanager
def serving(folder, *options):
    command = [sys.executable, "-m", "rerail", "serve", "scenario.toml", "--port", "0", *options]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
            with httpx.Client(base_url=address, timeout=300, trust_env=False) as client:
                yield process, client
        finally:
            process.kill()


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_after_a_kill_the_same_plan_is_in_force_and_no_worker_is_left(tmp_path):
    """The line has neither a feed nor demand, and its drill is a recorded day."""
    tiny_line(folder=tmp_path)
    (tmp_path / "day.csv").write_text("train,station,departure\nT1,A,08:00:10\nT1,B,08:02:40\n")
    with serving(tmp_path, "--record", "day.csv") as (process, client):
        assert client.get("/api/state").json()["clock"]["now"] == 8 * 3600 + 10
        client.post("/api/plans", json={"failures": [DELAY], "strategy": "two-stage"})
        eventually(lambda: client.get("/api/state").json()["offered"])
        assert client.post("/api/plans/1/accept").status_code == 204
        before = client.get("/api/state").json()
        report = client.get("/api/plans/1/report.html").content
        children = psutil.Process(process.pid).children()
    assert children
    eventually(lambda: not any(map(is_running, children)))

    with serving(tmp_path) as (process, client):
        after = client.get("/api/state").json()
        for key in "inForce", "clock", "log":
            assert after[key] == before[key]
        assert client.get("/api/plans/1/report.html").content == report
        assert client.get("/alerts.pb").status_code == 200
        assert ["not from GTFS" in after["limits"][0], "no demand" in after["limits"][1]] == [1, 1]
        process.terminate()
        assert process.wait() == 130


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
