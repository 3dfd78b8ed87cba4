"""Model 2: a later departure also takes those who enter meanwhile."""

from itertools import pairwise

import numpy as np

from rerail import Call, Event, Model, Option, Problem, Propagation, Times
from rerail_plugins.steps.joint.builder import Builder, Terms, scaled
from rerail_plugins.steps.joint.timetable import Timetable


class Joint:
    """The passengers' relaxation with the times free, and `cost` the whole objective (25).

    `start` is the plan to beat, as a solution.
    """

    def __init__(
        self,
        problem: Problem,
        model: Model,
        times: Times,
        option: Option,
        root: Propagation,
        latest: Times,
    ) -> None:
        flow = model.with_cuts(model.relaxation(option.gates, movable=True))
        self._model, self._builder, self._x = model, Builder(flow), model.point(option.gates)
        self._least = flow.lower
        self.timetable = Timetable(self._builder, times, dict(root.times), latest)
        for arc in problem.graph.arcs():
            self.timetable.add(arc)
        for sides in problem.graph.eithers():
            self.timetable.add_either(*sides)
        evenly, used = model.scenario.control.platform_limit == "peak", set(flow.columns.tolist())
        more = np.array([model.columns.more_entries, model.columns.more_changers])
        moving = [
            (call, event)
            for call in model.calls
            if (event := Event(call.train or "", call.station, "departure"))
            in self.timetable.delays
            and model.columns.waiting[call.index] in used
        ]
        for call, event in moving:
            (self._admit_evenly if evenly else self._admit_by_periods)(call, event)
        self.timetable.finish()
        everyone = flow.upper[model.columns.served].max()
        freed = more[:, [call.index for call, _ in moving]].astype(int)
        self.program = self._builder.program().bounded(freed, -everyone, everyone)
        self.start = np.append(self._x, self._builder.start)
        self.cost = np.append(model.cost, np.zeros(len(self._builder.start)))
        self.cost[0] += root.cost
        for event, ((column, _),) in self.timetable.delays.items():
            self.cost[column] = root.price(event)

    def _gains(self, call: Call, time: int) -> tuple[Terms, Terms]:
        """Those whom the call finds beyond the ones who had come in by `time`, stream by stream."""
        model, (entries, changers) = self._model, self._model.admitted(call, call.time)
        by_then, changed = model.admitted(call, time)
        more = [(int(model.columns.more_entries[call.index]), 1.0), *entries.items()]
        return (
            more + scaled(by_then.items(), -1),
            [(int(model.columns.more_changers[call.index]), 1.0), (0, changers - changed)],
        )

    def _admit_by_periods(self, call: Call, event: Event) -> None:
        """A departure takes a period's entries if it has reached that period's end (23, 24).

        Each product w = reached * entries, with entries at most U, is exactly

            w <= entries,  w <= U * reached,  w >= entries - U * (1 - reached),  w >= 0
        """
        model, row, timetable = self._model, self._builder.row, self.timetable
        entered, changed = self._gains(call, timetable.earliest[event])
        for period in model.periods[call.station]:
            if timetable.earliest[event] < period.end <= timetable.latest[event]:
                reached, most = timetable.reached(event, period.end), self._most(call, period.index)
                before, after = model.entries[call.station][period.index :][:2].tolist()
                start = (call.time >= period.end) * (self._x[after] - self._x[before])
                product, less = self._builder.variable(most, start), [(before, 1.0), (after, -1.0)]
                row(product + less, at_most=0)
                row(product + scaled(reached, -most), at_most=0)
                row(product + less + scaled(reached, -most), at_least=-most)
                changers = (
                    model.admitted(call, period.end)[1] - model.admitted(call, period.start)[1]
                )
                entered, changed = (
                    entered + scaled(product, -1),
                    changed + scaled(reached, -changers),
                )
        row(entered, 0, 0)
        row(changed, 0, 0)

    def _admit_evenly(self, call: Call, event: Event) -> None:
        """Entries times seconds is not linear. So a later train may take any number from none to
        what the gates can let in meanwhile, and have come by then. That is a relaxation.
        """
        model, row, delay = self._model, self._builder.row, self.timetable.delays[event]
        earliest, latest = self.timetable.earliest[event], self.timetable.latest[event]
        periods = [p for p in model.periods[call.station] if earliest < p.end and p.start < latest]
        entered, changed = self._gains(call, earliest)
        row(entered, at_least=self._least[model.columns.more_entries[call.index]])
        row(changed, at_least=0)
        for stream in self._gains(call, latest):
            row(stream, at_most=0)
        if not periods:
            return
        length, upper = model.scenario.control.period, model.limits.upper
        row(
            entered + scaled(delay, -max(self._most(call, p.index) for p in periods) / length),
            at_most=0,
        )
        come = upper[model.entries[call.station]][periods[0].index : periods[-1].index + 2]
        by_then = model.admitted(call, earliest)[0].items()
        queue = sum(upper[column] * weight for column, weight in by_then)
        row([*entered, *by_then, *scaled(delay, -np.diff(come).max() / length)], at_most=queue)
        # Changers come at a rate that may turn at any second, so the steepest is measured.
        totals = [model.admitted(call, time)[1] for time in (earliest, latest)]
        if totals[1] > totals[0]:
            totals = [
                model.admitted(call, time)[1]
                for time in range(earliest, min(latest, periods[-1].end) + 1)
            ]
            row(changed + scaled(delay, -max(b - a for a, b in pairwise(totals))), at_most=0)

    def _most(self, call: Call, index: int) -> float:
        """The most that can enter in a period."""
        model = self._model
        if index < len(kept := model.kept.get(call.station, ())):
            return kept[index]
        come, limit = (
            model.limits.upper[model.entries[call.station][index + 1]],
            model.periods[call.station][index].max_entries,
        )
        return float(come if limit is None else min(come, limit))
