"""The passenger model of one timetable, ready to be solved for any fairness value."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from attrs import define, evolve, frozen

from rerail.data.scenario import Gates
from rerail.optimise.flow_model import FlowModel
from rerail.optimise.program import Indices, Linear, Mask, Program
from rerail.passengers.inflow import Floats
from rerail.passengers.replay import Simulator, cumulative
from rerail.rulebook import Rulebook

ZERO = 1e-6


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
        program = Program.of(flow.model)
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
        return self.flow.point(self.simulator.run(entered), fairness)

    def entered(self, x: Floats) -> dict[str, list[float]]:
        """The cumulative entries in a solution."""
        entered = cumulative(self.simulator.inflow, {})
        return entered | {station: [0.0, *x[at].tolist()] for station, at in self.columns.items()}

    def rounded(self, x: Floats) -> Gates:
        """Whole entries. Rounding the running totals keeps every error below one passenger."""
        whole = {id: np.floor(np.add(inside, 1e-4)) for id, inside in self.entered(x).items()}
        return {id: tuple(np.diff(inside).astype(int).tolist()) for id, inside in whole.items()}

    def for_option(self, fairness: float, kept: Gates, shut: Floats) -> Program:
        """The program with the past fixed, and yielding rows eased to what shut gates give."""
        program = self.program.bounded([self.flow.fairness.id], fairness, fairness)
        for station, at in self.columns.items():
            if past := np.cumsum(kept.get(station, ()), dtype=float).tolist():
                # A lowered demand cannot turn back those who have already entered.
                program.upper[at] = np.maximum(program.upper[at], past[-1])
                program.lower[at][: len(past)] = program.upper[at][: len(past)] = past
        rows, floor = self.flow.yielding, program.activity(shut)
        lower, upper = program.row_lower.copy(), program.row_upper.copy()
        lower[rows], upper[rows] = np.minimum(lower, floor)[rows], np.maximum(upper, floor)[rows]
        return evolve(program, row_lower=lower, row_upper=upper)

    def sides(self, program: Program, x: Floats) -> tuple[Floats, Floats]:
        """How far each pair's two rows are above their lower bounds."""
        room = program.activity(x) - program.row_lower
        return room[self.ones], room[self.others]

    def with_pattern(self, program: Program, pattern: Mask) -> Program:
        rows, upper = np.where(pattern, self.others, self.ones), program.row_upper.copy()
        upper[rows] = program.row_lower[rows]
        return evolve(program, row_upper=upper)

    def with_equal_odds(self, program: Program, near: Floats) -> Program:
        """Add that groups on one platform board in proportion, made linear around `near`.

        For each group, left / (left + boards) is the platform's ratio. Without these rows the
        model may choose who boards, which is a relaxation.
        """
        rows = []
        for lefts, boards in self._mixed:
            waiting = near[lefts] + near[boards]
            total = waiting.sum()
            mix = waiting / total if total > ZERO else np.full(len(lefts), 1 / len(lefts))
            stay = near[lefts].sum() / total if total > ZERO else 0.0
            for own in (np.eye(len(lefts)) - mix[:, None])[1:]:
                rows.append((lefts + boards, [*((1 - stay) * own), *(-stay * own)], 0.0, 0.0))
        return program.with_rows(rows)

    @cached_property
    def _mixed(self) -> list[tuple[list[int], list[int]]]:
        boarding = ([s for s in slots if s.boards is not None] for slots in self.flow.slots.values())
        return [
            ([slot.left.id for slot in slots], [slot.boards.id for slot in slots if slot.boards is not None])
            for slots in boarding
            if len(slots) > 1
        ]


@frozen(eq=False)
class Margins:
    """How far each row is kept inside its bounds, so that it survives rounding the entries."""

    model: GateModel
    sizes: Floats

    @classmethod
    def first(cls, model: GateModel) -> "Margins":
        """Rounding moves each total by less than 1, which settles the rows of entries alone."""
        program = model.program
        plain = program.whole[program.columns] & (program.weights == np.round(program.weights))
        reach = np.maximum(*(program.by_row(np.maximum(s * program.weights, 0)) for s in (1, -1)))
        return cls(model, np.where(program.by_row(~plain) == 0, np.maximum(reach - 1, 0), 0))

    def widen(self, excess: Floats) -> None:
        """Learn from a rounded plan that broke rows: what hit one may hit the rest of its rule."""
        for rows in self.model.flow.families.values():
            if (broken := excess[rows][excess[rows] > ZERO]).size:
                self.sizes[rows] += 1.2 * np.maximum(excess[rows], np.median(broken))

    def apply(self, program: Program, safe: Floats) -> Program:
        """Narrow the rows, but never so far as to shut out the point `safe`."""
        activity, lower, upper = program.activity(safe), program.row_lower, program.row_upper
        kept = program.excess(safe) <= ZERO
        high = np.minimum(upper, np.maximum(upper - self.sizes, np.where(kept, activity, -np.inf)))
        low = np.maximum(lower, np.minimum(lower + self.sizes, np.where(kept, activity, np.inf)))
        crossed = low > high
        return evolve(program, row_lower=np.where(crossed, lower, low), row_upper=np.where(crossed, upper, high))
