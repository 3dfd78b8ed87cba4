"""The passengers of one timetable as a program, for a search to vary and solve."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from attrs import define, evolve, field

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.order import Gates, Orders
from rerail.data.scenario import Scenario
from rerail.model.columns import Columns
from rerail.model.conservation import Conservation, period_and_fraction
from rerail.model.equations import Equations
from rerail.model.formulation import Formulation
from rerail.model.links import Links
from rerail.model.program import Program
from rerail.model.shares import ShareRanges, as_loaded, under_any_gates
from rerail.passengers.arrival_curves import CHANGING
from rerail.passengers.baseline_gates import BaselineGates, earlier_gates, earlier_orders
from rerail.passengers.checkpoints import Call, Checkpoints
from rerail.passengers.demand_profile import Period
from rerail.passengers.loading import Loading
from rerail.passengers.rule_check import TOLERANCE


@define(eq=False)
class Model:
    """The passengers of one timetable, with the gates' entries as variables.

    `Problem.model` makes one. The entries of the periods after those `kept`, and before the one
    numbered `until`, are free.

    All its programs begin with the rows of `limits`, and have the same columns. They follow the
    calls only as far as it matters: until everyone let in has met a train, and past any limit that
    the gates which they were made for have broken.
    """

    _formulation: Formulation = field(repr=False)
    _baseline: BaselineGates = field(repr=False)
    _asked: float
    fairness: float
    """The most by which the stations' served shares may differ."""
    until: int
    """The number of the first gate period that is left out."""
    _horizon: float = field(default=0, init=False)
    """In seconds: calls after this are left out. It only grows."""

    def given(self, fairness: float) -> "Model":
        """The same model for another fairness value."""
        return evolve(self, fairness=fairness)

    def stage(self, kept: Gates, until: int) -> "Model":
        """The model of the periods between those `kept` and `until`. All who come later count as
        served."""
        return evolve(
            self,
            baseline=BaselineGates(self._checkpoints.profile, kept),
            until=min(until, self._formulation.periods),
        )

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the trains of the service that is run."""
        return self._checkpoints.scenario

    @property
    def kept(self) -> Gates:
        """The entries of the first periods, which cannot change."""
        return self._baseline.kept

    @property
    def columns(self) -> Columns:
        """The variables' numbers, as arrays.

        `waiting`, `boarders`, `left_behind`, `refused`, `load`, `more_entries` and `more_changers`
        are by `Call.index`. `served` is by station, and `entered` by station and period boundary.
        """
        return self._formulation.requirements.columns

    @property
    def calls(self) -> Sequence[Call]:
        """Every departure from the start of control, as in `Flow.calls`."""
        return self._checkpoints.calls

    @property
    def stranded(self) -> Sequence[Call]:
        """The looks at a platform when no train leaves, as in `Flow.stranded`."""
        return self._checkpoints.calls_without_train

    @cached_property
    def periods(self) -> Mapping[str, Sequence[Period]]:
        """Each station's gate periods, from the start of control to the end of this model."""
        by_station = self._checkpoints.profile.periods
        return {id: periods[: self.until] for id, periods in by_station.items()}

    @cached_property
    def entries(self) -> Mapping[str, Indices]:
        """For each station, the columns of its running total at the start and after each period."""
        rows = zip(self.periods.items(), self.columns.entered, strict=True)
        return {id: row[: len(periods) + 1] for (id, periods), row in rows}

    @property
    def cost(self) -> Floats:
        """The weighted passenger objectives, as a weight for each variable."""
        return self._formulation.cost

    @property
    def tie(self) -> Floats:
        """What chooses among plans of equal cost, as a weight for each variable."""
        return self._formulation.tie

    @property
    def pairs(self) -> Indices:
        """Two lists of rows. In each pair, at least one must be at its lower bound."""
        return self._formulation.requirements.pairs

    @property
    def rules(self) -> Sequence[str]:
        """The name of the rule that each row of `limits` comes from."""
        return self._formulation.requirements.names

    @property
    def depends_on_times(self) -> bool:
        """Whether a rule or an objective looks at when the trains leave."""
        return self._formulation.depends_on_times

    @cached_property
    def limits(self) -> Program:
        """The passenger rules alone, eased where no gates can keep them."""
        profile, columns = self._checkpoints.profile, self.columns
        program = self._formulation.limits(self._asked)
        program = program.bounded([columns.fairness], self.fairness, self.fairness)
        kept_totals = profile.entered(self.kept)[:, : self._kept_periods + 1]
        program = program.bounded(
            columns.entered[:, : self._kept_periods + 1], kept_totals, kept_totals
        )
        later = columns.entered[:, self.until + 1 :]
        program = program.bounded(later, program.upper[later], program.upper[later])
        is_idle = program.by_row(np.isin(program.columns, later)) > 0
        if self._kept_periods > profile.past_periods:  # An earlier stage has seen to these rows.
            is_idle |= self._formulation.requirements.moments < self._since
        return program.without(is_idle)

    def open_gates(self) -> Gates:
        """The entries if, after those `kept`, everyone enters on arrival."""
        return self._cut(self._baseline.left_open)

    def shut_gates(self) -> Gates:
        """The entries if the gates close as fast as `max_change` allows."""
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
        return not self._checkpoints.profile.reopens[self.scenario.line.position[station]]

    def following(self, orders: Orders) -> Gates:
        """The entries that result from orders. They are replayed as those orders."""
        return self._baseline.following(orders)

    def point(self, gates: Gates) -> Floats:
        """The values that the variables have when these gates are replayed."""
        requirements, loading = self._formulation.requirements, self._formulation.loader.run(gates)
        x = self.columns.values(loading, self._served(loading), requirements.size)
        x[self.columns.fairness] = self.fairness
        later = slice(self.until + 1, None)
        x[self.columns.entered[:, later]] = self._checkpoints.profile.whole_arrived[:, later]
        return requirements.completed(x)

    def program(self, near: Gates) -> Program:
        """The limits and the flow of passengers, true for these gates and close to it for others.

        Nothing in it says that everyone who fits gets on: that is what `pairs` are for.
        """
        x, is_settled, is_left_out = self._modelled(near)
        flow = self._exact_relaxed_flow(x) or self._flow(near, x, relaxed=False)
        fixed = self.columns.by_call[:, is_settled | is_left_out]
        return _joined(self._leaving_out(is_left_out).bounded(fixed, x[fixed], x[fixed]), flow)

    def relaxation(self, near: Gates, movable: bool = False) -> Program:
        """A program that all gates which keep the rules satisfy, so that it gives bounds.

        With `movable` that holds for other times too, given `more_entries` and `more_changers`.
        """
        x, is_settled, is_left_out = self._modelled(near)
        more = self.columns.more_entries
        fixed = np.append(self.columns.by_call[:, is_settled], more[is_settled])
        limits = self._leaving_out(is_left_out).bounded(more, -self._most_overdue(movable), 0)
        limits = limits.bounded(fixed, x[fixed], x[fixed])
        return _joined(limits, self._relaxed_flow(near, x, movable))

    def with_cuts(self, program: Program) -> Program:
        """Add rows that every real plan keeps, and that make a relaxation much closer.

        Only a full train refuses anyone. Where at most P may be waiting, and the train holds C,

            refused + min(P / C, 1) * boarders <= P / C * load

        and where only those left behind are limited to P, refused <= P / C * load.
        """
        columns, checkpoints = self.columns, self._checkpoints
        capacity, time = checkpoints.visits.capacity, checkpoints.time
        is_modelled = (capacity > 0) & (self._since <= time) & (time <= self._horizon)
        departures = checkpoints.departures[is_modelled[checkpoints.departures]]
        upper = program.tightened().upper
        for crowd, includes_boarders in (columns.waiting, True), (columns.left_behind, False):
            is_limited = upper[crowd[departures]] < program.upper[crowd[departures]]
            calls = departures[is_limited]
            ratio = upper[crowd[calls]] / capacity[calls]
            of_boarders = np.minimum(ratio, 1) if includes_boarders else np.zeros(len(calls))
            program = program.with_rows(
                rows=np.arange(len(calls)),
                columns=[columns.refused[calls], columns.boarders[calls], columns.load[calls]],
                weights=[np.ones(len(calls)), of_boarders, -ratio],
                lower=-np.inf,
                upper=np.zeros(len(calls)),
            )
        return program

    def admitted(self, call: Call, time: int) -> tuple[dict[int, float], float]:
        """Those who have come into a call's station by a time.

        First come the entries since the start of control, as a weight for each column, and then
        the number who have changed from another line.
        """
        profile, station = self._checkpoints.profile, self._checkpoints.station[call.index]
        if not profile.is_continuous:
            time -= (time - profile.start) % profile.period
        time = min(time, profile.control_ends[station])
        periods = profile.period_counts[station]
        period, fraction = period_and_fraction(profile, np.array(time), periods)
        totals = self.columns.entered[station, period : period + 2].tolist()
        weights = dict(zip(totals, [1 - float(fraction), float(fraction)], strict=False))
        return weights, float(profile.arrivals.by_station[CHANGING].at(station, time))

    @property
    def _checkpoints(self) -> Checkpoints:
        return self._formulation.loader.checkpoints

    @property
    def _kept_periods(self) -> int:
        return max(map(len, self.kept.values()), default=0)

    @property
    def _since(self) -> int:
        """In seconds: the calls before this are settled."""
        profile = self._checkpoints.profile
        if self._kept_periods > profile.past_periods:
            return int(profile.boundaries[self._kept_periods])
        if profile.scenario.history:
            return max(profile.start, profile.scenario.now + 1)
        return profile.start

    @property
    def _is_last_stage(self) -> bool:
        return self.until == self._formulation.periods

    def _cut(self, gates: Gates) -> Gates:
        return {station: entries[: self.until] for station, entries in gates.items()}

    def _served(self, loading: Loading) -> Floats:
        if self._is_last_stage:
            return self._formulation.loader.served(loading)
        return self._served_if_all_board(loading)

    def _served_if_all_board(self, loading: Loading) -> Floats:
        """(stations,): those let in by `until`, all who come later, and all who change."""
        profile = self._checkpoints.profile
        later = profile.whole_arrived[:, -1] - profile.whole_arrived[:, self.until]
        served: Floats = loading.entered[:, self.until] + later + profile.changers[:, -1]
        if self._is_last_stage:
            served += self._formulation.loader.stuck_from_the_start
        return served

    def _modelled(self, near: Gates) -> tuple[Floats, Mask, Mask]:
        """The point of these gates, the checkpoints that are settled, and those left out."""
        x, time = self.point(near), self._checkpoints.time
        self._extend_horizon(self._formulation.loader.run(near), x)
        return x, time < self._since, time > self._horizon

    def _most_overdue(self, movable: bool) -> Floats:
        """(checkpoints,): how far even entries can be ahead of arrivals; if `movable`, ever."""
        checkpoints, profile = self._checkpoints, self._checkpoints.profile

        def overdue(stations: Indices, times: Indices) -> Floats:
            return profile.passed_by(self._baseline.open_totals, stations, times)[1]

        if not (movable and profile.is_continuous):
            return overdue(checkpoints.station, checkpoints.counted_until)
        seconds = np.arange(profile.start, profile.boundaries[-1] + 1)
        most = [overdue(np.array(station), seconds).max() for station in range(len(profile.demand))]
        return np.array(most)[checkpoints.station]

    def _relaxed_flow(self, near: Gates, x: Floats, movable: bool) -> Program:
        """It does not depend on `near`, so the options of a plan share it."""
        key = self.kept, self.until, self._horizon, movable
        last = self._formulation.last_relaxed_flow
        if last is None or last[0] != key:
            last = key, self._flow(near, x, relaxed=True, movable=movable)
            self._formulation.last_relaxed_flow = last
        return last[1]

    def _exact_relaxed_flow(self, x: Floats) -> Program | None:
        """The last relaxation's rows, if they are for this model and nothing in them is relaxed."""
        if self._formulation.last_relaxed_flow is None:
            return None
        key, flow = self._formulation.last_relaxed_flow
        is_for_this = key == (self.kept, self.until, self._horizon, False)
        has_no_ranges = np.array_equal(flow.row_lower, flow.row_upper)
        is_any_overdue = x[self.columns.more_entries].any()
        return flow if is_for_this and has_no_ranges and not is_any_overdue else None

    def _flow(self, near: Gates, x: Floats, relaxed: bool, movable: bool = False) -> Program:
        """The rows by which passengers move."""
        checkpoints = self._checkpoints
        loading = Loading(checkpoints, checkpoints.profile.entered(near), by_destination=True)
        links = self._formulation.links(self._since, self._horizon)
        shares = under_any_gates(loading, links) if relaxed else as_loaded(loading, links)
        equations = Conservation(
            columns=self.columns,
            loading=loading,
            links=links,
            shares=shares,
            periods=self.until,
            relaxed=relaxed,
            movable=movable,
        ).equations()
        self._define_served(equations, loading, links, shares, relaxed)
        return equations.added_to(Program.empty().with_columns(x[1:], x[1:]))

    def _define_served(
        self,
        equations: Equations,
        loading: Loading,
        links: Links,
        shares: ShareRanges,
        relaxed: bool,
    ) -> None:
        """served = entries + those whom the gates do not decide on - locals left at the end."""
        checkpoints, columns = self._checkpoints, self.columns
        served = equations.define(columns.served)
        stations = np.arange(len(served))
        last = np.minimum(checkpoints.profile.period_counts, self.until)
        equations.add(served, columns.entered[stations, last], 1.0)

        least = most = self._served_if_all_board(loading) - loading.entered[stations, last]
        if relaxed and self._is_last_stage:
            # Some of those at a platform whose last calls are left out may never get a train.
            is_left_out = checkpoints.time[checkpoints.closings] > self._horizon
            is_unknown = is_left_out.reshape(-1, 2).any(axis=1)
            least = most - np.where(is_unknown, self._formulation.everyone, 0)
        equations.add(served, columns.one, [least, most])

        if self._is_last_stage:
            is_closing = np.isin(links.calls, checkpoints.closings)
            closings = links.calls[is_closing]
            fewest_locals, most_locals = shares.local[:, is_closing]
            rows = served[checkpoints.station[closings]]
            equations.add(rows, columns.left_behind[closings], [-most_locals, -fewest_locals])

    def _extend_horizon(self, loading: Loading, x: Floats) -> None:
        """Move the horizon past all that these gates give reason to look at."""
        checkpoints = self._checkpoints
        end = checkpoints.profile.boundaries[self.until]
        later = checkpoints.departures[checkpoints.time[checkpoints.departures] >= end]
        _, first_at_each_platform = np.unique(checkpoints.platform[later], return_index=True)
        moments = [self._horizon, end, *checkpoints.time[later[first_at_each_platform]]]

        broken_at = self._formulation.requirements.moments[self.limits.excess(x) > TOLERANCE]
        moments.extend(broken_at[np.isfinite(broken_at)])
        if self._is_last_stage:
            leaves_people = loading.counts.locals_left[checkpoints.closings] > TOLERANCE
            moments.extend(checkpoints.time[checkpoints.closings[leaves_people]])
        self._horizon = max(moments)

    def _leaving_out(self, is_left_out: Mask) -> Program:
        """The limits, less those on these checkpoints alone."""
        program = self.limits
        is_late = np.zeros(len(program.lower), dtype=bool)
        is_late[self.columns.by_call[:, is_left_out]] = True
        is_modelled = (program.lower < program.upper) & ~is_late
        has_late = program.by_row(is_late[program.columns]) > 0
        has_modelled = program.by_row(is_modelled[program.columns]) > 0
        return program.without(has_late & ~has_modelled)


def _joined(program: Program, flow: Program) -> Program:
    """`program`, with the rows of `flow` after its own."""
    return evolve(
        program,
        row_lower=np.append(program.row_lower, flow.row_lower),
        row_upper=np.append(program.row_upper, flow.row_upper),
        rows=np.append(program.rows, len(program.row_lower) + flow.rows),
        columns=np.append(program.columns, flow.columns),
        weights=np.append(program.weights, flow.weights),
    )
