"""Stage two: the best whole-number gates for one timetable and one fairness value.

What makes the problem hard is that everyone who fits must get on. Once it is settled which
trains leave full, what remains is a linear program. So the search solves the relaxation for a
bound, takes the full trains from its replay, and descends from there. Only where that ends short
of the gap does it turn to mixed-integer models.
"""

from collections.abc import Iterable
from concurrent.futures import Executor, Future

from attrs import define, evolve

from rerail.data.scenario import Gates
from rerail.model.program import Mask
from rerail.optimise.bounds import Relaxation, relax
from rerail.optimise.closing import Closing
from rerail.optimise.contest import LARGE_GAPS, Contest
from rerail.optimise.descent import BRISK, Descent
from rerail.optimise.fallback import fall_back
from rerail.optimise.gate_model import ZERO
from rerail.optimise.margins import Margins
from rerail.optimise.session import Session
from rerail.passengers.inflow import Floats

SWAMPED = 0.25
"""Where open gates fill more than this share of departures, they are a slow place to start."""


@define
class GateSearch:
    """`pattern` is one that suited a similar search, and afterwards the one that suited this."""

    contest: Contest
    margins: Margins
    session: Session
    pattern: Mask | None = None
    _ahead: Future[Relaxation] | None = None

    def relax_ahead(self, pool: Executor) -> None:
        """Have the relaxation solved in the background, since it needs no earlier option."""
        _ = self.contest.program  # Built here, as only solving may be left to another thread.
        self._ahead = pool.submit(relax, self.contest, self.session)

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
        relaxed = self._relaxed() if self.session.thorough else None
        if (
            left_open.keeps_rules
            and contest.close(left_open.cost, gap)
            and left_open.cost <= contest.ceiling + ZERO
        ):
            contest.best = left_open
            return
        if not (contest.impossible or self.session.out_of_time()):
            self._descend(relaxed, left_open.x)
        if not (contest.impossible or self._good_enough() or self.session.out_of_time()):
            Closing(contest, self.margins, self.session).run()
        contest.prefer_less_tie(gap)
        if not (contest.impossible or contest.best):
            fall_back(contest)

    def _good_enough(self) -> bool:
        gap = self.session.request.gap
        if not self.session.thorough:
            return self.contest.best is not None
        if not self.session.has_fractions:
            return self.contest.within(8 * gap)
        return self.contest.within(LARGE_GAPS * gap if self.contest.large else gap)

    def _relaxed(self) -> Floats | None:
        x, bound = self._ahead.result() if self._ahead else relax(self.contest, self.session)
        self.contest.raise_bound(bound)
        return x

    def _descend(self, relaxed: Floats | None, left_open: Floats) -> None:
        """Start from the last pattern, then the relaxation or open gates, then shut ones."""
        contest, model, gap = self.contest, self.contest.model, self.session.request.gap
        descent, near = Descent(contest, self.margins, self.session), left_open
        if not self.session.has_fractions:
            descent.run(contest.shut, contest.pattern_at(contest.shut), BRISK, enough=5 * gap)
            return
        if relaxed is not None:
            descent = evolve(descent, least_tie=model.tie(relaxed))
            near = model.replayed(model.entered(relaxed), contest.fairness)
        elif contest.pattern_at(left_open).mean() > SWAMPED:
            near = contest.shut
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
