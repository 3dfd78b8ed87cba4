"""The time spent on compiling, which counts against no time limit and is announced to the user."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

COMPILING = "Compiling machine code, which is kept for later runs"

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
_spells: list[float] = []


def seconds_compiling() -> float:
    """In this process so far."""
    return sum(_spells)


@contextmanager
def announcing(say: Callable[[str], None]) -> Iterator[None]:
    """Within this block, `say` is given the `COMPILING` before anything is compiled."""
    token = _listener.set(say)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def compiling() -> Iterator[None]:
    if say := _listener.get():
        say(COMPILING)
    began = time.monotonic()
    try:
        yield
    finally:
        _spells.append(time.monotonic() - began)
