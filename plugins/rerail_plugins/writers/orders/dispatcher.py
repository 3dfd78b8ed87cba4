"""All that the dispatcher must order. Every format and the summary share one reading of a plan."""

from collections.abc import Sequence
from weakref import finalize

from attrs import frozen

from rerail import Plan
from rerail_plugins.writers.orders.causes import Causes
from rerail_plugins.writers.orders.changes import Change, Kind, changes
from rerail_plugins.writers.orders.holds import Hold, holds


@frozen
class TrainOrders:
    """`holds` and `changes` are still to come. `all_changes` has the past ones too."""

    causes: Causes
    holds: Sequence[Hold]
    changes: Sequence[Change]
    all_changes: Sequence[Change]

    def of_kind(self, *kinds: Kind | str) -> list[Change]:
        return [change for change in self.changes if change.kind in kinds]


_by_plan: dict[int, TrainOrders] = {}


def train_orders(plan: Plan) -> TrainOrders:
    """They take a look at every late event, so they are kept while the plan lives."""
    if id(plan) not in _by_plan:
        causes, found = Causes(plan), changes(plan)
        coming = [change for change in found if change.until > plan.scenario.now]
        _by_plan[id(plan)] = TrainOrders(causes, holds(plan, causes), coming, found)
        finalize(plan, _by_plan.pop, id(plan))
    return _by_plan[id(plan)]
