"""A scenario made ready to solve, and the steps that strategies are built from."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from pathlib import Path
from typing import Any

from attrs import evolve

from rerail.data.scenario import Gates, Scenario
from rerail.data.timetable import Event, Times
from rerail.data.violation import Violation
from rerail.errors import Findings, InputError
from rerail.optimise.session import Session
from rerail.passengers.checking import Check, check_passengers
from rerail.passengers.inflow import Inflow
from rerail.passengers.replay import Replay, Simulator
from rerail.problem.rulebook import Rulebook
from rerail.reading.options import OptionReader
from rerail.registry import Registry, blaming
from rerail.results.plan import Crowd, Option, Plan, Proposal
from rerail.trains.branching import least_delay, without_holding
from rerail.trains.building import build_graph
from rerail.trains.checking import check_timetable
from rerail.trains.graph import EventGraph
from rerail.trains.past import expected_times
from rerail.trains.propagation import Propagation

NO_FAIRNESS = 1.0
SWEEP = tuple(step / 20 for step in range(2, 11))


class Problem:
    """A scenario with its rules, objectives and solver. Every step honours every rule in force.

    `scenario` has the failures' effects on demand and stations applied.
    """

    def __init__(
        self, scenario: Scenario, registry: Registry, session: Session | None = None
    ) -> None:
        self._registry, self._session = registry, session or Session()
        reader = OptionReader(
            scenario.file or Path(scenario.name), Findings(), scenario.line.position
        )
        reader.trains = {train.id for train in scenario.trains}
        rulebook = Rulebook.read(registry, reader, scenario.constraints, scenario.objectives)
        reader.findings.raise_any()
        self._rulebook = evolve(rulebook, failures=scenario.failures)
        for failure in (f for f in scenario.failures if hasattr(f, "adjust")):
            with blaming(failure):
                scenario = failure.adjust(scenario)
        self.scenario = scenario
        self._notes: list[str] = []
        self._least_delay_cost = -math.inf
        self._simulators: list[tuple[Times, Simulator]] = []

    @cached_property
    def graph(self) -> EventGraph:
        return build_graph(self.scenario, self._rulebook.constraints)

    @property
    def fairness_values(self) -> tuple[float, ...]:
        """The values to plan for: none without demand, and the start of the sweep by default."""
        if self.scenario.demand is None:
            return ()
        if not self._rulebook.has("fairness"):
            return (NO_FAIRNESS,)
        return tuple(dict.fromkeys(self.scenario.control.fairness or SWEEP[:1]))

    def find_timetable(self) -> Times:
        """The timetable of least delay. It needs no solver."""
        self._session.progress("Rescheduling the trains")
        session = self._session.share(2 if self.scenario.demand else 1)
        found = least_delay(self._root, session.out_of_time)
        self._least_delay_cost = found.bound
        if found.bound < found.cost - 1e-6:
            self.note(f"Time ran out before the delay was proved least (bound {found.bound:,.0f}).")
        if self.scenario.history:
            earlier = expected_times(self.scenario)
            if self.cost(earlier) <= found.cost and not any(check_timetable(self.graph, earlier)):
                return earlier
        return found.times

    def earliest_timetable(self) -> Times:
        """Every train leaves as soon as it may, even where waiting for the repair would pay."""
        return without_holding(self._root)

    def plan_gates(
        self, times: Times, fairness: Iterable[float] | None = None
    ) -> tuple[Option, ...]:
        """The best gates for a timetable, for each of the scenario's fairness values by default."""
        from rerail.optimise.gate_planning import plan_gates

        return plan_gates(self, times, fairness) if self.scenario.demand else ()

    def plan_jointly(self, start: Proposal) -> Proposal:
        """Decide times and gates together for the first option. No option gets worse."""
        from rerail.optimise.joint import plan_jointly

        return plan_jointly(self, start)

    def open_gates(self, fairness: float | None = None) -> Gates:
        """Everyone enters on arrival. In re-planning, `fairness` picks the earlier option."""
        return self._inflow.open_gates(self._inflow.kept(fairness))

    def replay(self, times: Times, gates: Gates) -> Replay:
        return self._simulator(times).replay(gates)

    def option(
        self, times: Times, gates: Gates, fairness: float, bound: float | None = None
    ) -> Option:
        """Gates with the figures of their replay. The bound is the whole demand unless given."""
        gates = {station: tuple(entries) for station, entries in gates.items()}
        replay = self.replay(times, gates)
        served, demand = (
            sum(map(replay.served, replay.stations)),
            sum(map(replay.demand, replay.stations)),
        )
        return Option(
            fairness=fairness,
            gates=gates,
            served=served,
            bound=max(served, demand if bound is None else min(bound, demand)),
            demand=demand,
            queueing=replay.queueing,
            fullest=_fullest(replay),
            shares=replay.shares,
            control_needed=gates != self.open_gates(fairness),
        )

    def cost(self, times: Times, option: Option | None = None) -> float:
        """The weighted objectives of a timetable, and of one option's passengers if given."""
        planned = self.scenario.planned
        cost = sum(price * max(times[e] - planned[e], 0) for e, price in self._prices.items())
        if option:
            flow = Check(self.replay(times, option.gates), option.fairness)
            cost += self._rulebook.passenger_cost(flow)
        return float(cost)

    def note(self, text: str) -> None:
        """Tell the user something about the plan."""
        self._notes.append(text)

    @cached_property
    def _prices(self) -> Mapping[Event, float]:
        return self._rulebook.delay_prices(self.scenario.planned)

    @cached_property
    def _root(self) -> Propagation:
        return Propagation.start(self.graph, self._prices.__getitem__)

    @cached_property
    def _inflow(self) -> Inflow:
        if self.scenario.demand is None:
            raise InputError(f"{self.scenario.name}: there are no passengers without [demand]")
        return Inflow.of(self.scenario)

    def _simulator(self, times: Times) -> Simulator:
        for known, simulator in self._simulators:
            if known is times or known == times:
                return simulator
        self._simulators = [(dict(times), Simulator.of(self._inflow, times)), *self._simulators[:1]]
        return self._simulators[0][1]

    def _for_stage(self, times: Times, simulator: Simulator, session: Session) -> "Problem":
        """This problem with only one stage's passengers. Its notes are dropped."""
        part = copy(self)
        part._inflow, part._simulators = simulator.inflow, [(times, simulator)]
        part._session, part._notes = session, []
        return part

    def _passenger_violations(
        self, times: Times, gates: Gates, fairness: float, asked: float
    ) -> list[Violation]:
        def with_gates_shut() -> Replay:
            return self.replay(times, self._inflow.shut_gates(self._inflow.kept(asked)))

        rules = self._rulebook.passenger_rules
        return check_passengers(self.replay(times, gates), fairness, rules, with_gates_shut)

    def _from_writers(self, method: str, plan: Plan, *arguments: object) -> dict[str, Any]:
        gathered: dict[str, Any] = {}
        for name, cls in self._registry.classes["writers"].items():
            if hasattr(cls, method):
                with blaming(cls):
                    gathered |= getattr(self._registry.create("writers", name), method)(
                        plan, *arguments
                    )
        return gathered


def _fullest(replay: Replay) -> Crowd | None:
    line = replay.scenario.line

    def crowd(call: Any) -> Crowd:
        capacity = line.station(call.station).platform_capacity
        return Crowd(call.station, call.direction, call.time, replay.waiting(call), capacity)

    crowds = (crowd(call) for call in (*replay.calls, *replay.stranded) if replay.waiting(call) > 0)
    return max(crowds, key=lambda crowd: crowd.ratio, default=None)
