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
def counting(total: int, console: Console) -> Iterator[Callable[[float], None]]:
    """A way to count a case, given its seconds: a bar in a terminal, a line at times in a log."""
    done, began = 0, time.monotonic()
    next_line = began + LOG_EVERY
    columns = BarColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=console, refresh_per_second=2)
    task = bar.add_task(status(0, total, 0), total=total)

    def show(seconds: float) -> None:
        nonlocal done, began, next_line
        done, now = done + 1, time.monotonic()
        if done == 1:
            began = now - seconds  # Starting the workers says nothing about the rate.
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
