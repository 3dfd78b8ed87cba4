"""The control room's desk: the plan in force, the plans on offer, and the one being made.

Every browser sees the same desk. Its methods may be called from any thread.
"""

import threading
import time
from collections import deque
from functools import partial
from typing import NamedTuple

import cattrs
from attrs import evolve

from rerail import Scenario
from rerail_console.clocks import ConsoleClock, DrillClock, WallClock, service_time
from rerail_console.errors import ConflictError, FormError, NotFoundError, plainer
from rerail_console.finished_plan import FinishedPlan
from rerail_console.live.tracker import Tracker
from rerail_console.logbook import Logbook, Press
from rerail_console.plan_request import PlanRequest, RequestReader
from rerail_console.planning.planner import Assignment, Planner
from rerail_console.planning.scenario_file import without_incident
from rerail_console.planning.task import PlanTask
from rerail_console.planning.warming import rehearse, undisturbed_day
from rerail_console.planning.worker import Ending
from rerail_console.views.documents import PLAN
from rerail_plugins.writers.wording import capital, duration, ended, listed
from rerail_plugins.writers.wording import clock as hours_and_minutes

MOST_OFFERED = 4
"""The plans that stay on offer to be compared. Each holds a report of several megabytes."""
LOOK_AGAIN = "Someone else has acted in the meantime. Look again at what is in force now."


class Attempt(NamedTuple):
    """The plan that was asked for last, while it is being made or if an `error` stopped it."""

    number: int
    began: float
    error: str | None = None


class Desk:
    """Whatever is pressed is in the logbook before it takes effect."""

    def __init__(
        self, scenario: Scenario, logbook: Logbook, clock: ConsoleClock, tracker: Tracker | None
    ) -> None:
        self.scenario = without_incident(scenario)
        self.reader = RequestReader.of(self.scenario)
        self.logbook = logbook
        self.tracker = tracker
        self.lock = threading.RLock()
        self.in_force = logbook.plan_in_force()
        self.clock = self._resumed_clock() if self.in_force else clock
        self.offered: deque[FinishedPlan] = deque(maxlen=MOST_OFFERED)
        self.attempt: Attempt | None = None
        self.undisturbed: Ending | None = None
        """The movement of the day with no failure, once the planner has run it."""
        warm_up = [
            Assignment(undisturbed_day, self._keep_day),
            Assignment(rehearse, lambda _: None),
        ]
        self.planner = Planner(self.scenario, warm_up)

    def ask(self, request: PlanRequest) -> int:
        """Start on a plan, in place of any that is being made. Returns its number."""
        with self.lock:
            now = self.clock.now()
            request = self.reader.starting_at(request, now)
            meant = partial(service_time, now=now, scenario=self.scenario)
            known = self.in_force.request.failures if self.in_force else ()
            request = self.reader.in_service_time(request, meant, known)
            if self.in_force:
                request = _following(self.in_force.request, request)
            kinds = listed([str(table.get("type")) for table in request.failures])
            return self._start(request, now, Press.PLAN, f"for {kinds or 'no failure'}")

    def prolong(self, number: int, index: int, seconds: int) -> int:
        """Plan for a failure that ends so much later: than expected, or if overdue than now."""
        with self.lock:
            plan = self._still_in_force(number, index)
            now = self.clock.now()
            end = max(plan.spans[index][1], now) + seconds
            request = self._ending(plan, index, end)
            reason = f"as it will take {duration(seconds)} longer, until {hours_and_minutes(end)}"
            return self._start(request, now, Press.LONGER, reason)

    def clear(self, number: int, index: int) -> int:
        """Plan for a failure that is over as of now."""
        with self.lock:
            plan = self._still_in_force(number, index)
            now = self.clock.now()
            request = self._ending(plan, index, now).clearing(index)
            return self._start(request, now, Press.CLEAR, "as the line is clear")

    def cancel(self, number: int) -> None:
        """Stop making this plan. One that is finished or replaced by now is left alone."""
        with self.lock:
            if self.attempt and self.attempt.number == number:
                self.logbook.write(
                    self.clock, Press.CANCEL, f"Plan {number} was cancelled.", number
                )
                self._drop_attempt()

    def accept(self, number: int) -> None:
        """Put a plan in force. All others on offer lapse, since they do not carry on from it."""
        with self.lock:
            plan = next((plan for plan in self.offered if plan.number == number), None)
            if plan is None:
                raise ConflictError(f"Plan {number} is no longer on offer. {LOOK_AGAIN}")
            self.logbook.put_in_force(self.clock, plan)
            self.in_force = plan
            self._withdraw_offers()

    def end_incident(self, number: int) -> None:
        """Take the plan out of force, so that stations and feeds go back to the timetable."""
        with self.lock:
            self._still_in_force(number)
            self.logbook.write(self.clock, Press.END, "The incident was ended.", number)
            self.in_force = None
            self._withdraw_offers()

    def set_drill(self, start: int | None, speed: float | None) -> None:
        """Set a drill's time, its speed or both. A new drill with no `speed` is stopped."""
        with self.lock:
            now = self.clock.now()
            start = now if start is None else service_time(start, now, self.scenario)
            if speed is None:
                speed = self.clock.speed if self.clock.is_drill else 0
            if self.in_force and start < self.in_force.now:
                made = hours_and_minutes(self.in_force.now)
                cause = f"the plan in force was made at {made}; end the incident to go back further"
                raise FormError({"time": cause})
            pace = f"at {speed:g} times real time" if speed else "and stopped"
            sentence = f"The drill clock was set to {hours_and_minutes(start)}, {pace}."
            self._set_clock(DrillClock(self.scenario.feed, start, speed), sentence)

    def set_wall_clock(self) -> None:
        with self.lock:
            self._set_clock(WallClock.of(self.scenario), "The wall clock was chosen.")

    def plan(self, number: int) -> FinishedPlan:
        """The one in force, or one on offer."""
        with self.lock:
            for plan in (self.in_force, *self.offered):
                if plan and plan.number == number:
                    return plan
        raise NotFoundError(f"Plan {number} is neither in force nor on offer.")

    def _start(self, request: PlanRequest, now: int, press: Press, reason: str) -> int:
        seen = self.tracker.seen if self.tracker else None
        self.reader.check(request, seen.scenario if seen else self.scenario)
        in_force = self.in_force
        if in_force:
            if now < in_force.now:
                raise ConflictError("The plan in force is from an earlier day. End the incident.")
            in_force = evolve(in_force, files={PLAN: in_force.files[PLAN]})
        number = self.logbook.next_plan_number()
        sentence = f"Plan {number} was asked for, {reason}."
        self.logbook.write(self.clock, press, sentence, number, cattrs.unstructure(request))
        self.attempt = Attempt(number, time.monotonic())
        task = PlanTask(number, now, request, in_force, seen.record if seen else None)
        self.planner.assign(Assignment(task, partial(self._finish, self.attempt)))
        return number

    def _ending(self, plan: FinishedPlan, index: int, end: int) -> PlanRequest:
        has_until = self.reader.has_option(plan.request.failures[index], "until")
        return plan.request.ending(index, plan.spans[index], end, has_until)

    def _finish(self, attempt: Attempt, ending: Ending) -> None:
        with self.lock:
            if self.attempt is not attempt:
                return
            if ending.error is None:
                self.offered.append(ending.result)
                self.attempt = None
            else:
                self.attempt = attempt._replace(error=ended(capital(plainer(ending.error))))

    def _keep_day(self, ending: Ending) -> None:
        self.undisturbed = ending

    def _still_in_force(self, number: int, failure: int | None = None) -> FinishedPlan:
        plan = self.in_force
        if plan is None or plan.number != number:
            raise ConflictError(f"Plan {number} is not in force. {LOOK_AGAIN}")
        if failure is not None and not 0 <= failure < len(plan.spans):
            raise NotFoundError(f"Plan {number} has no failure {failure}.")
        if failure in plan.request.cleared:
            raise ConflictError("That failure is over. Add a new one if it has come back.")
        return plan

    def _set_clock(self, clock: ConsoleClock, sentence: str) -> None:
        is_other_kind = clock.is_drill != self.clock.is_drill
        if self.in_force and is_other_kind:
            raise ConflictError("End the incident before you start or leave a drill.")
        self.logbook.write(clock, Press.CLOCK, sentence)
        if is_other_kind or clock.now() < self.clock.now():
            self._withdraw_offers()
        self.clock = clock

    def _resumed_clock(self) -> ConsoleClock:
        """A plan keeps its kind of clock. A drill waits where it was last written down."""
        (last,) = self.logbook.latest(1)
        if last.is_drill:
            return DrillClock(self.scenario.feed, last.clock, speed=0)
        return WallClock.of(self.scenario)

    def _withdraw_offers(self) -> None:
        self.offered.clear()
        self._drop_attempt()

    def _drop_attempt(self) -> None:
        self.attempt = None
        self.planner.assign(None)


def _following(in_force: PlanRequest, request: PlanRequest) -> PlanRequest:
    """A re-plan matches failures by their order, so those in force must all come first."""
    kinds = [table["type"] for table in in_force.failures]
    if [table.get("type") for table in request.failures[: len(kinds)]] != kinds:
        raise ConflictError(f"The failures of the plan in force must stay. {LOOK_AGAIN}")
    cleared = [at for at in in_force.cleared if request.failures[at] == in_force.failures[at]]
    return evolve(request, cleared=tuple(cleared))
