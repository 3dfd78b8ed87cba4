"""The worker process, and the server's end of the pipe to it.

The server sends a task. The worker answers with a line of text for each stage, and then with an
`Ending`. Anything that the server sends meanwhile makes the worker drop the task at its next stage.
"""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from rerail import RerailError, Scenario

Say = Callable[[str], None]
"""Tells the controller which stage has begun."""
Task = Callable[[Scenario, Say], Any]
PR_SET_PDEATHSIG = 1


class Ending(NamedTuple):
    """What a task returned, or in words the `error` that stopped it."""

    result: Any = None
    error: str | None = None


class _Dropped(BaseException):
    """Not an `Exception`, which a search might catch and carry on from."""


class PlanningProcess:
    """Start it from a thread that outlives it: Linux ends the process with that thread."""

    def __init__(self, scenario: Scenario) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(far_end,), name="rerail-planner")
        self._process.start()
        far_end.close()
        self.send(scenario)

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def send(self, message: Scenario | Task | None) -> None:
        """If the process is gone, the next `receive` says so."""
        with suppress(OSError):
            self._pipe.send(message)

    def receive(self, seconds: float) -> str | Ending | None:
        """A stage, the ending, or None if neither has come in this time."""
        try:
            return self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            self.kill()
            code = self._process.exitcode
            return Ending(error=f"The planner stopped with the exit code {code}, and is restarted.")

    def kill(self) -> None:
        """End the process, and any that a plugin has started from it."""
        if self._process.pid and self.is_alive and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _work(pipe: Connection) -> None:
    _end_with_server()

    def say(stage: str) -> None:
        if pipe.poll():
            raise _Dropped
        pipe.send(stage)

    with suppress(EOFError, OSError):
        scenario = pipe.recv()
        # Collecting once for each task is cheaper than all along, and leaves nothing to pile up.
        gc.freeze()
        gc.set_threshold(1_000_000, 20, 20)
        while True:
            if task := pipe.recv():
                pipe.send(_ending(task, scenario, say))
                gc.collect()


def _ending(task: Task, scenario: Scenario, say: Say) -> Ending:
    try:
        return Ending(task(scenario, say))
    except _Dropped:
        return Ending(error="It was cancelled.")
    except RerailError as error:
        return Ending(error=str(error))
    except Exception as error:
        traceback.print_exc()
        return Ending(error=f"Planning failed with {type(error).__name__}: {error}")


def _end_with_server() -> None:
    """However the server ends. Only Linux can end a worker that is stuck in compiled code."""

    def watch() -> None:
        server = multiprocessing.parent_process()
        assert server is not None
        server.join()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))
