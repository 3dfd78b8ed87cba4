"""Solving in another thread, since Python sees Ctrl-C only between its own steps."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")
# On Windows a wait without a timeout cannot be interrupted. The result does not wait for it.
POLL_SECONDS = 0.1


def interruptibly(solve: Callable[[], T], stop: Callable[[], None] | None = None) -> T:
    """What `solve` returns. Ctrl-C calls `stop` until it has ended, or else leaves it to finish.

    The thread is no daemon: one that is in a solver when the interpreter exits aborts the process.
    """
    future: Future[T] = Future()

    def work() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(solve())
            except BaseException as error:
                future.set_exception(error)

    try:
        threading.Thread(target=work).start()
        while not future.done():
            wait([future], POLL_SECONDS)
    finally:
        future.cancel()
        while stop and not future.done():
            stop()
            wait([future], POLL_SECONDS)
    return future.result()
