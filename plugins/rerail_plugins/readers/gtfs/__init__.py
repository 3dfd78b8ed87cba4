"""The timetable from a GTFS feed."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar, Literal, NamedTuple

from attrs import frozen

from rerail import LIMITS, Feed, InputError, Reading, Schedule, Train, did_you_mean
from rerail_plugins.readers.duplicates import without_duplicates
from rerail_plugins.readers.gtfs.calendar import describe, read_services
from rerail_plugins.readers.gtfs.files import Files
from rerail_plugins.readers.gtfs.for_realtime import left_out, with_stations
from rerail_plugins.readers.gtfs.frequencies import Start, read_starts
from rerail_plugins.readers.gtfs.layout import Layout
from rerail_plugins.readers.gtfs.links import Link, between_trains, read_links, with_links
from rerail_plugins.readers.gtfs.routes import read_routes, read_timezone, route_ids
from rerail_plugins.readers.gtfs.stations import read_places, stations_of
from rerail_plugins.readers.gtfs.trains import at_stations, copies, one_sided, pattern_of, trains_of
from rerail_plugins.readers.gtfs.trips import Run, Trip, read_runs, read_trips
from rerail_plugins.readers.shape import Shape
from rerail_plugins.readers.wording import some


class Listing(NamedTuple):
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
    date_order: Literal["day-first", "month-first"] | None = None

    def __attrs_post_init__(self) -> None:
        if not self.routes:
            raise ValueError("routes is empty; `rerail init --gtfs FEED` lists them")

    @classmethod
    def survey(cls, gtfs: Path, reading: Reading, encoding: str | None = None) -> list[Listing]:
        """The feed's rail routes, or all its routes if none is marked as rail."""
        files = Files(gtfs, reading, encoding)
        known = read_routes(files)
        routes = [route for route in known.values() if route.kind] or list(known.values())
        trips, _ = read_trips(files, {route.id for route in routes}, known)
        used = {(trip.route, trip.service) for trip in trips}
        services = read_services(files, {service for _, service in used}, None)
        return [
            Listing(
                route.id,
                " ".join(dict.fromkeys(filter(None, (route.short_name, route.long_name)))),
                route.kind or "not rail",
                describe([services[service] for id, service in used if id == route.id]),
            )
            for route in routes
        ]

    def read(self, reading: Reading) -> Schedule:
        files = Files(self.gtfs, reading, self.encoding)
        known_problems = len(reading.findings.problems)
        trips, known = self._trips(files)
        places = read_places(files)
        runs = read_runs(files, trips, known, places)
        starts = read_starts(files, {run.trip.id for run in runs}, known)
        if len(reading.findings.problems) > known_problems:
            raise InputError  # A line drawn from the remaining trips would only mislead.
        patterns = set(map(pattern_of, runs))
        # Several routes may fan out far beyond the stretch that is cut from them.
        _check_limit(files, len({s for p in patterns for s in p}), 10 * LIMITS.stations, "stops")
        stations = stations_of(patterns, places, files)
        stop_times = {run.trip.id: with_stations(run.stops, stations) for run in runs}
        runs = [at_stations(run, stations) for run in runs]
        homes = {id: places.get(id, places[stop]) for stop, id in stations.items()}
        names = {id: place.name for id, place in homes.items()}
        layout = Layout.of(runs, {id: len(own) for id, own in starts.items()}, homes, files)
        shape, strays = self._order(layout, names, stations, files)
        listed = self._trains(runs, shape, strays, starts, files)
        trains, aliases = _vehicles(listed, read_links(files, known), files)
        for note in one_sided(trains):
            files.warn(note)
        repeats = left_out(listed, trains, aliases)
        feed = Feed(self.date, read_timezone(files), frozenset(known), stop_times, names, repeats)
        return Schedule(
            {id: names[id] for id in shape.order}, tuple(trains), feed, aliases, shape.links
        )

    def _trips(self, files: Files) -> tuple[list[Trip], set[str]]:
        """The day's trips on the routes, and the ids of all the feed's trips."""
        all_routes = read_routes(files)
        routes = route_ids(self.routes, all_routes, files)
        trips, known = read_trips(files, routes, all_routes)
        services = read_services(files, {trip.service for trip in trips}, self.date_order)
        running = {id for id, service in services.items() if service.runs_on(self.date)}
        today = [trip for trip in trips if trip.service in running]
        idle = [route for route in routes if all(trip.route != route for trip in today)]
        if not today:
            raise files.error(
                f"date: no trip of {some(routes)} runs on {self.date:%A} {self.date}; "
                f"the days of service are {describe(services.values())}"
            )
        if idle:
            files.warn(f"no trip of {some(idle)} runs on {self.date}")
        _check_limit(files, len(today), LIMITS.trains, "trips")
        return today, known

    def _order(
        self, layout: Layout, names: Mapping[str, str], stations: Mapping[str, str], files: Files
    ) -> tuple[Shape, set[str]]:
        """The stations in line order, and the trips that may run beyond them."""
        if not layout.trips:
            raise files.error(f"no trip on {self.date} runs between two stations")
        if not self.between:
            _check_limit(files, len(names), LIMITS.stations, "stations")
            return layout.whole()
        first, last = (_station(text, names, stations, files) for text in self.between)
        if first == last:
            raise files.error("between: give two different stations")
        return Shape(layout.stretch(first, last)), {
            id for ids in layout.trips.values() for id in ids
        }

    def _trains(
        self,
        runs: list[Run],
        shape: Shape,
        cut: set[str],
        starts: Mapping[str, list[Start]],
        files: Files,
    ) -> list[Train]:
        made = [(run, t) for run in runs for t in trains_of(run, shape, run.trip.id in cut)]
        size = sum(len(t.stops) * len(starts.get(run.trip.id, [0])) for run, t in made)
        _check_limit(files, size, LIMITS.stops, "stops")
        trains = [
            copy
            for run, train in made
            for copy in (
                copies(train, run.start, starts[run.trip.id]) if run.trip.id in starts else [train]
            )
        ]
        return sorted(trains, key=lambda train: (train.stops[0].departure, train.id))


def _vehicles(
    trains: list[Train], links: list[Link], files: Files
) -> tuple[list[Train], dict[str, str]]:
    """The trains, each once and with its links, and the other ids that each goes by."""
    kept, copied = without_duplicates(trains, files.warn)
    joints = dict.fromkeys(
        Link(copied.get(before, before), copied.get(after, after), in_seat)
        for before, after, in_seat in between_trains(links, trains, files)
    )
    kept, legs = with_links(kept, joints, files)
    return kept, legs | {id: legs.get(original, original) for id, original in copied.items()}


def _check_limit(files: Files, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise files.error(f"the routes have {count:,} {what} that day; the limit is {limit:,}")


def _station(text: str, names: Mapping[str, str], stations: Mapping[str, str], files: Files) -> str:
    """An end of the stretch, by the id of a station or a platform, or by name."""
    if text in names or text in stations:
        return text if text in names else stations[text]
    named = [id for id, name in names.items() if name.casefold() == text.casefold()]
    if len(named) != 1:
        hint = did_you_mean(text, named or [*names, *names.values()])
        raise files.error(f"between: unknown station {text!r} on these routes{hint}")
    return named[0]
