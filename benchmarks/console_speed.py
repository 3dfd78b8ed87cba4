"""The console's speed on a scenario's own failure, and its memory over many plans on a small line.

python benchmarks/console_speed.py speed SCENARIO
python benchmarks/console_speed.py memory
"""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import psutil
import typer

import rerail
from measuring import table
from rerail.testing import tiny_line
from served import served

PAGES = "/", "/api/state", "/stations", "/api/stations", "/trip-updates.pb", "/alerts.pb"
VIEWS = "summary.json", "movement.json", "diagrams.json"

app = typer.Typer(add_completion=False)


@contextmanager
def warm_console(scenario):
    now = rerail.format_clock(rerail.load(scenario).now)
    with (
        tempfile.TemporaryDirectory() as folder,
        served(scenario, "--drill", now, "--logbook", Path(folder) / "logbook") as console,
    ):
        console.wait(lambda state: not state["stage"])
        yield console


def seconds_to_show(console, path, body):
    """From the press until the page has all that it draws."""
    time.sleep(1)  # The planner collects its garbage between two presses.
    began = time.perf_counter()
    plan = console.planned(path, body)
    for view in VIEWS:
        console.get(f"{plan}/{view}")
    return time.perf_counter() - began


def answer_times(console, planning):
    """The seconds that each page or feed takes, for as long as plans are being made."""
    times = []
    paths = cycle(PAGES)
    while not planning.done():
        began = time.perf_counter()
        console.get(next(paths))
        times.append(time.perf_counter() - began)
        time.sleep(0.02)
    return times


@app.command()
def speed(scenario: Path, runs: int = 5):
    with warm_console(scenario) as console, ThreadPoolExecutor() as pool:
        request = console.suggested()
        plans = [seconds_to_show(console, "/api/plans", request) for _ in range(runs)]
        console.post(f"/api/plans/{runs}/accept")
        later = rerail.format_clock(console.state()["clock"]["now"] + 600)
        console.post("/api/clock/drill", {"time": later, "speed": 0})
        longer = f"/api/plans/{runs}/failures/0/longer", {"seconds": 900}
        replans = [seconds_to_show(console, *longer) for _ in range(runs)]
        planning = pool.submit(lambda: [console.planned(*longer) for _ in range(runs)])
        answers = answer_times(console, planning)
        planning.result()
    measured = {"A plan": plans, "A re-plan": replans, "A page or feed meanwhile": answers}
    rows = (
        (name, len(times), f"{statistics.median(times):.3f}", f"{max(times):.3f}")
        for name, times in measured.items()
    )
    table(("Request", "Count", "Median (s)", "Slowest (s)"), *rows)


@app.command()
def memory(plans: int = 200):
    """Each plan is for another length, and every tenth is accepted."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        tables = {"control": {"orders": "crowd"}, "now": "08:10"}
        tiny_line(folder=Path(folder), trains=12, both_ways=True, arrivals={"A": 40}, **tables)
        with warm_console(Path(folder) / "scenario.toml") as console:
            server = psutil.Process(console.process.pid)
            for count in range(1, plans + 1):
                failure = {"type": "blockage", "stations": ["B", "C"], "duration": 600 + count}
                request = {"failures": [failure], "measures": ["hold"], "strategy": "dispatch"}
                plan = console.planned("/api/plans", request)
                if count % 10 == 0:
                    console.post(f"{plan}/accept")
                    console.post(f"{plan}/end")
                if count % 50 == 0 or count == 10:
                    rows.append((count, megabytes([server]), megabytes(server.children())))
    table(("Plans", "Server (MB)", "Planner (MB)"), *rows)


def megabytes(processes):
    return round(sum(process.memory_info().rss for process in processes) / 2**20)


if __name__ == "__main__":
    app()
