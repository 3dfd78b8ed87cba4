"""The passengers of one timetable as a program, for a search to vary and solve."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from attrs import define, evolve, field

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.order import Orders
from rerail.data.scenario import Gates, Scenario
from rerail.model.columns import Columns
from rerail.model.conservation import between_totals, conservation
from rerail.model.formulation import Formulation
from rerail.model.program import Program
from rerail.model.shares import as_replayed, under_any_gates
from rerail.passengers.arrival_curves import CHANGING
from rerail.passengers.baseline_gates import BaselineGates, earlier_gates, earlier_orders
from rerail.passengers.checkpoints import Call, Checkpoints
from rerail.passengers.demand_profile import Period
from rerail.passengers.loading import Loading

ZERO = 1e-6


@define(eq=False)
class Model:
    """The gates of the periods after those `kept`, and before the one numbered `until`.

    All its programs begin with the rows of `limits`, and have the same columns. They follow the
    calls only as far as it matters: until everyone let in has met a train, and past any limit that
    the gates which they were made for have broken.
    """

    _formulation: Formulation = field(repr=False)
    _baseline: BaselineGates = field(repr=False)
    _asked: float
    fairness: float
    until: int
    _horizon: float = field(default=0, init=False)

    def given(self, fairness: float) -> "Model":
        """The same model for another fairness value."""
        return evolve(self, fairness=fairness)

    def stage(self, kept: Gates, until: int) -> "Model":
        """A stretch of the window. It counts all who come after it as served."""
        return evolve(
            self,
            baseline=BaselineGates(self._checkpoints.profile, kept),
            until=min(until, self._formulation.periods),
        )

    @property
    def scenario(self) -> Scenario:
        return self._checkpoints.scenario

    @property
    def kept(self) -> Gates:
        return self._baseline.kept

    @property
    def columns(self) -> Columns:
        return self._formulation.flow.columns

    @property
    def calls(self) -> Sequence[Call]:
        return self._checkpoints.calls

    @property
    def stranded(self) -> Sequence[Call]:
        return self._checkpoints.stranded

    @cached_property
    def periods(self) -> Mapping[str, Sequence[Period]]:
        """Each station's gate periods, from the start of control to the end of this model."""
        return {id: own[: self.until] for id, own in self._checkpoints.profile.periods.items()}

    @cached_property
    def entries(self) -> Mapping[str, Indices]:
        """For each station, the columns of its running total at the start and after each period."""
        rows = zip(self.periods.items(), self.columns.entered, strict=True)
        return {id: row[: len(periods) + 1] for (id, periods), row in rows}

    @property
    def cost(self) -> Floats:
        """The weighted passenger objectives."""
        return self._formulation.cost

    @property
    def tie(self) -> Floats:
        """What chooses among plans of equal cost."""
        return self._formulation.tie

    @property
    def pairs(self) -> Indices:
        """Two lists of rows. In each pair, at least one must be at its lower bound."""
        return self._formulation.flow.pairs

    @property
    def rules(self) -> Sequence[str]:
        """The name of the rule that each row of `limits` comes from."""
        return self._formulation.flow.names

    @property
    def depends_on_times(self) -> bool:
        """Whether a rule or an objective looks at when the trains leave."""
        return self._formulation.depends_on_times

    @cached_property
    def limits(self) -> Program:
        """The passenger rules alone, eased where no gates can keep them."""
        flow, profile, columns = self._formulation.flow, self._checkpoints.profile, self.columns
        program = self._formulation.limits(self._asked)
        program = program.bounded([columns.fairness], self.fairness, self.fairness)
        kept, later = columns.entered[:, : self._first + 1], columns.entered[:, self.until + 1 :]
        totals = profile.entered(self.kept)[:, : self._first + 1]
        program = program.bounded(kept, totals, totals).bounded(
            later, program.upper[later], program.upper[later]
        )
        settled = (flow.moments < self._since) & (self._first > profile.past)
        return program.without(settled | (program.by_row(np.isin(program.columns, later)) > 0))

    def open_gates(self) -> Gates:
        return self._cut(self._baseline.left_open)

    def shut_gates(self) -> Gates:
        """Closing as fast as `max_change` allows."""
        return self._cut(self._baseline.shut)

    def earlier_gates(self) -> Gates | None:
        """In a re-plan, the earlier plan's gates, carried on to the end of this model."""
        profile = self._checkpoints.profile
        earlier = earlier_gates(profile, self._asked)
        return self._cut(BaselineGates(profile, earlier).carried_on()) if earlier else None

    def earlier_orders(self) -> Orders:
        """In a re-plan, the earlier plan's orders."""
        return earlier_orders(self._checkpoints.profile, self._asked)

    def shuts_for_the_day(self, station: str) -> bool:
        """Whether its periods last until the timetable ends, so that a queue is never let in."""
        return not self._checkpoints.profile.released[self.scenario.line.position[station]]

    def following(self, orders: Orders) -> Gates:
        """The entries that result from orders. They are replayed as those orders."""
        return self._baseline.following(orders)

    def point(self, gates: Gates) -> Floats:
        """The values that the variables have when these gates are replayed."""
        flow, run = self._formulation.flow, self._formulation.loader.run(gates)
        x = self.columns.values(run, self._served(run), flow.size)
        x[self.columns.fairness], later = self.fairness, np.s_[:, self.until + 1 :]
        x[self.columns.entered[later]] = self._checkpoints.profile.whole[later]
        return flow.completed(x)

    def program(self, near: Gates) -> Program:
        """The limits and the flow, true for these gates and close to it for others.

        Nothing in it says that everyone who fits gets on: that is what `pairs` are for.
        """
        x, early, late = self._modelled(near)
        made_for, flow = self._formulation.last_flow or (None, self.limits)
        exact = np.array_equal(flow.row_lower, flow.row_upper)
        exact &= not x[self.columns.more_entries].any()
        if not exact or made_for != (self.kept, self.until, self._horizon, False):
            flow = self._flow(near, x, relaxed=False)
        fixed = self.columns.by_call[:, early | late]
        return _joined(self._leaving_out(late).bounded(fixed, x[fixed], x[fixed]), flow)

    def relaxation(self, near: Gates, movable: bool = False) -> Program:
        """A program that all gates which keep the rules satisfy, so that it gives bounds.

        With `movable` that holds for other times too, given `more_entries` and `more_changers`.
        """
        x, early, late = self._modelled(near)
        more = self.columns.more_entries
        fixed = np.append(self.columns.by_call[:, early], more[early])
        limits = self._leaving_out(late).bounded(more, -self._most_to_come(movable), 0)
        limits = limits.bounded(fixed, x[fixed], x[fixed])
        return _joined(limits, self._relaxed_flow(near, x, movable))

    def with_cuts(self, program: Program) -> Program:
        """Add rows that every real plan keeps, and that make a relaxation much closer.

        Only a full train refuses anyone. Where at most P may be waiting, and the train holds C,

            refused + min(P / C, 1) * boarders <= P / C * load

        and where only those left behind are limited to P, refused <= P / C * load.
        """
        columns, checkpoints, upper = self.columns, self._checkpoints, program.tightened().upper
        calls = checkpoints.leaving[checkpoints.capacity[checkpoints.leaving] > 0]
        calls = calls[
            (checkpoints.time[calls] >= self._since) & (checkpoints.time[calls] <= self._horizon)
        ]
        for crowd, credited in (columns.waiting, 1), (columns.left_behind, 0):
            at = calls[upper[crowd[calls]] < program.upper[crowd[calls]]]
            ratio = upper[crowd[at]] / checkpoints.capacity[at]
            program = program.with_rows(
                np.arange(len(at)),
                [columns.refused[at], columns.boarders[at], columns.load[at]],
                [np.ones(len(at)), credited * np.minimum(ratio, 1), -ratio],
                -np.inf,
                np.zeros(len(at)),
            )
        return program

    def admitted(self, call: Call, time: int) -> tuple[dict[int, float], float]:
        """Those inside a call's station by a time: entries, as weights, and changers."""
        profile, station = self._checkpoints.profile, self._checkpoints.station[call.index]
        time = min(
            time if profile.evenly else time - (time - profile.start) % profile.period,
            profile.ends[station],
        )
        before, part = between_totals(profile, np.array(time), profile.lengths[station])
        totals = self.columns.entered[station, before : before + 2].tolist()
        weights = dict(zip(totals, [1 - float(part), float(part)], strict=False))
        return weights, float(profile.arrivals.come[CHANGING].at(station, time))

    @property
    def _checkpoints(self) -> Checkpoints:
        return self._formulation.loader.checkpoints

    @property
    def _first(self) -> int:
        return max(map(len, self.kept.values()), default=0)

    @property
    def _since(self) -> int:
        """The calls before this are settled."""
        profile = self._checkpoints.profile
        if self._first > profile.past:
            return int(profile.moments[self._first])
        return (
            max(profile.start, profile.scenario.now + 1)
            if profile.scenario.history
            else profile.start
        )

    @property
    def _is_last(self) -> bool:
        return self.until == self._formulation.periods

    def _cut(self, gates: Gates) -> Gates:
        return {station: entries[: self.until] for station, entries in gates.items()}

    def _served(self, run: Loading, with_leftovers: bool = True) -> Floats:
        profile, loader = self._checkpoints.profile, self._formulation.loader
        if self._is_last and with_leftovers:
            return loader.served(run)
        later = profile.whole[:, -1] - profile.whole[:, self.until]
        come = run.entered[:, self.until] + later + profile.changed[:, -1]
        return np.asarray(come + loader.credit * self._is_last)

    def _modelled(self, near: Gates) -> tuple[Floats, Mask, Mask]:
        """The point of these gates, the steps that are settled, and those that are left out."""
        x, checkpoints = self.point(near), self._checkpoints
        self._reach(self._formulation.loader.run(near), x)
        return x, checkpoints.time < self._since, checkpoints.time > self._horizon

    def _most_to_come(self, movable: bool) -> Floats:
        """How far even entries can be ahead of arrivals at each step, or at its station ever."""
        checkpoints, profile, totals = (
            self._checkpoints,
            self._checkpoints.profile,
            self._baseline.open_totals,
        )
        if not (movable and profile.evenly):
            return profile.passing(totals, checkpoints.station, checkpoints.reached)[1]
        seconds = np.arange(profile.start, profile.moments[-1] + 1)
        most = [
            profile.passing(totals, np.array(at), seconds)[1].max() for at in range(len(totals))
        ]
        return np.array(most)[checkpoints.station]

    def _relaxed_flow(self, near: Gates, x: Floats, movable: bool) -> Program:
        """It does not depend on `near`, so the options of a plan share it."""
        key = self.kept, self.until, self._horizon, movable
        if (last := self._formulation.last_flow) is None or last[0] != key:
            last = self._formulation.last_flow = (
                key,
                self._flow(near, x, relaxed=True, movable=movable),
            )
        return last[1]

    def _flow(self, near: Gates, x: Floats, relaxed: bool, movable: bool = False) -> Program:
        checkpoints, columns = self._checkpoints, self.columns
        run = Loading(checkpoints, checkpoints.profile.entered(near), by_destination=True)
        links = self._formulation.links(self._since, self._horizon)
        shares = (under_any_gates if relaxed else as_replayed)(run, links)
        equations = conservation(columns, run, links, shares, self.until, relaxed, movable)

        served, stations = equations.define(columns.served), np.arange(len(columns.served))
        last = np.minimum(checkpoints.profile.lengths, self.until)
        closing = np.isin(links.calls, checkpoints.closes) & self._is_last
        closes = links.calls[closing]
        most = self._served(run, with_leftovers=False) - run.entered[stations, last]
        # Some of those at a platform whose last calls are left out may never get a train.
        unknown = (checkpoints.time[checkpoints.closes] > self._horizon).reshape(-1, 2).any(axis=1)
        least = most - (relaxed & self._is_last) * unknown * self._formulation.everyone
        equations.add(served, columns.entered[stations, last], 1.0)
        equations.add(served, columns.one, [least, most])
        equations.add(
            served[checkpoints.station[closes]],
            columns.left_behind[closes],
            -shares.own[::-1, closing],
        )
        return equations.added_to(Program.empty().with_columns(x[1:], x[1:]))

    def _reach(self, run: Loading, x: Floats) -> None:
        """Move the horizon past all that these gates give reason to look at."""
        checkpoints, end = self._checkpoints, self._checkpoints.profile.moments[self.until]
        after = checkpoints.leaving[checkpoints.time[checkpoints.leaving] >= end]
        following = checkpoints.time[
            after[np.unique(checkpoints.platform[after], return_index=True)[1]]
        ]
        broken = self._formulation.flow.moments[self.limits.excess(x) > ZERO]
        unserved = checkpoints.time[checkpoints.closes][
            (run.own_left[checkpoints.closes] > ZERO) & self._is_last
        ]
        self._horizon = max(
            [self._horizon, end, *following, *broken[np.isfinite(broken)], *unserved]
        )

    def _leaving_out(self, late: Mask) -> Program:
        """The limits, less those on late calls alone."""
        program, matters = self.limits, self.limits.lower < self.limits.upper
        is_late = np.zeros(len(matters), dtype=bool)
        is_late[self.columns.by_call[:, late]] = True
        others = program.by_row((matters & ~is_late)[program.columns])
        return program.without((program.by_row(is_late[program.columns]) > 0) & (others == 0))


def _joined(program: Program, flow: Program) -> Program:
    lists = ("row_lower", "row_upper", "columns", "weights")
    joined = {name: np.append(getattr(program, name), getattr(flow, name)) for name in lists}
    return evolve(
        program, rows=np.append(program.rows, len(program.row_lower) + flow.rows), **joined
    )
