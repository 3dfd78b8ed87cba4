"""How long control lasts where the scenario does not say: until it is safe to open the gates."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from rerail.data.proposal import Option
from rerail.data.scenario import Gates
from rerail.data.timetable import Times
from rerail.problem.instance import Instance

GROWTH = 1.5
"""A queue outside takes longer to clear than a crowd inside, and idle periods cost little."""
LULL = 3600
"""The seconds of calm after which a crowd is no longer the failure's doing."""


@frozen
class ControlEnd:
    instance: Instance
    times: Times

    def first_guess(self) -> int:
        end = self.instance.demand_data.soonest_end
        if end >= self.instance.demand_data.latest_end:
            return end
        gates = self.instance.demand_data_at(self.times).baselines(end)[None].left_open
        return self._past(self._last_unsafe(gates, 1.0, 1.0)) or end

    def longer(self, options: Sequence[Option]) -> int | None:
        """A later end, if these options need one and it can be had."""
        if (
            self.instance.demand_data.end_of(*(option.gates for option in options))
            >= self.instance.demand_data.latest_end
        ):
            return None
        unsafe = max((self._last_unsafe(o.gates, o.fairness, o.asked) for o in options), default=0)
        return self._past(unsafe)

    def trimmed(self, options: Sequence[Option]) -> tuple[Option, ...]:
        """The options without the periods at their end in which nothing is left to control."""
        instance, period = self.instance, self.instance.scenario.control.period
        full = instance.demand_data.end_of(*(option.gates for option in options))
        if full == instance.demand_data.soonest_end:
            return tuple(options)
        profile = instance.demand_data_at(self.times).profile(full)
        queueing = np.any([profile.whole > profile.entered(o.gates) for o in options], axis=(0, 1))
        end = max(
            instance.demand_data.soonest_end, int(profile.moments[queueing].max(initial=0)) + period
        )
        end = max(
            [
                end,
                *(order.end for o in options for own in (o.orders or {}).values() for order in own),
            ]
        )
        while end < full:
            evaluator = instance.evaluator(self.times, end)
            periods = len(evaluator.profile.moments) - 1
            cut = [
                {id: own[:periods] for id, own in o.gates.items()}
                if o.orders is None
                else evaluator.baselines[o.asked].following(o.orders)
                for o in options
            ]
            pairs = list(zip(cut, options, strict=True))
            found = [
                v for gates, o in pairs for v in evaluator.violations(gates, o.fairness, o.asked)
            ]
            unsafe = [v.time or full for v in found if not v.unavoidable]
            if not (unsafe := self._before_a_lull(unsafe, full)):
                return tuple(
                    evolve(
                        evaluator.option(gates, o.fairness, o.asked, np.inf),
                        requested=o.requested,
                        out_of_reach=o.out_of_reach,
                    )
                    for gates, o in pairs
                )
            end = max(end, *unsafe) + period
        return tuple(options)

    def _last_unsafe(self, gates: Gates, fairness: float, asked: float) -> int:
        """When a limit is last passed because control has ended, or 0."""
        end = self.instance.demand_data.end_of(gates)
        violations = self.instance.evaluator(self.times, end).violations(gates, fairness, asked)
        unsafe = [max(v.time or 0, end) for v in violations if v.after_control]
        return max(self._before_a_lull(unsafe, end), default=0)

    def _before_a_lull(self, moments: list[int], end: int) -> list[int]:
        planned = self.instance.scenario.planned
        late = (time for event, time in self.times.items() if time > planned[event])
        last = max([end, *late]) if moments else end
        for moment in sorted(moments):
            last = max(last, moment) if moment <= last + LULL else last
        return [moment for moment in moments if moment <= last]

    def _past(self, moment: int) -> int | None:
        start, period = (
            self.instance.scenario.control_window[0],
            self.instance.scenario.control.period,
        )
        end = start + round(GROWTH * (moment - start)) + period
        return min(end, self.instance.demand_data.latest_end) if moment else None
