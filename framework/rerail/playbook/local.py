"""Solving cases on this machine's cores."""

import math
import os
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from rerail.playbook.case import Case
from rerail.playbook.job import Job
from rerail.playbook.pickling import portable
from rerail.playbook.result import CaseAnswer
from rerail.playbook.worker import Crew

CONTAINER_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def cores() -> int:
    """The cores that this process may use, which in a container are fewer than it can see."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, CONTAINER_QUOTA.read_text().split())
        return min(count or 1, math.ceil(quota / period))
    return count or 1


def solve_here(
    job: Job, cases: Iterator[Case], workers: int
) -> Generator[tuple[Case, CaseAnswer], None, None]:
    """Answers as they come. Only a few cases are handed out at a time, so memory stays flat."""
    running: dict[Future[CaseAnswer], Case] = {}
    crew = Crew(job.packed(), job.method.time_limit)
    with ThreadPoolExecutor(workers) as threads, closing(crew):
        while True:
            for case in islice(cases, 2 * workers - len(running)):
                running[threads.submit(crew.solve, portable(case))] = case
            if not running:
                return
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
