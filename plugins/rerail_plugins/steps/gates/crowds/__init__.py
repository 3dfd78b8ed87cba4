"""Crowd orders: at most one for each station, found by replays alone.

A replay with every platform watched all day shows where and when a limit does anything, and the
orders cover just that. An order's crowd is below the platform's capacity only where a rule is
still broken: a reduced capacity, a rule from a plugin, or a fairness that the scenario gives.
"""

import math

from attrs import evolve

from rerail import NoPlanError, Option, Problem, Times
from rerail_plugins.steps.gates.crowds.lowering import made_fair, mended
from rerail_plugins.steps.gates.crowds.watch import Trial, Watch

UNITS = 10_000


def crowd_option(problem: Problem, times: Times, fairness: float) -> Option:
    watch = Watch(problem, times, fairness)
    best = mended(watch, watch.trial({}))
    if not best.unexcused:
        best = made_fair(watch, best)
    earlier = watch.earlier()
    if earlier and earlier.faults <= best.faults:
        best = earlier
    if best.unexcused:
        raise NoPlanError(_failure(best))
    if not best.unfair:
        return best.option
    met = min(math.ceil((fairness + best.unfair) * UNITS) / UNITS, 1.0)
    return evolve(best.option, fairness=met, requested=fairness)


def _failure(trial: Trial) -> str:
    first = {violation.rule: violation for violation in reversed(trial.unexcused)}
    lines = [str(evolve(violation, fairness=None)) for violation in first.values()]
    heading = "No crowd orders were found that keep every passenger rule."
    return "\n  ".join(
        [heading, *lines, "Rate orders may: give [control] min_order in their place."]
    )
