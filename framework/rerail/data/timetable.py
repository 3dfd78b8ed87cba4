"""The planned timetable: trains, their stops, and the events at each stop."""

import datetime
from collections.abc import Mapping, Set
from functools import cached_property
from typing import Literal, NamedTuple

from attrs import evolve, field, frozen

_KINDS: tuple[Literal["arrival", "departure"], ...] = "arrival", "departure"


class Event(NamedTuple):
    """A train's arrival at a station, or its departure."""

    train: str
    station: str
    kind: Literal["arrival", "departure"]

    def __str__(self) -> str:
        verb = "arrives at" if self.kind == "arrival" else "leaves"
        return f"{self.train} {verb} {self.station}"


class Again(Event):
    """An event at the end of a lap of a ring. It differs from the same event at the lap's start."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Again) and tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return ~tuple.__hash__(self)


Times = Mapping[Event, int]
"""A timetable: a time for every event."""


@frozen
class Stop:
    """A planned stop. `stop_id` and `sequence` are a GTFS feed's own, where there is one.

    Nobody boards without `pickup`, and nobody alights without `drop_off`. The stop that ends a lap
    of a ring, at the station where the trip began, is marked `again`.
    """

    station: str
    arrival: int
    departure: int
    stop_id: str | None = None
    sequence: int | None = None
    pickup: bool = True
    drop_off: bool = True
    again: bool = False


@frozen
class Train:
    """One trip along the line, with at least two stops, all in one direction (+1 or -1).

    Trips with the same `block` use the same vehicle. Where the line is a stretch of a longer
    route, `run_before` and `run_after` are the seconds that the trip spends outside it.
    `trip_id` and `route_id` are a GTFS feed's own, and `start_time` is set for a trip made from
    a frequency template, with `exact_times` if that is a schedule. `continues_as` names the trains
    that the vehicle runs next, whatever the blocks say. A train that runs through as several of a
    feed's trips, with its passengers aboard, has those as its `legs`. `short_name` is the number
    by which staff and passengers know the trip. With `all_alight`, nobody stays aboard when the
    vehicle goes on round a ring.
    """

    id: str
    direction: int
    stops: tuple[Stop, ...]
    block: str | None = None
    run_before: int = 0
    run_after: int = 0
    trip_id: str | None = None
    route_id: str | None = None
    start_time: int | None = None
    exact_times: bool = False
    continues_as: tuple[str, ...] = ()
    legs: tuple["Train", ...] = ()
    short_name: str | None = None
    all_alight: bool = False

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """Arrivals and departures in running order."""
        return tuple(
            tuple.__new__(Again if stop.again else Event, (self.id, stop.station, kind))
            for stop in self.stops
            for kind in _KINDS
        )

    def driven_by(self, vehicle: str) -> "Train":
        """With this vehicle as its `block`. A day's events are slow to make, so they are shared."""
        if self.block == vehicle:
            return self
        train = evolve(self, block=vehicle)
        object.__setattr__(train, "events", self.events)
        return train

    def running_through(self, arrivals: Set[Event]) -> "Train":
        """With nobody getting on or off at the stops of these arrivals."""
        if arrivals.isdisjoint(self.events):
            return self
        stops = (
            evolve(stop, pickup=False, drop_off=False) if arrival in arrivals else stop
            for stop, arrival in zip(self.stops, self.events[::2], strict=True)
        )
        return evolve(self, stops=tuple(stops))

    def arrival(self, station: str) -> Event:
        """At the first stop there, if the train comes round to it again."""
        return self._arrivals.get(station) or Event(self.id, station, "arrival")

    def departure(self, station: str) -> Event:
        return self._departures.get(station) or Event(self.id, station, "departure")

    @cached_property
    def _arrivals(self) -> dict[str, Event]:
        return {event.station: event for event in self.events[-2::-2]}

    @cached_property
    def _departures(self) -> dict[str, Event]:
        return {event.station: event for event in self.events[::-2]}


@frozen
class Feed:
    """The service day and time zone of a timetable read from GTFS.

    The other fields play no part in planning. They hold what a Realtime feed must know of the
    static feed, and the trains do not show.
    """

    date: datetime.date
    timezone: str
    trip_ids: frozenset[str] = field(default=frozenset(), eq=False, repr=False)
    """Those of every route and every day."""
    stop_times: Mapping[str, tuple[Stop, ...]] = field(factory=dict, eq=False, repr=False)
    """All the stops of each of the day's trips, on the line or beyond it, by `trip_id`."""
    station_names: Mapping[str, str] = field(factory=dict, eq=False, repr=False)
    """The name of each station in `stop_times`, by id."""
    duplicates: Mapping[str, tuple[Train, ...]] = field(factory=dict, eq=False, repr=False)
    """By a train's id, the trips that were left out because they repeat that train."""


@frozen
class Schedule:
    """What a timetable reader returns: station names by id in line order, and the trains.

    `aliases` maps the ids of trips that became part of another train to that train's id. `links`
    are those of the `Line`.
    """

    stations: Mapping[str, str]
    trains: tuple[Train, ...]
    feed: Feed | None = None
    aliases: Mapping[str, str] = field(factory=dict)
    links: tuple[tuple[str, str], ...] = ()
