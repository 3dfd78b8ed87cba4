"""The row for the termini that have the same reform order."""

from collections.abc import Sequence

from rerail import Plan, ReformOrder
from rerail_plugins.writers.orders.changes import Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.names import station_name
from rerail_plugins.writers.orders.row import SheetRow
from rerail_plugins.writers.orders.timing import moment
from rerail_plugins.writers.wording import capital, duration, listed

REFORMS = Kind.REASSIGN, Kind.CANCEL, Kind.CANCEL_STOPS
"""The changes that a reform order brings about at its station."""


def reform_row(plan: Plan, order: ReformOrder, stations: Sequence[str]) -> SheetRow:
    """It lasts until the order's end, or the last change at any of the `stations` if later."""
    scenario = plan.scenario
    names = listed([station_name(plan, station) for station in stations])
    changes = [c for c in train_orders(plan).of_kind(*REFORMS) if c.station in stations]
    last_change = max((change.leaves or change.time for change in changes), default=order.end)
    late = f"over {duration(order.tolerance)} late" if order.tolerance else "late"
    until_the_end = (
        f"until {moment(scenario, order.end)}, send trains out from {names} as they come "
        f"whenever a trip's own train is {late}"
    )
    afterwards = f"give a trip whose train is {late} to an idle train"
    if order.lateness is not None:
        until_the_end += f", and cancel a trip once it is {duration(order.lateness)} late"
        afterwards += ", or else cancel it"
    if order.end <= scenario.now:
        sentence = f"at {names}, {afterwards}"
    elif last_change + (order.lateness or 0) > order.end:
        sentence = f"{until_the_end}; from then until the line is back on time, {afterwards}"
    else:
        sentence = until_the_end
    end = max(order.end, last_change, scenario.now)
    return SheetRow(scenario.now, end, capital(sentence))
