"""A plan in the making: what measures change, and what whole-timetable objectives score."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices
from rerail.data.proposal import Option
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.standing_orders import StandingOrder, subject
from rerail.data.timetable import Event, Times
from rerail.passengers.forecast.ledger import Ledger
from rerail.passengers.forecast.timed_stops import TimedStops
from rerail.problem.estimator import Estimator
from rerail.problem.problem import Problem
from rerail.problem.rulebook import weight
from rerail.registry import blaming
from rerail.trains.obstructions import Obstruction


class Departures(NamedTuple):
    """Arrays with an entry for each departure of the disturbed hours.

    The departures of one run are next to each other, in the order in which the run makes them.
    """

    event: Indices
    """The departure's index in `events`, or -1 if it cannot be held."""
    platform: Indices
    """Twice the station's position on the line, plus 1 for the down direction."""
    run: Indices
    """A number that the departures of one run share. It rises from run to run."""
    time: Indices
    """In seconds of the service day."""
    boarders: Floats
    """The passengers who get on."""
    riders: Floats
    """The passengers who stay aboard."""
    events: Sequence[Event]
    """The events that `event` refers to."""


def departures_among(
    calls: TimedStops,
    chosen: Indices,
    *,
    event: Indices,
    run: Indices,
    scenario: Scenario,
    ledger: Ledger | None,
) -> Departures:
    """The departures of the `chosen` calls, which are made at the stops of `scenario`.

    `event` and `run` have an entry for each call. `ledger` has the passengers after these calls,
    or is None if there is no demand.
    """
    stop, time = calls.stop[chosen], calls.departure[chosen]
    boarders, riders = np.ones(len(chosen)), np.zeros(len(chosen))
    if ledger is not None:
        boarders = ledger.counts.boarders[chosen]
        riders = ledger.counts.staying_aboard[chosen]
    is_down = scenario.stops.direction[stop] < 0
    return Departures(
        event=np.where(time > scenario.now, event[chosen], -1),
        platform=2 * scenario.stops.station[stop] + is_down,
        run=run[chosen],
        time=time,
        boarders=boarders,
        riders=riders,
        events=scenario.events.listed,
    )


class Draft(ABC):
    """A service and its times. A draft never changes: each method that changes one returns another.

    A *timed* draft is timed on the event graph, and so keeps every train rule. An *estimate* comes
    from `following`, and is simulated in a small part of that time. `confirmed` turns an estimate
    into a timed draft. A change that cannot be run raises `NoPlanError`, which says why.
    """

    problem: Problem
    """The problem of this draft's service. An estimate is slow to give it."""
    times: Times
    """The time of each event. An estimate is slow to give them."""
    holds: Mapping[Event, int]
    """For each event that is held, the earliest time at which it may take place."""
    orders: tuple[StandingOrder, ...]
    """The standing orders that were given, holds included."""
    option: Option | None
    """The gates that `gated` gave. With None, the passengers' figures are a forecast."""
    _estimator: Estimator

    @staticmethod
    def of(problem: Problem, times: Times) -> "Draft":
        """The timed draft of a timetable, from which a `Search` can start.

        `times` must keep the problem's train rules, as those of `problem.find_timetable()` do. The
        draft has no orders, and `holding` makes no event earlier than it is in `times`.
        """
        from rerail.problem.timed_draft import TimedDraft

        return TimedDraft.of_timetable(problem, times)

    @abstractmethod
    def following(self, orders: Iterable[StandingOrder]) -> "Draft":
        """An estimate of the day from now on under these orders alone.

        None of this draft's changes is kept. To add an order, pass `[*draft.orders, order]`.
        """

    @abstractmethod
    def holding(self, holds: Mapping[Event, int]) -> "Draft":
        """The same service, with these `holds` in place of this draft's."""

    @abstractmethod
    def running(self, service: Service) -> "Draft":
        """The timed draft of another service, with no holds."""

    def refined(self) -> "Draft":
        """A closer estimate, or this very draft if there is none.

        A simulated train may leave a platform too soon, and then stand between stations. In the
        closer estimate it waits at the platform, as it will on the event graph.
        """
        return self

    @abstractmethod
    def confirmed(self) -> "Draft":
        """The same service and holds, timed on the event graph under every train rule.

        It has only the orders that make a difference. A timed draft returns itself.
        """

    @abstractmethod
    def gated(self, option: Option | None) -> "Draft":
        """The confirmed draft with real gates, whose `lost_time` is the option's.

        Plan the option for the confirmed draft, as in `draft.problem.plan_gates(draft.times)[0]`.
        With None, and after any further change, lost time is a forecast again.
        """

    def score(self, objectives: Iterable[Any]) -> float:
        """The weighted sum of the objectives' `score`, or else of their `delay_cost`."""
        total = 0.0
        for objective in objectives:
            with blaming(objective):
                if hasattr(objective, "score"):
                    total += weight(objective) * float(objective.score(self))
                elif hasattr(objective, "delay_cost"):
                    total += weight(objective) * self._delay_cost(objective)
                if math.isnan(total):
                    raise ValueError("its score is not a number")
        return total

    @property
    def scenario(self) -> Scenario:
        """The scenario whose `trains` are the runs of this draft's service."""
        return self.problem.scenario

    @property
    def delays(self) -> Mapping[Event, int]:
        """The seconds by which each late event is late."""
        events = self.scenario.events
        return events.late(events.array(self.times))

    def boarding(self) -> Mapping[Event, tuple[float, float]]:
        """For each departure still to come: the passengers who get on, and who stay aboard."""
        if not self.scenario.demand:
            return {}
        departures = self.departures()
        boarders, riders = departures.boarders.tolist(), departures.riders.tolist()
        return {
            departures.events[event]: (boarders[place], riders[place])
            for place, event in enumerate(departures.event.tolist())
            if event >= 0
        }

    @abstractmethod
    def departures(self) -> Departures:
        """The departures of the disturbed hours. With no demand, one person boards at each."""

    @property
    def unchanged(self) -> Problem:
        """The problem before any change of service that this plan makes."""
        return self._estimator.problem

    @property
    def obstructions(self) -> Sequence[Obstruction]:
        """Where the failures hold trains up, whatever is done about it."""
        return self._estimator.obstructions

    @property
    @abstractmethod
    def used_orders(self) -> tuple[StandingOrder, ...]:
        """Those of `orders` that make a difference."""

    @property
    @abstractmethod
    def order_count(self) -> int:
        """How many orders the draft takes. A change that no standing order covers counts as one."""

    @property
    def order_changes(self) -> int:
        """How many orders are new, changed or withdrawn: all of them, unless in a re-plan."""
        history = self.unchanged.scenario.history
        in_force = set(history.standing_orders if history else ())
        kept = len(in_force.intersection(self.used_orders))
        subjects = {subject(order) for order in self.orders}
        withdrawn = sum(subject(order) not in subjects for order in in_force)
        return self.order_count - kept + withdrawn

    @property
    @abstractmethod
    def unheld(self) -> Times:
        """The times of this service with no holds."""

    @property
    @abstractmethod
    def disturbed_until(self) -> int:
        """When the last failure, delay and change of service are over; 0 if there is none."""

    @property
    @abstractmethod
    def total_delay(self) -> int:
        """The seconds by which arrivals and departures are late, summed."""

    @property
    @abstractmethod
    def cancelled_stops(self) -> int:
        """How many planned stops are not run."""

    @property
    @abstractmethod
    def off_timetable(self) -> int:
        """How many stops are late, cancelled or extra."""

    @property
    @abstractmethod
    def lost_time(self) -> float:
        """The person-hours that passengers lose, the stranded included; 0 without demand."""

    @property
    @abstractmethod
    def overflow(self) -> float:
        """The passengers whom no gates keep within the platforms' limits, summed over the calls."""

    @abstractmethod
    def _delay_cost(self, objective: Any) -> float:
        """The sum of each event's delay times the objective's `delay_cost` for that event."""
