"""What happens to each train that does not run as planned, and why."""

from collections.abc import Sequence

from attrs import frozen

from rerail import Plan
from rerail_plugins.writers.orders.causes import Causes
from rerail_plugins.writers.orders.changes import Change, Kind, changes
from rerail_plugins.writers.orders.holds import HeldDeparture, holds
from rerail_plugins.writers.remembering import once_a_plan


@frozen
class TrainOrders:
    """`holds` and `changes` are still to come. `all_changes` has the past ones too."""

    causes: Causes
    holds: Sequence[HeldDeparture]
    changes: Sequence[Change]
    all_changes: Sequence[Change]

    def of_kind(self, *kinds: Kind | str) -> list[Change]:
        return [change for change in self.changes if change.kind in kinds]


@once_a_plan
def train_orders(plan: Plan) -> TrainOrders:
    causes = Causes(plan)
    all_changes = changes(plan)
    coming = [change for change in all_changes if change.until > plan.scenario.now]
    return TrainOrders(causes, holds(plan, causes), coming, all_changes)
