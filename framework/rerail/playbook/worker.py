"""Worker processes. Each solves one case at a time, so a crash or a hang has one suspect."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from rerail.compiling.stopwatch import COMPILING
from rerail.errors import RerailError
from rerail.playbook.result import CaseAnswer, Outcome, Result

START_SECONDS = 120
COMPILING_SECONDS = 600
"""Far longer than compiling takes. A case gets them on top of its own time."""
LEAST_GRACE = 5
# There is a worker for each core, so no library may start a thread for each core as well.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class WorkerError(RerailError):
    """No case can be solved: a worker does not start, or a cluster is out of reach."""


class _DiedError(Exception):
    pass


class Worker:
    """A child process. Unlike `multiprocessing`, this may also be started by a Dask worker."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rerail.playbook.solving"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            start_new_session=True,
        )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, message: bytes, seconds: float) -> Any:
        """The reply. After `TimeoutError` or `_DiedError` the process is gone."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        overdue = threading.Event()

        def give_up() -> None:
            overdue.set()
            self.kill()

        timer = threading.Timer(seconds, give_up)
        timer.start()
        try:
            requests.write(pickle.dumps(message))
            requests.flush()
            while (reply := pickle.load(replies)) == COMPILING:
                timer.cancel()
                timer = threading.Timer(seconds + COMPILING_SECONDS, give_up)
                timer.start()
            return reply
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            # The pipes close a moment before the exit code is known.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(LEAST_GRACE)
            self.close()
            if overdue.is_set():
                raise TimeoutError(f"no answer after {seconds:g} s") from None
            raise _DiedError(_cause_of_death(self._process.returncode)) from None
        finally:
            timer.cancel()

    def kill(self) -> None:
        """End the process, and any that a plugin has started from it."""
        if self._process.returncode is None and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:
            pass  # Leaving the block closes the pipes and waits for the process.


class Crew:
    """The workers for one job on one machine: one for each thread that asks for a case."""

    def __init__(self, job: bytes, time_limit: float) -> None:
        self._job, self._time_limit = job, time_limit
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def solve(self, case: bytes) -> CaseAnswer:
        """A case whose worker dies gets a second one, since the cause may lie outside it."""
        # The limit bounds the search; verifying the plan and writing it out come on top.
        allowed = self._time_limit + max(self._time_limit / 2, LEAST_GRACE)
        for _ in range(2):
            worker, began = self._worker(), time.monotonic()
            try:
                answer: CaseAnswer = worker.ask(case, allowed)
                return answer
            except TimeoutError as error:
                reason = f"Stopped with {error}; the time limit is {self._time_limit:g} s."
                return CaseAnswer(Result(Outcome.TIMED_OUT, reason, allowed))
            except _DiedError as error:
                reason = f"Its worker died twice: {error}."
        self._check_open()
        return CaseAnswer(Result(Outcome.CRASHED, reason, time.monotonic() - began))

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers.values():
            worker.close()

    def _worker(self) -> Worker:
        thread = threading.get_ident()
        if (worker := self._workers.get(thread)) and worker.alive:
            return worker
        for _ in range(2):
            try:
                trouble = self._replace(thread).ask(self._job, START_SECONDS)
            except (_DiedError, OSError) as error:
                trouble = str(error)
            if not trouble:
                return self._workers[thread]
        raise WorkerError(f"a worker could not start: {trouble}")

    def _replace(self, thread: int) -> Worker:
        with self._lock:
            self._check_open()
            if thread in self._workers:
                self._workers[thread].close()
            worker = self._workers[thread] = Worker()
        return worker

    def _check_open(self) -> None:
        if self._closed:
            raise WorkerError("the workers were stopped")


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"it ended with exit code {code}"
    hint = ", as happens when memory runs out" if -code == signal.SIGKILL else ""
    return f"it was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
