"""Gate plans for a list of fairness values, or for the sweep."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping

from attrs import define, evolve, field

from rerail.data.plan import Option
from rerail.data.scenario import Gates
from rerail.data.timetable import Times
from rerail.errors import NoPlanError
from rerail.optimise.contest import Contest
from rerail.optimise.flow_model import FlowModel
from rerail.optimise.gate_model import GateModel
from rerail.optimise.gate_search import GateSearch
from rerail.optimise.margins import Margins
from rerail.optimise.program import Mask
from rerail.optimise.session import Session
from rerail.passengers.checking import Check
from rerail.problem import SWEEP, Problem
from rerail.summary import percent, worst_by_place

SWEEP_SECONDS = 10
LOOSENED_SECONDS = 10
FINEST_FAIRNESS = 0.01
TAIL = 1200
"""The seconds after the last gate period for which the model first follows the trains."""


def plan_gates(
    problem: Problem, times: Times, values: Iterable[float] | None
) -> tuple[Option, ...]:
    planner = GatePlanner(problem, times)
    if (
        values is None
        and problem.scenario.control.fairness is None
        and problem.fairness_values == SWEEP[:1]
    ):
        return tuple(planner.sweep())
    return planner.options(list(problem.fairness_values if values is None else values))


def horizon(problem: Problem) -> int:
    ends = (periods[-1].end for periods in problem._inflow.periods.values() if periods)
    return max(ends, default=0) + TAIL


@define
class GatePlanner:
    """Plans one option after another on one model, each starting from what the last one learnt."""

    problem: Problem
    times: Times
    known: list[Gates] = field(factory=list)
    _margins: Margins | None = None
    _pattern: Mask | None = None
    _whole_day: bool = False

    def options(self, values: list[float]) -> tuple[Option, ...]:
        found = {}
        for done, value in enumerate(sorted(values)):
            # The first option costs the most, and the others can fall back on its gates.
            parts = 1 + (len(values) - done - 1) / (1 if done else 3)
            found[value] = self.option(value, self.problem._session.share(parts))
        return tuple(found[value] for value in values)

    def sweep(self) -> Iterator[Option]:
        session, began, reached = self.problem._session, time.monotonic(), 0.0
        for value in (value for value in SWEEP if value > reached):
            yield (option := self.option(value, session))
            spread, reached = _spread(option.shares), option.fairness
            # Whole passengers keep a binding limit from being reached exactly.
            if spread < reached - max(0.005, self._resolution()) or not option.control_needed:
                return
            if session.out_of_time() or time.monotonic() - began > SWEEP_SECONDS:
                return

    def option(self, asked: float, session: Session) -> Option:
        session.progress(f"Planning the gates for fairness {percent(asked)}")
        problem = self.problem
        if option := self._left_open(asked, session):
            return option
        search = self._search(asked, asked, session.within(2) if asked == 0 else session)
        if self._cannot_meet(search.contest):
            try:
                search = self._loosened(search, asked)
            except NoPlanError:
                if not self._left_calls_out(search.contest):
                    raise
                return self._over_the_whole_day(asked)
        contest = search.contest
        assert contest.best is not None
        gates = contest.best.gates
        if self._left_calls_out(contest) and self._broken(gates, contest.fairness, asked):
            return self._over_the_whole_day(asked)
        if not contest.within(session.request.gap) and search.session.out_of_time():
            problem.note(
                f"Time ran out for fairness {percent(asked)}; this is the best plan so far."
            )
        self.known.append(gates)
        self._pattern = search.pattern
        return evolve(
            problem.option(self.times, gates, contest.fairness, search.served_bound()),
            requested=None if contest.fairness == asked else asked,
            control_needed=gates != problem.open_gates(asked),
        )

    def _over_the_whole_day(self, asked: float) -> Option:
        self._whole_day, self._margins, self._pattern = True, None, None
        return self.option(asked, self.problem._session)

    def _left_open(self, asked: float, session: Session) -> Option | None:
        """Open gates, where they break no limit and are plainly the best. No model is needed."""
        problem, gates = self.problem, self.problem.open_gates(asked)
        flow = Check(problem.replay(self.times, gates), asked)
        least = problem._rulebook.least_passenger_cost(flow)
        close = (
            problem._rulebook.passenger_cost(flow) - least
            <= session.request.gap * abs(least) + 1e-6
        )
        if math.isfinite(least) and close and not self._broken(gates, asked, asked):
            return problem.option(self.times, gates, asked, problem._inflow.most_served)
        return None

    def _left_calls_out(self, contest: Contest) -> bool:
        steps = contest.model.simulator.service.steps
        return not self._whole_day and bool(steps) and steps[-1].call.time > horizon(self.problem)

    def _broken(self, gates: Gates, fairness: float, asked: float) -> list[str]:
        violations = self.problem._passenger_violations(self.times, gates, fairness, asked)
        return worst_by_place(violation for violation in violations if not violation.unavoidable)

    def _search(self, fairness: float, asked: float, session: Session) -> GateSearch:
        problem, inflow = self.problem, self.problem._inflow
        if self._margins is None:
            simulator = problem._simulator(self.times)
            flow = FlowModel(
                simulator.service,
                simulator.start,
                math.inf if self._whole_day else horizon(problem),
            )
            self._margins = self._fresh_margins(GateModel.of(flow, simulator, problem._rulebook))
        model = self._margins.model
        contest = Contest(
            model, fairness, inflow.kept(asked), problem._rulebook.least_passenger_cost(model.flow)
        )
        earlier = inflow.earlier_gates(asked)
        search = GateSearch(contest, self._margins, session, self._pattern)
        search.run(self.known[-4:], inflow.continued(earlier) if earlier else None)
        return search

    def _fresh_margins(self, model: GateModel) -> Margins:
        """A whole-number solver stops short of the optimum, where the replay differs more."""
        return Margins.first(model, 1 if self.problem._session.has_fractions else 10)

    def _resolution(self) -> float:
        """How far rounding can move two stations' shares apart."""
        inflow = self.problem._inflow
        return 3 / max(min(map(inflow.demand, inflow.stations), default=1), 3)

    def _cannot_meet(self, contest: Contest) -> bool:
        """No plan was found, or the value is finer than whole passengers meet at a fair price."""
        too_fine = contest.fairness < min(self._resolution(), FINEST_FAIRNESS)
        return contest.best is None or (
            too_fine and not (contest.within(0.01) and contest.model.served(contest.best.x) > 0)
        )

    def _loosened(self, failed: GateSearch, asked: float) -> GateSearch:
        """The search for the tightest value that can be met, in growing steps from the least."""
        problem, proved = self.problem, failed.contest.impossible
        least = evolve(failed, session=problem._session).least_fairness()
        shut = problem._inflow.shut_gates(problem._inflow.kept(asked))
        for value in () if least is None else self._values_from(least, asked, shut):
            self._margins = failed.margins.afresh()
            search = self._search(value, asked, problem._session.share(2).within(LOOSENED_SECONDS))
            if not self._cannot_meet(search.contest):
                if failed.contest.best:
                    problem.note(
                        f"Whole passengers meet {percent(asked)} only if many more stay outside."
                    )
                elif not proved and failed.session.out_of_time():
                    problem.note(
                        f"Time ran out before fairness {percent(asked)} was met; more may meet it."
                    )
                return search
        reason = (
            "No gate plan keeps every passenger rule"
            if least is None
            else "The search stopped with no gate plan"
        )
        lines = self._broken(shut, 1.0, asked)[:10]
        raise NoPlanError(
            "\n  ".join([f"{reason}. With the gates shut:" if lines else f"{reason}.", *lines])
        )

    def _values_from(self, least: float, asked: float, shut: Gates) -> Iterator[float]:
        """Values to try, to 0.01%. Once time is up, only what shut gates surely meet is left."""
        step, tried = 0.0, asked
        while tried < 1:
            if self.problem._session.out_of_time():
                yield from (
                    _rounded_up(max(_spread(self.problem.replay(self.times, shut).shares), asked)),
                    1.0,
                )
                return
            value = _rounded_up(least + step)
            step = 3 * step or 0.0005
            if value > tried:
                yield (tried := value)


def _spread(shares: Mapping[str, float]) -> float:
    return max(shares.values(), default=0) - min(shares.values(), default=0)


def _rounded_up(fairness: float) -> float:
    return min(math.ceil(fairness * 1e4 - 1e-6) / 1e4, 1.0)
