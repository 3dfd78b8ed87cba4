"""Walking from one pattern of full trains to the next, with a linear program at each."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from rerail.model.program import Mask
from rerail.model.solver import Status
from rerail.optimise.contest import LARGE_GAPS, Contest
from rerail.optimise.margins import Margins
from rerail.optimise.session import Session
from rerail.passengers.inflow import Floats

GENTLE = (0.02, 0.02, 1.0, 50.0, 1000.0)
BRISK = (0.5, 5.0, 50.0, 1000.0)
FIRM = (1000.0,)
"""The penalty for each passenger off the pattern, by how many solutions have strayed so far."""
MOST_STEPS = 25
TIE_TOLERANCE = 0.02


class _Step(NamedTuple):
    """A solution. Pairs are `astray` with neither row at zero, and `either` with both."""

    x: Floats
    cost: float
    tie: float
    astray: Mask
    either: Mask
    nearer: Mask


@frozen
class Descent:
    """Each step solves for a pattern, rounds the entries, replays them, and changes the pattern.

    A train that comes out both full and with nobody left may just as well be the other kind, so
    it is flipped. Straying from the pattern is allowed at a penalty that starts low, so that a
    badly chosen pattern bends before the number served does. A train that strays again goes
    back to what it is with the gates shut, which can nearly always be kept.
    """

    contest: Contest
    margins: Margins
    session: Session
    least_tie: float = -math.inf

    def run(
        self,
        near: Floats,
        pattern: Mask,
        penalties: Sequence[float] = GENTLE,
        enough: float | None = None,
    ) -> Mask | None:
        """Returns the pattern that gave the best gates, if one did.

        It stops once the tie cost has settled and the gates are within half the gap, or a few
        gaps in a large model; or as soon as they are within `enough`.
        """
        contest, safe = self.contest, self.contest.pattern_at(self.contest.shut)
        last, winner, strays = None, None, 0
        self.margins.forget_pattern()
        for _ in range(MOST_STEPS):
            penalty = penalties[min(strays, len(penalties) - 1)]
            if (step := self._solve(near, pattern, penalty, last)) is None:
                break
            candidate = contest.consider(contest.model.rounded(step.x))
            winner = pattern if candidate is contest.best else winner
            strayed, done = bool(step.astray.any()), self._done(step, last, enough)
            stuck = strayed and strays > len(penalties) and last and step.cost == last.cost
            if stuck or (done and candidate.keeps_rules):
                break
            repair = not candidate.keeps_rules and not (strayed and self.session.has_fractions)
            if repair:
                self.margins.widen(contest.program, candidate.x, pattern)
            flipped = np.where(step.either, pattern ^ (not (repair and done)), step.nearer)
            pattern = np.where(step.astray & (strays > 0), safe, flipped)
            near, last, strays = candidate.x, step, strays + strayed
        return winner

    def _done(self, step: _Step, last: _Step | None, enough: float | None) -> bool:
        contest, gap = self.contest, self.session.request.gap / 2
        still, tolerance = gap / 5, TIE_TOLERANCE
        if not self.session.thorough:
            still, tolerance = gap, 5 * TIE_TOLERANCE
        gain = min(last.tie - step.tie if last else math.inf, step.tie - self.least_tie)
        calm = gain <= tolerance * abs(step.tie)
        level = last is not None and abs(last.cost - step.cost) <= still * abs(step.cost)
        stalled = not step.astray.any() and (not step.either.any() or (calm and level))
        early = enough is not None and contest.close(step.cost, enough)
        allowed = gap
        if contest.large and self.session.thorough and not step.astray.any():
            # Half a gap short of what is good enough, which leaves room for rounding.
            allowed = (2 * LARGE_GAPS - 1) * gap
        return stalled or early or (calm and contest.close(step.cost, allowed))

    def _solve(
        self, near: Floats, pattern: Mask, penalty: float, last: _Step | None
    ) -> _Step | None:
        """The best fractional entries, within the margins unless those leave no room."""
        contest, model = self.contest, self.contest.model
        fine = self.session.has_fractions  # Cuts and tiny weights only slow a whole-number search.
        whole, cost = (contest.with_cuts, contest.blend) if fine else (contest.program, model.cost)
        for program in self.margins.apply(whole, contest.shut, pattern), whole:
            program = model.with_equal_odds(program, near)
            misfit = program.sum_of(model.zero_rows(pattern))
            status, x, _ = self.session.solve_relaxed(
                program, cost.plus(misfit, penalty), last.x if last else None
            )
            if x is not None:
                ones, others = model.sides(program, x)
                # Whole entries fill a train only to within a passenger or two.
                noise = 0.01 if fine else 2.0
                astray, either = np.minimum(ones, others) > noise, np.maximum(ones, others) <= noise
                return _Step(
                    x, round(model.cost(x), 6), model.tie(x), astray, either, others < ones
                )
            if status is not Status.INFEASIBLE:
                break
        return None
