"""A scenario's passengers before any plan. Every service and timetable of the day shares them."""

import copy
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve

from rerail.data.arrays import Floats
from rerail.data.clock import Clock
from rerail.data.limits import LIMITS
from rerail.data.order import Gates
from rerail.data.proposal import Crowd
from rerail.data.scenario import Scenario
from rerail.errors import InputError
from rerail.passengers.arrival_curves import ArrivalCurves
from rerail.passengers.baseline_gates import BaselinesByOption
from rerail.passengers.checkpoints import Checkpoints
from rerail.passengers.demand_profile import DemandProfile, last_departures
from rerail.passengers.diversion import Spells, spells_of
from rerail.passengers.loading import Loading
from rerail.passengers.ordered_gates import OPEN
from rerail.passengers.overflow import overflow_notes, overflows
from rerail.passengers.routing import Routing
from rerail.passengers.time_costs import TimeCosts, never_carried, spent


class _FailureSpan(NamedTuple):
    """A failure's times alone, as the undisturbed day lacks any added train that it names."""

    start: int
    duration: int


class _UsualFigures(NamedTuple):
    """What one run of the undisturbed day with open gates gives."""

    spent: TimeCosts
    left: Floats
    overflows: list[Crowd]


class DemandData:
    """`scenario` has the failures' effects applied, and `undisturbed` has not.

    People are diverted in the `spells`, which at first are those with no train past any barrier.
    """

    def __init__(self, scenario: Scenario, undisturbed: Scenario) -> None:
        self._scenario = scenario
        self.undisturbed = undisturbed
        self._baselines: dict[int, BaselinesByOption] = {}
        """By the number of gate periods."""
        self._usual: dict[int, _UsualFigures] = {}
        """By the end of control."""
        self.spells = spells_of(scenario, {})
        self._by_spells = {self.spells: self}

    def diverting(self, spells: Spells) -> "DemandData":
        """The same people, diverted at other times."""
        if spells not in self._by_spells:
            _ = self._usual_day  # It is worked out before the copy, so that both have it.
            other = self._by_spells[spells] = copy.copy(self)
            other.spells, other._baselines = spells, {}  # noqa: SLF001
            vars(other).pop("_arrivals", None)
        return self._by_spells[spells]

    @cached_property
    def soonest_end(self) -> int:
        """When control ends unless it is prolonged. A re-plan's is no sooner than before."""
        history = self._scenario.history
        _, end = self._scenario.control_window
        return self._prolonged(end, history.gates.values() if history else ())

    @cached_property
    def latest_end(self) -> int:
        """The end past which control cannot be prolonged."""
        control = self._scenario.control
        start, end = self._scenario.control_window
        if control.end is not None or control.platform_limit != "peak":
            return end
        last = int(last_departures(self._scenario).max())
        return max(end, min(last, start + LIMITS.gate_periods * control.period))

    def end_of(self, *gates: Gates) -> int:
        """When control ends under the longest of these gate plans."""
        return self._prolonged(self.soonest_end, gates)

    def profile(self, end: int) -> DemandProfile:
        return self.baselines(end).profile

    def baselines(self, end: int) -> BaselinesByOption:
        scenario = self._scenario
        if scenario.demand is None:
            raise InputError(f"{scenario.name}: there are no passengers without [demand]")
        periods = (end - scenario.control_window[0]) // scenario.control.period
        if periods not in self._baselines:
            profile = DemandProfile(scenario, self._arrivals, end)
            self._baselines[periods] = BaselinesByOption(profile)
        return self._baselines[periods]

    @cached_property
    def routing(self) -> Routing:
        """The routing of the planned service."""
        return Routing.of(self._scenario)

    def usual_day(self, end: int) -> tuple[Routing, DemandProfile]:
        """The trains and passengers of the undisturbed day, with control until `end`."""
        routing, arrivals = self._usual_day
        return routing, DemandProfile(routing.scenario, arrivals, end)

    def usually_spent(self, end: int) -> TimeCosts:
        """The time spent on the undisturbed day with open gates."""
        return self._usual_figures(end).spent

    def usually_left(self, end: int) -> Floats:
        """(stations,): those whom the undisturbed day leaves there for good."""
        return self._usual_figures(end).left

    def usual_day_notes(self, end: int) -> Iterator[str]:
        """A note if the undisturbed day overflows a platform, where the peak crowd is limited."""
        if self._scenario.control.platform_limit == "peak":
            yield from overflow_notes(self._scenario.line, self._usual_figures(end).overflows)

    def _usual_figures(self, end: int) -> _UsualFigures:
        if end not in self._usual:
            routing, profile = self.usual_day(end)
            checkpoints = Checkpoints(routing, profile, routing.scenario.events.planned)
            # Under crowd orders people go in as they come, and not evenly over a gate period.
            rates = np.full(profile.shut.shape, OPEN) if profile.under_crowd_orders else None
            loading = Loading(checkpoints, profile.whole_arrived, newcomers=True, rates=rates)
            self._usual[end] = _UsualFigures(
                spent(loading), never_carried(loading), overflows(loading)
            )
        return self._usual[end]

    @cached_property
    def _usual_day(self) -> tuple[Routing, ArrivalCurves]:
        given = self.undisturbed
        start, end = map(Clock, self._scenario.control_window)
        open_ended = given.control.end is None and given.control.platform_limit == "peak"
        control = evolve(given.control, start=start, end=None if open_ended else end)
        scenario = evolve(
            given, control=control, history=None, closures=(), reductions=(), barriers=()
        )
        if given.working and given.working.is_recorded:
            working = evolve(given.working, expected=None, is_recorded=False)
            spans = map(given.span, given.failures)
            failures = tuple(_FailureSpan(first, last - first) for first, last in spans)
            scenario = evolve(
                scenario, trains=working.usual, observed={}, working=working, failures=failures
            )
            routing = Routing.of(scenario)
            return routing, ArrivalCurves.of(scenario, routing)
        routing = evolve(self.routing, scenario=scenario)
        if given.demand is self._scenario.demand and not self._arrivals.diversions:
            return routing, self._arrivals
        return routing, ArrivalCurves.of(scenario, routing)

    @cached_property
    def _arrivals(self) -> ArrivalCurves:
        return ArrivalCurves.of(self._scenario, self.routing, self.spells)

    def _prolonged(self, end: int, plans: Iterable[Gates]) -> int:
        periods = max((len(entries) for gates in plans for entries in gates.values()), default=0)
        stated = self._scenario.control_window[0] + periods * self._scenario.control.period
        return min(max(end, stated), self.latest_end)
