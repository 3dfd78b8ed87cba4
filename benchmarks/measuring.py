"""Timing calls and commands, and printing the results."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float


def median_seconds(call, runs):
    """The median time of a call, and its last result."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def cost(arguments, environment=None):
    """The time and the peak memory of one whole `rerail` command."""
    line = [sys.executable, "-m", "rerail", *map(str, arguments)]
    with tempfile.TemporaryFile() as log:
        began = time.perf_counter()
        process = subprocess.Popen(line, stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def median_cost(costs):
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def command(*arguments, runs=3):
    """The median seconds and the peak megabytes of a whole `rerail` command."""
    median = median_cost([cost(arguments) for _ in range(runs)])
    return median.seconds, median.megabytes


def table(*rows):
    """A Markdown table, of which the first row is the header."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    print("", lines[0], "|" + "---|" * len(rows[0]), *lines[1:], sep="\n", flush=True)
