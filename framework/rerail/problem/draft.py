"""A plan in the making: what measures change, and whole-timetable objectives judge."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rerail.data.arrays import Floats, Indices
from rerail.data.proposal import Option
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.standing_orders import StandingOrder, subject
from rerail.data.timetable import Event, Times
from rerail.problem.estimator import Estimator
from rerail.problem.problem import Problem
from rerail.problem.rulebook import weight
from rerail.registry import blaming
from rerail.trains.obstructions import Obstruction


class Departures(NamedTuple):
    """Arrays over the departures of the disturbed hours. Each run's are together, and in turn."""

    event: Indices
    """Its place in `events`, or -1 for one that cannot be held."""
    platform: Indices
    run: Indices
    time: Indices
    boarders: Floats
    riders: Floats
    """Those who stay aboard."""
    events: Sequence[Event]


class Draft(ABC):
    """A service and its times. A change that cannot be run raises `NoPlanError`, which says why.

    Most drafts are timed on the event graph, and so keep every train rule. One that comes from
    `following` is an estimate, tens of times as quick, until it is `confirmed`. With an `option`,
    the passengers' figures are that option's, and otherwise a forecast.
    """

    problem: Problem
    times: Times
    holds: Mapping[Event, int]
    orders: tuple[StandingOrder, ...]
    """The standing orders that were given."""
    option: Option | None
    _estimator: Estimator

    @staticmethod
    def of(problem: Problem, times: Times) -> "Draft":
        """The draft of a timetable that keeps the problem's train rules."""
        from rerail.problem.timed_draft import TimedDraft

        return TimedDraft.at(problem, times)

    @abstractmethod
    def following(self, orders: Iterable[StandingOrder]) -> "Draft":
        """An estimate of the day from now on under these orders, in place of all its changes."""

    @abstractmethod
    def holding(self, holds: Mapping[Event, int]) -> "Draft":
        """With these holds in place of its own. Each is an event's earliest time."""

    @abstractmethod
    def running(self, service: Service) -> "Draft":
        """With another service, and no holds."""

    def refined(self) -> "Draft":
        """An estimate that is run again wherever trains left on forecasts that proved wrong."""
        return self

    @abstractmethod
    def confirmed(self) -> "Draft":
        """The same service and holds, timed on the event graph."""

    @abstractmethod
    def gated(self, option: Option | None) -> "Draft":
        """With the passengers' figures of an option that was planned for its confirmed times."""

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
        """Its `trains` are the runs of this service."""
        return self.problem.scenario

    @property
    def delays(self) -> Mapping[Event, int]:
        """The seconds by which each late event is late."""
        events = self.scenario.events
        return events.late(events.array(self.times))

    def boarding(self) -> Mapping[Event, tuple[float, float]]:
        """By departure still to come, those who get on and those who ride through."""
        if not self.scenario.demand:
            return {}
        own = self.departures()
        amounts = zip(own.event.tolist(), own.boarders.tolist(), own.riders.tolist(), strict=True)
        return {own.events[event]: (on, riders) for event, on, riders in amounts if event >= 0}

    @abstractmethod
    def departures(self) -> Departures:
        """The same and more as arrays. With no demand, one person boards at each."""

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
        """The orders that it takes. A change that no standing order covers is one of its own."""

    @property
    def order_changes(self) -> int:
        """The orders that are new, changed or withdrawn: all of them, unless in a re-plan."""
        history = self.unchanged.scenario.history
        in_force = set(history.standing_orders if history else ())
        subjects = set(map(subject, self.orders))
        withdrawn = sum(subject(order) not in subjects for order in in_force)
        return self.order_count - len(in_force.intersection(self.used_orders)) + withdrawn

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
        """The planned stops that are not run."""

    @property
    @abstractmethod
    def off_timetable(self) -> int:
        """The stops that are late, cancelled or extra."""

    @property
    @abstractmethod
    def lost_time(self) -> float:
        """In person-hours, the stranded included; 0 without demand."""

    @property
    @abstractmethod
    def overflow(self) -> float:
        """The passengers whom no gates keep within the platforms' limits, summed over the calls."""

    @abstractmethod
    def _delay_cost(self, objective: Any) -> float: ...
