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
from rerail.trains.timetable_check import total_delay
from rerail.working.published import as_published


@frozen(kw_only=True)
class Plan:
    """The answer to a scenario, as `solve` or `load_plan` returns it.

    Times are seconds since the midnight of the service day.
    """

    problem: Problem = field(repr=False, eq=False)
    """The scenario with its rules, on this plan's service. It gives the event graph and replays."""
    times: Times = field(repr=False)
    """The time of every arrival and departure that is run."""
    total_delay: int
    """The seconds by which arrivals and departures are late, summed."""
    options: tuple[Option, ...] = ()
    """The gates and the passengers' figures for each fairness value. None without demand."""
    control_start: int = 0
    """When the first gate period starts."""
    period: int = 60
    """The seconds in a gate period."""
    rules: tuple[str, ...] = field(default=(), repr=False)
    """The names of the constraint sets that were in force."""
    strategy: str = ""
    """The name of the strategy that made the plan."""
    solver: str | None = None
    """The name of the solver that the strategy had, if any."""
    status: Status = Status.FEASIBLE
    """`OPTIMAL` if the plan is proved to be within the gap of the best, and else `FEASIBLE`."""
    objective: float | None = None
    """The weighted sum of the objectives, for the first option."""
    objective_bound: float | None = None
    """A value below which no plan's objective lies, if a joint strategy has proved one."""
    violations: tuple[Violation, ...] = ()
    """The limits that the plan is known to break."""
    notes: tuple[str, ...] = field(default=(), repr=False)
    """What the user should know of the input, the assumptions and the search."""
    seconds: float = field(default=0.0, eq=False)
    """How long solving took."""
    control_end: int | None = None
    """When the last gate period ends. None without demand, or if the plan's file does not say."""
    standing_orders: tuple[StandingOrder, ...] = ()
    """The orders to the control room."""
    overruns: tuple[Overrun, ...] = ()
    """Forecasts of what those orders give if the repair comes late."""
    repairs: tuple[int, ...] = field(default=(), repr=False)
    """When each failure was taken to end."""
    basis: str = field(default="", repr=False)
    """A digest of the scenario and the strategy, by which a re-plan knows if they have changed."""

    @property
    def scenario(self) -> Scenario:
        """With the failures' effects, and with the runs of this plan's service as its `trains`."""
        return self.problem.scenario

    @cached_property
    def delays(self) -> Mapping[Event, int]:
        """The seconds by which each late event is late."""
        return self.scenario.events.late(self._time_array)

    @property
    def largest_delay(self) -> int:
        """The seconds by which the latest event is late."""
        return max(self.delays.values(), default=0)

    @cached_property
    def recovery(self) -> int | None:
        """The time of the last event that is late, cancelled or added, or None if none is."""
        is_late = self.scenario.events.delays(self._time_array) > 0
        last_late = int(self._time_array[is_late].max(initial=0))
        return max(last_late, self.scenario.last_change) or None

    @property
    def recovers(self) -> bool:
        """Whether trains are back on time before the timetable ends."""
        return self.recovery is None or self.recovery < int(self._time_array.max())

    @cached_property
    def _time_array(self) -> Indices:
        return self.scenario.events.array(self.times)

    @property
    def has_fairness(self) -> bool:
        """Whether the options differ by fairness, or the scenario gives a value to keep."""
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
        problem = self.problem
        if self.scenario.service:
            problem = Problem(Instance(problem.instance.data))
        try:
            times = problem.earliest_timetable()
        except NoPlanError:
            return None
        return evolve(
            self,
            problem=problem,
            times=times,
            total_delay=total_delay(problem.scenario, times),
            options=self._open_gate_options(problem, times),
            status=Status.FEASIBLE,
            objective=None,
            objective_bound=None,
            violations=(),
            standing_orders=(),
            overruns=(),
        )

    def _open_gate_options(self, problem: Problem, times: Times) -> tuple[Option, ...]:
        """Each option with its gates open from now on, on another timetable."""
        is_same_timetable = (
            problem is self.problem
            and (problem.scenario.events.array(times) == self._time_array).all()
        )
        latest = self.gates_open if is_same_timetable else None
        options = []
        for option in self.options:
            # The options differ only after re-planning, each by the entries that it has had so far.
            # So the last replay nearly always serves again.
            gates = problem.variant(like=option).open_gates(option.asked)
            if latest is None or latest.orders or latest.gates != gates:
                latest = problem.option(times, gates, option.fairness)
            options.append(latest)
        return tuple(options)

    def replay(self, option: Option, demand_scale: float = 1.0) -> Replay:
        """An option's passengers on this timetable: who enters, boards and is left behind.

        With a `demand_scale`, the option's gate orders meet that many times the people.
        """
        if demand_scale != 1:
            return scaled_replay(self.problem.instance, self.times, option, demand_scale)
        if option.orders is None:
            return self.problem.replay(self.times, option.gates)
        problem = self.problem.variant(like=option)
        return problem.replay(self.times, problem.following(option.orders, option.asked))

    def as_published(self) -> "Plan":
        """The same trains and times, told against the published timetable.

        With learnt times or a record, `scenario` has the working timetable. In this view the
        recorded trains that the timetable lacks are added trains, and the trips that did not run
        are cancelled. It has no failures and no gates. Any other plan is its own view.
        """
        return self._as_published if self.scenario.working else self

    @cached_property
    def _as_published(self) -> "Plan":
        published = as_published(self.scenario, self.problem.fleet, self.times)
        problem = Problem(Instance.of(published, self.problem.instance.registry))
        delay = total_delay(problem.scenario, self.times)
        return Plan(problem=problem, times=self.times, total_delay=delay, strategy=self.strategy)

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

    def train_names(self) -> dict[str, str]:
        """By id, what the sheet calls each train that runs, such as `the 08:15 to Docks`."""
        return self._from_writers("train_names")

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
        """The results of all the writers that have this method, in one dict."""
        registry = self.problem.instance.registry
        plan = up_to_date(self)
        gathered: dict[str, Any] = {}
        for name, cls in registry.classes["writers"].items():
            if hasattr(cls, method):
                with blaming(cls):
                    gathered |= getattr(registry.create("writers", name), method)(plan, *arguments)
        return gathered
