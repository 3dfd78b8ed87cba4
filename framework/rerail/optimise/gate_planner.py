"""The best gates for one timetable, one fairness value after another."""

import math
from concurrent.futures import Executor

from attrs import define, evolve, field

from rerail.data.scenario import Gates
from rerail.data.timetable import Times
from rerail.errors import NoPlanError
from rerail.model.program import Mask
from rerail.optimise.bounds import most_served, relaxed_most_served
from rerail.optimise.contest import Contest
from rerail.optimise.flow_model import FlowModel
from rerail.optimise.gate_model import GateModel
from rerail.optimise.gate_search import GateSearch
from rerail.optimise.loosening import Loosening, cannot_meet
from rerail.optimise.margins import Margins
from rerail.optimise.rolling import Rolling, is_long
from rerail.optimise.session import Session
from rerail.passengers.checking import Check
from rerail.passengers.replay import Simulator
from rerail.passengers.stage import StageInflow
from rerail.problem.problem import Problem
from rerail.results.plan import Option
from rerail.results.summary import percent

TAIL = 1200
"""The seconds after the last gate period for which the model first follows the trains."""


def horizon(problem: Problem) -> float:
    if isinstance(problem._inflow, StageInflow):
        return math.inf
    ends = (periods[-1].end for periods in problem._inflow.periods.values() if periods)
    return max(ends, default=0) + TAIL


@define
class GatePlanner:
    """All options share one model, and each starts from what the last one learnt."""

    problem: Problem
    times: Times
    known: list[Gates] = field(factory=list)
    _margins: Margins | None = None
    _pattern: Mask | None = None
    _whole_day: bool = False
    _ahead: dict[float, GateSearch] = field(factory=dict)

    def look_ahead(self, values: list[float], pool: Executor) -> None:
        """Start on the bounds of options to come, if the model is wanted for the first of them."""
        session = self.problem._session
        if not (is_long(self.problem._inflow) or self._left_open(values[0], session)):
            self._ahead = {value: self._prepare(value, value, session) for value in values[1:]}
            for search in self._ahead.values():
                search.relax_ahead(pool)

    def option(self, asked: float, session: Session) -> Option:
        session.progress(f"Planning the gates for fairness {percent(asked)}")
        option = (
            self._left_open(asked, session)
            or self._in_stages(asked, session)
            or self._in_one_model(asked, session)
        )
        self.known.append(option.gates)
        if option.gap > session.request.gap and session.out_of_time():
            self.problem.note(
                f"Time ran out for fairness {percent(asked)}; this is the best plan so far."
            )
        return evolve(option, control_needed=option.gates != self.problem.open_gates(asked))

    def _left_open(self, asked: float, session: Session) -> Option | None:
        """Open gates, where they break no limit and are plainly the best. No model is needed."""
        problem, gates = self.problem, self.problem.open_gates(asked)
        flow = Check(problem.replay(self.times, gates), asked)
        least = problem._rulebook.least_passenger_cost(flow)
        excess = problem._rulebook.passenger_cost(flow) - least
        close = math.isfinite(least) and excess <= session.request.gap * abs(least) + 1e-6
        if close and self._keeps_rules(gates, asked, asked):
            return problem.option(self.times, gates, asked, problem._inflow.most_served)
        return None

    def _in_stages(self, asked: float, session: Session) -> Option | None:
        """A long window's plan, unless it breaks a rule that only shows over the whole of it."""
        problem, inflow = self.problem, self.problem._inflow
        if not is_long(inflow):
            return None

        def plan_stage(simulator: Simulator, session: Session) -> Gates:
            quiet = evolve(session, progress=lambda _: None)
            part = problem._for_stage(self.times, simulator, quiet)
            return GatePlanner(part, self.times).option(asked, quiet).gates

        kept, earlier = inflow.kept(asked), inflow.earlier_gates(asked)
        try:
            rolled = Rolling(problem._simulator(self.times), session, plan_stage).run(kept)
        except NoPlanError:
            return None
        options = [
            problem.option(self.times, gates, asked, inflow.most_served)
            for gates in (
                rolled,
                *self.known[-1:],
                *([inflow.continued(earlier)] if earlier else []),
            )
            if all(gates[id][: len(past)] == past for id, past in kept.items())
            and self._keeps_rules(gates, asked, asked)
        ]
        option = min(options, key=lambda option: problem.cost(self.times, option), default=None)
        if option and option.gap > session.request.gap and not session.out_of_time():
            session.progress("Bounding the number served")
            bound = relaxed_most_served(self._prepare(asked, asked, session).contest, session)
            return problem.option(self.times, option.gates, asked, bound)
        return option

    def _in_one_model(self, asked: float, session: Session) -> Option:
        """The model first leaves out the calls long after control, and takes them in if need be."""
        # Shares are hardly ever exactly equal, so little time goes on trying.
        search = self._search(asked, asked, session.within(2) if asked == 0 else session)
        proved = search.contest.impossible
        steps = search.contest.model.simulator.service.steps
        cut = not self._whole_day and bool(steps) and steps[-1].call.time > horizon(self.problem)
        try:
            if cannot_meet(search.contest):
                search = Loosening(self.problem, self.times, self.known, self._search).run(
                    search, asked
                )
            contest = search.contest
            assert contest.best is not None
            if not cut or self._keeps_rules(contest.best.gates, contest.fairness, asked):
                self._pattern, bound = search.pattern, most_served(contest, search.session)
                option = self.problem.option(
                    self.times, contest.best.gates, contest.fairness, bound
                )
                return evolve(
                    option,
                    requested=None if contest.fairness == asked else asked,
                    out_of_reach=proved,
                )
        except NoPlanError:
            if not cut:
                raise
        self._whole_day, self._margins, self._pattern, self._ahead = True, None, None, {}
        return self._in_one_model(asked, self.problem._session)

    def _keeps_rules(self, gates: Gates, fairness: float, asked: float) -> bool:
        violations = self.problem._passenger_violations(self.times, gates, fairness, asked)
        return all(violation.unavoidable for violation in violations)

    def _search(self, fairness: float, asked: float, session: Session) -> GateSearch:
        search = self._ahead.pop(asked, None) or self._prepare(fairness, asked, session)
        search.pattern = self._pattern
        if fairness != asked:
            search.margins = search.margins.afresh()
        inflow = self.problem._inflow
        earlier = inflow.earlier_gates(asked)
        search.run(self.known[-4:], inflow.continued(earlier) if earlier else None)
        return search

    def _prepare(self, fairness: float, asked: float, session: Session) -> GateSearch:
        problem, rulebook = self.problem, self.problem._rulebook
        if self._margins is None:
            simulator = problem._simulator(self.times)
            until = math.inf if self._whole_day else horizon(problem)
            model = GateModel.of(
                FlowModel(simulator.service, simulator.start, until), simulator, rulebook
            )
            # Wider margins save repairs, and a whole-number solver's plans replay less exactly.
            passengers = 10 if not session.has_fractions else 1 if session.thorough else 3
            self._margins = Margins.first(model, passengers)
        model = self._margins.model
        least = rulebook.least_passenger_cost(model.flow)
        contest = Contest(model, fairness, problem._inflow.kept(asked), least)
        return GateSearch(contest, self._margins, session)
