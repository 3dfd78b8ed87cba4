"""The passenger model of one timetable, ready to be solved for any fairness value."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from attrs import define, evolve

from rerail.data.scenario import Gates
from rerail.model.program import Indices, Linear, Mask, Program
from rerail.optimise.flow_model import FlowModel
from rerail.optimise.rounding import round_entries
from rerail.passengers.inflow import Floats
from rerail.passengers.replay import Simulator, cumulative
from rerail.passengers.service import Call
from rerail.problem.rulebook import Rulebook

ZERO = 1e-6
ALL = slice(None)


@define(eq=False)
class GateModel:
    """`ones` and `others` are the pairs of rows of which one must be at its lower bound.

    A *pattern* says for each pair whether it is the other. For boarding, that marks the trains
    that leave full; all other trains clear their platform.
    """

    flow: FlowModel
    simulator: Simulator
    program: Program
    cost: Linear
    tie: Linear
    served: Linear
    ones: Indices
    others: Indices

    @classmethod
    def of(cls, flow: FlowModel, simulator: Simulator, rulebook: Rulebook) -> "GateModel":
        flow.build(rulebook.passenger_rules)
        program = Program.of(flow.model, flow.rows)
        served = flow.total(map(flow.served, flow.stations))
        cost, tie, served = (
            Linear.of(amount, len(program.lower))
            for amount in (rulebook.passenger_cost(flow), rulebook.tie_cost(flow), served)
        )
        ones, others = np.array(flow.choices, dtype=np.int64).reshape(-1, 2).T
        return cls(flow, simulator, program, cost, tie, served, ones, others)

    @cached_property
    def columns(self) -> Mapping[str, slice]:
        return self.flow.entry_columns()

    def point(self, gates: Gates, fairness: float) -> Floats:
        """The variables' values when these gates are replayed."""
        return self.replayed(cumulative(self.simulator.inflow, gates), fairness)

    def replayed(self, entered: Mapping[str, Sequence[float]], fairness: float) -> Floats:
        return self.flow.point(self.flow.simulator.run(entered), fairness)

    def entered(self, x: Floats) -> dict[str, list[float]]:
        """The cumulative entries in a solution."""
        entered = cumulative(self.simulator.inflow, {})
        return entered | {station: [0.0, *x[at].tolist()] for station, at in self.columns.items()}

    def rounded(self, x: Floats) -> Gates:
        return round_entries(self.simulator.inflow, self.entered(x), self._read)

    @cached_property
    def _read(self) -> Mapping[str, set[int]]:
        """For each station, the running totals that a departure, or the number served, goes by."""
        read = {id: {len(periods)} for id, periods in self.simulator.inflow.periods.items()}
        for step in self.simulator.service.steps:
            read[step.call.station].add(step.periods)
        return read

    def for_option(self, fairness: float, kept: Gates, shut: Floats) -> Program:
        """The program with the past fixed, and yielding rows eased to what shut gates give."""
        program = self.program.bounded([self.flow.fairness.id], fairness, fairness)
        for station, at in self.columns.items():
            if past := np.cumsum(kept.get(station, ()), dtype=float).tolist():
                program.lower[at][: len(past)] = program.upper[at][: len(past)] = past
        rows, floor = self.flow.yielding, program.activity(shut)
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        lower[rows], upper[rows] = np.minimum(lower, floor)[rows], np.maximum(upper, floor)[rows]
        return evolve(program, row_lower=lower, row_upper=upper)

    def with_cuts(self, program: Program) -> Program:
        """Add rows that every real plan keeps, and that make the relaxation much closer.

        Only a full train refuses anyone. Where at most P may be waiting, and the train holds C,

            refused <= min(P / C, 1) * load on arrival + max(P / C - 1, 0) * load

        and where only those left behind are limited to P, refused <= P / C * load.
        """
        rows, starts = [], program.row_starts()
        for call in self.flow.calls:
            lefts, boards = self._boarding[call]
            for row in self.flow.ceilings.get(call, ()) if lefts else ():
                span = slice(starts[row], starts[row + 1])
                terms = dict(
                    zip(program.columns[span].tolist(), program.weights[span].tolist(), strict=True)
                )
                if (
                    not terms.keys() >= set(lefts)
                    or set(terms.values()) != {1}
                    or program.lower[list(terms)].any()
                ):
                    continue
                ratio = program.row_upper[row] / call.capacity
                credit = min(ratio, 1) if terms.keys() >= set(boards) else 0.0
                columns = [*lefts, *boards, self.flow.load(call).id]
                rows.append(
                    (columns, [1.0] * len(lefts) + [credit] * len(boards) + [-ratio], -np.inf, 0.0)
                )
        return program.with_rows(rows)

    def sides(self, program: Program, x: Floats) -> tuple[Floats, Floats]:
        """How far each pair's two rows are above their lower bounds."""
        room = program.activity(x) - program.row_lower
        return room[self.ones], room[self.others]

    def keeps(self, program: Program, x: Floats) -> bool:
        """Whether `x` is within all bounds, and has a zero in every pair."""
        inside = (program.lower - ZERO <= x) & (x <= program.upper + ZERO)
        misses = np.concatenate([program.excess(x), np.minimum(*self.sides(program, x))])
        return bool(inside.all() and misses.max(initial=0) <= ZERO)

    def zero_rows(self, pattern: Mask) -> Indices:
        """The row of each pair that a pattern has at its lower bound."""
        return np.where(pattern, self.others, self.ones)

    def with_pattern(self, program: Program, pattern: Mask, pairs: Mask | slice = ALL) -> Program:
        rows, upper = self.zero_rows(pattern)[pairs], program.row_upper.copy()
        upper[rows] = program.row_lower[rows]
        return evolve(program, row_upper=upper)

    def with_equal_odds(self, program: Program, near: Floats) -> Program:
        """Add that groups on one platform board in proportion, made linear around `near`.

        For each group, left / (left + boards) is the platform's ratio. Without these rows the
        model may choose who boards, which is a relaxation. Away from `near` a tangent can pass
        below zero, so only the platform's totals keep their sign.
        """
        rows, signless = [], []
        for lefts, boards in (pair for pair in self._boarding.values() if len(pair[0]) > 1):
            waiting = near[lefts] + near[boards]
            total = waiting.sum()
            mix = waiting / total if total > ZERO else np.full(len(lefts), 1 / len(lefts))
            stay = near[lefts].sum() / total if total > ZERO else 0.0
            signless += lefts + boards
            rows.append((boards, [1.0] * len(boards), 0.0, np.inf))
            own = (np.eye(len(lefts)) - mix[:, None])[1:]
            for weights in np.hstack([(1 - stay) * own, -stay * own]).tolist():
                rows.append((lefts + boards, weights, 0.0, 0.0))
        upper = program.upper[signless]
        return program.with_rows(rows).bounded(signless, -upper, upper)

    @cached_property
    def _boarding(self) -> dict[Call, tuple[list[int], list[int]]]:
        """At each call, the variables of the groups that may board: those left, and those taken."""
        return {
            call: (
                [slot.left.id for slot in slots if slot.boards is not None],
                [slot.boards.id for slot in slots if slot.boards is not None],
            )
            for call, slots in self.flow.slots.items()
        }
