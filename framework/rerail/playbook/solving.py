"""The program of a worker process. It reads a job and then cases, and writes back answers."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import BinaryIO

from rerail.api import solve
from rerail.compiling.stopwatch import COMPILING
from rerail.errors import NoPlanError, RerailError
from rerail.model.runner import Runner
from rerail.playbook.case import Case
from rerail.playbook.job import Job
from rerail.playbook.result import CaseAnswer, Outcome, Result
from rerail.registry import Registry
from rerail.trains.clashes import ClashError

PR_SET_PDEATHSIG = 1


def answer(job: Job, case: Case, progress: Callable[[str], None]) -> CaseAnswer:
    began, method = time.monotonic(), job.method
    limit = Runner().within(method.time_limit)
    try:
        plan = solve(
            job.scenario(case),
            method.strategy,
            method.solver,
            time_limit=method.time_limit,
            gap=method.gap,
            threads=1,
            progress=progress,
        )
        return CaseAnswer.of(plan)
    except NoPlanError as error:
        late = limit.out_of_time() and not isinstance(error, ClashError)
        outcome, reason = Outcome.TIMED_OUT if late else Outcome.INFEASIBLE, str(error)
    except Exception as error:
        outcome, reason = Outcome.ERROR, _described(error)
    return CaseAnswer(Result(outcome, reason, time.monotonic() - began))


def main() -> None:
    _end_with_parent()
    requests, replies = _private_pipes()
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    def ask_for_time(message: str) -> None:
        if message == COMPILING:
            reply(COMPILING)

    try:
        job = _prepared(inbox.get())
    except Exception as error:
        reply(_described(error))
        os._exit(1)
    reply("")
    # Collecting once for each case is cheaper than all along, and leaves nothing to pile up.
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)
    while True:
        reply(answer(job, pickle.loads(inbox.get()), ask_for_time))
        gc.collect()


def _prepared(packed: bytes) -> Job:
    job = Job.unpack(packed)
    job.method.check(Registry.load(job.base.plugins))
    if job.base.demand:
        import_module("ortools.math_opt.model_pb2")  # Not out of the first case's time.
    return job


def _described(error: Exception) -> str:
    return str(error) if isinstance(error, RerailError) else f"{type(error).__name__}: {error}"


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take over standard input and output, so that a plugin that prints spoils no answer."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _listen(requests: BinaryIO, inbox: SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, and then nobody wants the case in hand."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            inbox.put(pickle.load(requests))
    os._exit(0)


def _end_with_parent() -> None:
    """Linux can also end a worker that is stuck in compiled code, where `_listen` cannot run."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))


if __name__ == "__main__":
    main()
