"""Showing how far a playbook has come, and how long it has to go."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

LOG_EVERY = 10


def status(done: int, total: int, seconds: float) -> str:
    """The time left is by the mean rate so far, since single cases differ a great deal."""
    counted = f"{done:,} of {total:,} cases"
    if not done:
        return counted
    if done >= total:
        return f"{counted} in {timedelta(seconds=round(seconds))}"
    return f"{counted}, {timedelta(seconds=round(seconds / done * (total - done)))} left"


@contextmanager
def counting(total: int, console: Console) -> Iterator[Callable[[int], None]]:
    """A way to say how many cases are done: a bar in a terminal, and a line at times in a log."""
    began = time.monotonic()
    next_line = began
    columns = BarColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=console, refresh_per_second=2)
    task = bar.add_task(status(0, total, 0), total=total)

    def show(done: int) -> None:
        nonlocal next_line
        now = time.monotonic()
        text = status(done, total, now - began)
        bar.update(task, completed=done, description=text)
        if not console.is_terminal and (now >= next_line or done == total):
            next_line = now + LOG_EVERY
            console.print(text)

    if console.is_terminal:
        with bar:
            yield show
    else:
        yield show
