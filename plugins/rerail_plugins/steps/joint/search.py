"""Improving a plan by deciding times and gates together, and proving how good it is."""

import math

import numpy as np
from attrs import define, evolve

from rerail import Model, NoPlanError, Option, Problem, Program, Proposal, Runner, Times
from rerail_plugins.steps.joint.program import Joint
from rerail_plugins.steps.joint.reach import latest_times, pinned

JOINT_SECONDS = 60.0
"""What the joint search gets when no time limit is set."""
WORTH_ANOTHER_ROUND = 0.7
COVERS = (
    "The joint bound is for the first option and its gate periods. It covers the timetables that "
    "leave the calls before control as they are, keep the same calls inside each closure or "
    "reduction, and have no more unavoidable overflow."
)
EVENLY = " It lets a later train take all whom the gates could let in meanwhile, so it may be low."
TIMED = (
    "A passenger rule or objective looks at when trains leave, which the joint model cannot "
    "follow. So its bound is not used, and the one given ignores passenger rules."
)


def improved(problem: Problem, start: Proposal) -> Proposal:
    if problem.least_costs(start.times)[0] == -math.inf:
        problem.find_timetable()
    if not start.options:
        return evolve(start, bound=problem.least_costs(start.times)[0])
    runner = problem.runner
    runner.progress("Deciding times and gates together")
    runner = runner.within(JOINT_SECONDS) if runner.deadline == math.inf else runner
    search = JointSearch(problem.variant(runner, like=start.options[0]), runner, start)
    search.run()
    for note in search.notes:
        problem.note(note)
    return evolve(search.best, bound=min(search.bound, search.value))


@define
class JointSearch:
    """`best` is the plan to beat, and no plan for its first option costs less than `bound`."""

    problem: Problem
    runner: Runner
    best: Proposal
    bound: float = -math.inf
    notes: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        return self.problem.cost(self.best.times, self.best.options[0])

    def run(self) -> None:
        option, runner = self.best.options[0], self.runner
        self.bound = plain = sum(self.problem.least_costs(self.best.times))
        model = self.problem.model(self.best.times, option.asked).given(option.fairness)
        if joint := self._narrowed(model, option):
            whole = joint.program.whole.copy()
            whole[model.columns.entered] = not runner.has("continuous")
            loose = evolve(joint.program, whole=whole)
            # A short, close look first, since a hold that pays may gain less than the gap.
            self._learn(joint, loose, runner.share(4).within(2), runner.gap / 12)
            if not self._finished():
                self._learn(joint, loose, runner.share(1.5), runner.gap * 0.8)
            if not self._finished() and model.scenario.control.platform_limit != "peak":
                pairs = model.pairs[:, np.isfinite(loose.row_lower[model.pairs]).all(axis=0)]
                self._learn(
                    joint, joint.program.with_choices(pairs), runner.share(1.2), runner.gap * 0.8
                )
        if self.bound > plain and model.depends_on_times:
            self.bound, self.notes = plain, (*self.notes, TIMED)
        elif self.bound > plain:
            self.notes += (COVERS + EVENLY * (model.scenario.control.platform_limit == "peak"),)

    def _finished(self) -> bool:
        proved = self.value - self.bound <= self.runner.gap * max(abs(self.value), 1)
        return proved or self.runner.out_of_time()

    def _narrowed(self, model: Model, option: Option) -> Joint | None:
        """Bound the passengers' cost, narrow the times by it, and so bound that cost better."""
        problem, times, spare = self.problem, self.best.times, math.inf
        (delay, least), root = problem.least_costs(times), pinned(problem, times)
        while True:
            self.bound = max(self.bound, delay + least)
            last_spare, spare = spare, self.value - least - delay
            if spare <= 1e-6:
                return None
            latest = latest_times(problem, model, root, times, self.value - least)
            if self.runner.out_of_time():
                return None
            joint = Joint(problem, model, times, option, root, latest)
            if self._finished() or spare >= WORTH_ANOTHER_ROUND * last_spare:
                return joint
            used = np.flatnonzero(joint.cost)
            better = joint.program.with_rows(0, used, joint.cost[used], -np.inf, self.value + 1e-6)
            better = better.relaxed() if self.runner.has("continuous") else better
            bound = self.runner.share(3).within(10).solve(better, model.cost).bound
            least = max(least, bound) if bound < math.inf else least

    def _learn(self, joint: Joint, program: Program, runner: Runner, gap: float) -> None:
        """Take the solver's bound, and its timetable if that makes a better plan."""
        hint = joint.start if len(joint.start) == len(program.lower) else None
        x, bound = runner.solve(program, joint.cost, hint, gap)
        self.bound = max(self.bound, bound) if bound < math.inf else self.bound
        if x is None or joint.cost @ x[: len(joint.cost)] >= self.value - 1e-6:
            return
        times = joint.timetable.times(x.tolist())
        if times == self.best.times or self.problem.violations(times):
            return
        first = self._replanned(times, self.best.options[0])
        if first is None or self.problem.cost(times, first) >= self.value - 1e-6:
            return
        others = [self._replanned(times, option) for option in self.best.options[1:]]
        if all(others):
            self.best = Proposal(times, (first, *filter(None, others)))
        else:
            self.notes += (
                f"A timetable that is better for fairness {first.fairness * 100:g}% is worse for "
                "another option, and was not taken. Give that value alone to get it.",
            )

    def _replanned(self, times: Times, old: Option) -> Option | None:
        """The option on another timetable, unless it is worse there."""
        problem = self.problem.variant(self.runner.share(2))
        try:
            (new,) = problem.plan_gates(times, [old.asked])
        except NoPlanError:
            return None
        (cost, overflow), (old_cost, old_overflow) = (
            (problem.cost(t, o), sum(v.shortfall for v in problem.violations(t, o)))
            for t, o in ((times, new), (self.best.times, old))
        )
        worse = cost > old_cost + 1e-6 or overflow > old_overflow + 1e-6
        return None if worse or new.fairness > old.fairness else new
