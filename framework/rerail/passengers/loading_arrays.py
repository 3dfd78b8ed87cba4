"""The arrays that `load_passengers` reads and writes, grouped by subject.

Each station has two *streams* of passengers: those who come through its gates, and those who
change from another line. A stream's passengers are *numbered* as they come, and go in in that
order. So "all up to number 250.5 have passed the gates" says how many have passed, and also where
they are bound. Passengers are a fluid, so numbers and amounts need not be whole.

On the way to a train, a passenger is in turn:

1. *admitted*: the gate plan would let them in;
2. *passed*: a crowd order, if there is one, has let them through the gates too;
3. *joined*: counted among those who wait for one platform, by destination.
"""

from typing import NamedTuple

import numpy as np

from rerail.data.arrays import Floats, Indices, Mask
from rerail.passengers.arrival_curves import GATED, ArrivalCurves
from rerail.passengers.routing import Routing

NO_VEHICLE = -1


class Visits(NamedTuple):
    """The train, if any, at each checkpoint. Every array is (checkpoints,)."""

    platform: Indices
    vehicle: Indices
    """The row of `Whereabouts.aboard`, or `NO_VEHICLE`."""
    pattern: Indices
    """The row of `Destinations.takes` and `Destinations.alighting`."""
    alight_only: Mask
    """People get off, and the platform's crowd is not counted: the train is only arriving."""
    can_board: Mask
    can_alight: Mask
    capacity: Floats
    """The train's, in passengers."""

    @classmethod
    def without_train(cls, platforms: Indices) -> "Visits":
        """Checkpoints at which a platform's crowd is only counted."""
        count = len(platforms)
        never = np.zeros(count, dtype=bool)
        return cls(
            platform=platforms,
            vehicle=np.full(count, NO_VEHICLE),
            pattern=np.zeros(count, dtype=np.int64),
            alight_only=never,
            can_board=never,
            can_alight=never,
            capacity=np.zeros(count),
        )

    def followed_by(self, others: "Visits") -> "Visits":
        return Visits._make(map(np.concatenate, zip(self, others, strict=True)))


class Admission(NamedTuple):
    """Who may come into the stations."""

    admitted: Floats
    """(streams, checkpoints): the last number that is in, but for `crowd_limit` and `allowance`."""
    crowd_limit: Floats
    """(checkpoints,), in passengers: the most that staff let onto a platform, or infinity."""
    allowance: Floats
    """(checkpoints,), in passengers: the most who can pass the gates since the station's previous
    checkpoint, or infinity."""
    last_number: Floats
    """(streams, platforms): the number after which nobody comes for the platform."""


class Destinations(NamedTuple):
    """Where people are bound, and so which trains they take. See `Routing` and `ArrivalCurves`."""

    bound_for: Mask
    """(platforms, destinations): people for the destination wait on this platform."""
    spans: Indices
    """(platforms, 2): the first destination of `bound_for`, and the one after the last."""
    takes: Mask
    """(patterns, destinations): people for the destination want to board at such a stop."""
    alighting: Indices
    """(patterns, destinations): `STAYS`, `ARRIVES`, `IS_SET_DOWN` or `IS_DIVERTED`."""
    segment_ends: Floats
    """(segments,): the last number of each run of passengers who have one mix of destinations."""
    mixes: Floats
    """(segments, destinations): shares that add up to 1."""
    direction_shares: Floats
    """(segments, 2): the shares that go up the line, and down it."""

    @classmethod
    def of(cls, routing: Routing, arrivals: ArrivalCurves) -> "Destinations":
        return cls(
            bound_for=routing.bound_for,
            spans=routing.spans,
            takes=routing.takes,
            alighting=routing.alighting,
            segment_ends=arrivals.segment_ends,
            mixes=arrivals.mixes,
            direction_shares=arrivals.direction_shares,
        )


class Whereabouts(NamedTuple):
    """Where everyone is. This is all that the loop carries from one checkpoint to the next."""

    joined_up_to: Floats
    """(streams, platforms): the last number that has been added to `waiting`."""
    next_segment: Indices
    """(streams, platforms): the segment of the next passenger to join, or an earlier segment."""
    passed_up_to: Floats
    """(stations,): the last number to have passed the gates."""
    allowed_up_to: Floats
    """(stations,): the last number that the allowances so far would let pass."""
    admitted_up_to: Floats
    """(streams, stations): `Admission.admitted` when `passed_up_to` was last set."""
    crowd: Floats
    """(platforms,), in passengers: the sum of those `waiting` for the platform."""
    waiting: Floats
    """(stations, destinations), in passengers: inside the gates, on a platform or led off it."""
    locals_waiting: Floats
    """(stations, destinations): those of `waiting` who began their journey at the station, and
    were not set down there. It has no rows if they are not followed."""
    aboard: Floats
    """(vehicles, destinations), in passengers."""

    @classmethod
    def empty(
        cls, arrivals: ArrivalCurves, gone: Floats, vehicles: int, follow_locals: bool = True
    ) -> "Whereabouts":
        """Nobody is on the line. `gone` is (streams, platforms): the last number to leave out."""
        stations = arrivals.first_segment.shape[1]
        streams = len(gone)
        gone_by_station = gone.reshape(streams, stations, 2).min(axis=2)  # Of its two platforms.
        return cls(
            joined_up_to=gone.copy(),
            next_segment=arrivals.first_segment.repeat(2, axis=1),
            passed_up_to=gone_by_station[GATED].copy(),
            allowed_up_to=gone_by_station[GATED].copy(),
            admitted_up_to=gone_by_station,
            crowd=np.zeros(2 * stations),
            waiting=np.zeros((stations, stations)),
            locals_waiting=np.zeros((stations if follow_locals else 0, stations)),
            aboard=np.zeros((vehicles, stations)),
        )

    def copy(self) -> "Whereabouts":
        return Whereabouts._make([array.copy() for array in self])


class Headcounts(NamedTuple):
    """What the loop finds. Every array is (checkpoints,), and all but the first in passengers."""

    passed_up_to: Floats
    """The last number to have passed the station's gates."""
    kept_off: Floats
    """Those whom the crowd limit holds at the gates, plus `led_off`."""
    led_off: Floats
    """Those inside the gates who have no room on this platform."""
    set_down: Floats
    """Those who get off short of their destination, and wait on this platform."""
    changing_sides: Floats
    """Those who get off short of their destination, and cross to the other platform."""
    diverted: Floats
    """Those who get off short of their destination, and leave the line."""
    entrants: Floats
    """Those who have joined the platform from the gates since it was last counted."""
    changers: Floats
    """Those who have joined it from another line."""
    waiting: Floats
    """Those on the platform just before the train takes any. Unlike `Whereabouts.waiting`, it
    leaves out those `led_off`."""
    boarders: Floats
    """Those who get on the train."""
    refused: Floats
    """Those on the platform who want the train, and find no room."""
    load: Floats
    """Those aboard as the train leaves."""
    locals_left: Floats
    """Those who began their journey at the station, and still wait when the train has gone."""

    @classmethod
    def zeros(cls, checkpoints: int) -> "Headcounts":
        return cls._make(np.zeros((len(cls._fields), checkpoints)))

    def part(self, which: slice | Indices) -> "Headcounts":
        return Headcounts._make([array[which] for array in self])

    @property
    def left_behind(self) -> Floats:
        """Those on the platform when the train has gone, whether they wanted it or not."""
        return np.maximum(self.waiting - self.boarders, 0)

    @property
    def staying_aboard(self) -> Floats:
        """Those who were on the train when it came, and still are when it leaves."""
        return self.load - self.boarders

    @property
    def joined(self) -> Floats:
        """(streams, checkpoints): `entrants` and `changers`."""
        return np.array([self.entrants, self.changers])

    def set_down_onto(self, platforms: Indices) -> list[tuple[Floats, Indices]]:
        """`set_down` and `changing_sides`, each with the platforms where those people then wait."""
        return [(self.set_down, platforms), (self.changing_sides, platforms ^ 1)]
