"""The planned timetable: trains, their stops, and the events at each stop."""

import datetime
from collections.abc import Mapping, Sequence, Set
from functools import cached_property
from typing import Literal, NamedTuple

from attrs import evolve, field, frozen

_KINDS: tuple[Literal["arrival", "departure"], ...] = "arrival", "departure"


class Event(NamedTuple):
    """A train's arrival at a station, or its departure."""

    train: str
    """The train's id."""
    station: str
    """The station's id."""
    kind: Literal["arrival", "departure"]
    """Whether the train arrives or leaves."""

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
"""A timetable: the time of every event, in seconds since the midnight of the service day."""


@frozen
class Stop:
    """A train's planned stop at a station."""

    station: str
    """The station's id."""
    arrival: int
    """The planned arrival, in seconds since the midnight of the service day."""
    departure: int
    """The planned departure, likewise."""
    stop_id: str | None = None
    """The GTFS feed's id for the platform, if the timetable is from a feed."""
    sequence: int | None = None
    """The feed's `stop_sequence`."""
    pickup: bool = True
    """Whether passengers may board."""
    drop_off: bool = True
    """Whether passengers may alight."""
    again: bool = False
    """Whether this stop ends a full lap of a ring, at the station where the trip began."""


@frozen
class Train:
    """One trip along the line, with at least two stops, all in one direction."""

    id: str
    """The trip's name in events, plans and scenario files. No two planned trips share one."""
    direction: int
    """+1 along the line's order of stations, or -1 against it."""
    stops: tuple[Stop, ...]
    """In running order."""
    block: str | None = None
    """Trips with the same block use the same vehicle. On a changed service, the vehicle's name."""
    run_before: int = 0
    """The seconds that the trip runs before its first stop, where the line is a stretch of a longer
    route."""
    run_after: int = 0
    """The seconds that it runs on beyond its last stop, likewise."""
    trip_id: str | None = None
    """The GTFS feed's id for the trip, if the timetable is from a feed."""
    route_id: str | None = None
    """The feed's id for the trip's route."""
    start_time: int | None = None
    """For a trip made from a frequency template, when it starts, in seconds of the day."""
    exact_times: bool = False
    """Whether that template is a schedule, and not just a headway."""
    continues_as: tuple[str, ...] = ()
    """The ids of the trains that the vehicle runs next, whatever the blocks say."""
    legs: tuple["Train", ...] = ()
    """The feed's trips, where this train runs through as several with its passengers aboard."""
    short_name: str | None = None
    """The number by which staff and passengers know the trip."""
    all_alight: bool = False
    """Whether nobody stays aboard when the vehicle goes on round a ring."""

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """Arrivals and departures in running order.

        So `events[1]` is the first departure, `events[-2]` the last arrival, and `events[::2]` are
        all the arrivals.
        """
        # A day has tens of thousands, and `tuple.__new__` takes half as long as `Event(...)`.
        return tuple(
            tuple.__new__(Again if stop.again else Event, (self.id, stop.station, kind))
            for stop in self.stops
            for kind in _KINDS
        )

    @cached_property
    def times(self) -> tuple[int, ...]:
        """The planned time of each of `events`, in seconds of the day."""
        return tuple(time for stop in self.stops for time in (stop.arrival, stop.departure))

    def arrival(self, station: str) -> Event:
        """The arrival at a station: the first, if the train comes round to the station again."""
        return self._arrivals.get(station) or Event(self.id, station, "arrival")

    def departure(self, station: str) -> Event:
        """The departure from a station: the first, if the train comes round again."""
        return self._departures.get(station) or Event(self.id, station, "departure")

    @cached_property
    def _arrivals(self) -> dict[str, Event]:
        return {event.station: event for event in reversed(self.events[::2])}

    @cached_property
    def _departures(self) -> dict[str, Event]:
        return {event.station: event for event in reversed(self.events[1::2])}


def driven_by(train: Train, vehicle: str) -> Train:
    """The train with this vehicle as its `block`."""
    if train.block == vehicle:
        return train
    driven = evolve(train, block=vehicle)
    # A day's events are slow to make, so the copy is handed the cached ones.
    object.__setattr__(driven, "events", train.events)
    return driven


def retimed(train: Train, times: Sequence[int]) -> Train:
    """The train with these planned times for its events."""
    if tuple(times) == train.times:
        return train
    stops = (
        evolve(stop, arrival=arrival, departure=departure)
        for stop, arrival, departure in zip(train.stops, times[::2], times[1::2], strict=True)
    )
    return evolve(train, stops=tuple(stops))


def running_through(train: Train, arrivals: Set[Event]) -> Train:
    """The train with nobody getting on or off at the stops of these arrivals."""
    if arrivals.isdisjoint(train.events):
        return train
    stops = (
        evolve(stop, pickup=False, drop_off=False) if arrival in arrivals else stop
        for stop, arrival in zip(train.stops, train.events[::2], strict=True)
    )
    return evolve(train, stops=tuple(stops))


@frozen
class Feed:
    """What a timetable that is read from GTFS knows of its feed.

    The fields after `timezone` play no part in planning. They hold what a Realtime feed must know
    of the static feed, and the trains do not show.
    """

    date: datetime.date
    """The service day."""
    timezone: str
    """The agency's time zone, such as "Europe/Madrid"."""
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
    """What a timetable reader returns."""

    stations: Mapping[str, str]
    """Each station's name by its id, in line order."""
    trains: tuple[Train, ...]
    """The planned trips of the service day."""
    feed: Feed | None = None
    """The day and time zone, if the timetable is from a GTFS feed."""
    aliases: Mapping[str, str] = field(factory=dict)
    """By the id of a trip that became part of another train, that train's id."""
    links: tuple[tuple[str, str], ...] = ()
    """The `links` of the `Line`, if it has branches or is a ring."""
