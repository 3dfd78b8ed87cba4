"""The timetable from a GTFS feed."""

import datetime
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import ClassVar, NamedTuple

from attrs import frozen

from rerail import LIMITS, Feed, InputError, Reading, Schedule, Train, did_you_mean
from rerail_plugins.readers.duplicate_trips import without_duplicates
from rerail_plugins.readers.gtfs.calendar import DateOrder, describe_days, read_services
from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.gtfs.for_realtime import left_out
from rerail_plugins.readers.gtfs.frequencies import FrequencyDeparture, read_frequencies
from rerail_plugins.readers.gtfs.line_finding import LineFinder
from rerail_plugins.readers.gtfs.linked_trips import (
    TripLink,
    links_between_trains,
    read_links,
    with_links,
)
from rerail_plugins.readers.gtfs.routes import FeedRoute, read_routes, read_timezone, route_ids
from rerail_plugins.readers.gtfs.stations import stations_of
from rerail_plugins.readers.gtfs.stop_times import TimedTrip, read_stop_times
from rerail_plugins.readers.gtfs.stops import read_stops
from rerail_plugins.readers.gtfs.trains import (
    at_stations,
    one_sided_stop_notes,
    trains_of,
    trains_of_template,
    with_one_stop_a_station,
)
from rerail_plugins.readers.gtfs.trips import FeedTrip, read_trips
from rerail_plugins.readers.spelling import folded
from rerail_plugins.readers.topology import Topology
from rerail_plugins.readers.wording import some

# Several routes may fan out far beyond the stretch that is cut from them.
_MOST_STOP_IDS = 10 * LIMITS.stations


class RouteListing(NamedTuple):
    """A route, as `rerail init` shows it."""

    id: str
    name: str
    kind: str
    dates: str


@frozen
class GtfsReader:
    """One day of some routes of a GTFS feed, or of their stretch `between` two stations."""

    name: ClassVar[str] = "gtfs"
    table: ClassVar[str] = "timetable"
    keys: ClassVar[tuple[str, ...]] = ("gtfs",)

    gtfs: Path
    routes: tuple[str, ...]
    date: datetime.date
    between: tuple[str, str] | None = None
    encoding: str | None = None
    date_order: DateOrder = None

    def __attrs_post_init__(self) -> None:
        if not self.routes:
            raise ValueError("routes is empty; `rerail init --gtfs FEED` lists them")

    @classmethod
    def survey(
        cls, gtfs: Path, reading: Reading, encoding: str | None = None, date_order: DateOrder = None
    ) -> list[RouteListing]:
        """The feed's rail routes, or all its routes if none is marked as rail."""
        files = FeedFiles(gtfs, reading, encoding)
        all_routes = read_routes(files)
        routes = [route for route in all_routes.values() if route.kind] or list(all_routes.values())
        trips, _ = read_trips(files, {route.id for route in routes}, all_routes)
        used = {(trip.route, trip.service) for trip in trips if not trip.is_replacement}
        services = read_services(files, {service for _, service in used}, date_order)
        return [
            RouteListing(
                route.id,
                " ".join(dict.fromkeys(filter(None, (route.short_name, route.long_name)))),
                route.kind or "not rail",
                describe_days([services[service] for id, service in used if id == route.id]),
            )
            for route in routes
        ]

    def read(self, reading: Reading) -> Schedule:
        """The day's stations and trains. Faults in single rows go to the findings."""
        files = FeedFiles(self.gtfs, reading, self.encoding)
        earlier_problems = len(reading.findings.problems)
        trips, all_trips = self._trips(files)
        stops = read_stops(files)
        timed = read_stop_times(files, trips, all_trips, stops)
        departures = read_frequencies(files, {each.trip.id for each in timed}, all_trips)
        if len(reading.findings.problems) > earlier_problems:
            raise InputError  # A line drawn from the remaining trips would only mislead.

        patterns = {each.pattern for each in timed}
        _check_limit(files, len(set().union(*patterns)), _MOST_STOP_IDS, "stops")
        station_of = stations_of(patterns, stops, files)
        timed = [at_stations(each, station_of) for each in timed]
        stop_times = {each.trip.id: tuple(each.stops) for each in timed}
        timed = [with_one_stop_a_station(each) for each in timed]
        stations = {id: stops.get(id, stops[stop]) for stop, id in station_of.items()}
        names = {id: station.name for id, station in stations.items()}
        counts = {id: len(times) for id, times in departures.items()}
        finder = LineFinder.of(timed, counts, stations, files)
        line, cut_trips = self._line(finder, names, station_of, files)

        listed = _trains(timed, line, cut_trips, departures, files)
        trains, aliases = _distinct_and_linked(listed, read_links(files, all_trips), files)
        for note in one_sided_stop_notes(trains):
            files.warn(note)
        repeats = left_out(listed, trains, aliases)
        timezone = read_timezone(files)
        feed = Feed(self.date, timezone, frozenset(all_trips), stop_times, names, repeats)
        in_order = {id: names[id] for id in line.order}
        return Schedule(in_order, tuple(trains), feed, aliases, line.links)

    def _trips(self, files: FeedFiles) -> tuple[list[FeedTrip], set[str]]:
        """The day's trips on the routes, and the ids of all the feed's trips."""
        all_routes = read_routes(files)
        routes = route_ids(self.routes, all_routes, files)
        trips, all_trips = read_trips(files, routes, all_routes)
        services = read_services(files, {trip.service for trip in trips}, self.date_order)
        running = {id for id, service in services.items() if service.runs_on(self.date)}
        that_day = [trip for trip in trips if trip.service in running]
        today = [trip for trip in that_day if not trip.is_replacement]
        replacements = [trip.id for trip in that_day if trip.is_replacement]
        if not today:
            with_trains = {trip.service for trip in trips if not trip.is_replacement}
            raise files.error(
                f"date: no {'train' if replacements else 'trip'} of {some(routes)} runs on "
                f"{self.date:%A} {self.date}; "
                f"the days of service are {describe_days([services[id] for id in with_trains])}"
            )
        if replacements:
            files.warn(
                f"{len(replacements):,} trip(s) that trips.txt marks as replacement buses or the "
                f"like were left out: {some(replacements, 3)}"
            )
        in_use = {trip.route for trip in today}
        if idle := [id for id in routes if id not in in_use]:
            files.warn(f"no trip of {some(idle)} runs on {self.date}")
        _warn_unless_rail([all_routes[id] for id in routes if id in in_use], files)
        _check_limit(files, len(today), LIMITS.trains, "trips")
        return today, all_trips

    def _line(
        self,
        finder: LineFinder,
        names: Mapping[str, str],
        station_of: Mapping[str, str],
        files: FeedFiles,
    ) -> tuple[Topology, set[str]]:
        """The line, and the trips that may run beyond it."""
        if not finder.trips:
            raise files.error(f"no trip on {self.date} runs between two stations")
        if not self.between:
            _check_limit(files, len(names), LIMITS.stations, "stations")
            return finder.whole()
        first, last = (_end_of_stretch(text, names, station_of, files) for text in self.between)
        if first == last:
            raise files.error("between: give two different stations")
        return finder.between(first, last), set().union(*finder.trips.values())


def _warn_unless_rail(routes: list[FeedRoute], files: FeedFiles) -> None:
    for route in routes:
        if route.type is not None and not route.kind:
            files.warn(
                f"the route {route.id} is no railway (route_type {route.type}), but is among "
                "`routes`, so its trips run as trains"
            )


def _trains(
    timed_trips: list[TimedTrip],
    line: Topology,
    cut_trips: Collection[str],
    departures: Mapping[str, list[FrequencyDeparture]],
    files: FeedFiles,
) -> list[Train]:
    """In the order in which they set out."""
    trains, templates = [], []
    for timed in timed_trips:
        id = timed.trip.id
        for train in trains_of(timed, line, is_cut=id in cut_trips):
            if id in departures:
                templates.append((train, timed.start, departures[id]))
            else:
                trains.append(train)
    stop_count = sum(len(train.stops) for train in trains)
    stop_count += sum(len(template.stops) * len(times) for template, _, times in templates)
    _check_limit(files, stop_count, LIMITS.stops, "stops")
    for template, start, times in templates:
        trains += trains_of_template(template, start, times)
    return sorted(trains, key=lambda train: (train.stops[0].departure, train.id))


def _distinct_and_linked(
    trains: list[Train], links: list[TripLink], files: FeedFiles
) -> tuple[list[Train], dict[str, str]]:
    """The trains, each once and with its links, and the other ids that each goes by."""
    distinct, originals = without_duplicates(trains, files.warn)
    distinct_links = dict.fromkeys(
        TripLink(originals.get(before, before), originals.get(after, after), in_seat)
        for before, after, in_seat in links_between_trains(links, trains, files)
    )
    linked, first_legs = with_links(distinct, distinct_links, files)
    duplicates = {id: first_legs.get(original, original) for id, original in originals.items()}
    return linked, first_legs | duplicates


def _check_limit(files: FeedFiles, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise files.error(f"the routes have {count:,} {what} that day; the limit is {limit:,}")


def _end_of_stretch(
    text: str, names: Mapping[str, str], station_of: Mapping[str, str], files: FeedFiles
) -> str:
    """The station that is given by its id, by that of a platform, or by its name."""
    if text in names:
        return text
    if text in station_of:
        return station_of[text]
    named = [id for id, name in names.items() if folded(name) == folded(text)]
    if len(named) != 1:
        hint = did_you_mean(text, named or [*names, *names.values()])
        raise files.error(f"between: unknown station {text!r} on these routes{hint}")
    return named[0]
