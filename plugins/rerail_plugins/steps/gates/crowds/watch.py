"""Where and when crowd orders are needed, given the crowd that each station is held to."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from attrs import evolve

from rerail import Option, Order, Problem, Replay, Times, Violation

Orders = Mapping[str, tuple[Order, ...]]


class Trial(NamedTuple):
    """Orders, replayed. `lowered` has the least that each order below capacity must cover.

    `broken` are the violations that better orders might mend, but for `unfairness`.
    """

    lowered: Mapping[str, Order]
    option: Option
    broken: list[Violation]
    unfairness: Violation | None

    @property
    def unexcused(self) -> list[Violation]:
        return [violation for violation in self.broken if not violation.excused]

    @property
    def faults(self) -> tuple[int, int, float]:
        """What is wrong with it, the gravest first."""
        return len(self.unexcused), len(self.broken), self.unfair

    @property
    def unfair(self) -> float:
        """The share by which the fairness asked for is missed."""
        return self.unfairness.shortfall / 100 if self.unfairness else 0.0


class Watch:
    """New orders can run from `now` until `end`."""

    def __init__(self, problem: Problem, times: Times, fairness: float) -> None:
        self._problem, self._times, self.fairness = problem, times, fairness
        scenario = problem.scenario
        self._start, self._period = scenario.control_window[0], scenario.control.period
        self.now = max(self._start, scenario.history.now if scenario.history else 0)
        ends = [max(dict(times.items()).values()), int(scenario.events.planned.max())]
        last = max(*ends, *(reduction.end for reduction in scenario.reductions)) + self._period
        self.end = last if scenario.control.end is None else int(scenario.control.end)
        limited = scenario.constraints.get("platform-capacity") is not False
        self._capacity = {
            station.id: math.floor(station.platform_capacity)
            for station in scenario.line.stations
            if limited and station.platform_capacity < math.inf
        }
        self._earlier = problem.earlier_orders(fairness)

    def trial(self, lowered: Mapping[str, Order]) -> Trial:
        """Control is prolonged until the orders end, which may in turn call for longer ones."""
        all_day = {id: Order(self.now, self.end, crowd=n) for id, n in self._capacity.items()}
        all_day |= {id: evolve(order, end=self.end) for id, order in lowered.items()}
        problem, covered = self._problem, self._problem.scenario.control_window[1]
        while True:
            replay = problem.replay(self._times, problem.following(self._after_the_past(all_day)))
            needed = {id: self._needed(replay, id, lowered.get(id)) for id in all_day}
            orders = self._after_the_past({id: order for id, order in needed.items() if order})
            if _last_end(orders) <= covered:
                return self._judged(lowered, orders)
            covered = _last_end(orders)
            problem = problem.prolonged(covered)

    def earlier(self) -> Trial | None:
        """A re-plan's earlier orders, if nothing has changed or any was lowered.

        A fresh search finds the others again, and fits them to the trains as they now run.
        """
        history = self._problem.scenario.history
        coming = ((id, o) for id, own in self._earlier.items() for o in own if o.end > self.now)
        if (history and history.is_unchanged) or any(self._is_lowered(*one) for one in coming):
            return self._judged({}, self._earlier)
        return None

    def lowered_in_force(self) -> Mapping[str, Order]:
        """The least that it takes to go on with each order in force that is below capacity."""
        return {
            id: Order(self.now, self.now, crowd=order.crowd)
            for id, own in self._earlier.items()
            for order in own
            if order.start < self.now <= order.end and self._is_lowered(id, order)
        }

    def _is_lowered(self, id: str, order: Order) -> bool:
        return order.crowd is not None and order.crowd < self._capacity.get(id, math.inf)

    def replay(self, trial: Trial) -> Replay:
        return self._problem.replay(self._times, trial.option.gates)

    def _needed(self, replay: Replay, id: str, least: Order | None) -> Order | None:
        if least:
            # It may end once the whole queue fits on the platforms, at their usual capacity.
            start, crowd = least.start, least.crowd or 0
            spells = replay.spells(id, above=self._capacity.get(id, math.inf) - crowd)
            end = max([least.end, *(last for first, last in spells if first <= least.end <= last)])
        elif spells := [s for s in replay.spells(id) if self._period_end(s[1]) > self.now]:
            start, end, crowd = spells[0][0], spells[-1][1], self._capacity[id]
            start = max(start - (start - self._start) % self._period, self.now)
        else:
            return None
        end = min(self._period_end(max(end, start + 1)), self.end)
        return Order(start, end, crowd=crowd) if start < end else None

    def _after_the_past(self, new: Mapping[str, Order]) -> Orders:
        """Orders that have begun stay. One in force is extended in place of a new one, or ended."""
        orders = {}
        for id in self._problem.scenario.line.position:
            begun = [order for order in self._earlier.get(id, ()) if order.start < self.now]
            own, order = [self._ended(order) for order in begun], new.get(id)
            if order and own and own[-1].end == self.now and own[-1].crowd == order.crowd:
                own[-1] = evolve(own[-1], end=max(order.end, self.now))
            elif order and order.start < order.end:
                own.append(order)
            orders[id] = tuple(own)
        return orders

    def _ended(self, order: Order) -> Order:
        """A rate order, left from an earlier plan, runs until the gate period ends."""
        soonest = self._period_end(self.now) if order.crowd is None else self.now
        return evolve(order, end=min(order.end, soonest))

    def _period_end(self, time: int) -> int:
        return time + (self._start - time) % self._period

    def _judged(self, lowered: Mapping[str, Order], orders: Orders) -> Trial:
        problem = self._problem.prolonged(_last_end(orders))
        option = problem.option(self._times, problem.following(orders), self.fairness)
        found = [v for v in problem.violations(self._times, option) if not v.unavoidable]
        if problem.scenario.control.end is not None:  # Otherwise a longer order may yet help.
            found = [v for v in found if not v.after_control]
        unfairness = next((v for v in found if v.rule == "fairness"), None)
        return Trial(lowered, option, [v for v in found if v is not unfairness], unfairness)


def _last_end(orders: Orders) -> int:
    return max((order.end for own in orders.values() for order in own), default=0)
