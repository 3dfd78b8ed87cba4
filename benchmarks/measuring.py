"""Timing calls and commands, and printing the results."""

import os
import statistics
import subprocess
import sys
import tempfile
import time


def median_seconds(call, runs):
    """The median time of a call, and its last result."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return statistics.median(times), result


def command(*arguments, runs=3):
    """The median seconds and the peak megabytes of a whole `rerail` command."""

    def run():
        with tempfile.TemporaryFile() as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "rerail", *map(str, arguments)], stdout=log, stderr=log
            )
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                log.seek(0)
                sys.exit(log.read().decode())
        return usage.ru_maxrss / 1024

    return median_seconds(run, runs)


def table(*rows):
    """A Markdown table, of which the first row is the header."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    print("", lines[0], "|" + "---|" * len(rows[0]), *lines[1:], sep="\n", flush=True)
