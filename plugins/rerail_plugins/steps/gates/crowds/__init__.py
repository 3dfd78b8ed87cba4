"""Crowd orders: at most one for each station, found by replays alone.

A replay with every platform watched all day shows where and when a limit does anything, and the
orders cover just that. An order's crowd is below the platform's capacity only where a rule is
still broken: a reduced capacity, a rule from a plugin, or a fairness that the scenario gives.
"""

import math
from collections.abc import Mapping

from attrs import evolve

from rerail import NoPlanError, Option, Order, Problem, Times
from rerail_plugins.objectives.orders import Orders
from rerail_plugins.steps.gates.crowds.lowering import made_fair, mended
from rerail_plugins.steps.gates.crowds.watch import Trial, Watch

UNITS = 10_000


def crowd_option(problem: Problem, times: Times, fairness: float) -> Option:
    best = _best(problem, Watch(problem, times, fairness))
    if best.unexcused:
        raise NoPlanError(_failure(best))
    if not best.unfair:
        return best.option
    met = min(math.ceil((fairness + best.unfair) * UNITS) / UNITS, 1.0)
    return evolve(best.option, fairness=met, requested=fairness)


def _best(problem: Problem, watch: Watch) -> Trial:
    """In a re-plan, the earlier orders come first, then those that go on from them."""
    earlier, history = watch.earlier(), problem.scenario.history
    if earlier and history and history.is_unchanged and not earlier.broken:
        return earlier
    trials = [earlier] if earlier else []
    if in_force := watch.lowered_in_force():
        trials.append(_found(watch, in_force))
    trials.append(_found(watch, {}))
    return min(trials, key=lambda trial: (trial.faults, _cost(problem, trial)))


def _found(watch: Watch, lowered: Mapping[str, Order]) -> Trial:
    trial = mended(watch, watch.trial(lowered))
    return trial if trial.unexcused else made_fair(watch, trial)


def _cost(problem: Problem, trial: Trial) -> float:
    """The lost time, and the price of each order that is new or changed."""
    price = next((o for o in problem.objectives if o.name == Orders.name), Orders()).weight
    given = problem.earlier_orders(trial.option.fairness)
    orders = (trial.option.orders or {}).items()
    changes = sum(order not in given.get(id, ()) for id, own in orders for order in own)
    return float(trial.option.lost_time + price * changes)


def _failure(trial: Trial) -> str:
    first = {violation.rule: violation for violation in reversed(trial.unexcused)}
    lines = [str(evolve(violation, fairness=None)) for violation in first.values()]
    heading = "No crowd orders were found that keep every passenger rule."
    return "\n  ".join(
        [heading, *lines, "Rate orders may: give [control] min_order in their place."]
    )
