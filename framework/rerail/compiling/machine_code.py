"""Compiling with Numba, and keeping the machine code on disk where that can be done."""

import zlib
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from rerail.compiling.stopwatch import compiling

Function = Callable[..., Any]

# Parts make no arrays, and counting references to their arguments would take most of their time.
PART_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_registered: set[Function] = set()


def compiled(function: Function, parts: Mapping[Function, bool]) -> Function:
    """It is compiled when first called. `parts` are those that it may call, and which are hot."""
    for part in parts.keys() - _registered:
        register_jitable(forceinline=parts[part], **PART_OPTIONS)(part)
        _registered.add(part)
    # Numba would notice a change in the function's own file alone, so its name stands for the rest.
    function.__qualname__ += f"_{_checksum_of_layer(function):x}"
    dispatcher: Any = njit(function, nogil=True)
    with suppress(RuntimeError, OSError):  # There is no folder in which to keep machine code.
        dispatcher._cache = ForgivingCache(function)  # noqa: SLF001
    event.register("numba:compile", CompileListener(dispatcher))
    result: Function = dispatcher
    return result


def _checksum_of_layer(function: Function) -> int:
    layer = Path(__file__).parents[1] / function.__module__.split(".")[1]
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(layer.rglob("*.py"))))


class CompileListener(event.Listener):
    """It runs the stopwatch while one function is compiled, but not while it is loaded."""

    def __init__(self, dispatcher: object) -> None:
        self._dispatcher = dispatcher
        self._running = ExitStack()

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] is self._dispatcher:
            self._running.enter_context(compiling())

    def on_end(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] is self._dispatcher:
            self._running.close()


class ForgivingCache(FunctionCache):
    """A cache that is damaged is written afresh, and one that cannot be written is done without."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)
