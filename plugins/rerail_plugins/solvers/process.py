"""Solving in a child process, which can be ended at any time and has an output of its own."""

import atexit
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from rerail_plugins.solvers import native
from rerail_plugins.solvers.background import interruptibly

# By the parent's id, since a forked process must not share its parent's children.
_idle: defaultdict[int, list["subprocess.Popen[bytes]"]] = defaultdict(list)


def available() -> bool:
    """False in a frozen or embedding program, whose executable is no Python interpreter."""
    return Path(sys.executable or "").name.lower().startswith("python")


def solve(*call: Any) -> Any:
    """As `native.solve`. The child is kept for the next solve."""
    child = _idle_child() or _start()
    try:
        reply = interruptibly(lambda: _ask(child, call), child.kill)
    except BaseException:
        _end(child)
        raise
    _idle[os.getpid()].append(child)
    if isinstance(reply, str):
        raise RuntimeError(reply)
    return reply


def _idle_child() -> "subprocess.Popen[bytes] | None":
    with suppress(IndexError):
        while (child := _idle[os.getpid()].pop()).poll() is not None:
            _end(child)
        return child
    return None


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", native.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _ask(child: "subprocess.Popen[bytes]", call: tuple[Any, ...]) -> Any:
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        child.stdin.write(pickle.dumps(call))
        child.stdin.flush()
        return pickle.load(child.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        child.kill()
        raise RuntimeError(f"the solver's process ended with code {child.wait()}") from None


def _end(child: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), child:  # Leaving the block closes the pipes and waits.
        child.kill()


@atexit.register
def _end_idle() -> None:
    while child := _idle_child():
        _end(child)
