"""Crowd orders: at most one for each station, found by replays alone.

A crowd order says "let people in only while each platform holds fewer than so many". Read:

1. `fitting.py`: a replay with every platform limited all day shows where and when a limit does
   anything, and the orders cover just that.
2. `lowering.py`: an order's crowd goes below the platform's capacity only where a rule is still
   broken: a reduced capacity, a rule from a plugin, or a fairness that the scenario gives.
3. This file, which chooses between fresh orders and those of an earlier plan.
"""

from collections.abc import Mapping

from attrs import evolve

from rerail import NoPlanError, Option, Order, Problem, Times
from rerail_plugins.objectives.orders import Orders
from rerail_plugins.steps.gates.crowd_orders.fitting import CrowdCandidate, CrowdOrderFitter
from rerail_plugins.steps.gates.crowd_orders.lowering import made_fair, repaired
from rerail_plugins.steps.gates.fairness import rounded_up, stating_fairness


def crowd_option(problem: Problem, times: Times, fairness: float) -> Option:
    best = _best_candidate(problem, CrowdOrderFitter(problem, times, fairness))
    if best.unexcused:
        raise NoPlanError(_why_no_orders(best))
    if not best.fairness_missed_by:
        return best.option
    met = rounded_up(fairness + best.fairness_missed_by)
    return stating_fairness(best.option, fairness, met)


def _best_candidate(problem: Problem, fitter: CrowdOrderFitter) -> CrowdCandidate:
    """In a re-plan, a tie goes to the earlier orders, and then to those that go on from them."""
    history = problem.scenario.history
    candidates = []
    if earlier := fitter.earlier():
        if history and history.is_unchanged and not earlier.broken:
            return earlier
        candidates.append(earlier)
    if in_force := fitter.lowered_in_force():
        candidates.append(_search_from(fitter, in_force))
    candidates.append(_search_from(fitter, {}))
    return min(candidates, key=lambda each: (each.faults, _cost(problem, each.option)))


def _search_from(fitter: CrowdOrderFitter, lowered: Mapping[str, Order]) -> CrowdCandidate:
    candidate = repaired(fitter, fitter.fit(lowered))
    return candidate if candidate.unexcused else made_fair(fitter, candidate)


def _cost(problem: Problem, option: Option) -> float:
    """The lost time, and the price of each order that is new or changed."""
    objective = next((o for o in problem.objectives if o.name == Orders.name), Orders())
    earlier = problem.earlier_orders(option.fairness)
    changes = sum(
        order not in earlier.get(station, ())
        for station, orders in (option.orders or {}).items()
        for order in orders
    )
    return float(option.lost_time + objective.weight * changes)


def _why_no_orders(candidate: CrowdCandidate) -> str:
    first_by_rule = {violation.rule: violation for violation in reversed(candidate.unexcused)}
    lines = [
        "No crowd orders were found that keep every passenger rule.",
        *(str(evolve(violation, fairness=None)) for violation in first_by_rule.values()),
        "Rate orders may: give [control] min_order in their place.",
    ]
    return "\n  ".join(lines)
