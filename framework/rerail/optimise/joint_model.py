"""Model 2: departure times and gates in one model."""

from typing import Any

import numpy as np
from attrs import evolve, frozen

from rerail.data.scenario import Gates
from rerail.data.timetable import Event, Times
from rerail.model.program import Linear, Program
from rerail.optimise.contest import Contest
from rerail.optimise.flow_model import FlowModel
from rerail.optimise.gate_model import GateModel
from rerail.optimise.gate_planner import horizon
from rerail.optimise.timetable_model import TimetableModel
from rerail.passengers.flow import Amount
from rerail.passengers.inflow import Floats
from rerail.passengers.replay import Replay
from rerail.passengers.service import Step
from rerail.problem.problem import Problem


class JointFlow(FlowModel):
    """A flow in which a later departure also takes those who enter meanwhile (23, 24).

    Each product w = reached * entries, with entries at most U, is exactly

        w <= entries,  w <= U * reached,  w >= entries - U * (1 - reached),  w >= 0
    """

    def __init__(
        self, problem: Problem, times: Times, kept: Gates, earliest: Times, latest: Times
    ) -> None:
        simulator = problem._simulator(times)
        super().__init__(simulator.service, simulator.start, horizon(problem))
        self.timetable = TimetableModel(self, problem.graph, earliest, latest)
        self._times, self._kept = times, kept
        self._products: list[tuple[Any, Any, Any, Any]] = []

    def build(self, rules: Any) -> None:
        super().build(rules)
        self.timetable.finish()

    def admitted(self, step: Step) -> tuple[Amount, Amount]:
        station = step.call.station
        if step.call.train is None:
            return super().admitted(step)
        departure = Event(step.call.train, station, "departure")
        earliest, latest = self.timetable.earliest[departure], self.timetable.latest[departure]
        periods, changed = self.periods(station), self._inflow.changed[station].tolist()
        sure = sum(period.end <= earliest for period in periods)
        entered, changers = [self.inside[station][sure]], [changed[sure]]
        for period in (period for period in periods[sure:] if period.end <= latest):
            reached = self.timetable.reached(departure, period.end)
            changers.append((changed[period.index + 1] - changed[period.index]) * reached)
            if most := self._most_entries(station, period.index):
                entered.append(self._product(reached, station, period.index, most))
        return self.total(entered), self.total(changers)

    def _most_entries(self, station: str, index: int) -> float:
        if index < len(kept := self._kept.get(station, ())):
            return kept[index]
        come, limit = (
            float(self._inflow.whole[station][index + 1]),
            self.scenario.control.max_entries,
        )
        return come if limit is None else min(come, limit)

    def _product(self, reached: Any, station: str, index: int, most: float) -> Any:
        before, after = self.inside[station][index : index + 2]
        product = self.model.add_variable(lb=0, ub=most)
        self.add_row(after - before - product, 0, np.inf)
        self.add_row(most * reached - product, 0, np.inf)
        self.add_row(product - after + before + most * (1 - reached), 0, np.inf)
        self._products.append((product, reached, before, after))
        return product

    def point(self, replay: Replay, fairness: float) -> Floats:
        x = super().point(replay, fairness)
        self.timetable.fill(x, self._times)
        for product, reached, before, after in self._products:
            x[product.id] = x[reached.id] * (
                x[after.id] - (0 if isinstance(before, float) else x[before.id])
            )
        return x


@frozen
class JointModel:
    """The joint program around a reference timetable, with `cost` the whole objective (25)."""

    flow: JointFlow
    gates: GateModel
    contest: Contest
    program: Program
    cost: Linear

    @classmethod
    def of(
        cls,
        problem: Problem,
        times: Times,
        fairness: float,
        kept: Gates,
        earliest: Times,
        latest: Times,
    ) -> "JointModel":
        flow = JointFlow(problem, times, kept, earliest, latest)
        gates = GateModel.of(flow, problem._simulator(times), problem._rulebook)
        contest = Contest(gates, fairness, kept)
        delay = Linear.of(
            flow.timetable.extra_cost(problem._prices) + problem.cost(earliest),
            len(gates.program.lower),
        )
        return cls(flow, gates, contest, contest.with_cuts, gates.cost.plus(delay))

    def with_fractional_entries(self) -> Program:
        """Only the choices of time are whole, and people may miss a train with room."""
        whole = self.program.whole.copy()
        for columns in self.gates.columns.values():
            whole[columns] = False
        return evolve(self.program, whole=whole)

    def exact(self) -> Program:
        return self.program.with_choices(self.gates.ones, self.gates.others)
