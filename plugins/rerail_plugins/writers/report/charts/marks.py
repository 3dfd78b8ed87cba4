"""What the diagram draws of the dispatcher's orders: holds, turns and cancelled runs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rerail_plugins.writers.orders.changes import Change, Kind
from rerail_plugins.writers.orders.dispatcher import TrainOrders
from rerail_plugins.writers.report.charts import style
from rerail_plugins.writers.report.charts.stories import told

LOOKS: dict[str, dict[str, Any]] = {
    "Cancelled": {"mode": "lines", "line": {"color": style.GREY, "width": 1.2, "dash": "dash"}},
    "Turned short": {
        "mode": "lines+markers",
        "line": {"color": style.GREEN, "width": 2, "shape": "spline"},
        "marker": {"size": 4, "color": style.GREEN},
    },
    "Spare train": {
        "mode": "markers",
        "marker": {"symbol": "star", "size": 13, "color": style.PURPLE},
    },
    "Held": {"mode": "lines", "line": {"color": style.INK, "width": 4}},
}


class Point(NamedTuple):
    """A moment at a station, or `beyond` it by a share of a usual section, up the line."""

    time: int
    station: str
    beyond: float = 0


class Stroke(NamedTuple):
    """A stroke. `name` is a key of `LOOKS`."""

    name: str
    direction: int
    points: list[Point]
    text: str


def marks(orders: TrainOrders) -> Iterator[Stroke]:
    for change in orders.all_changes:
        direction, text = change.train.direction, told(f"Train {change.train.id}: {change.order}")
        if change.stops:
            yield Stroke("Cancelled", direction, _not_run(change), text)
        elif change.kind in (Kind.TURN, Kind.END):
            yield Stroke("Turned short", direction, _loop(change), text)
        elif change.kind is Kind.SPARE:
            yield Stroke("Spare train", direction, [Point(change.time, change.station)], text)
    for hold in (hold for hold in orders.holds if hold.place == "at"):
        stand = [Point(time, hold.event.station) for time in (hold.ready, hold.until)]
        yield Stroke("Held", hold.direction, stand, "")


def _loop(change: Change) -> list[Point]:
    """It swings out beyond the station, so that turns in quick succession do not merge."""
    start, end, station = change.time, change.until, change.station
    middle = Point((start + end) // 2, station, 0.4 * change.train.direction)
    return [Point(start, station), middle, Point(end, station)]


def _not_run(change: Change) -> list[Point]:
    """The cancelled stops as planned, with the runs that lead into them and out of them."""
    stops = change.train.stops
    first = stops.index(change.stops[0])
    points = [
        Point(time, stop.station) for stop in stops for time in (stop.arrival, stop.departure)
    ]
    return points[max(2 * first - 1, 0) : 2 * (first + len(change.stops)) + 1]
