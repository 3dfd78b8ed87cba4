"""Stage two: the best whole-number gates for one timetable and one fairness value.

What makes the problem hard is that everyone who fits must get on. Once it is settled which
trains leave full, what remains is a linear program. So the search solves the relaxation for a
bound, takes the full trains from its replay, and descends from there. Only where that ends short
of the gap does it turn to mixed-integer models.
"""

import math
from collections.abc import Iterable

import numpy as np
from attrs import define, evolve

from rerail.data.scenario import Gates
from rerail.optimise.closing import EXACT_SECONDS, Closing
from rerail.optimise.contest import TIE_WEIGHT, Contest
from rerail.optimise.descent import BRISK, FIRM, Descent
from rerail.optimise.gate_model import ZERO
from rerail.optimise.margins import Margins
from rerail.optimise.program import Linear, Mask
from rerail.optimise.session import Session
from rerail.optimise.solver import Status
from rerail.passengers.inflow import Floats

LARGE = 1200
"""Past this many departures, a plan within five times the gap is good enough."""


@define
class GateSearch:
    """`pattern` is one that suited a similar search, and afterwards the one that suited this."""

    contest: Contest
    margins: Margins
    session: Session
    pattern: Mask | None = None

    def run(self, known: Iterable[Gates], earlier: Gates | None) -> None:
        """`known` gates are worth trying as they are. The result is no worse than `earlier`."""
        contest, gap = self.contest, self.session.request.gap
        left_open = contest.consider(contest.model.simulator.inflow.open_gates(contest.kept))
        for gates in known:
            contest.consider(gates)
        if earlier and (candidate := contest.consider(earlier)).keeps_rules:
            contest.ceiling = candidate.cost
            if contest.best and contest.best.cost > contest.ceiling:
                contest.best = candidate
        if self.session.deadline < math.inf and not contest.best:
            self._find_any()
        relaxed = self._relax()
        if (
            left_open.keeps_rules
            and contest.close(left_open.cost, gap)
            and left_open.cost <= contest.ceiling + ZERO
        ):
            contest.best = left_open
            return
        if not contest.impossible:
            self._descend(contest.shut if relaxed is None else relaxed)
        if not contest.impossible and not self._good_enough():
            Closing(contest, self.margins, self.session).run()
        contest.prefer_less_tie(gap)
        if not contest.impossible and not contest.best:
            contest.consider(contest.model.simulator.inflow.shut_gates(contest.kept))

    def _good_enough(self) -> bool:
        gap = self.session.request.gap
        if not self.session.has_fractions:
            return self.contest.within(8 * gap)
        return self.contest.within(gap if len(self.contest.model.ones) <= LARGE else 5 * gap)

    def _find_any(self) -> None:
        """A plan to fall back on if time runs out: the same share of arrivals at every station."""
        contest, low, high = self.contest, 0.0, 1.0
        for _ in range(5):
            share = (low + high) / 2
            gates = contest.model.simulator.inflow.even_gates(contest.kept, share)
            low, high = (share, high) if contest.consider(gates).keeps_rules else (low, share)
        if not contest.best and self.session.has_fractions:
            descent = Descent(contest, self.margins, self.session.share(2))
            descent.run(contest.shut, contest.pattern_at(contest.shut), FIRM, enough=1.0)

    def _relax(self) -> Floats | None:
        """Let people be left behind by trains with room, which gives the bound.

        A trace of the tie cost makes the solution a far better start, and the bound is lowered
        by the most that the trace could be worth.
        """
        contest, model = self.contest, self.contest.model
        program = (
            model.with_cuts(contest.program) if self.session.has_fractions else contest.program
        )
        least, most = model.tie.span(program)
        trace = min(0.04 / max(most - least, 1), TIE_WEIGHT)
        scale = math.sqrt(
            TIE_WEIGHT / trace
        )  # It lifts the trace clear of the solver's tolerances.
        if not self.session.has_fractions:
            trace, scale = 0.0, 1.0
        answer = self.session.solve_relaxed(program, model.cost.plus(model.tie, trace).times(scale))
        if answer.status is Status.INFEASIBLE:
            contest.rule_out()
        contest.bound = max(contest.bound, answer.bound / scale - trace * most)
        return answer.x

    def _descend(self, relaxed: Floats) -> None:
        contest, model, gap = self.contest, self.contest.model, self.session.request.gap
        descent = Descent(
            contest,
            self.margins,
            self.session,
            model.tie(relaxed) if relaxed is not contest.shut else -math.inf,
        )
        if not self.session.has_fractions:
            descent.run(contest.shut, contest.pattern_at(contest.shut), BRISK, enough=5 * gap)
            return
        near = model.replayed(model.entered(relaxed), contest.fairness)
        if self.pattern is not None:
            self._keep(descent.run(near, self.pattern, enough=gap / 2))
            if contest.within(gap / 2):
                return
        for start in near, contest.shut:
            self._keep(descent.run(start, contest.pattern_at(start)))
            if self._good_enough():
                return
            descent = evolve(descent, margins=self.margins.afresh())

    def _keep(self, pattern: Mask | None) -> None:
        self.pattern = self.pattern if pattern is None else pattern

    def least_fairness(self) -> float | None:
        """A fairness value below which no plan exists, or None if no value has one."""
        contest, model = self.contest, self.contest.model
        column = model.flow.fairness.id
        program = model.with_cuts(contest.program.bounded([column], contest.fairness, 1.0))
        cost = Linear(np.eye(1, len(program.lower), column)[0])
        answers = [self.session.solve_relaxed(program, cost)]
        if answers[0].x is not None and len(model.ones) <= LARGE:
            exact = program.with_choices(model.ones, model.others)
            answers.append(self.session.share(2).within(EXACT_SECONDS / 4).solve(exact, cost))
        if any(answer.status is Status.INFEASIBLE for answer in answers):
            return None
        return max(contest.fairness, *(answer.bound for answer in answers))

    def served_bound(self) -> float | None:
        """The most that any gates serve, which is the cost's bound if nothing else is weighted."""
        contest, cost, served = self.contest, self.contest.model.cost, self.contest.model.served
        weight = -float((cost.weights * served.weights).sum()) / max(
            float((served.weights**2).sum()), ZERO
        )
        if weight > 0 and np.allclose(cost.weights, -weight * served.weights, rtol=0, atol=1e-12):
            bound = (cost.offset - contest.bound) / weight + served.offset
        else:
            bound = -self.session.solve_relaxed(contest.program, served.times(-1)).bound
        return bound if math.isfinite(bound) else None
