"""Planning for a repair that may come late.

score = the mean over the stated length, the longest, and the one half way between

The same orders are followed in each. Those that end at the repair go on until it comes.
"""

import copy
from collections.abc import Sequence
from typing import Any

import attrs

from rerail import Draft, NoPlanError, Overrun, Problem, Scenario, StandingOrder, for_repair

SHARES = 0.5, 1.0
"""How far each further length lies from a failure's `duration` towards its `longest`.

Each length adds a simulation and a forecast to every offer.
"""


class LongerDay:
    """The day on which each failure with a `longest` overruns by this `share` of what it may."""

    def __init__(self, problem: Problem, share: float) -> None:
        scenario = problem.scenario
        failures = list(scenario.failures)
        for place, longest in scenario.longest.items():
            stated = failures[place].duration
            failures[place] = _lasting(failures[place], stated + round(share * (longest - stated)))
        longer = problem.with_failures(failures)
        self._repairs = dict(zip(scenario.repairs, longer.scenario.repairs, strict=True))
        """Each stated time of a repair, and its time on this day."""
        self.start = Draft.of(longer, longer.earliest_timetable())
        """This day with no orders."""

    def following(self, orders: Sequence[StandingOrder]) -> Draft:
        """This day's estimate under orders for the stated day, which move with the repair."""
        moved = (for_repair(order, self._repairs) for order in orders)
        return self.start.following(order for order in moved if order)

    def used_orders(self, orders: Sequence[StandingOrder]) -> list[StandingOrder]:
        """Those of the stated day's orders that make a difference on this day."""
        used = self.following(orders).used_orders
        return [order for order in orders if for_repair(order, self._repairs) in used]

    def overrun(self, orders: Sequence[StandingOrder]) -> Overrun:
        """This day's figures under the stated day's orders, for the plan."""
        try:
            draft = self.following(orders).refined()
        except NoPlanError:
            draft = self.start
        seconds = max(later - stated for stated, later in self._repairs.items())
        lost_time = round(draft.lost_time, 3) if self.start.scenario.demand else None
        return Overrun(seconds, draft.total_delay, draft.disturbed_until, lost_time)


class MeanOverLengths:
    """An objective: the mean score by other `objectives`, over the stated day and longer `days`."""

    name = "mean-over-lengths"

    def __init__(
        self, objectives: Sequence[Any], days: Sequence[LongerDay], max_orders: float
    ) -> None:
        self._objectives = objectives
        self._days = days
        self._max_orders = max_orders

    def score(self, draft: Draft) -> float:
        scores = [draft.score(self._objectives)]
        for day in self._days:
            scores.append(self._on_longer_day(draft, day).score(self._objectives))
        return sum(scores) / len(scores)

    def _on_longer_day(self, draft: Draft, day: LongerDay) -> Draft:
        if not draft.orders:  # Giving no orders is never refused.
            try:
                return day.following(())
            except NoPlanError:
                return day.start
        longer = day.following(draft.orders)
        if longer.order_count > max(self._max_orders, draft.order_count):
            raise NoPlanError("It takes more orders than `max_orders` if the repair is late.")
        return longer


def longer_days(problem: Problem) -> list[LongerDay]:
    """A day for each of the `SHARES`, if a failure that is not over may overrun; or else none."""
    if not _may_overrun(problem.scenario):
        return []
    try:
        return [LongerDay(problem, share) for share in SHARES]
    except NoPlanError as error:
        problem.note(
            f"The orders are for the stated length alone, as a longer one has no plan. {error}"
        )
        return []


def _may_overrun(scenario: Scenario) -> bool:
    for place, longest in scenario.longest.items():
        failure = scenario.failures[place]
        _, end = scenario.span(failure)
        if longest > failure.duration and end > scenario.now:
            return True
    return False


def _lasting(failure: Any, duration: int) -> Any:
    """A copy of a failure with another duration. A plugin's failure may be of any class."""
    if attrs.has(type(failure)):
        return attrs.evolve(failure, duration=duration)
    longer = copy.copy(failure)
    object.__setattr__(longer, "duration", duration)
    return longer
