"""Planning for a repair that may come late.

score = the mean over the stated length, the longest, and the one half way between

The same orders are followed in each. Those that end at the repair go on until it comes.
"""

import copy
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import attrs

from rerail import Draft, NoPlanError, Overrun, Problem, StandingOrder, for_repair

SHARES = 0.5, 1.0
"""How far each further length lies from a failure's `duration` towards its `longest`."""


class LongerDay:
    """The day on which each failure with a `longest` overruns by this `share` of what it may."""

    def __init__(self, problem: Problem, share: float) -> None:
        scenario = problem.scenario
        failures = list(scenario.failures)
        for place, longest in scenario.longest.items():
            stated = failures[place].duration
            failures[place] = _lasting(failures[place], stated + round(share * (longest - stated)))
        longer = problem.with_failures(failures)
        self.repairs = dict(zip(scenario.repairs, longer.scenario.repairs, strict=True))
        self.start = Draft.of(longer, longer.earliest_timetable())

    def following(self, orders: Sequence[StandingOrder]) -> Draft:
        return self.start.following(filter(None, (for_repair(o, self.repairs) for o in orders)))

    def used(self, orders: Sequence[StandingOrder]) -> set[StandingOrder]:
        """Those of the orders that make a difference on this day."""
        used = self.following(orders).used_orders
        return {order for order in orders if for_repair(order, self.repairs) in used}

    def overrun(self, orders: Sequence[StandingOrder]) -> Overrun:
        try:
            draft = self.following(orders).refined()
        except NoPlanError:
            draft = self.start
        seconds = max(later - stated for stated, later in self.repairs.items())
        lost = round(draft.lost_time, 3) if self.start.scenario.demand else None
        return Overrun(seconds, draft.total_delay, draft.disturbed_until, lost)


class MeanOverLengths:
    """An objective: the mean of some others over the stated day and the longer `days`."""

    name = "mean-over-lengths"

    def __init__(self, objectives: Sequence[Any], days: Sequence[LongerDay], most: float) -> None:
        self._objectives, self._days, self._most_orders = objectives, days, most

    def score(self, draft: Draft) -> float:
        scores = [draft.score(self._objectives)]
        for day in self._days:
            longer = day.start
            if draft.orders:
                longer = day.following(draft.orders)
            else:
                with suppress(NoPlanError):
                    longer = day.following(())
            if draft.orders and longer.order_count > max(self._most_orders, draft.order_count):
                raise NoPlanError("It takes more orders than `max_orders` if the repair is late.")
            scores.append(longer.score(self._objectives))
        return sum(scores) / len(scores)


def longer_days(problem: Problem) -> list[LongerDay]:
    """None unless a failure that is not over may last longer than it says."""
    scenario = problem.scenario
    failures = ((scenario.failures[place], most) for place, most in scenario.longest.items())
    if not any(most > f.duration and scenario.span(f)[1] > scenario.now for f, most in failures):
        return []
    try:
        return [LongerDay(problem, share) for share in SHARES]
    except NoPlanError as error:
        problem.note(
            f"The orders are for the stated length alone, as a longer one has no plan. {error}"
        )
        return []


def _lasting(failure: Any, duration: int) -> Any:
    if attrs.has(type(failure)):
        return attrs.evolve(failure, duration=duration)
    longer = copy.copy(failure)
    object.__setattr__(longer, "duration", duration)
    return longer
