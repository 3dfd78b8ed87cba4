"""Where and when crowd orders are needed, given the crowd that each station is held to.

A station is held to its platform capacity unless it is *lowered*. `lowered` maps each such station
to an order with its smaller crowd, and with the least time that its real order must cover.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from attrs import evolve

from rerail import Option, Order, Problem, Replay, Times, Violation

OrdersByStation = Mapping[str, tuple[Order, ...]]


class CrowdCandidate(NamedTuple):
    """Crowd orders, replayed."""

    lowered: Mapping[str, Order]
    option: Option
    broken: list[Violation]
    """The violations that better orders might repair, apart from that of fairness."""
    unfairness: Violation | None

    @property
    def unexcused(self) -> list[Violation]:
        """The violations that no plan may have."""
        return [violation for violation in self.broken if not violation.excused]

    @property
    def faults(self) -> tuple[int, int, float]:
        """A key that sorts candidates by what is wrong with them, the gravest first."""
        return len(self.unexcused), len(self.broken), self.fairness_missed_by

    @property
    def fairness_missed_by(self) -> float:
        """As a share, where the violation has it in per cent."""
        return self.unfairness.shortfall / 100 if self.unfairness else 0.0


class CrowdOrderFitter:
    """Fits orders to one timetable. New orders can run from `now` until `end`."""

    def __init__(self, problem: Problem, times: Times, fairness: float) -> None:
        scenario = problem.scenario
        self._problem = problem
        self._times = times
        self._control_start = scenario.control_window[0]
        self._period = scenario.control.period
        self._earlier = problem.earlier_orders(fairness)
        self._capacity = _platform_capacities(problem)
        self.fairness = fairness
        self.now = max(self._control_start, scenario.history.now if scenario.history else 0)
        if scenario.control.end is None:
            self.end = _end_of_day(problem, times) + self._period
        else:
            self.end = int(scenario.control.end)

    def fit(self, lowered: Mapping[str, Order]) -> CrowdCandidate:
        """The shortest orders that do the work of limits that last all day.

        Control is prolonged until the orders end, which may in turn call for longer orders.
        """
        all_day = {id: Order(self.now, self.end, crowd=most) for id, most in self._capacity.items()}
        all_day |= {id: evolve(order, end=self.end) for id, order in lowered.items()}
        problem = self._problem
        control_end = problem.scenario.control_window[1]
        while True:
            replay = problem.replay(self._times, problem.following(self._after_begun(all_day)))
            needed = {id: self._needed_order(replay, id, lowered.get(id)) for id in all_day}
            orders = self._after_begun({id: order for id, order in needed.items() if order})
            if _last_end(orders) <= control_end:
                return self._evaluated(lowered, orders)
            control_end = _last_end(orders)
            problem = problem.prolonged(control_end)

    def earlier(self) -> CrowdCandidate | None:
        """A re-plan's earlier orders, if nothing has changed or any of them was lowered.

        Otherwise `fit` finds them again, and fits them to the trains as they now run.
        """
        history = self._problem.scenario.history
        has_lowered = any(
            order.end > self.now and self._is_lowered(station, order)
            for station, orders in self._earlier.items()
            for order in orders
        )
        if has_lowered or (history and history.is_unchanged):
            return self._evaluated({}, self._earlier)
        return None

    def lowered_in_force(self) -> Mapping[str, Order]:
        """The `lowered` that goes on with each order in force whose crowd is below capacity."""
        return {
            station: Order(self.now, self.now, crowd=order.crowd)
            for station, orders in self._earlier.items()
            for order in orders
            if order.start < self.now <= order.end and self._is_lowered(station, order)
        }

    def replay(self, candidate: CrowdCandidate) -> Replay:
        return self._problem.replay(self._times, candidate.option.gates)

    def _is_lowered(self, station: str, order: Order) -> bool:
        return order.crowd is not None and order.crowd < self._capacity.get(station, math.inf)

    def _needed_order(self, replay: Replay, station: str, lowered: Order | None) -> Order | None:
        """The order that covers the times when the replay has a queue outside the station."""
        if lowered:
            start, end = lowered.start, lowered.end
            crowd = lowered.crowd or 0
            # The order may end once the whole queue fits on the platforms, at their usual capacity.
            room = self._capacity.get(station, math.inf) - crowd
            for queue_start, queue_end in replay.spells(station, above=room):
                if queue_start <= lowered.end <= queue_end:
                    end = max(end, queue_end)
        else:
            queues = [
                (queue_start, queue_end)
                for queue_start, queue_end in replay.spells(station)
                if self._period_end(queue_end) > self.now
            ]
            if not queues:
                return None
            start = max(self._period_start(queues[0][0]), self.now)
            end = queues[-1][1]
            crowd = self._capacity[station]
        end = min(self._period_end(max(end, start + 1)), self.end)
        return Order(start, end, crowd=crowd) if start < end else None

    def _after_begun(self, new_orders: Mapping[str, Order]) -> OrdersByStation:
        """The earlier orders that have begun, ended now, and then the new orders.

        Where the new order has the crowd of the one in force, that one is extended instead.
        """
        by_station = {}
        for station in self._problem.scenario.line.position:
            earlier = self._earlier.get(station, ())
            orders = [self._ended(order) for order in earlier if order.start < self.now]
            new = new_orders.get(station)
            if new and orders and orders[-1].end == self.now and orders[-1].crowd == new.crowd:
                orders[-1] = evolve(orders[-1], end=max(new.end, self.now))
            elif new and new.start < new.end:
                orders.append(new)
            by_station[station] = tuple(orders)
        return by_station

    def _ended(self, order: Order) -> Order:
        """A crowd order can end now. A rate order runs until the gate period ends."""
        soonest = self._period_end(self.now) if order.crowd is None else self.now
        return evolve(order, end=min(order.end, soonest))

    def _period_start(self, time: int) -> int:
        return time - (time - self._control_start) % self._period

    def _period_end(self, time: int) -> int:
        return time + (self._control_start - time) % self._period

    def _evaluated(self, lowered: Mapping[str, Order], orders: OrdersByStation) -> CrowdCandidate:
        problem = self._problem.prolonged(_last_end(orders))
        option = problem.option(self._times, problem.following(orders), self.fairness)
        violations = [v for v in problem.violations(self._times, option) if not v.unavoidable]
        if problem.scenario.control.end is not None:  # Otherwise a longer order may yet help.
            violations = [v for v in violations if not v.after_control]
        unfairness = next((v for v in violations if v.rule == "fairness"), None)
        broken = [v for v in violations if v is not unfairness]
        return CrowdCandidate(lowered, option, broken, unfairness)


def _platform_capacities(problem: Problem) -> dict[str, int]:
    """For each station whose platforms have a limit that is in force."""
    if problem.scenario.constraints.get("platform-capacity") is False:
        return {}
    return {
        station.id: math.floor(station.platform_capacity)
        for station in problem.scenario.line.stations
        if station.platform_capacity < math.inf
    }


def _end_of_day(problem: Problem, times: Times) -> int:
    """When the last train has run, as planned and as timed, and the last reduction is over."""
    scenario = problem.scenario
    last_timed = max(time for _, time in times.items())
    last_planned = int(scenario.events.planned.max())
    return max(last_timed, last_planned, *(reduction.end for reduction in scenario.reductions))


def _last_end(by_station: OrdersByStation) -> int:
    return max((order.end for orders in by_station.values() for order in orders), default=0)
