"""Closing the gap that the descent leaves, with mixed-integer models from loose to exact."""

import numpy as np
from attrs import frozen

from rerail.model.program import Program
from rerail.optimise.contest import Contest
from rerail.optimise.descent import FIRM, GENTLE, TIE_TOLERANCE, Descent
from rerail.optimise.gate_model import ZERO
from rerail.optimise.margins import Margins
from rerail.optimise.session import Session
from rerail.passengers.inflow import Floats

EXACT_SECONDS = 20.0
"""What these models get in all when no time limit is set."""


@frozen
class Closing:
    contest: Contest
    margins: Margins
    session: Session

    def run(self) -> None:
        contest, model = self.contest, self.contest.model
        session = self.session.by_default_within(EXACT_SECONDS)
        session.progress("Closing the gap with mixed-integer models")
        cut, before = contest.with_cuts, contest.best
        if session.has_fractions:
            self._decide_contested(cut.relaxed(), session.share(1.3))
            before = contest.best
        if self._open() and contest.best:
            self._round_exactly(contest.best.x, session.share(5))
        exact = cut.with_choices(model.ones, model.others)
        if self._open():
            x = self._raise_bound(exact, contest.hint(), session.share(1.3))
            if x is not None and self._open():
                self._descend(x)
        if contest.best and contest.best is not before and contest.best.tie > 0:
            self._break_ties(exact, contest.best.x, session.within(EXACT_SECONDS / 10))

    def _open(self) -> bool:
        return not (self.contest.impossible or self.contest.within(self.session.request.gap))

    def _decide_contested(self, linear: Program, session: Session) -> None:
        """Give a binary only to the few departures where the relaxation wants to stray.

        That is still a relaxation, so it bounds. More departures join until none strays.
        """
        contest, model = self.contest, self.contest.model
        contested = np.zeros(len(model.ones), dtype=bool)
        pattern = contest.pattern_at(contest.best.x if contest.best else contest.shut)
        while self._open():
            misfit = linear.sum_of(model.zero_rows(pattern)[~contested])
            decided = model.with_pattern(linear, pattern, contested)
            if (x := session.solve(decided, contest.blend.plus(misfit, GENTLE[0])).x) is None:
                return
            if contested.any():
                self._descend(x)
            astray = (np.minimum(*model.sides(linear, x)) > 0.01) & ~contested
            if not astray.any() or not self._open():
                return
            contested |= astray
            program = linear.with_choices(model.ones[contested], model.others[contested])
            if (x := self._raise_bound(program, contest.hint(contested), session)) is None:
                return
            known = contest.pattern_at(contest.best.x) if contest.best else pattern
            pattern = np.where(contested, contest.pattern_at(x), known)

    def _raise_bound(
        self, program: Program, hint: Floats | None, session: Session
    ) -> Floats | None:
        contest = self.contest
        answer = session.solve(program, contest.model.cost, hint, session.request.gap / 2)
        contest.raise_bound(answer.bound)
        return answer.x

    def _descend(self, x: Floats) -> None:
        contest = self.contest
        near = contest.consider(contest.model.rounded(x)).x
        descent = Descent(contest, self.margins.afresh(), self.session.within(EXACT_SECONDS / 4))
        descent.run(near, contest.pattern_at(x), FIRM)

    def _round_exactly(self, near: Floats, session: Session) -> None:
        """The best whole entries for the full trains at `near`, which need no margins."""
        contest, model = self.contest, self.contest.model
        program = model.with_equal_odds(contest.program, near)
        program = model.with_pattern(program, contest.pattern_at(near))
        self._consider(session.solve(program, contest.blend, near, session.request.gap / 2).x)

    def _break_ties(self, exact: Program, near: Floats, session: Session) -> None:
        contest, model = self.contest, self.contest.model
        as_good = model.with_equal_odds(exact, near).at_most(model.cost, model.cost(near) + ZERO)
        self._consider(session.solve(as_good, model.tie, contest.hint(), TIE_TOLERANCE).x)

    def _consider(self, x: Floats | None) -> None:
        if x is not None:
            self.contest.consider(self.contest.model.rounded(x))
