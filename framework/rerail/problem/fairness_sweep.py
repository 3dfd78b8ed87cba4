"""The fairness values that are planned for where the scenario lists none."""

from collections.abc import Callable, Sequence

from rerail.data.proposal import Option
from rerail.model.runner import Runner

SWEEP = tuple(step / 20 for step in range(2, 11))
"""From 0.10 to 0.50. Finer steps give more options to choose from, and each costs a solve."""
SWEEP_SECONDS = 10
"""No further option is begun after this. More gives more options, and a later answer."""
NEAR_PASSENGERS = 3
NEAR_SHARE = 0.005
"""Fairness binds if the spread is within this share of it, or within `NEAR_PASSENGERS` at the
smallest station. With less, the sweep would stop while looser options still serve more."""


def sweep(plan: Callable[[float, Sequence[Option]], Option], runner: Runner) -> list[Option]:
    """Options until fairness no longer binds, or time is up. The first is always finished."""
    limited = runner.within(SWEEP_SECONDS)
    options: list[Option] = []
    for value in SWEEP:
        if not options or value > options[-1].fairness:
            options.append(plan(value, options))
        if limited.out_of_time() or not _binds(options[-1]):
            break
    return options


def _binds(option: Option) -> bool:
    """Whole passengers keep a binding limit from being reached exactly."""
    shares = option.shares
    demands = [sum(option.gates.get(id, ())) / share for id, share in shares.items() if share]
    smallest_demand = min((demand for demand in demands if demand), default=0)
    near = max(NEAR_SHARE, NEAR_PASSENGERS / max(smallest_demand, NEAR_PASSENGERS))
    spread = max(shares.values(), default=0) - min(shares.values(), default=0)
    return option.control_needed and spread >= option.fairness - near
