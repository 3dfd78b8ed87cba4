"""The best gates found so far, and the bound that they are judged by."""

import math

import numpy as np
from attrs import Factory, define, field, frozen
from numpy.typing import NDArray

from rerail import Gates, Model, Program, Runner

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

ZERO = 1e-6
TIE_WEIGHT = 0.003
"""A passenger served outweighs some 300 person-hours of queueing."""
PATIENCE = 6.0


def patient(runner: Runner) -> Runner:
    """With no time limit, a search that has a plan goes on for so many seconds."""
    return runner if runner.deadline < math.inf else runner.within(PATIENCE)


@frozen(eq=False)
class Candidate:
    """Whole-number gates, the variables as their replay sets them, and each row's excess."""

    gates: Gates
    x: Floats
    excess: Floats
    safe: bool
    """It keeps every rule, unless fairness."""
    feasible: bool


@define
class Incumbent:
    """`best` keeps every rule and costs at most `ceiling`. No gates cost less than `bound`.

    `least_tie` is about the least tie cost that comes with that. `latest` is the last candidate,
    and `unfair` the best if fairness is left aside.
    """

    model: Model
    unhurried: Runner
    bound: float = -math.inf
    ceiling: float = math.inf
    best: Candidate | None = None
    latest: Candidate | None = None
    unfair: Candidate | None = None
    least_tie: float = -math.inf
    _patient: Runner = field(
        init=False, default=Factory(lambda self: patient(self.unhurried), True)
    )

    @property
    def runner(self) -> Runner:
        return self._patient if self.best else self.unhurried

    def offer(self, gates: Gates) -> Candidate:
        """Replay gates, and keep them if they are the best yet."""
        model, x = self.model, self.model.point(gates)
        excess, strays = model.limits.excess(x), slacks(model, model.limits, x).min(axis=0) > ZERO
        broken = {model.rules[row] for row in np.flatnonzero(excess > ZERO).tolist()}
        safe = broken <= {"fairness"} and not strays.any()
        new = self.latest = Candidate(gates, x, excess, safe, feasible=safe and not broken)
        objective = model.cost + TIE_WEIGHT * model.tie
        if safe and (not self.unfair or objective @ (x - self.unfair.x) < 0):
            self.unfair = new
        better = not self.best or objective @ (x - self.best.x) < 0
        if new.feasible and better and model.cost @ x <= self.ceiling + ZERO:
            self.best = new
        return new

    def raise_bound(self, bound: float) -> None:
        """A plan in hand outweighs a solver's word that there is none."""
        if self.best is None or bound < math.inf:
            self.bound = max(self.bound, bound)

    def near_bound(self, x: Floats, gap: float) -> bool:
        distance = self.model.cost @ x[: len(self.model.cost)] - self.bound
        return math.isfinite(self.bound) and bool(distance <= gap * abs(self.bound) + ZERO)

    def solved(self, gap: float | None = None) -> bool:
        """Whether the best is within the gap, or it is proved that there is none."""
        gap = self.unhurried.gap if gap is None else gap
        return self.near_bound(self.best.x, gap) if self.best else self.bound == math.inf


def slacks(model: Model, program: Program, x: Floats) -> Floats:
    """How far each pair's two rows are above their lower bounds: NaN if they are left out."""
    room = (program.activity(x) - program.row_lower)[model.pairs]
    return np.where(np.isfinite(room).all(axis=0), room, np.nan)
