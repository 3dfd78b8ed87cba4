"""The line that a day's trips make, or why they make none and which stretch would do."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from attrs import frozen

from rerail import InputError
from rerail_plugins.readers.gtfs.feed_files import FeedFiles
from rerail_plugins.readers.gtfs.stop_times import TimedTrip
from rerail_plugins.readers.gtfs.stops import FeedStop, metres
from rerail_plugins.readers.gtfs.stretch import divided_stretch, plain_stretch, trunk
from rerail_plugins.readers.line_order import NotALineError, StoppingPattern, line_order
from rerail_plugins.readers.one_way_stations import (
    PatternTimes,
    StationPair,
    order_with_one_way_stations,
)
from rerail_plugins.readers.topology import Topology, branches_or_ring
from rerail_plugins.readers.wording import some

_STRAY_SHARE = 0.05  # Any more trips off the line are a part of it, and must not be cut.
_LEAST_TRIPS = 10  # Among fewer, not even one trip is the odd one out.


class _FoundLine(NamedTuple):
    """A line, and the pairs of its stations that places or times put in order."""

    topology: Topology
    one_way_pairs: Sequence[StationPair] = ()


_Method = Callable[[Collection[StoppingPattern]], _FoundLine]


@frozen
class LineFinder:
    """`trips` has the ids of each pattern's trips, with a template as often as it runs."""

    times: PatternTimes
    trips: Mapping[StoppingPattern, list[str]]
    patterns_by_route: Mapping[str, set[StoppingPattern]]
    stations: Mapping[str, FeedStop]
    files: FeedFiles

    @classmethod
    def of(
        cls,
        timed_trips: Sequence[TimedTrip],
        departures: Mapping[str, int],
        stations: Mapping[str, FeedStop],
        files: FeedFiles,
    ) -> "LineFinder":
        """`departures` says how often each template runs."""
        trips: dict[StoppingPattern, list[str]] = {}
        times, patterns_by_route = {}, defaultdict(set)
        for timed in timed_trips:
            pattern, trip = timed.pattern, timed.trip
            if len(pattern) < 2:
                continue
            if pattern not in times:
                times[pattern] = [(stop.arrival + stop.departure) / 2 for stop in timed.stops]
            patterns_by_route[trip.route].add(pattern)
            trips.setdefault(pattern, []).extend([trip.id] * departures.get(trip.id, 1))
        return cls(dict(sorted(times.items())), trips, patterns_by_route, stations, files)

    def between(self, first: str, last: str) -> Topology:
        """The line from one station to another."""
        try:
            return self._announced(self._stretch(first, last))
        except NotALineError as error:
            raise self.files.error(f"{error}. Choose other ends{self._suggestion()}") from None

    def whole(self) -> tuple[Topology, set[str]]:
        """The line, and the few trips that stray from it. A plain one is preferred."""
        for method in self._plain, self._any_shape:
            try:
                return self._announced(method(self.trips)), set()
            except NotALineError as error:
                cause = error
            usual = self._usual_patterns(method)
            strays = self._trips_outside(usual)
            if self._are_few(strays):
                self.files.warn(
                    f"{self._share(strays)} stray from the line that the others run, and were cut "
                    f"to their part on it: {_examples(strays)}. `between` chooses another stretch"
                )
                return self._announced(method(usual)), set(strays)
        raise self._refusal(cause, strays)

    def _plain(self, patterns: Collection[StoppingPattern]) -> _FoundLine:
        """From the end whose id sorts first."""
        order, one_way_pairs = self._in_order(line_order, patterns)
        if order[0] > order[-1]:
            order.reverse()
        return _FoundLine(Topology(tuple(order)), one_way_pairs)

    def _any_shape(self, patterns: Collection[StoppingPattern]) -> _FoundLine:
        return _FoundLine(branches_or_ring(sorted(patterns)))

    def _stretch(self, first: str, last: str) -> _FoundLine:
        try:
            order, one_way_pairs = self._in_order(
                lambda patterns: plain_stretch(patterns, first, last), self.trips
            )
        except NotALineError:
            return _FoundLine(divided_stretch(self.trips, first, last))
        return _FoundLine(Topology(tuple(order)), one_way_pairs)

    def _in_order(
        self,
        order_of: Callable[[Collection[StoppingPattern]], list[str]],
        patterns: Collection[StoppingPattern],
    ) -> tuple[list[str], list[StationPair]]:
        return order_with_one_way_stations(
            order_of,
            {pattern: times for pattern, times in self.times.items() if pattern in patterns},
            lambda one, other: metres(self.stations[one], self.stations[other]),
        )

    def _announced(self, found: _FoundLine) -> Topology:
        if found.one_way_pairs:
            self.files.warn(
                f"no train calls at both {some(map(' and '.join, found.one_way_pairs))}, which "
                "are served in opposite directions; their places or times gave their order"
            )
        if found.topology.links:
            self.files.warn(found.topology.description())
        return found.topology

    def _usual_patterns(self, method: _Method) -> set[StoppingPattern]:
        """The commonest patterns that make a line."""
        commonest_first = sorted(self.times, key=lambda p: (-len(self.trips[p]), -len(p)))
        usual: set[StoppingPattern] = set()
        for _ in range(2):  # A pattern may fit only once a rarer one is in.
            for pattern in commonest_first:
                if pattern not in usual:
                    with suppress(NotALineError):
                        method({*usual, pattern})
                        usual.add(pattern)
        return usual

    def _trips_outside(self, patterns: Collection[StoppingPattern]) -> list[str]:
        return [id for pattern, ids in self.trips.items() if pattern not in patterns for id in ids]

    @property
    def _trip_count(self) -> int:
        return sum(map(len, self.trips.values()))

    def _are_few(self, trips: list[str]) -> bool:
        total = self._trip_count
        return total >= _LEAST_TRIPS and len(trips) <= max(1, _STRAY_SHARE * total)

    def _share(self, trips: list[str]) -> str:
        return f"{len(trips):,} of {self._trip_count:,} trips"

    def _refusal(self, cause: NotALineError, strays: list[str]) -> InputError:
        """The error for trips that make no line, with the routes or the stretch that would."""
        routes = self._busiest_routes()
        of_other_routes = self._trips_outside(self._patterns_of(routes))
        blamed = of_other_routes if 0 < len(of_other_routes) < len(strays) else strays
        blame = ""
        if len(strays) < self._trip_count:
            blame = f" ({self._share(blamed)} do not fit the others: {_examples(blamed)})"
        listed = ", ".join(f'"{route}"' for route in sorted(routes))
        advice = f"Choose routes = [{listed}], or cut" if routes else "Cut"
        return self.files.error(f"{cause}{blame}. {advice} a stretch out of it{self._suggestion()}")

    def _patterns_of(self, routes: Collection[str]) -> set[StoppingPattern]:
        return {pattern for route in routes for pattern in self.patterns_by_route[route]}

    def _busiest_routes(self) -> list[str]:
        """As many as make a line together."""
        trip_counts = {
            route: sum(len(self.trips[pattern]) for pattern in patterns)
            for route, patterns in self.patterns_by_route.items()
        }
        kept: list[str] = []
        for route, _ in Counter(trip_counts).most_common():
            with suppress(NotALineError):
                self._any_shape(self._patterns_of([*kept, route]))
                kept.append(route)
        return kept

    def _suggestion(self) -> str:
        """The trunk, or else the longest stretch of the commonest pattern that is accepted."""
        counts = Counter({pattern: len(trips) for pattern, trips in self.trips.items()})
        ends: StationPair | None = trunk(list(counts.elements()))
        if ends and not self._accepts(*ends):
            [(commonest, _)] = counts.most_common(1)
            ends = self._longest_accepted(list(dict.fromkeys(commonest)))
        example = f', such as between = ["{ends[0]}", "{ends[1]}"]' if ends else ""
        return f" with `between`{example}"

    def _longest_accepted(self, stations: list[str]) -> StationPair | None:
        ends, length = None, 1
        for at, first in enumerate(stations):
            while at + length < len(stations) and self._accepts(first, stations[at + length]):
                ends = first, stations[at + length]
                length += 1
        return ends

    def _accepts(self, first: str, last: str) -> bool:
        with suppress(NotALineError):
            return first != last and len(self._stretch(first, last).topology.order) > 1
        return False


def _examples(trips: list[str]) -> str:
    return some(dict.fromkeys(trips), 3)
