"""Marking the functions that are compiled. Nothing here loads Numba until one of them needs it."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

LOADING_SECONDS = 0.25
"""About what it costs to load Numba and the machine code that it has kept."""

_parts: dict[Callable[..., Any], bool] = {}
"""Each function that loops call, and whether it is copied into its callers."""


def part(function: Function) -> Function:
    """A function that a loop calls. It may not make arrays."""
    _parts[function] = False
    return function


def hot_part(function: Function) -> Function:
    """A `part` that runs at every stop. It is copied into its callers, which compile slower."""
    _parts[function] = True
    return function


class CompiledLoop:
    """A function of numbers and arrays, in the part of Python that Numba knows."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        return self._machine_code(*arguments)

    @cached_property
    def _machine_code(self) -> Callable[..., Any]:
        from rerail.compiling.machine_code import compiled

        package = self.function.__module__.rpartition(".")[0]
        own = {f: is_hot for f, is_hot in _parts.items() if f.__module__.startswith(package)}
        return compiled(self.function, own)


class Loop:
    """A function that runs as plain Python until compiling it pays. Both give the same numbers.

    Loading Numba takes longer than a small line takes to plan. So it is put off until the loops of
    this process have cost about as much as the loading does.
    """

    seconds_spent: ClassVar[float] = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        self._compiled = CompiledLoop(function)

    def __call__(self, *arguments: Any, seconds: float) -> Any:
        """`seconds` is about what plain Python would take."""
        if Loop.seconds_spent + seconds > LOADING_SECONDS:
            Loop.seconds_spent = LOADING_SECONDS
            return self._compiled(*arguments)
        began = time.perf_counter()
        result = self._compiled.function(*map(_as_views, arguments))
        Loop.seconds_spent += time.perf_counter() - began
        return result


def _as_views(argument: Any) -> Any:
    """A memoryview yields Python's own numbers, which add up far quicker than NumPy's."""
    if isinstance(argument, tuple):
        return tuple.__new__(type(argument), map(_as_views, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument
