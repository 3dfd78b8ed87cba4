"""Improving a plan by deciding times and gates together, and proving how good it is."""

import math

import numpy as np
from attrs import define, evolve, field

from rerail import Model, NoPlanError, Option, Problem, Program, Proposal, Runner, Times
from rerail_plugins.steps.gates.arrays import ZERO
from rerail_plugins.steps.joint.model import JointModel
from rerail_plugins.steps.joint.time_bounds import latest_times, pinned

JOINT_SECONDS = 60.0
"""What the joint search gets when no time limit is set."""
WORTH_ANOTHER_ROUND = 0.7
"""Narrowing goes on while each round cuts the budget for delay to less than this share. Each round
costs a linear program, and saves binaries."""

BOUND_COVERS = (
    "The joint bound is for the first option and its gate periods. It covers the timetables that "
    "leave the calls before control as they are, keep the same calls inside each closure or "
    "reduction, and have no more unavoidable overflow."
)
BOUND_MAY_BE_LOW = (
    "It lets a later train take all whom the gates could let in meanwhile, so it may be low."
)
BOUND_NOT_USED = (
    "A passenger rule or objective looks at when trains leave, which the joint model cannot "
    "follow. So its bound is not used, and the one given ignores passenger rules."
)


def improved(problem: Problem, start: Proposal) -> Proposal:
    """A plan that is no worse than `start`, with a lower bound on the cost of its first option."""
    least_delay, _ = problem.least_costs(start.times)
    if least_delay == -math.inf:
        problem.find_timetable()  # It leaves the problem with a bound on the delay.
        least_delay, _ = problem.least_costs(start.times)
    if not start.options:
        return evolve(start, bound=least_delay)
    runner = problem.runner
    runner.progress("Deciding times and gates together")
    if runner.deadline == math.inf:
        runner = runner.within(JOINT_SECONDS)
    search = JointSearch(problem.variant(runner, like=start.options[0]), runner, start)
    search.run()
    for note in search.notes:
        problem.note(note)
    return evolve(search.best, bound=min(search.bound, search.best_cost))


@define
class JointSearch:
    """`best` is the plan to beat, and no plan for its first option costs less than `bound`."""

    problem: Problem
    runner: Runner
    best: Proposal
    bound: float = -math.inf
    notes: list[str] = field(factory=list)

    @property
    def best_cost(self) -> float:
        return self.problem.cost(self.best.times, self.best.options[0])

    def run(self) -> None:
        option = self.best.options[0]
        self.bound = separate_bound = sum(self.problem.least_costs(self.best.times))
        model = self.problem.model(self.best.times, option.asked).given(option.fairness)
        joint = self._narrowed(model, option)
        if joint is not None:
            self._solve_ever_more_exactly(joint, model)
        if self.bound <= separate_bound:
            return
        if model.depends_on_times:
            self.bound = separate_bound
            self.notes.append(BOUND_NOT_USED)
        elif model.scenario.control.platform_limit == "peak":
            self.notes.append(f"{BOUND_COVERS} {BOUND_MAY_BE_LOW}")
        else:
            self.notes.append(BOUND_COVERS)

    def _is_finished(self) -> bool:
        cost = self.best_cost
        is_proved = cost - self.bound <= self.runner.gap * max(abs(cost), 1)
        return is_proved or self.runner.out_of_time()

    def _narrowed(self, model: Model, option: Option) -> JointModel | None:
        """Bound the passengers' cost, narrow the times by it, and so bound that cost better.

        None if the plan is proved best, or time is up.
        """
        problem, times = self.problem, self.best.times
        least_delay, least_passenger_cost = problem.least_costs(times)
        root = pinned(problem, times)
        previous_budget = math.inf
        while True:
            self.bound = max(self.bound, least_delay + least_passenger_cost)
            most_delay = self.best_cost - least_passenger_cost
            budget = most_delay - least_delay
            if budget <= ZERO:
                return None
            latest = latest_times(problem, model, root, times, most_delay)
            if self.runner.out_of_time():
                return None
            joint = JointModel(problem, model, times, option, root, latest)
            if self._is_finished() or budget >= WORTH_ANOTHER_ROUND * previous_budget:
                return joint
            previous_budget = budget
            bound = self._passenger_bound(joint, model)
            if bound < math.inf:
                least_passenger_cost = max(least_passenger_cost, bound)

    def _passenger_bound(self, joint: JointModel, model: Model) -> float:
        """The least cost of the passengers in any plan that is as good as the best."""
        priced = np.flatnonzero(joint.cost)
        most = self.best_cost + ZERO
        as_good = joint.program.with_rows(0, priced, joint.cost[priced], -np.inf, most)
        if self.runner.has("continuous"):
            as_good = as_good.relaxed()
        return self.runner.share(3).within(10).solve(as_good, model.cost).bound

    def _solve_ever_more_exactly(self, joint: JointModel, model: Model) -> None:
        """First with fractional entries, and last with a binary for each train that may be full."""
        runner = self.runner
        whole = joint.program.whole.copy()
        whole[model.columns.entered] = not runner.has("continuous")
        fractional = evolve(joint.program, whole=whole)
        # A short, close look first, since a hold that pays may gain less than the gap.
        self._solve(joint, fractional, runner.share(4).within(2), runner.gap / 12)
        gap = 0.8 * runner.gap  # The rest is for rounding the entries.
        if not self._is_finished():
            self._solve(joint, fractional, runner.share(1.5), gap)
        if not self._is_finished() and model.scenario.control.platform_limit != "peak":
            in_program = np.isfinite(fractional.row_lower[model.pairs]).all(axis=0)
            exact = joint.program.with_choices(model.pairs[:, in_program])
            self._solve(joint, exact, runner.share(1.2), gap)

    def _solve(self, joint: JointModel, program: Program, runner: Runner, gap: float) -> None:
        """Take the solver's bound, and its timetable if that makes a better plan."""
        hint = joint.start if len(joint.start) == len(program.lower) else None
        x, bound = runner.solve(program, joint.cost, hint, gap)
        if bound < math.inf:
            self.bound = max(self.bound, bound)
        if x is not None and joint.cost @ x[: len(joint.cost)] < self.best_cost - ZERO:
            self._offer(joint.timetable.times(x.tolist()))

    def _offer(self, times: Times) -> None:
        """Keep a timetable if its first option is better, and no other is worse."""
        if times == self.best.times or self.problem.violations(times):
            return
        first = self._replanned(times, self.best.options[0])
        if first is None or self.problem.cost(times, first) >= self.best_cost - ZERO:
            return
        others = [self._replanned(times, option) for option in self.best.options[1:]]
        if all(others):
            self.best = Proposal(times, (first, *filter(None, others)))
        else:
            self.notes.append(
                f"A timetable that is better for fairness {first.fairness * 100:g}% is worse for "
                "another option, and was not taken. Give that value alone to get it."
            )

    def _replanned(self, times: Times, old: Option) -> Option | None:
        """The option on another timetable, unless it is worse there in any way."""
        problem = self.problem.variant(self.runner.share(2))
        try:
            (new,) = problem.plan_gates(times, [old.asked])
        except NoPlanError:
            return None
        old_times = self.best.times
        is_worse = (
            problem.cost(times, new) > problem.cost(old_times, old) + ZERO
            or _overflow(problem, times, new) > _overflow(problem, old_times, old) + ZERO
            or new.fairness > old.fairness
        )
        return None if is_worse else new


def _overflow(problem: Problem, times: Times, option: Option) -> float:
    return sum(violation.shortfall for violation in problem.violations(times, option))
