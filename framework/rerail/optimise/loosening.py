"""Where a fairness value cannot be met: finding the tightest that can."""

import math
from collections.abc import Callable, Iterator, Mapping

from attrs import frozen

from rerail.data.scenario import Gates
from rerail.data.timetable import Times
from rerail.errors import NoPlanError
from rerail.optimise.bounds import least_fairness
from rerail.optimise.contest import Contest
from rerail.optimise.gate_search import GateSearch
from rerail.optimise.session import Session
from rerail.passengers.inflow import Inflow
from rerail.problem.problem import Problem
from rerail.results.summary import percent, worst_by_place

SECONDS_EACH = 10
FINEST_FAIRNESS = 0.01


def spread(shares: Mapping[str, float]) -> float:
    return max(shares.values(), default=0) - min(shares.values(), default=0)


def resolution(inflow: Inflow) -> float:
    """How far rounding can move two stations' shares apart."""
    return 3 / max(min(map(inflow.demand, inflow.stations), default=1), 3)


def cannot_meet(contest: Contest) -> bool:
    """No plan was found, or the value is finer than whole passengers meet at a fair price."""
    if contest.best is None:
        return True
    too_fine = contest.fairness < min(resolution(contest.model.simulator.inflow), FINEST_FAIRNESS)
    return too_fine and not (contest.within(0.01) and contest.model.served(contest.best.x) > 0)


@frozen
class Loosening:
    """`search` takes the value to try, the one that was asked for, and a session."""

    problem: Problem
    times: Times
    known: list[Gates]
    search: Callable[[float, float, Session], GateSearch]

    def run(self, failed: GateSearch, asked: float) -> GateSearch:
        problem, session = self.problem, self.problem._session
        least = least_fairness(failed.contest, session)
        sure = shut = problem._inflow.shut_gates(failed.contest.kept)
        if failed.contest.unfair:
            sure = failed.contest.unfair.gates
            self.known.append(sure)
        for value in self._values_from(least, asked, sure) if least < math.inf else ():
            search = self.search(value, asked, session.share(2).within(SECONDS_EACH))
            if not cannot_meet(search.contest):
                self._explain(failed, asked)
                return search
        violations = problem._passenger_violations(self.times, shut, 1.0, asked)
        lines = worst_by_place(v for v in violations if not v.unavoidable)[:10]
        reason = (
            "The search stopped with no gate plan"
            if least < math.inf
            else "No gate plan keeps every passenger rule"
        )
        raise NoPlanError(
            "\n  ".join([f"{reason}." + " With the gates shut:" * bool(lines), *lines])
        )

    def _explain(self, failed: GateSearch, asked: float) -> None:
        """Say so where it was not proved that the value cannot be met."""
        if failed.contest.best:
            self.problem.note(
                f"Whole passengers meet {percent(asked)} only if many more stay outside."
            )
        elif not failed.contest.impossible:
            self.problem.note(
                f"Time ran out before fairness {percent(asked)} was met; more time may meet it."
            )

    def _values_from(self, least: float, asked: float, sure: Gates) -> Iterator[float]:
        """Values in growing steps. Once time is up, only what the `sure` gates meet is left."""
        step, tried = 0.0, asked
        while tried < 1 and not self.problem._session.out_of_time():
            if (value := _rounded_up(least + step)) > tried:
                yield (tried := value)
            step = 3 * step or 0.0005
        if tried < 1:
            yield _rounded_up(max(spread(self.problem.replay(self.times, sure).shares), asked))
            yield 1.0


def _rounded_up(fairness: float) -> float:
    return min(math.ceil(fairness * 1e4 - 1e-6) / 1e4, 1.0)
