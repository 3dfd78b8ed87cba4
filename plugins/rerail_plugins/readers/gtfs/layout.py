"""The line that a day's trips make, or why they make none and which stretch would do."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress

from attrs import frozen

from rerail_plugins.readers.gtfs.files import Files
from rerail_plugins.readers.gtfs.stations import Place, metres
from rerail_plugins.readers.gtfs.stretch import stretch, trunk
from rerail_plugins.readers.gtfs.trains import pattern_of
from rerail_plugins.readers.gtfs.trips import Run
from rerail_plugins.readers.line_order import NotALineError, Pattern, line_order
from rerail_plugins.readers.one_way import Timings, ordered
from rerail_plugins.readers.shape import Shape, shape_of
from rerail_plugins.readers.wording import some

Found = tuple[Shape, list[Pattern]]
"""A line, and the pairs of its stations that places or times put in order."""

_ODD_SHARE = 0.05
_LEAST_TRIPS = 10  # Among fewer, not even one trip is the odd one out.


@frozen
class Layout:
    """`trips` has each pattern's trips, with a template as often as it runs."""

    timings: Timings
    trips: Mapping[Pattern, list[str]]
    places: Mapping[str, Place]
    files: Files
    routes: Mapping[str, set[Pattern]]

    @classmethod
    def of(
        cls,
        runs: Sequence[Run],
        copies: Mapping[str, int],
        places: Mapping[str, Place],
        files: Files,
    ) -> "Layout":
        trips: dict[Pattern, list[str]] = {}
        timings, routes = {}, defaultdict(set)
        for run in (run for run in runs if len(run.stops) > 1):
            if (pattern := pattern_of(run)) not in timings:
                timings[pattern] = [(stop.arrival + stop.departure) / 2 for stop in run.stops]
            routes[run.trip.route].add(pattern)
            trips.setdefault(pattern, []).extend([run.trip.id] * copies.get(run.trip.id, 1))
        return cls(dict(sorted(timings.items())), trips, places, files, routes)

    def stretch(self, first: str, last: str) -> list[str]:
        try:
            return self._announced(*self._order(self.trips, (first, last)))
        except NotALineError as error:
            raise self.files.error(f"{error}. Choose other ends{self._suggestion()}") from None

    def whole(self) -> tuple[Shape, set[str]]:
        """The line, and the few trips that stray from it. A plain one is preferred."""
        for make in self._plain, self._network:
            try:
                return self._noted(make(self.trips)), set()
            except NotALineError as error:
                cause, usual = error, self._usual(make)
            odd = [
                id for pattern in self.trips if pattern not in usual for id in self.trips[pattern]
            ]
            total = sum(map(len, self.trips.values()))
            count, names = f"{len(odd):,} of {total:,} trips", some(dict.fromkeys(odd), 3)
            if total >= _LEAST_TRIPS and len(odd) <= max(1, _ODD_SHARE * total):
                self.files.warn(
                    f"{count} stray from the line that the others run, and were cut to their part "
                    f"on it: {names}. `between` chooses another stretch"
                )
                return self._noted(make(usual)), set(odd)
        routes = self._busiest_routes()
        kept = {pattern for id in routes for pattern in self.routes[id]}
        if (
            0
            < len(left := [id for p in self.trips if p not in kept for id in self.trips[p]])
            < len(odd)
        ):
            count, names = f"{len(left):,} of {total:,} trips", some(dict.fromkeys(left), 3)
        blame = f" ({count} do not fit the others: {names})" if usual else ""
        listed = ", ".join(f'"{route}"' for route in sorted(routes))
        advice = f"Choose routes = [{listed}], or cut" if routes else "Cut"
        raise self.files.error(f"{cause}{blame}. {advice} a stretch out of it{self._suggestion()}")

    def _plain(self, patterns: Collection[Pattern]) -> Found:
        """From the end whose id sorts first."""
        order, placed = self._order(patterns)
        return Shape(order if order[0] < order[-1] else order[::-1]), placed

    def _network(self, patterns: Collection[Pattern]) -> Found:
        return shape_of(sorted(patterns)), []

    def _noted(self, found: Found) -> Shape:
        shape, placed = found
        self._announced(shape.order, placed)
        if shape.links:
            self.files.warn(shape.described())
        return shape

    def _busiest_routes(self) -> list[str]:
        """As many as make a line together."""
        kept: list[str] = []
        for route in sorted(
            self.routes, key=lambda id: -sum(len(self.trips[p]) for p in self.routes[id])
        ):
            with suppress(NotALineError):
                self._network({pattern for id in (*kept, route) for pattern in self.routes[id]})
                kept.append(route)
        return kept

    def _order(
        self, patterns: Collection[Pattern], ends: tuple[str, str] | None = None
    ) -> tuple[list[str], list[Pattern]]:
        return ordered(
            lambda known: stretch(known, *ends) if ends else line_order(known),
            {pattern: times for pattern, times in self.timings.items() if pattern in patterns},
            lambda one, other: metres(self.places[one], self.places[other]),
        )

    def _announced(self, order: list[str], placed: list[Pattern]) -> list[str]:
        if placed:
            self.files.warn(
                f"no train calls at both {some(map(' and '.join, placed))}, which are served in "
                "opposite directions; their places or times gave their order"
            )
        return order

    def _usual(self, make: Callable[[Collection[Pattern]], Found]) -> set[Pattern]:
        """The commonest patterns that make a line. One may fit only once another is in."""
        usual: set[Pattern] = set()
        for pattern in 2 * sorted(self.timings, key=lambda p: (-len(self.trips[p]), -len(p))):
            if pattern not in usual:
                with suppress(NotALineError):
                    make({*usual, pattern})
                    usual.add(pattern)
        return usual

    def _suggestion(self) -> str:
        """The trunk, or else the longest stretch of the commonest pattern that is accepted."""
        counts = Counter({pattern: len(trips) for pattern, trips in self.trips.items()})
        ends: tuple[str, str] | None = trunk(list(counts.elements()))
        if ends and not self._accepts(*ends):
            stations, ends = list(dict.fromkeys(counts.most_common(1)[0][0])), None
            length = 1
            for at, first in enumerate(stations):
                while at + length < len(stations) and self._accepts(first, stations[at + length]):
                    ends, length = (first, stations[at + length]), length + 1
        example = f', such as between = ["{ends[0]}", "{ends[1]}"]' if ends else ""
        return f" with `between`{example}"

    def _accepts(self, first: str, last: str) -> bool:
        with suppress(NotALineError):
            return first != last and len(self._order(self.trips, (first, last))[0]) > 1
        return False
