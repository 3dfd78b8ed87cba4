"""The best gates found so far, and the bound that they are measured against."""

import math

import numpy as np
from attrs import define, field, frozen

from rerail import Gates, Model, Runner
from rerail_plugins.steps.gates.arrays import ZERO, Floats
from rerail_plugins.steps.gates.pattern import pair_slacks, underfilled

TIE_WEIGHT = 0.003
"""The weight of the tie-break beside the cost: a passenger served outweighs some 300 person-hours
of queueing. More would trade passengers for shorter queues, and less is lost in solvers' noise."""
DEFAULT_SECONDS = 6.0
"""How long a search that already has a plan goes on improving it, where no time limit is set."""


def with_default_limit(runner: Runner) -> Runner:
    """The runner, limited to `DEFAULT_SECONDS` from now if it has no time limit."""
    if runner.deadline < math.inf:
        return runner
    return runner.within(DEFAULT_SECONDS)


@frozen(eq=False)
class Candidate:
    """Whole-number gates, replayed."""

    gates: Gates
    x: Floats
    """(columns,): the model's variables as the replay sets them."""
    excess: Floats
    """(rows of `model.limits`,): how far each row is outside its bounds, in the row's unit."""
    safe: bool
    """Whether the gates keep every rule other than fairness."""
    feasible: bool
    """Whether the gates keep every rule."""


@define
class Incumbent:
    """The state of the search on one model."""

    model: Model
    full_runner: Runner
    """All the time that the search was given. See `runner`."""
    bound: float = -math.inf
    """No feasible gates cost less. It is infinite once it is proved that there are none."""
    ceiling: float = math.inf
    """Gates that cost more are never `best`."""
    best: Candidate | None = None
    """The best feasible candidate."""
    latest: Candidate | None = None
    """The last candidate that was offered."""
    best_safe: Candidate | None = None
    """The best candidate if fairness is left aside."""
    least_tie: float = -math.inf
    """The tie-break cost of the relaxation's solution, which is about the least possible."""
    _limited_runner: Runner = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._limited_runner = with_default_limit(self.full_runner)

    @property
    def runner(self) -> Runner:
        """With no time limit, the first plan may take any time, but improving it may not."""
        return self._limited_runner if self.best else self.full_runner

    def offer(self, gates: Gates) -> Candidate:
        """Replay gates, and keep them if they are the best yet."""
        candidate = self.latest = _replayed(self.model, gates)
        if candidate.safe and self._beats(candidate, self.best_safe):
            self.best_safe = candidate
        is_under_ceiling = self.model.cost @ candidate.x <= self.ceiling + ZERO
        if candidate.feasible and is_under_ceiling and self._beats(candidate, self.best):
            self.best = candidate
        return candidate

    def raise_bound(self, bound: float) -> None:
        """Take a solver's bound. A plan in hand outweighs a solver's word that there is none."""
        if self.best is None or bound < math.inf:
            self.bound = max(self.bound, bound)

    def near_bound(self, x: Floats, gap: float) -> bool:
        """Whether the cost of `x` is within the relative `gap` of the bound."""
        distance = self.model.cost @ x[: len(self.model.cost)] - self.bound
        return math.isfinite(self.bound) and bool(distance <= gap * abs(self.bound) + ZERO)

    def solved(self, gap: float | None = None) -> bool:
        """Whether the best gates are within the gap, or it is proved that there are none."""
        if self.best is None:
            return self.bound == math.inf
        return self.near_bound(self.best.x, self.full_runner.gap if gap is None else gap)

    def _beats(self, candidate: Candidate, rival: Candidate | None) -> bool:
        if rival is None:
            return True
        objective = self.model.cost + TIE_WEIGHT * self.model.tie
        return bool(objective @ (candidate.x - rival.x) < 0)


def _replayed(model: Model, gates: Gates) -> Candidate:
    x = model.point(gates)
    excess = model.limits.excess(x)
    broken_rules = {model.rules[row] for row in np.flatnonzero(excess > ZERO).tolist()}
    keeps_pairs = not underfilled(pair_slacks(model, model.limits, x), ZERO).any()
    safe = keeps_pairs and broken_rules <= {"fairness"}
    return Candidate(gates, x, excess, safe, feasible=safe and not broken_rules)
