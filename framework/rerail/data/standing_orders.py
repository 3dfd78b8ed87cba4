"""What a control room is told to do. Each order is one sentence that one person can act on.

Times are seconds of the service day. An order that ends at the time of a repair means "until the
line is clear".
"""

from collections.abc import Mapping

from attrs import evolve, frozen


@frozen
class TurnOrder:
    """Turn the trains in `direction` that come to `station` from `start` until `end`.

    A turned vehicle takes over a trip that has lost its train, or else goes back as an extra train.
    """

    station: str
    direction: int
    start: int
    end: int
    spacing: int | None = None
    """Let a train go on whenever none has for this many seconds. With None, every train turns, and
    no trip that may be cancelled sets out from the station in that direction either."""
    via: str | None = None
    """Turn only the trains that are bound for this station or beyond."""
    train: str | None = None
    """Turn only the train with this id."""


@frozen
class SingleTrackOrder:
    """From `start` until `end`, trains in `direction` take the other track past a blocked one.

    They cross over at the station `first`, and back at `last`. The directions take turns.
    """

    first: str
    last: str
    direction: int
    start: int
    end: int
    flight: int = 3
    """The most trains in a row that one direction sends while the other waits."""


@frozen
class ReformOrder:
    """Send trains out from `station` in the order in which they come, to reform the service.

    Until `end`, a trip whose vehicle is more than `tolerance` seconds late takes whichever vehicle
    is ready, and is cancelled once it is `lateness` seconds late. After `end`, such a trip takes
    only a vehicle that has no duty, and is cancelled once it is `tolerance` seconds late. With no
    `lateness`, no trip is cancelled.
    """

    station: str
    end: int
    lateness: int | None = None
    tolerance: int = 60


@frozen
class SpareOrder:
    """Send out a spare from `station`, on the first trip that lacks a vehicle.

    With a `direction` it runs as an extra train instead, at `start` or as soon as it is ready.
    """

    station: str
    direction: int | None = None
    start: int = 0


@frozen
class HoldOrder:
    """`train` does not leave `station` before `end`."""

    train: str
    station: str
    end: int


@frozen
class SwapOrder:
    """When the trips `train` and `other` end, at one station, their vehicles swap duties."""

    train: str
    other: str


StandingOrder = TurnOrder | SingleTrackOrder | ReformOrder | SpareOrder | HoldOrder | SwapOrder
"""Any order to the control room."""
KINDS: Mapping[str, type[StandingOrder]] = {
    "turn": TurnOrder,
    "single-track": SingleTrackOrder,
    "reform": ReformOrder,
    "spare": SpareOrder,
    "hold": HoldOrder,
    "swap": SwapOrder,
}
"""By their names in `plan.json`."""


def subject(order: StandingOrder) -> tuple[object, ...]:
    """What an order is about: its kind, station, direction and train.

    An order replaces an earlier one that has the same subject.
    """
    keys = "station", "first", "direction", "train"
    return type(order), *(getattr(order, key, None) for key in keys)


def for_repair(order: StandingOrder, repairs: Mapping[int, int]) -> StandingOrder | None:
    """The same order after repairs have moved. `repairs` maps each one's old time to its new time.

    If a repair slips from 09:00 to 09:20, an order until 09:05 lasts until 09:25. If the repair
    comes at 08:40 instead, an order until 08:50 ends at 08:40. A hold whose end would move has lost
    its point, and gives None. So does a turn or single-track order that is left with no time.
    """

    def moved(time: int) -> int:
        if repairs_before := [old for old in repairs if old <= time]:
            last = max(repairs_before)
            return time + repairs[last] - last
        brought_forward = [new for new in repairs.values() if new < time]
        return min(brought_forward, default=time)

    match order:
        case HoldOrder():
            return order if moved(order.end) == order.end else None
        case SpareOrder():
            return evolve(order, start=moved(order.start))
        case ReformOrder():
            return evolve(order, end=moved(order.end))
        case TurnOrder() | SingleTrackOrder():
            start, end = moved(order.start), moved(order.end)
            return evolve(order, start=start, end=end) if start < end else None
    return order
