"""How the simulation's functions are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# These functions make no arrays, and counting references to them would take most of their time.
_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def part(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, njit(function, **_INNER))


def hot_part(function: Function) -> Function:
    """One that runs at every stop. It is copied into its callers, which take longer to compile."""
    return cast(Function, njit(function, forceinline=True, **_INNER))


def whole(function: Function) -> Function:
    """The function that Python calls. Its machine code is kept on disk."""
    # Numba would notice a change in the function's own file alone, so its name stands for them all.
    folder = Path(__file__).parent
    sources = sorted([*folder.glob("*.py"), folder.parent / "records.py"])
    function.__qualname__ += f"_{zlib.crc32(b''.join(map(Path.read_bytes, sources))):x}"
    try:
        return cast(Function, njit(function, cache=True, nogil=True))
    except RuntimeError:  # There is no folder in which the machine code could be kept.
        return cast(Function, njit(function, nogil=True))
