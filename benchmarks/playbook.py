"""How playbooks scale: with workers, with the number of cases, and on a long line.

python benchmarks/playbook.py [speed] [memory] [year]

Each figure is of the whole command, from its start to the last file. It needs two idle cores.
"""

import csv
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from rerail_scenarios.synthetic import write_line

LEAST_SPEED_UP = 1.7
MOST_GROWTH = 1.1
YEAR = {"zones": 38, "starts": 18, "durations": 3, "kinds of day": 3, "timetables": 4}

PLAYBOOK = """\
format = 1
scenario = "scenario.toml"
control_after = {control_after}

[[cases]]
type = "restricted-manual"
stations = {{ runs_of = 3, step = {zone_step} }}
start = {{ from = "07:00", to = "07:{last_minute:02}", step = {start_step} }}
duration = {durations}
"""


class Run(NamedTuple):
    """Memory is the peak resident size in MB."""

    seconds: float
    rows: list[dict[str, str]]
    main_memory: float
    worker_memory: float
    disk: float

    @property
    def cases(self) -> int:
        return len(self.rows)


class Row(NamedTuple):
    what: str
    figure: str
    met: bool = True


def run(playbook: Path, workers: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--out", folder, "--workers", str(workers)]
        command = [sys.executable, "-m", "rerail", "playbook", str(playbook), *options]
        began = time.monotonic()
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        main, worker = peak_memory(process)
        seconds = time.monotonic() - began
        with Path(folder, "results.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        if {row["outcome"] for row in rows} != {"solved"}:
            sys.exit("some cases have no plan, so the figures would mean nothing")
        disk = sum(path.stat().st_size for path in Path(folder).glob("cases/*/*")) / 1e6
        return Run(seconds, rows, main, worker, disk)


def peak_memory(process: psutil.Popen) -> tuple[float, float]:
    """Of the main process and of its largest worker, until it ends."""
    main = worker = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            main = max(main, resident(process))
            worker = max([worker, *map(resident, process.children())])
        time.sleep(0.02)
    return main / 1e6, worker / 1e6


def resident(process: psutil.Process) -> int:
    """Linux keeps the peak itself, so that none is missed between two looks."""
    with suppress(OSError, IndexError):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024
    return int(process.memory_info().rss)


def short_line(folder: Path, starts: int, durations: list[int]) -> Path:
    """Six zones, for each start and duration."""
    write_line(folder, stations=8, minutes=60, both_ways=False)
    ranges = {"zone_step": 1, "last_minute": starts - 1, "start_step": 60, "durations": durations}
    (path := folder / "playbook.toml").write_text(PLAYBOOK.format(control_after=1200, **ranges))
    return path


def speed(folder: Path) -> Iterator[Row]:
    playbook = short_line(folder, starts=20, durations=[360, 480, 600])
    one, two = run(playbook, workers=1), run(playbook, workers=2)
    ratio = one.seconds / two.seconds
    yield Row(
        f"Two workers against one, {one.cases} cases",
        f"{ratio:.2f} times as fast ({one.seconds:.1f} s, {two.seconds:.1f} s)",
        ratio >= LEAST_SPEED_UP,
    )


def memory(folder: Path) -> Iterator[Row]:
    few = run(short_line(folder, starts=5, durations=[360, 600]), workers=2)
    many = run(short_line(folder, starts=20, durations=[360, 420, 480, 540, 600]), workers=2)
    for what, before, after in (
        ("Main process", few.main_memory, many.main_memory),
        ("Largest worker", few.worker_memory, many.worker_memory),
    ):
        yield Row(
            f"{what}, peak memory at {many.cases} cases against {few.cases}",
            f"{after / before:.2f} times ({before:.0f} MB, {after:.0f} MB)",
            after / before <= MOST_GROWTH,
        )


def year(folder: Path) -> Iterator[Row]:
    write_line(folder, stations=40, minutes=90)
    ranges = {"zone_step": 5, "last_minute": 10, "start_step": 600, "durations": [600, 1200, 1800]}
    (path := folder / "playbook.toml").write_text(PLAYBOOK.format(control_after=3600, **ranges))
    sample = run(path, workers=2)
    seconds = [float(row["seconds"]) for row in sample.rows]
    each, cases = 2 * sample.seconds / sample.cases, math.prod(YEAR.values())
    controlled = sum(float(row["queueing"]) > 0 for row in sample.rows)
    yield Row(
        f"40 stations, {sample.cases} cases, {controlled} of them with gate control",
        f"{each:.1f} core-seconds a case (solves of {min(seconds):.1f} to {max(seconds):.1f} s)",
    )
    yield Row("40 stations, peak memory of a worker", f"{sample.worker_memory:.0f} MB")
    hours = cases * each / 3600
    yield Row(
        f"A year's study: {cases:,} cases at that rate",
        f"{hours:,.0f} core-hours, or {hours * 60 / 64:,.0f} min on 64 cores",
    )
    yield Row("Its results on disk", f"{cases * sample.disk / sample.cases / 1000:.1f} GB")


def main() -> None:
    parts = {part.__name__: part for part in (speed, memory, year)}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    rows: list[Row] = []
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            rows += parts[name](Path(folder))
    print("| What | Figure |\n|---|---|")
    for row in rows:
        print(f"| {row.what} | {row.figure}{'' if row.met else ': TARGET MISSED'} |")
    sys.exit(not all(row.met for row in rows))


if __name__ == "__main__":
    main()
