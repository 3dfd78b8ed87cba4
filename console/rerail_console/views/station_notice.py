"""The notice for passengers, as one station should announce it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from rerail import Plan, TurnOrder
from rerail_plugins.writers.orders.changes import Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.notice import announcements, for_how_long
from rerail_plugins.writers.wording import towards

SOON = 300
"""What begins within so many seconds is announced as if it had begun."""


def station_notice(plan: Plan, station: str) -> list[dict[str, Any]]:
    """Each sentence once, with the time at which it ends. Those that are local come first."""
    ends = dict(_setting_down(plan, station))
    local = set(ends)
    for each in announcements(plan):
        ends[each.sentence] = max(each.end, ends.get(each.sentence, 0))
        if station in each.stations:
            local.add(each.sentence)
    return [
        {"sentence": sentence, "end": ends[sentence], "isLocal": sentence in local}
        for sentence in sorted(ends, key=lambda sentence: sentence not in local)
    ]


def _setting_down(plan: Plan, station: str) -> Iterator[tuple[str, int]]:
    """A sentence and its end, for each direction in which trains are still to end short here."""
    scenario = plan.scenario
    by_direction = defaultdict(list)
    for change in train_orders(plan).all_changes:
        ends_here = change.station == station and change.kind in (Kind.TURN, Kind.END)
        if ends_here and change.time >= scenario.now:
            by_direction[change.train.direction].append(change.time)
    for direction, times in by_direction.items():
        first, last = min(times), max(times)
        trains = "Some trains" if _any_goes_on(plan, station, direction, first, last) else "Trains"
        way = towards(scenario.line, direction, station)
        end = max([last, *_order_ends(plan, station, direction)])
        when = for_how_long(scenario, first, end, SOON)
        yield f"{trains} {way} end here and set everyone down, {when}.", end


def _order_ends(plan: Plan, station: str, direction: int) -> Iterator[int]:
    """A train that comes late is turned for as long as the order stands."""
    for order in plan.standing_orders:
        if isinstance(order, TurnOrder) and (order.station, order.direction) == (
            station,
            direction,
        ):
            yield order.end


def _any_goes_on(plan: Plan, station: str, direction: int, start: int, end: int) -> bool:
    """Whether a train carries its passengers on through the station between these times."""
    return any(
        start <= plan.times[train.departure(station)] <= end
        for train in plan.scenario.platforms[station, direction]
        if any(stop.station == station for stop in train.stops[1:-1])
    )
