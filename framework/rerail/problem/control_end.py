"""How long control lasts where the scenario does not say: until it is safe to open the gates."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from rerail.data.order import Gates
from rerail.data.proposal import Option
from rerail.data.timetable import Times
from rerail.problem.gate_evaluator import GateEvaluator
from rerail.problem.instance import Instance

GROWTH = 1.5
"""Control is made this many times as long as the crowds last, since a queue outside takes longer
to clear than a crowd inside. More makes a larger model, and less makes more tries."""
LULL = 3600
"""After so many seconds of calm, a crowd is no longer the failure's doing. With more, control
would run on into the next peak."""


@frozen
class ControlEnd:
    """The search for the end of control on one timetable: guess, prolong, and then trim."""

    instance: Instance
    times: Times

    def first_guess(self) -> int:
        """An end that is well past the crowds that open gates would give."""
        demand_data = self.instance.demand_data
        end = demand_data.soonest_end
        if end >= demand_data.latest_end:
            return end
        gates = self.instance.demand_data_at(self.times).baselines(end)[None].left_open
        unsafe = self._last_unsafe(gates, fairness=1.0, asked=1.0)
        return self._well_past(unsafe) if unsafe else end

    def longer(self, options: Sequence[Option]) -> int | None:
        """A later end, if these options need one and it can be had."""
        if self._end_of(options) >= self.instance.demand_data.latest_end:
            return None
        moments = (self._last_unsafe(each.gates, each.fairness, each.asked) for each in options)
        unsafe = max(moments, default=0)
        return self._well_past(unsafe) if unsafe else None

    def trimmed(self, options: Sequence[Option]) -> tuple[Option, ...]:
        """The options without the periods at their end in which nothing is left to control."""
        full_end = self._end_of(options)
        if full_end == self.instance.demand_data.soonest_end:
            return tuple(options)
        end = self._end_of_queues_and_orders(options, full_end)
        while end < full_end:
            evaluator = self.instance.evaluator(self.times, end)
            cut = [(option, _cut_gates(evaluator, option)) for option in options]
            broken_at = [
                violation.time or full_end
                for option, gates in cut
                for violation in evaluator.violations(gates, option.fairness, option.asked)
                if not violation.unavoidable
            ]
            unsafe = self._before_a_lull(broken_at, full_end)
            if not unsafe:
                return tuple(_with_gates(evaluator, option, gates) for option, gates in cut)
            end = max(end, *unsafe) + self.instance.scenario.control.period
        return tuple(options)

    def _end_of(self, options: Sequence[Option]) -> int:
        return self.instance.demand_data.end_of(*(option.gates for option in options))

    def _end_of_queues_and_orders(self, options: Sequence[Option], full_end: int) -> int:
        profile = self.instance.demand_data_at(self.times).profile(full_end)
        ends = [self.instance.demand_data.soonest_end]
        for option in options:
            has_queue = (profile.whole_arrived > profile.entered(option.gates)).any(axis=0)
            ends.append(int(profile.boundaries[has_queue].max(initial=0)) + profile.period)
            for orders in (option.orders or {}).values():
                ends += [order.end for order in orders]
        return max(ends)

    def _last_unsafe(self, gates: Gates, fairness: float, asked: float) -> int:
        """When a limit is last passed because control has ended, or 0."""
        end = self.instance.demand_data.end_of(gates)
        violations = self.instance.evaluator(self.times, end).violations(gates, fairness, asked)
        unsafe = [max(each.time or 0, end) for each in violations if each.after_control]
        return max(self._before_a_lull(unsafe, end), default=0)

    def _before_a_lull(self, moments: list[int], end: int) -> list[int]:
        """The moments that follow `end`, the last late train or one another within `LULL`."""
        if not moments:
            return []
        planned = self.instance.scenario.planned
        late = (time for event, time in self.times.items() if time > planned[event])
        last = max([end, *late])
        for moment in sorted(moments):
            if moment <= last + LULL:
                last = max(last, moment)
        return [moment for moment in moments if moment <= last]

    def _well_past(self, moment: int) -> int:
        scenario = self.instance.scenario
        start, _ = scenario.control_window
        end = start + round(GROWTH * (moment - start)) + scenario.control.period
        return min(end, self.instance.demand_data.latest_end)


def _cut_gates(evaluator: GateEvaluator, option: Option) -> Gates:
    """An option's gates over the evaluator's periods alone."""
    if option.orders is not None:
        return evaluator.baselines[option.asked].following(option.orders)
    periods = len(evaluator.profile.boundaries) - 1
    return {id: entries[:periods] for id, entries in option.gates.items()}


def _with_gates(evaluator: GateEvaluator, option: Option, gates: Gates) -> Option:
    fresh = evaluator.option(gates, option.fairness, option.asked, bound=np.inf)
    return evolve(fresh, requested=option.requested, out_of_reach=option.out_of_reach)
