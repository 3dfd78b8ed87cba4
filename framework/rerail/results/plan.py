"""A plan: the rescheduled timetable, and a gate plan for each fairness value."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from attrs import evolve, field, frozen

from rerail.data.arrays import Indices
from rerail.data.proposal import Option, Overrun
from rerail.data.scenario import Scenario
from rerail.data.standing_orders import StandingOrder
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.errors import NoPlanError
from rerail.model.solver import Status
from rerail.passengers.replay import Replay
from rerail.problem.instance import Instance
from rerail.problem.problem import Problem
from rerail.registry import blaming
from rerail.results.figures import up_to_date
from rerail.results.scaled_demand import scaled_replay
from rerail.results.summary import Summary
from rerail.results.to_json.plan import plan_text


@frozen(kw_only=True)
class Plan:
    """The answer to a scenario.

    Gate periods of `period` seconds run from `control_start` to `control_end`. `objective` is the
    weighted sum of the objectives for the first option, and `objective_bound` what a joint
    strategy has proved about it. `violations` are the limits that the plan is known to break, and
    `problem` gives its event graph and replays.
    """

    problem: Problem = field(repr=False, eq=False)
    times: Times = field(repr=False)
    total_delay: int
    options: tuple[Option, ...] = ()
    control_start: int = 0
    period: int = 60
    rules: tuple[str, ...] = field(default=(), repr=False)
    strategy: str = ""
    solver: str | None = None
    status: Status = Status.FEASIBLE
    objective: float | None = None
    objective_bound: float | None = None
    violations: tuple[Violation, ...] = ()
    notes: tuple[str, ...] = field(default=(), repr=False)
    seconds: float = field(default=0.0, eq=False)
    control_end: int | None = None
    standing_orders: tuple[StandingOrder, ...] = ()
    overruns: tuple[Overrun, ...] = ()
    repairs: tuple[int, ...] = field(default=(), repr=False)
    """When each failure was taken to end."""
    basis: str = field(default="", repr=False)
    """A mark of the scenario that it was made from."""

    @property
    def scenario(self) -> Scenario:
        return self.problem.scenario

    @cached_property
    def delays(self) -> Mapping[Event, int]:
        """The seconds by which each late event is late."""
        return self.scenario.events.late(self._array)

    @property
    def largest_delay(self) -> int:
        return max(self.delays.values(), default=0)

    @cached_property
    def recovery(self) -> int | None:
        """The time of the last event that is late, cancelled or added, or None if none is."""
        is_late = self.scenario.events.delays(self._array) > 0
        return max(self.scenario.last_change, int(self._array[is_late].max(initial=0))) or None

    @property
    def recovers(self) -> bool:
        """Whether trains are back on time before the timetable ends."""
        return self.recovery is None or self.recovery < int(self._array.max())

    @cached_property
    def _array(self) -> Indices:
        return self.scenario.events.array(self.times)

    @property
    def has_fairness(self) -> bool:
        """Whether its options differ by fairness, or the scenario gives a value to keep."""
        is_limited = any(option.asked < 1 for option in self.options)
        return "fairness" in self.rules and (is_limited or bool(self.scenario.control.fairness))

    @property
    def gap(self) -> float | None:
        """How far the objective may be from the best, as a share of it, if a bound is known."""
        if self.objective is None or self.objective_bound is None:
            return None
        return max(self.objective - self.objective_bound, 0) / max(abs(self.objective), 1)

    @cached_property
    def gates_open(self) -> Option | None:
        """The figures of this timetable with the gates left open, or None without demand."""
        if not self.options:
            return None
        first = self.options[0]
        gates = self.problem.variant(like=first).open_gates(first.asked)
        return self.problem.option(self.times, gates, first.fairness)

    @cached_property
    def doing_nothing(self) -> Self | None:
        """No change of service, every train as soon as it may, and open gates for each option.

        It is None if trains cannot run so. It is not checked, and so lists no violations.
        """
        problem = (
            Problem(Instance(self.problem.instance.data)) if self.scenario.service else self.problem
        )
        try:
            times = problem.earliest_timetable()
        except NoPlanError:
            return None
        events, options = problem.scenario.events, list[Option]()
        array = events.array(times)
        alike = problem is self.problem and (array == self._array).all()
        known = self.gates_open if alike else None
        for option in self.options:
            # The options differ only after re-planning, each by the entries that it has had so far.
            gates = problem.variant(like=option).open_gates(option.asked)
            if known is None or known.orders or known.gates != gates:
                known = problem.option(times, gates, option.fairness)
            options.append(known)
        return evolve(
            self,
            problem=problem,
            times=times,
            total_delay=int(events.delays(array).sum()),
            options=tuple(options),
            status=Status.FEASIBLE,
            objective=None,
            objective_bound=None,
            violations=(),
            standing_orders=(),
            overruns=(),
        )

    def replay(self, option: Option, demand_scale: float = 1.0) -> Replay:
        """With a `demand_scale`, the option's gate orders meet that many times the people."""
        if demand_scale != 1:
            return scaled_replay(self.problem.instance, self.times, option, demand_scale)
        if option.orders is None:
            return self.problem.replay(self.times, option.gates)
        problem = self.problem.variant(like=option)
        return problem.replay(self.times, problem.following(option.orders, option.asked))

    def tables(self) -> dict[str, Any]:
        """The plan's tables as pandas data frames, by name."""
        import pandas as pd

        tables = self._from_writers("tables").items()
        return {name: pd.DataFrame(rows, columns=header) for name, (header, rows) in tables}

    def figures(self, option: int = 0) -> dict[str, Any]:
        """The report's charts as Plotly figures, by name, for the option at this index."""
        return self._from_writers("figures", option)

    def sheet(self) -> dict[str, list[tuple[str, str]]]:
        """The first option's orders, by whom they are for: the times and the sentence of each."""
        return self._from_writers("sheet")

    def brief(self) -> dict[str, str]:
        """What follows from the orders and what they save, by heading, for the first option."""
        return self._from_writers("brief")

    def to_json(self) -> str:
        """The text of `plan.json`."""
        return plan_text(self)

    def __str__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def _summary(self) -> Summary:
        plan = up_to_date(self)
        return Summary.of(plan, plan.sheet(), plan.brief())

    def _from_writers(self, method: str, *arguments: object) -> dict[str, Any]:
        registry, gathered = self.problem.instance.registry, dict[str, Any]()
        plan = up_to_date(self)
        for name, cls in registry.classes["writers"].items():
            if hasattr(cls, method):
                with blaming(cls):
                    gathered |= getattr(registry.create("writers", name), method)(plan, *arguments)
        return gathered
