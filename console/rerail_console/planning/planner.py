"""Keeping a warm worker, and giving it the task that was asked for last."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rerail import Scenario
from rerail_console.planning.worker import Ending, PlanningProcess, Task

GRACE = 1.0
"""The seconds that a worker has to drop a task before it is killed. A longer wait holds up the next
task, and a shorter one more often throws away a warm worker."""
LOOK_EVERY = 0.05
"""The seconds until a cancellation is noticed, against waking up for nothing."""


class Assignment(NamedTuple):
    """A task for the worker, and what the server then does with its ending."""

    task: Task
    deliver: Callable[[Ending], None]


class Planner:
    """Each new worker does the `warm_up` tasks whenever nothing else is wanted of it."""

    def __init__(self, scenario: Scenario, warm_up: Sequence[Assignment]) -> None:
        self.stage: str | None = "Starting the planner"
        """What the worker is doing, or None while it is warm and idle."""
        self._scenario = scenario
        self._warm_up = warm_up
        self._wanted: Assignment | None = None
        self._is_closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._keep_a_worker, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def assign(self, assignment: Assignment | None) -> None:
        """It takes the place of any earlier one. None only cancels that."""
        with self._changed:
            self._wanted = assignment
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join()

    def _keep_a_worker(self) -> None:
        while not self._is_closed:
            self.stage = "Starting the planner"
            worker = PlanningProcess(self._scenario)
            try:
                self._keep_busy(worker)
            finally:
                worker.kill()

    def _keep_busy(self, worker: PlanningProcess) -> None:
        """Until the worker is gone, or the planner is closed."""
        warm_up = list(self._warm_up)
        while worker.is_alive and not self._is_closed:
            if assignment := self._wanted:
                self._carry_out(worker, assignment)
            elif warm_up:
                task, deliver = warm_up.pop(0)
                deliver(self._ending(worker, task, is_wanted=lambda: True))
                if not worker.is_alive:
                    self._warm_up = ()  # Or each new worker would die of the same task.
            else:
                self._wait()

    def _carry_out(self, worker: PlanningProcess, assignment: Assignment) -> None:
        ending = self._ending(worker, assignment.task, lambda: self._wanted is assignment)
        with self._changed:
            if self._wanted is not assignment:
                return
            self._wanted = None
        assignment.deliver(ending)

    def _wait(self) -> None:
        self.stage = None
        with self._changed:
            self._changed.wait_for(lambda: self._wanted or self._is_closed)

    def _ending(self, worker: PlanningProcess, task: Task, is_wanted: Callable[[], bool]) -> Ending:
        worker.send(task)
        kill_at = None
        while not self._is_closed:
            message = worker.receive(LOOK_EVERY)
            if isinstance(message, Ending):
                return message
            self.stage = message or self.stage
            if kill_at is None and not is_wanted():
                worker.send(None)
                kill_at = time.monotonic() + GRACE
            if kill_at is not None and time.monotonic() > kill_at:
                break
        worker.kill()
        return Ending(error="It was cancelled.")
