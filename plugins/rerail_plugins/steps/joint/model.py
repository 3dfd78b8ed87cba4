"""Model 2: a later departure also takes those who enter meanwhile.

The passengers' program is written for the times of the plan to beat. It has two spare variables at
each call, `more_entries` and `more_changers`: those who reach the platform in time for the train,
beyond the number at its present time. The rows here tie both to the departure's delay.
"""

from itertools import pairwise

import numpy as np

from rerail import Call, Event, Model, Option, Period, Problem, Program, Propagation, Times
from rerail_plugins.steps.joint.builder import (
    LinearSum,
    ProgramBuilder,
    column_of,
    constant,
    minus,
    scaled,
)
from rerail_plugins.steps.joint.timetable import TimetableRows


class JointModel:
    """The passengers' relaxation, with each event free between its time in `root` and `latest`.

    `times` and `option` are the plan to beat.
    """

    program: Program
    start: np.ndarray
    """(columns,): the plan to beat, as a solution."""
    cost: np.ndarray
    """(columns,): the whole objective (25), of delay and of passengers."""

    def __init__(
        self,
        problem: Problem,
        model: Model,
        times: Times,
        option: Option,
        root: Propagation,
        latest: Times,
    ) -> None:
        self._model = model
        self._passengers = model.with_cuts(model.relaxation(option.gates, movable=True))
        self._builder = ProgramBuilder(self._passengers)
        self._x = model.point(option.gates)

        self.timetable = TimetableRows(self._builder, times, dict(root.times), latest)
        for arc in problem.graph.arcs():
            self.timetable.add_arc(arc)
        for sides in problem.graph.eithers():
            self.timetable.add_either(*sides)
        movable = self._movable_calls()
        for call, departure in movable:
            if model.scenario.control.platform_limit == "peak":
                self._admit_evenly(call, departure)
            else:
                self._admit_by_periods(call, departure)
        self.timetable.link_binaries()

        self.program = self._freeing(self._builder.program(), [call for call, _ in movable])
        self.start = np.append(self._x, self._builder.start)
        self.cost = np.append(model.cost, np.zeros(len(self._builder.start)))
        self.cost[0] += root.cost
        for event, delay in self.timetable.delays.items():
            self.cost[column_of(delay)] = root.price(event)

    def _movable_calls(self) -> list[tuple[Call, Event]]:
        """The calls that the passengers' program follows and whose departure may move."""
        used_columns = set(self._passengers.columns.tolist())
        waiting = self._model.columns.waiting
        movable = []
        for call in self._model.calls:
            departure = Event(call.train or "", call.station, "departure")
            if departure in self.timetable.delays and waiting[call.index] in used_columns:
                movable.append((call, departure))
        return movable

    def _freeing(self, program: Program, calls: list[Call]) -> Program:
        """The program with `more_entries` and `more_changers` of these calls limited by rows."""
        columns = self._model.columns
        indices = [call.index for call in calls]
        freed = np.append(columns.more_entries[indices], columns.more_changers[indices])
        everyone = self._passengers.upper[columns.served].max()
        return program.bounded(freed.astype(int), -everyone, everyone)

    def _admitted_since(self, call: Call, time: int) -> tuple[LinearSum, LinearSum]:
        """The entries, and the changers, who come between `time` and the call's new departure."""
        columns = self._model.columns
        entries_by_call, changers_by_call = self._model.admitted(call, call.time)
        entries_by_then, changers_by_then = self._model.admitted(call, time)
        more_entries = [(int(columns.more_entries[call.index]), 1.0)]
        more_changers = [(int(columns.more_changers[call.index]), 1.0)]
        entries = more_entries + list(entries_by_call.items()) + minus(entries_by_then.items())
        changers = more_changers + constant(changers_by_call - changers_by_then)
        return entries, changers

    def _admit_by_periods(self, call: Call, departure: Event) -> None:
        """A departure takes a period's passengers if it has reached that period's end (23, 24)."""
        earliest, latest = self.timetable.earliest[departure], self.timetable.latest[departure]
        entries, changers = self._admitted_since(call, earliest)
        for period in self._model.periods[call.station]:
            if earliest < period.end <= latest:
                reached = self.timetable.reached(departure, period.end)
                changing = self._changers(call, period.end) - self._changers(call, period.start)
                entries += minus(self._entries_if(reached, call, period))
                changers += scaled(reached, -changing)
        self._builder.row(entries, at_least=0, at_most=0)
        self._builder.row(changers, at_least=0, at_most=0)

    def _entries_if(self, reached: LinearSum, call: Call, period: Period) -> LinearSum:
        """A variable w = reached * the period's entries. With entries at most U, that is exactly

        w <= entries,  w <= U * reached,  w >= entries - U * (1 - reached),  w >= 0
        """
        totals = self._model.entries[call.station]
        before, after = int(totals[period.index]), int(totals[period.index + 1])
        entries = [(before, -1.0), (after, 1.0)]
        most = self._most_entries(period)
        start = self._x[after] - self._x[before] if call.time >= period.end else 0.0
        product = self._builder.variable(most, start)
        self._builder.row(product + minus(entries), at_most=0)
        self._builder.row(product + scaled(reached, -most), at_most=0)
        self._builder.row(product + minus(entries) + scaled(reached, -most), at_least=-most)
        return product

    def _admit_evenly(self, call: Call, departure: Event) -> None:
        """Where people enter evenly over a period, a later train takes rate times delay more.

        That product is not linear. So the train may take any number from none to what the gates
        can let in meanwhile, and have come by then. This makes the model a relaxation.
        """
        model, row = self._model, self._builder.row
        delay = self.timetable.delays[departure]
        earliest, latest = self.timetable.earliest[departure], self.timetable.latest[departure]

        # The train takes those who come by its earliest time, and none who come after its latest.
        entries, changers = self._admitted_since(call, earliest)
        row(entries, at_least=self._passengers.lower[model.columns.more_entries[call.index]])
        row(changers, at_least=0)
        for after_latest in self._admitted_since(call, latest):
            row(after_latest, at_most=0)
        periods = [p for p in model.periods[call.station] if earliest < p.end and p.start < latest]
        if not periods:
            return

        # Entries come no faster than the gates pass them.
        seconds = model.scenario.control.period
        gate_rate = max(map(self._most_entries, periods)) / seconds
        row(entries + scaled(delay, -gate_rate), at_most=0)

        # Nor do they come before they arrive.
        upper = model.limits.upper
        arrived = upper[model.entries[call.station]][periods[0].index : periods[-1].index + 2]
        arrival_rate = np.diff(arrived).max() / seconds
        entered_before = list(model.admitted(call, earliest)[0].items())
        arrived_before = sum(upper[column] * weight for column, weight in entered_before)
        row(entries + entered_before + scaled(delay, -arrival_rate), at_most=arrived_before)

        # Changers come at a rate that may turn at any second, so the steepest is measured.
        if self._changers(call, latest) > self._changers(call, earliest):
            last = min(latest, periods[-1].end)
            totals = [self._changers(call, time) for time in range(earliest, last + 1)]
            changer_rate = max(after - before for before, after in pairwise(totals))
            row(changers + scaled(delay, -changer_rate), at_most=0)

    def _changers(self, call: Call, time: int) -> float:
        """Those who have changed onto the line at the call's station by a time."""
        return self._model.admitted(call, time)[1]

    def _most_entries(self, period: Period) -> float:
        model = self._model
        kept = model.kept.get(period.station, ())
        if period.index < len(kept):
            return kept[period.index]
        arrived = float(model.limits.upper[model.entries[period.station][period.index + 1]])
        return arrived if period.max_entries is None else float(min(arrived, period.max_entries))
