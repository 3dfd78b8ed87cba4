import csv
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from rerail.testing import tiny_line

PATIENCE = 120
"""Only a test that is failing waits this long."""

SIGNALLING = """
[[cases]]
type = "restricted-manual"
stations = { runs_of = 2 }
start = ["08:01", "08:06"]
duration = 480
"""

MISHAP = '''
import ctypes, os, signal, time
from pathlib import Path

from attrs import frozen

import rerail

DESK = Path(__DESK__)


@frozen
class Mishap:
    """T1 is held at `platform`, and the worker `does` something on the way."""

    name = "mishap"

    platform: rerail.StationId
    start: rerail.Clock
    duration: rerail.Seconds
    does: str = "nothing"

    def restrict(self, graph):
        with (DESK / "solved.log").open("a") as log:
            print(self.does, self.platform, self.duration, os.getpid(), os.getppid(), file=log)
        if not (DESK / "mended").exists():
            getattr(self, self.does)()
        departure = graph.scenario.train("T1").departure(self.platform)
        graph.not_before(departure, self.start + self.duration)

    def nothing(self):
        print("A plugin may print.")

    def crash(self):
        os.kill(os.getpid(), signal.SIGKILL)

    def fail(self):
        raise RuntimeError("=no <b>luck</b>\\x1b[2J")

    def wait(self):
        while not (DESK / "mended").exists():
            time.sleep(0.05)

    def hang(self):
        while True:
            ctypes.PyDLL(None).sleep(3600)  # This keeps the GIL, so no other thread runs.

    def compile(self):
        from rerail.compiling.stopwatch import compiling

        if not (DESK / "compiled").exists():
            (DESK / "compiled").touch()
            with compiling():
                time.sleep(6)  # Longer than a limit of 0.5 s and its grace.

    def check_threads(self):
        assert os.environ["OPENBLAS_NUM_THREADS"] == os.environ["OMP_NUM_THREADS"] == "1"


@rerail.hookimpl
def register_failures():
    return [Mishap]
'''


class Desk:
    """A folder with a crowded line of four stations, a playbook for it, and the `mishap` plugin.

    T1, T2 and T3 leave A at 08:00, 08:05 and 08:10, and each next station 130 s later.
    """

    signalling = SIGNALLING

    def __init__(self, folder):
        self.folder, self.file, self.out = folder, folder / "playbook.toml", folder / "out"
        self.plugin = folder / "mishap.py"
        self.plugin.write_text(MISHAP.replace("__DESK__", repr(str(folder))))
        self.started = []
        self.line()

    def line(self, **settings):
        crowd = {
            "arrivals": {"A": 60, "B": 40},
            "line": {"train_capacity": 300, "platform_capacity": 250},
            "control": {"fairness": [0.2], "warm_up": False},
        }
        return tiny_line(folder=self.folder, **crowd | settings)

    def write(self, *parts):
        text = "\n".join(['format = 1\nscenario = "scenario.toml"', *parts])
        self.file.write_text(text, encoding="utf-8")
        return self.file

    def mishaps(self, does, platform="B", duration=300):
        values = {"does": does, "platform": platform, "duration": duration}
        keys = "".join(f"{key} = {value!r}\n" for key, value in values.items())
        return f'[[cases]]\ntype = "mishap"\nstart = "08:01"\n{keys}'

    def start(self, *arguments):
        command = [sys.executable, "-m", "rerail", "playbook", self.file.name, *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        self.started.append(subprocess.Popen(command, cwd=self.folder, **pipes))
        return self.started[-1]

    def finish(self, process, code=0):
        stdout, stderr = process.communicate(timeout=PATIENCE)
        assert process.returncode == code, stdout + stderr
        assert "Traceback" not in stderr
        return subprocess.CompletedProcess(process.args, code, stdout, stderr)

    def run(self, *arguments, code=0):
        return self.finish(self.start(*arguments), code)

    def rows(self, out="out"):
        """results.csv, less the one column that differs from run to run."""
        with (self.folder / out / "results.csv").open(encoding="utf-8-sig", newline="") as file:
            return [row | {"seconds": ""} for row in csv.DictReader(file)]

    def plans(self, out="out"):
        files = (self.folder / out).glob("cases/*/plan.json")
        return {path.parent.name: path.read_bytes() for path in files}

    def stored(self):
        return sorted(path.parent.name for path in self.out.glob("cases/*/result.json"))

    def solves(self, does=""):
        """For each time a mishap was taken up: does, platform, duration, process and parent."""
        log = self.folder / "solved.log"
        lines = log.read_text().split("\n")[:-1] if log.exists() else []
        return [line.split() for line in lines if line.startswith(does)]

    def mend(self):
        (self.folder / "mended").touch()

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return found

    def until_workers_are_gone(self):
        pids = {int(solve[3]) for solve in self.solves()}
        assert pids
        self.until(lambda: not any(map(running, pids)))


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def open_desk(folder: Path):
    yield (desk := Desk(folder))
    for process in desk.started:
        with process:
            process.kill()


@pytest.fixture
def desk(tmp_path):
    yield from open_desk(tmp_path)


@pytest.fixture(scope="module")
def shared_desk(tmp_path_factory):
    yield from open_desk(tmp_path_factory.mktemp("desk"))
