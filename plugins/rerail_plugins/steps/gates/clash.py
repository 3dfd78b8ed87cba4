"""Where no gates keep every rule: which rules clash, and what could be met."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from rerail import Model, Program, Runner
from rerail_plugins.steps.gates.exact import modelled_pairs

GIVEN = "boarding", "gate-control", "fairness"
"""The first two cannot be turned off, and fairness has given way already."""


def clashes(model: Model, runner: Runner) -> Iterator[str]:
    """Lines for each least set of rules that cannot be kept together."""
    program, rules = model.relaxation(model.open_gates()), np.array(model.rules)
    names = [name for name in dict.fromkeys(model.rules) if name not in GIVEN]

    def easing(name: str, kept: Collection[str]) -> float:
        """The least by which a rule must give way if these others are kept."""
        dropped = np.flatnonzero(~np.isin(rules, [*GIVEN, *kept, name]))
        return _least_easing(model, program.without(dropped), np.flatnonzero(rules == name), runner)

    while names and easing("", names) == math.inf:
        clash = list(names)
        for name in names:
            others = [other for other in clash if other != name]
            clash = others if easing("", others) == math.inf else clash
        if not clash:
            return
        together = " together" * (len(clash) > 1)
        yield f"No gates keep {' and '.join(clash)}{together}, within boarding and gate-control."
        for name in clash:
            if 0 < (amount := easing(name, [other for other in clash if other != name])) < math.inf:
                way = f"{name} must give way by at least {round(amount, 1):,g}"
                yield f"  To be met{' while the rest is kept' * (len(clash) > 1)}, {way}."
        names.remove(clash[-1])


def _least_easing(model: Model, program: Program, rows: np.ndarray, runner: Runner) -> float:
    """The least amount by which these rows must all be widened; infinite if none will do."""
    ease, eased = len(program.lower), program.with_columns(0, 1e7).without(rows)
    entries = np.isin(program.rows, rows)
    numbers = np.r_[np.searchsorted(rows, program.rows[entries]), np.arange(len(rows))]
    columns, free = (
        np.r_[program.columns[entries], np.full(len(rows), ease)],
        np.full(len(rows), np.inf),
    )
    for sign, lower, upper in (
        (1, program.row_lower[rows], free),
        (-1, -free, program.row_upper[rows]),
    ):
        weights = np.r_[program.weights[entries], np.full(len(rows), sign)]
        eased = eased.with_rows(numbers, columns, weights, lower, upper)
    eased = eased.relaxed() if runner.has("continuous") else eased
    if (modelled := modelled_pairs(model, eased, runner)) is not None:
        eased = eased.with_choices(model.pairs[:, modelled])
    return runner.within(2).solve(eased, np.eye(1, len(eased.lower), ease)[0]).bound
