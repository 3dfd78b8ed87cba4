"""A plan: the rescheduled timetable, and a gate plan for each fairness value."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from rerail.data.scenario import Gates, Scenario
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.model.solver import Status

if TYPE_CHECKING:
    from rerail.passengers.replay import Replay
    from rerail.problem.problem import Problem


@frozen
class Crowd:
    """A platform just before a train takes anyone."""

    station: str
    direction: int
    time: int
    passengers: float
    capacity: float

    @property
    def ratio(self) -> float:
        """The crowd as a multiple of the safe capacity."""
        return self.passengers / max(self.capacity, 1)


@frozen(kw_only=True)
class Option:
    """Gates for one fairness value, and what replaying them gives.

    No gates on this timetable serve more than `bound`. `queueing` is in person-hours outside the
    gates. Where the value asked for is not met, it is in `requested`, and `fairness` is the
    tightest found; `out_of_reach` says that no gates at all can meet it.
    """

    fairness: float
    gates: Gates = field(repr=False)
    served: float
    bound: float
    demand: float = math.nan
    queueing: float = math.nan
    fullest: Crowd | None = None
    shares: Mapping[str, float] = field(factory=dict, repr=False)
    control_needed: bool = True
    requested: float | None = None
    out_of_reach: bool = False

    @property
    def asked(self) -> float:
        return self.fairness if self.requested is None else self.requested

    @property
    def gap(self) -> float:
        """The share of the bound that is not served."""
        return max(1 - self.served / self.bound, 0.0) if self.bound > 0 else 0.0


@frozen
class Proposal:
    """What a strategy returns. No plan for the first option has an objective below `bound`."""

    times: Times = field(repr=False)
    options: tuple[Option, ...] = ()
    bound: float | None = None


@frozen(kw_only=True)
class Plan:
    """The answer to a scenario.

    Gate periods of `period` seconds run from `control_start`. `objective` is the weighted sum of
    the objectives for the first option, and `objective_bound` what a joint strategy has proved
    about it. `violations` are the limits that the plan is known to break, and `problem` gives its
    event graph and replays.
    """

    problem: "Problem" = field(repr=False, eq=False)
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

    @property
    def scenario(self) -> Scenario:
        return self.problem.scenario

    @cached_property
    def delays(self) -> Mapping[Event, int]:
        """The seconds by which each late event is late."""
        late = ((event, self.times[event] - due) for event, due in self.scenario.planned.items())
        return {event: seconds for event, seconds in late if seconds > 0}

    @property
    def largest_delay(self) -> int:
        return max(self.delays.values(), default=0)

    @property
    def recovery(self) -> int | None:
        """The time of the last late event, or None if no train is late."""
        return max((self.times[event] for event in self.delays), default=None)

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
        return self.problem.option(self.times, self.problem.open_gates(first.asked), first.fairness)

    def replay(self, option: Option) -> "Replay":
        return self.problem.replay(self.times, option.gates)

    def tables(self) -> dict[str, Any]:
        """The plan's tables as pandas data frames, by name."""
        import pandas as pd

        tables = self.problem._from_writers("tables", self).items()
        return {name: pd.DataFrame(rows, columns=header) for name, (header, rows) in tables}

    def figures(self, option: int = 0) -> dict[str, Any]:
        """The report's charts as Plotly figures, by name, for the option at this index."""
        return self.problem._from_writers("figures", self, option)

    def to_json(self) -> str:
        """The text of `plan.json`."""
        from rerail.results.plan_file import plan_text

        return plan_text(self)

    def __str__(self) -> str:
        from rerail.results.summary import Summary

        return Summary.of(self).text()

    def _repr_html_(self) -> str:
        from rerail.results.summary import Summary

        return Summary.of(self).html()
