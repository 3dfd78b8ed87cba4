"""Walking from one pattern of full trains to the next, with a linear program at each."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from rerail.optimise.contest import Contest
from rerail.optimise.margins import Margins
from rerail.optimise.program import Mask
from rerail.optimise.session import Session
from rerail.optimise.solver import Status
from rerail.passengers.inflow import Floats

GENTLE = (0.02, 0.02, 1.0, 50.0, 1000.0)
BRISK = (0.5, 5.0, 50.0, 1000.0)
FIRM = (1000.0,)
"""The penalty for each passenger off the pattern, by how many solutions have strayed so far."""
MOST_STEPS = 25
TIE_TOLERANCE = 0.02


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

        It stops once the gates are within half the gap and their tie cost has settled, or as
        soon as they are within `enough`.
        """
        contest, model, gap = self.contest, self.contest.model, self.session.request.gap / 2
        safe, strays, winner = contest.pattern_at(contest.shut), 0, None
        # Whole entries fill a train only to within a passenger or two.
        noise = 0.01 if self.session.has_fractions else 2.0
        still, tolerance = (
            (1e-5, TIE_TOLERANCE) if self.session.thorough else (gap, 5 * TIE_TOLERANCE)
        )
        last_cost = last_tie = math.inf
        self.margins.forget_pattern()
        for _ in range(MOST_STEPS):
            step = self._solve(near, pattern, penalties[min(strays, len(penalties) - 1)])
            if step is None:
                break
            x, ones, others = step
            candidate = contest.consider(model.rounded(x))
            winner = pattern if candidate is contest.best else winner
            astray, either = np.minimum(ones, others) > noise, np.maximum(ones, others) <= noise
            cost, tie = model.cost(x), model.tie(x)
            calm = min(last_tie, 2 * tie - self.least_tie) - tie <= tolerance * abs(tie)
            stalled = not either.any() or (calm and abs(last_cost - cost) <= still * abs(cost))
            done = (stalled and not astray.any()) or (calm and contest.close(cost, gap))
            done |= enough is not None and contest.close(cost, enough)
            stuck = astray.any() and strays > len(penalties) and abs(last_cost - cost) <= 1e-6
            if stuck or (done and candidate.keeps_rules):
                break
            if not candidate.keeps_rules and not (astray.any() and self.session.has_fractions):
                self.margins.widen(contest.program, candidate.x, pattern)
                either &= not done
            pattern = np.where(
                astray & (strays > 0), safe, np.where(either, ~pattern, others < ones)
            )
            near, last_cost, last_tie, strays = candidate.x, cost, tie, strays + bool(astray.any())
        return winner

    def _solve(
        self, near: Floats, pattern: Mask, penalty: float
    ) -> tuple[Floats, Floats, Floats] | None:
        """The best fractional entries, and how far the two rows of each pair are from zero."""
        contest, model = self.contest, self.contest.model
        fine = self.session.has_fractions  # Cuts and tiny weights only slow a whole-number search.
        whole = contest.with_cuts if fine else contest.program
        for program in self.margins.apply(whole, contest.shut, pattern), whole:
            program = model.with_equal_odds(program, near)
            misfit = program.sum_of(model.zero_rows(pattern))
            answer = self.session.solve_relaxed(
                program, (contest.blend if fine else model.cost).plus(misfit, penalty)
            )
            if answer.x is not None:
                return answer.x, *model.sides(program, answer.x)
            if answer.status is not Status.INFEASIBLE:
                break
        return None
