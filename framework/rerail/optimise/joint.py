"""Improving a plan by deciding times and gates together, and proving how good it is."""

import math

from attrs import define, evolve

from rerail.data.timetable import Times
from rerail.errors import NoPlanError
from rerail.model.solver import Status
from rerail.optimise.gate_planner import GatePlanner
from rerail.optimise.joint_model import JointModel
from rerail.optimise.reach import latest_times, pinned_root
from rerail.optimise.session import Answer, Session
from rerail.passengers.checking import Check
from rerail.problem.problem import Problem
from rerail.results.plan import Option, Proposal
from rerail.results.summary import percent
from rerail.trains.checking import check_timetable

JOINT_SECONDS = 60.0
"""What the joint search gets when no time limit is set."""
WORTH_ANOTHER_ROUND = 0.7
PINNED = (
    "The joint bound holds among timetables that leave the calls before control starts as they "
    "are, and the same calls inside each closure."
)


def plan_jointly(problem: Problem, start: Proposal) -> Proposal:
    if problem._least_delay_cost == -math.inf:
        problem.find_timetable()
    if not start.options:
        return evolve(start, bound=problem._least_delay_cost)
    session = problem._session
    session.progress("Deciding times and gates together")
    search = JointSearch(problem, session.by_default_within(JOINT_SECONDS), start)
    search.run()
    return evolve(
        search.best, bound=min(search.bound, search.value) if math.isfinite(search.bound) else None
    )


@define
class JointSearch:
    """`best` is the plan to beat, and no plan for its first option costs less than `bound`."""

    problem: Problem
    session: Session
    best: Proposal
    bound: float = -math.inf

    @property
    def option(self) -> Option:
        return self.best.options[0]

    @property
    def value(self) -> float:
        return self.problem.cost(self.best.times, self.option)

    def _finished(self) -> bool:
        proved = self.value - self.bound <= self.session.request.gap * max(abs(self.value), 1)
        return proved or self.session.out_of_time()

    def run(self) -> None:
        if (model := self._narrowed_model()) is None:
            return
        gap, start = self.session.request.gap * 0.8, model.contest.consider(self.option.gates).x
        loose = model.with_fractional_entries() if self.session.has_fractions else model.program
        # A short, close look first, since a hold that pays may gain less than the gap.
        for session, share in (self.session.share(4).within(2), 0.1), (self.session.share(1.5), 1):
            if share < 1 or not self._finished():
                self._learn(model, session.solve(loose, model.cost, start, share * gap))
        if not self._finished():
            self._learn(
                model,
                self.session.share(1.2).solve(model.exact(), model.cost, model.contest.hint(), gap),
            )

    def _narrowed_model(self) -> JointModel | None:
        """Bound the passengers' cost, narrow the times by it, and so bound that cost better."""
        problem, times, option = self.problem, self.best.times, self.option
        least = problem._rulebook.least_passenger_cost(
            Check(problem.replay(times, option.gates), option.fairness)
        )
        root, pinned = pinned_root(problem, times)
        spare = math.inf
        while True:
            self.bound = max(self.bound, problem._least_delay_cost + least)
            last_spare, spare = spare, self.value - least - problem._least_delay_cost
            if spare <= 1e-6:
                return None
            latest = latest_times(problem, root, times, self.value - least)
            if self.session.out_of_time():
                return None
            kept = problem._inflow.kept(option.asked)
            model = JointModel.of(problem, times, option.fairness, kept, root.times, latest)
            if pinned:
                problem.note(PINNED)
            if self._finished() or spare >= WORTH_ANOTHER_ROUND * last_spare:
                return model
            better = model.program.at_most(model.cost, self.value + 1e-6)
            bound = self.session.share(3).solve_relaxed(better, model.gates.cost).bound
            least = max(least, bound) if bound < math.inf else least

    def _learn(self, model: JointModel, answer: Answer) -> None:
        """Take the solver's bound, and its timetable if that makes a better plan."""
        if answer.status is not Status.INFEASIBLE:
            self.bound = max(self.bound, answer.bound)
        if answer.x is None or model.cost(answer.x) >= self.value - 1e-6:
            return
        problem, times = self.problem, model.flow.timetable.times(answer.x, self.best.times)
        if any(check_timetable(problem.graph, times)):
            return
        planner = GatePlanner(problem, times, [model.gates.rounded(answer.x)])
        try:
            first = self._replanned(planner, self.option)
            if first is None or problem.cost(times, first) >= self.value - 1e-6:
                return
            others = [self._replanned(planner, option) for option in self.best.options[1:]]
        except NoPlanError:
            return
        if all(others):
            self.best = Proposal(times, (first, *filter(None, others)))
        else:
            problem.note(
                f"A timetable that is better for fairness {percent(first.fairness)} is worse for "
                "another option, and was not taken. Give that value alone to get it."
            )

    def _replanned(self, planner: GatePlanner, old: Option) -> Option | None:
        """The option on another timetable, unless it is worse there."""
        planner.known.append(old.gates)
        new = planner.option(old.asked, self.session.share(2))
        problem = self.problem
        worse = problem.cost(planner.times, new) > problem.cost(self.best.times, old) + 1e-6
        overflows = (
            _overflow(problem, planner.times, new) > _overflow(problem, self.best.times, old) + 1e-6
        )
        return None if worse or overflows or new.fairness > old.fairness else new


def _overflow(problem: Problem, times: Times, option: Option) -> float:
    found = problem._passenger_violations(times, option.gates, option.fairness, option.asked)
    return sum(violation.shortfall for violation in found)
