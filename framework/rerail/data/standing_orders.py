"""What a control room is told to do. Each order is one sentence that one person can act on.

Times are seconds of the service day. An order that ends at the time of a repair means "until the
line is clear".
"""

from collections.abc import Mapping

from attrs import evolve, frozen


@frozen
class TurnOrder:
    """Turn the trains in `direction` that come to `station` from `start` until `end`.

    With a `spacing`, a train goes on if none has for so many seconds. With `via`, only those turn
    that are bound for that station or beyond, and with a `train` only that one. A turned vehicle
    takes over a trip that has lost its train, or else goes back as an extra train. With no
    `spacing`, no trip that may be cancelled sets out from there in that direction either.
    """

    station: str
    direction: int
    start: int
    end: int
    spacing: int | None = None
    via: str | None = None
    train: str | None = None


@frozen
class SingleTrackOrder:
    """From `start` until `end`, trains in `direction` take the other track past a blocked one.

    They cross over at `first` and back at `last`. The directions take turns, with at most `flight`
    trains in a row while the other waits.
    """

    first: str
    last: str
    direction: int
    start: int
    end: int
    flight: int = 3


@frozen
class ReformOrder:
    """Send trains out from `station` in the order in which they come, to reform the service.

    Until `end`, a trip whose vehicle is more than `tolerance` seconds late takes whichever is
    ready, and is cancelled once it is `lateness` late. After that it takes only a vehicle that has
    no duty, and is cancelled once it is `tolerance` late. With no `lateness`, none is cancelled.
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
    """When these two trips end, at one station, each one's vehicle takes the other's duty."""

    train: str
    other: str


StandingOrder = TurnOrder | SingleTrackOrder | ReformOrder | SpareOrder | HoldOrder | SwapOrder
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
    """What an order is about. A later one with the same subject changes it."""
    keys = "station", "first", "direction", "train"
    return type(order), *(getattr(order, key, None) for key in keys)


def for_repair(order: StandingOrder, repairs: Mapping[int, int]) -> StandingOrder | None:
    """The same order, now that each repair in `repairs` comes at the time that it maps to.

    Times from a repair on move with it. A hold for such a time has lost its point, and gives None.
    """

    def moved(time: int) -> int:
        if before := [repair for repair in repairs if repair <= time]:
            return time + repairs[max(before)] - max(before)
        return min([time, *(new for old, new in repairs.items() if new < time < old)])

    match order:
        case HoldOrder():
            return order if moved(order.end) == order.end else None
        case SpareOrder():
            return evolve(order, start=moved(order.start))
        case ReformOrder():
            return evolve(order, end=moved(order.end))
        case TurnOrder() | SingleTrackOrder():
            return evolve(order, start=moved(order.start), end=moved(order.end))
    return order
