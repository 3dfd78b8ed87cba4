"""Inner loops over arrays, compiled once that pays.

Loading Numba takes longer than a small line takes to plan. So a loop runs as plain Python until
the loops of this process have cost about as much as the loading does. Both give the same numbers.
"""

import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

LOADING_SECONDS = 0.25


class Loop:
    """A function of numbers and arrays, in the part of Python that Numba knows."""

    spent: ClassVar[float] = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any, seconds: float) -> Any:
        """`seconds` is about what plain Python would take."""
        if Loop.spent + seconds > LOADING_SECONDS:
            Loop.spent = LOADING_SECONDS
            return self._compiled(*arguments)
        began = time.perf_counter()
        result = self._function(*map(_as_views, arguments))
        Loop.spent += time.perf_counter() - began
        return result

    @cached_property
    def _compiled(self) -> Any:
        from numba import njit

        try:
            return njit(self._function, cache=True, nogil=True)
        except RuntimeError:  # There is no folder in which the machine code could be kept.
            return njit(self._function, nogil=True)


def _as_views(argument: Any) -> Any:
    """A memoryview yields Python's own numbers, which add up far quicker than NumPy's."""
    if isinstance(argument, tuple):
        return tuple(map(_as_views, argument))
    return argument.data if isinstance(argument, np.ndarray) else argument
