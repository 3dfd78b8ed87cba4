"""Solving cases on a Dask cluster. Only this module needs the `cluster` extra.

A Dask worker hands each case to a child process, as a local run does. A case that crashes or
hangs therefore costs neither the Dask worker nor the cases beside it.
"""

import asyncio
import logging
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from importlib.metadata import version
from itertools import islice
from typing import Any

import distributed

from rerail.errors import RerailError
from rerail.playbook.case import Case
from rerail.playbook.job import RELEASE, Job
from rerail.playbook.pickling import portable
from rerail.playbook.result import CaseAnswer, Outcome, Result
from rerail.playbook.worker import Crew, WorkerError

CONNECT_SECONDS = 10
NO_WORKERS_SECONDS = 120
DASK_RELEASE = version("distributed")
SAME_DASK = f"install the same dask and distributed on every machine (this one has {DASK_RELEASE})"
Answers = Generator[tuple[Case, CaseAnswer], None, None]

# Much of Dask has no type annotations.
dask: Any = distributed


class _Crews(distributed.WorkerPlugin):
    """Brings the job to each Dask worker once, also to those that join or restart later."""

    def __init__(self, job: Job) -> None:
        self.name = f"rerail-{uuid.uuid4().hex}"
        self.job, self.time_limit = job.packed(), job.method.time_limit

    def setup(self, worker: Any) -> None:
        self.crew = Crew(self.job, self.time_limit)

    def teardown(self, worker: Any) -> None:
        self.crew.close()


class _Dismissal(distributed.SchedulerPlugin):
    """Takes the crews off the cluster when the run's client leaves, even if it was killed."""

    def __init__(self, client: str, crews: str) -> None:
        self.client, self.crews, self.name = client, crews, f"{crews}-dismissal"

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            self.task = asyncio.create_task(self._dismiss(scheduler))

    async def _dismiss(self, scheduler: Any) -> None:
        if self.crews in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.crews)
        scheduler.remove_plugin(self.name)


def solve_on_cluster(
    job: Job, cases: Iterator[Case], address: str, warn: Callable[[str], None]
) -> Answers:
    """Answers as they come. Dask gives the cases of a worker that it loses to another."""
    with _connected(address) as client:
        _check_releases(client)
        crews = _Crews(job)
        client.register_plugin(_Dismissal(client.id, crews.name))
        client.register_plugin(crews)
        run = _Run(client, crews.name, warn)
        lost: list[Case] = []
        yield from run.answers(cases, lost)
        # Dask blames all that a dying worker had in hand, so each suspect gets a run alone.
        for case in lost:
            again: list[Case] = []
            yield from run.answers(iter([case]), again)
            if again:
                reason = "Each Dask worker that took it was lost."
                yield case, CaseAnswer(Result(Outcome.CRASHED, reason))


class _Run:
    def __init__(self, client: Any, crews: str, warn: Callable[[str], None]) -> None:
        self._client, self._crews, self._warn = client, crews, warn
        self._threads, self._counted = 0, -float("inf")
        self._deserted: float | None = None

    def answers(self, cases: Iterator[Case], lost: list[Case]) -> Answers:
        running: dict[Any, Case] = {}
        while True:
            for case in islice(cases, max(self._room() - len(running), 0)):
                running[self._submit(case)] = case
            if not running:
                return
            with suppress(TimeoutError):
                dask.wait(list(running), timeout=1, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                case = running.pop(future)
                try:
                    yield case, future.result()
                except distributed.KilledWorker:
                    lost.append(case)

    def _submit(self, case: Case) -> Any:
        return self._client.submit(_solve, self._crews, portable(case), pure=False)

    def _room(self) -> int:
        """Enough cases to keep every thread busy, and no more, so that memory stays flat."""
        if (now := time.monotonic()) - self._counted >= 1:
            if self._client.status != "running":
                raise ConnectionError
            self._threads, self._counted = sum(self._client.nthreads().values()), now
            self._check_staffed(now)
        return 2 * max(self._threads, 1)

    def _check_staffed(self, now: float) -> None:
        if self._threads:
            self._deserted = None
        elif self._deserted is None:
            self._deserted = now
            self._warn(f"The cluster has no workers; waiting {NO_WORKERS_SECONDS} s for one.")
        elif now - self._deserted > NO_WORKERS_SECONDS:
            raise WorkerError("the cluster has no workers; start some and run the command again")


def _solve(crews: str, case: bytes) -> CaseAnswer:
    worker = dask.get_worker()
    try:
        answer: CaseAnswer = worker.plugins[crews].crew.solve(case)
    except (WorkerError, KeyError) as error:
        if worker.status.name.startswith("clos") or crews not in worker.plugins:
            raise distributed.Reschedule from None
        raise WorkerError(f"{worker.address}: {error}") from None
    return answer


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    # Dask logs a traceback for each connection that fails; the user gets one message instead.
    for name in "distributed", "distributed.client":
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = _connect(address)
    except (TypeError, KeyError, AttributeError) as error:
        # It has answered, but the two do not know the same messages.
        cause = f"the Dask scheduler at {address} seems to be of another version ({error})"
        raise WorkerError(f"{cause}; {SAME_DASK}") from None
    except Exception as error:
        cause = str(error.__cause__ or error).rpartition(">: ")[2] or "no reply"
        raise WorkerError(f"no Dask scheduler answers at {address}: {cause}") from None
    advice = "the same command solves what is missing"
    try:
        if others := _other_dasks(client):
            advice = f"the cluster has Dask {', '.join(others)}, so {SAME_DASK}"
        with client.as_current():
            yield client
    except RerailError:
        raise
    except (Exception, CancelledError, asyncio.CancelledError) as error:
        lost = client.status != "running" or isinstance(error, OSError | CancelledError)
        cause = "the connection was lost" if lost else f"{type(error).__name__}: {error}"
        raise WorkerError(f"the Dask scheduler at {address}: {cause}; {advice}") from error
    finally:
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)


def _connect(address: str) -> Any:
    """In a thread, since Dask waits for ever on a port that accepts and then says nothing."""
    client = object.__new__(dask.Client)
    connected: Future[None] = Future()

    def connect() -> None:
        try:
            client.__init__(address, timeout=CONNECT_SECONDS, set_as_default=False)
            connected.set_result(None)
        except Exception as error:
            connected.set_exception(error)

    threading.Thread(target=connect, daemon=True).start()
    try:
        connected.result(timeout=1.5 * CONNECT_SECONDS)
    except BaseException:
        client.status = "closed"  # Or Dask would wait at exit to close what it never opened.
        raise
    return client


def _other_dasks(client: Any) -> list[str]:
    """The cluster's versions of Dask that differ from ours. Near ones may still work together."""
    found = client.get_versions()
    hosts = found["scheduler"], *found["workers"].values()
    return sorted({str(host["packages"]["distributed"]) for host in hosts} - {DASK_RELEASE})


def _check_releases(client: Any) -> None:
    """With a function of the standard library, which also runs where Rerail is missing."""
    releases = client.run(version, "rerail", on_error="return")
    for reply in releases.values():
        if isinstance(reply, Exception) and not isinstance(reply, ImportError):
            raise reply
    try:
        releases["the scheduler"] = client.run_on_scheduler(version, "rerail")
    except ImportError:
        releases["the scheduler"] = None
    wrong = [
        f"{host} has {release if isinstance(release, str) else 'none'}"
        for host, release in releases.items()
        if release != RELEASE
    ]
    if wrong:
        raise WorkerError(f"the cluster needs Rerail {RELEASE}, but {', '.join(wrong[:5])}")
