"""Where no gates keep every rule: which rules clash, and by how much one would have to give way."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from attrs import evolve

from rerail import Model, Problem, Program, Runner, Times
from rerail_plugins.steps.gates.closing_the_gap import pairs_for_binaries

NEVER_BLAMED = "boarding", "gate-control", "fairness"
"""The first two cannot be turned off, and fairness has given way already."""
MOST_EASING = 1e7
"""Stands for "any amount", since every variable needs a finite bound."""
SECONDS_PER_SOLVE = 2
"""The search has failed by now, so a prompt message is worth more than an exact amount."""


def why_no_gates(problem: Problem, times: Times, model: Model) -> str:
    """The error message: the rules that are proved to clash, or else what shut gates break."""
    clashes = list(_ClashFinder(model, problem.runner).lines())
    if clashes:
        return "\n  ".join(["No gate plan keeps every passenger rule.", *clashes])
    shut = problem.option(times, model.shut_gates(), 1.0)
    by_rule = {v.rule: v for v in problem.violations(times, shut) if not v.excused}
    if not by_rule:
        return "No gate plan was found."
    lines = [str(evolve(violation, fairness=None)) for violation in by_rule.values()]
    return "\n  ".join(["No gate plan was found. With the gates shut:", *lines])


class _ClashFinder:
    """Finds irreducible infeasible sets of rules, by a deletion filter."""

    def __init__(self, model: Model, runner: Runner) -> None:
        self._model = model
        self._runner = runner
        self._program = model.relaxation(model.open_gates())
        self._rule_of_row = np.array(model.rules)

    def lines(self) -> Iterator[str]:
        rules = [rule for rule in dict.fromkeys(self._model.rules) if rule not in NEVER_BLAMED]
        while rules and self._is_infeasible(rules):
            clash = list(rules)
            for rule in rules:
                if self._is_infeasible(_without(clash, rule)):
                    clash.remove(rule)
            if not clash:
                return
            yield from self._explain(clash)
            rules.remove(clash[-1])

    def _explain(self, clash: Sequence[str]) -> Iterator[str]:
        together, condition = "", ""
        if len(clash) > 1:
            together, condition = " together", " while the rest is kept"
        yield f"No gates keep {' and '.join(clash)}{together}, within boarding and gate-control."
        for rule in clash:
            amount = self._least_easing(eased=[rule], kept=_without(clash, rule))
            if 0 < amount < math.inf:
                remedy = f"{rule} must give way by at least {round(amount, 1):,g}"
                yield f"  To be met{condition}, {remedy}."

    def _is_infeasible(self, kept: Collection[str]) -> bool:
        return self._least_easing(eased=[], kept=kept) == math.inf

    def _least_easing(self, eased: Sequence[str], kept: Collection[str]) -> float:
        """The least by which all rows of the `eased` rules must widen; infinite if none will do."""
        model, runner = self._model, self._runner
        is_dropped = ~np.isin(self._rule_of_row, [*NEVER_BLAMED, *kept, *eased])
        eased_rows = np.flatnonzero([rule in eased for rule in model.rules])
        program = _with_easing(self._program.without(np.flatnonzero(is_dropped)), eased_rows)
        easing_column = len(program.lower) - 1
        if runner.has("continuous"):
            program = program.relaxed()
        has_binary = pairs_for_binaries(model, program, runner)
        if has_binary is not None:
            program = program.with_choices(model.pairs[:, has_binary])
        cost = np.zeros(len(program.lower))
        cost[easing_column] = 1
        return runner.within(SECONDS_PER_SOLVE).solve(program, cost).bound


def _without(rules: Sequence[str], rule: str) -> list[str]:
    return [other for other in rules if other != rule]


def _with_easing(program: Program, rows: np.ndarray) -> Program:
    """Add a last column, `easing`, and replace each of these rows by two:

    row + easing >= lower
    row - easing <= upper
    """
    easing_column = len(program.lower)
    count = len(rows)
    in_rows = np.isin(program.rows, rows)
    new_rows = np.append(np.searchsorted(rows, program.rows[in_rows]), np.arange(count))
    columns = np.append(program.columns[in_rows], np.full(count, easing_column))
    plus_easing = np.append(program.weights[in_rows], np.ones(count))
    minus_easing = np.append(program.weights[in_rows], -np.ones(count))
    eased = program.with_columns(0, MOST_EASING).without(rows)
    eased = eased.with_rows(new_rows, columns, plus_easing, program.row_lower[rows], np.inf)
    return eased.with_rows(new_rows, columns, minus_easing, -np.inf, program.row_upper[rows])
