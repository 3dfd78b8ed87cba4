"""The best whole-number gates for one timetable and one fairness value.

The relaxation gives a bound and a start, and a descent from there gives the incumbent. Only a gap
that this leaves calls for mixed-integer programs. Every candidate is replayed, so whatever a
solver says, the incumbent keeps the rules.

`least_cost` is a lower bound that is known beforehand: as a rule, the cost of serving everyone.
"""

from collections.abc import Sequence
from functools import partial

from rerail import Gates, Model, Runner
from rerail_plugins.steps.gates import rolling
from rerail_plugins.steps.gates.closing_the_gap import close_gap
from rerail_plugins.steps.gates.descent import descend
from rerail_plugins.steps.gates.fairness.loosening import settle_stage_fairness
from rerail_plugins.steps.gates.fallback import fall_back
from rerail_plugins.steps.gates.incumbent import Incumbent
from rerail_plugins.steps.gates.rate_orders import find_rate_orders
from rerail_plugins.steps.gates.relaxation import relax


def search_gates(
    least_cost: float, model: Model, runner: Runner, known: Sequence[Gates]
) -> Incumbent:
    """`known` gates are worth trying as they are. A re-plan is no worse than the earlier plan."""
    incumbent = Incumbent(model, runner, least_cost)
    if model.scenario.control.min_order is not None:
        find_rate_orders(incumbent, runner)
        return incumbent
    if earlier_gates := model.earlier_gates():
        earlier = incumbent.offer(earlier_gates)
        if earlier.feasible:
            incumbent.ceiling = float(model.cost @ earlier.x)
    if not rolling.plan_in_stages(incumbent, partial(_search_stage, least_cost)):
        _improve(incumbent, known)
    return incumbent


def _search_stage(least_cost: float, stage: Model, runner: Runner) -> Incumbent:
    search = partial(_search_at_once, least_cost)
    return settle_stage_fairness(search(stage, runner, ()), search)


def _search_at_once(
    least_cost: float, model: Model, runner: Runner, known: Sequence[Gates]
) -> Incumbent:
    incumbent = Incumbent(model, runner, least_cost)
    _improve(incumbent, known)
    return incumbent


def _improve(incumbent: Incumbent, known: Sequence[Gates]) -> None:
    """Try each method in turn, the cheapest first, until the gap is closed."""
    left_open = incumbent.offer(incumbent.model.open_gates())
    # Where open gates serve all, the best gates often do too, and then need no other bound.
    relax_later = incumbent.near_bound(left_open.x, incumbent.runner.gap)
    start = left_open.x if relax_later else relax(incumbent, incumbent.runner)
    if incumbent.best is left_open and incumbent.solved():
        return
    for gates in known:
        incumbent.offer(gates)
    if relax_later and incumbent.best:
        start = incumbent.best.x
    if start is not None:
        descend(incumbent, start)
    if relax_later and not incumbent.solved():
        relax(incumbent, incumbent.runner)
    _restart_while_improving(incumbent)
    fall_back(incumbent)
    close_gap(incumbent)


def _restart_while_improving(incumbent: Incumbent) -> None:
    """A new descent from the best gates has a low penalty again, so may leave a local optimum."""
    while incumbent.best and not incumbent.solved():
        start = incumbent.best
        descend(incumbent, start.x, first_penalty=1)
        if incumbent.best is start:
            return
