"""The timetable from a GTFS feed."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar, Literal, NamedTuple

from attrs import frozen

from rerail import LIMITS, Feed, InputError, Reading, Schedule, Train, did_you_mean
from rerail_plugins.readers.gtfs.calendar import describe, read_services
from rerail_plugins.readers.gtfs.files import Files
from rerail_plugins.readers.gtfs.frequencies import read_starts
from rerail_plugins.readers.gtfs.routes import read_routes, read_timezone, route_ids
from rerail_plugins.readers.gtfs.stations import read_places, stations_of
from rerail_plugins.readers.gtfs.stretch import stretch, trunk
from rerail_plugins.readers.gtfs.trains import at_stations, copies, pattern_of, trains_of
from rerail_plugins.readers.gtfs.trips import Run, Trip, read_runs, read_trips
from rerail_plugins.readers.line_order import NotALineError, line_order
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
        routes = list(read_routes(files).values())
        routes = [route for route in routes if route.kind] or routes
        used = {(trip.route, trip.service) for trip in read_trips(files, {r.id for r in routes})}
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
        trips = self._trips(files)
        places = read_places(files)
        runs = read_runs(files, trips, places)
        starts = read_starts(files, {run.trip.id for run in runs})
        if len(reading.findings.problems) > known_problems:
            raise InputError  # A line drawn from the remaining trips would only mislead.
        patterns = set(map(pattern_of, runs))
        # Several routes may fan out far beyond the stretch that is cut from them.
        _check_limit(files, len({s for p in patterns for s in p}), 10 * LIMITS.stations, "stops")
        stations = stations_of(patterns, places, files)
        runs = [at_stations(run, stations) for run in runs]
        names = {id: places.get(id, places[stop]).name for stop, id in stations.items()}
        order = self._order(runs, names, stations, files)
        return Schedule(
            {id: names[id] for id in order},
            self._trains(runs, order, starts, files),
            Feed(self.date, read_timezone(files)),
        )

    def _trips(self, files: Files) -> list[Trip]:
        routes = route_ids(self.routes, read_routes(files), files)
        trips = read_trips(files, routes)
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
        return today

    def _order(
        self,
        runs: list[Run],
        names: Mapping[str, str],
        stations: Mapping[str, str],
        files: Files,
    ) -> list[str]:
        """From the first of `between`, or else from the end whose id sorts first."""
        patterns = sorted({pattern_of(run) for run in runs if len(run.stops) > 1})
        if not patterns:
            raise files.error(f"no trip on {self.date} runs between two stations")
        try:
            if self.between:
                first, last = (_station(text, names, stations, files) for text in self.between)
                if first == last:
                    raise files.error("between: give two different stations")
                return stretch(patterns, first, last)
            _check_limit(files, len(names), LIMITS.stations, "stations")
            order = line_order(patterns)
        except NotALineError as error:
            cut = "Choose other ends" if self.between else "Cut a stretch out of it"
            first, last = trunk([pattern_of(run) for run in runs if len(run.stops) > 1])
            raise files.error(
                f'{error}. {cut} with `between`, such as between = ["{first}", "{last}"]'
            ) from None
        return order if order[0] < order[-1] else order[::-1]

    def _trains(
        self, runs: list[Run], order: list[str], starts: Mapping[str, list[int]], files: Files
    ) -> tuple[Train, ...]:
        position = {id: place for place, id in enumerate(order)}
        cut = self.between is not None
        made = [(run, train) for run in runs for train in trains_of(run, position, cut)]
        size = sum(len(t.stops) * len(starts.get(run.trip.id, [0])) for run, t in made)
        _check_limit(files, size, LIMITS.stops, "stops")
        trains = [
            copy
            for run, train in made
            for copy in (
                copies(train, run.start, starts[run.trip.id]) if run.trip.id in starts else [train]
            )
        ]
        return tuple(sorted(trains, key=lambda train: (train.stops[0].departure, train.id)))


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
