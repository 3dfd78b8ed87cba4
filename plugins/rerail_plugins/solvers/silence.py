"""Keeping solvers off standard output."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_originals: list[int] = []
_lock = threading.Lock()


@contextmanager
def silence() -> Iterator[None]:
    """Solvers print some lines whatever their settings. Solves in several threads may overlap."""
    with _lock:
        if not _originals:
            sys.stdout.flush()
            _originals.append(os.dup(1))
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, 1)
            os.close(nowhere)
        else:
            _originals.append(_originals[0])
    try:
        yield
    finally:
        with _lock:
            original = _originals.pop()
            if not _originals:
                sys.stdout.flush()
                with suppress(OSError, TypeError):  # Windows has no C library by this name.
                    ctypes.CDLL(None).fflush(None)
                os.dup2(original, 1)
                os.close(original)
