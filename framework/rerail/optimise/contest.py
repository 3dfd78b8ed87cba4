"""The best gates found so far for one fairness value, and the bound that they are judged by."""

import math
from functools import cached_property

import numpy as np
from attrs import define, field, frozen

from rerail.data.scenario import Gates
from rerail.model.program import Linear, Mask, Program
from rerail.optimise.gate_model import ALL, ZERO, GateModel
from rerail.passengers.inflow import Floats

LARGE = 1200
LARGE_GAPS = 5
"""With more than `LARGE` departures, a plan within this many times the gap is good enough."""
TIE_WEIGHT = 0.003
"""A passenger served outweighs some 300 person-hours of queueing."""


@frozen(eq=False)
class Candidate:
    """Whole-number gates, and the model's variables as their replay sets them."""

    gates: Gates
    x: Floats
    cost: float
    tie: float
    keeps_rules: bool

    @property
    def score(self) -> float:
        return self.cost + TIE_WEIGHT * self.tie


@define
class Contest:
    """`best` keeps every rule and costs at most `ceiling`. No gates cost less than `bound`.

    Until there is a best, `unfair` is the best that breaks fairness alone.
    """

    model: GateModel
    fairness: float
    kept: Gates
    bound: float = -math.inf
    ceiling: float = math.inf
    best: Candidate | None = None
    unfair: Candidate | None = None
    _sound: list[Candidate] = field(factory=list)

    @cached_property
    def shut(self) -> Floats:
        """The variables with the gates shut, which is as far as yielding rules give way."""
        return self.model.point(self.model.simulator.inflow.shut_gates(self.kept), self.fairness)

    @cached_property
    def program(self) -> Program:
        return self.model.for_option(self.fairness, self.kept, self.shut)

    @cached_property
    def with_cuts(self) -> Program:
        return self.model.with_cuts(self.program)

    @cached_property
    def blend(self) -> Linear:
        return self.model.cost.plus(self.model.tie, TIE_WEIGHT)

    @property
    def large(self) -> bool:
        """Whether the exact model is too slow to be worth a gain of a few times the gap."""
        return len(self.model.ones) > LARGE

    @property
    def shut_overflows(self) -> bool:
        rows = self.model.flow.yielding
        return bool((self.model.program.excess(self.shut)[rows] > ZERO).any())

    @property
    def impossible(self) -> bool:
        return self.bound == math.inf

    def raise_bound(self, bound: float) -> None:
        """A plan in hand outweighs a solver's word that there is none."""
        if self.best is None or bound < math.inf:
            self.bound = max(self.bound, bound)

    def close(self, cost: float, gap: float) -> bool:
        return math.isfinite(self.bound) and cost - self.bound <= gap * abs(self.bound) + ZERO

    def within(self, gap: float) -> bool:
        return self.best is not None and self.close(self.best.cost, gap)

    def consider(self, gates: Gates) -> Candidate:
        """Replay gates, and keep them if they are the best yet."""
        model = self.model
        x = model.point(gates, self.fairness)
        candidate = Candidate(gates, x, model.cost(x), model.tie(x), model.keeps(self.program, x))
        better = self.best is None or candidate.score < self.best.score
        if candidate.keeps_rules and candidate.cost <= self.ceiling + ZERO:
            self._sound.append(candidate)
            self.best = candidate if better else self.best
        elif not self.best and (not self.unfair or candidate.score < self.unfair.score):
            self.unfair = candidate if self._keeps_all_but_fairness(x) else self.unfair
        return candidate

    def _keeps_all_but_fairness(self, x: Floats) -> bool:
        column, unlimited = self.model.flow.fairness.id, x.copy()
        unlimited[column] = 1
        return self.model.keeps(self.program.bounded([column], 1, 1), unlimited)

    def prefer_less_tie(self, gap: float) -> None:
        """Within the gap, a few more passengers are not worth a tenth more queueing."""
        for other in self._sound:
            allowed = self.close(other.cost, 0.9 * gap) and other.cost <= self.ceiling + ZERO
            if self.best and allowed and other.tie < 0.9 * self.best.tie:
                self.best = other

    def pattern_at(self, x: Floats) -> Mask:
        ones, others = self.model.sides(self.program, x)
        return (others <= ones) | (others <= ZERO)

    def hint(self, pairs: Mask | slice = ALL) -> Floats | None:
        """The best candidate as a solution of the model with binaries for these pairs."""
        if self.best is None:
            return None
        return np.append(self.best.x, self.pattern_at(self.best.x)[pairs])
