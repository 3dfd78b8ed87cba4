"""Plans a trial with whole `rerail solve` commands, under this version of Rerail or another."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from trials.scenarios import write_scenarios

GIVE_UP = 150


class Attempt(NamedTuple):
    """The seconds of the slowest command, and the folder of the last plan or why there is none."""

    seconds: float
    folder: Path | None = None
    fault: str | None = None


def attempt(trial, folder, without=(), environment=None):
    slowest, previous = 0.0, None
    for file, now in write_scenarios(trial, folder, without):
        out = file.with_suffix("")
        shutil.rmtree(out, ignore_errors=True)
        command = [sys.executable, "-m", "rerail", "solve", file, "--out", out]
        if now:
            command += ["--now", now, "--previous", previous / "plan.json"]
        began = time.perf_counter()
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, timeout=GIVE_UP, env=environment
            )
        except subprocess.TimeoutExpired:
            return Attempt(GIVE_UP, fault="no plan in time")
        slowest, previous = max(slowest, round(time.perf_counter() - began, 1)), out
        if done.returncode:
            return Attempt(slowest, fault=f"exit {done.returncode}: {done.stderr.strip()[-150:]}")
    return Attempt(slowest, previous)


def environment_of(checkout, folder):
    """Installs another checkout in a folder that hides today's packages and their entry points."""
    source, installed = folder / "source", folder / "installed"
    # pip builds inside the folder that it is given, so it gets a copy.
    shutil.copytree(checkout, source, ignore=shutil.ignore_patterns(".*", "build", "out"))
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, *offline, "--target", installed, source], check=True)
    return os.environ | {"PYTHONPATH": str(installed)}
