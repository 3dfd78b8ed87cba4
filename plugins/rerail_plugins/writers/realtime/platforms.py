"""The routes and platforms of a static feed, for trains that it does not list there."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from attrs import evolve

from rerail import Scenario, Train


class UsualPlatforms:
    """Where the day's planned trips call."""

    def __init__(self, scenario: Scenario) -> None:
        self._trips = [leg for trip in scenario.trips.values() for leg in trip.legs or (trip,)]
        self._by_direction = {
            direction: _most_used(trip for trip in self._trips if trip.direction == direction)
            for direction in (1, -1)
        }

    def stop_id(self, station: str, direction: int) -> str | None:
        """The platform that most trips in a direction use, if any calls at the station."""
        return self._by_direction[direction].get(station)

    def on_a_route(self, added: Train) -> Train:
        """An added train, with the route and the platforms of the trips that are most like it.

        Those call at the most of its stations, and then end where it does, if any do.
        """
        stations, last = {stop.station for stop in added.stops}, added.stops[-1].station
        by_likeness = defaultdict(list)
        for trip in (trip for trip in self._trips if trip.direction == added.direction):
            shared = stations.intersection(stop.station for stop in trip.stops)
            by_likeness[len(shared), trip.stops[-1].station == last].append(trip)
        alike = by_likeness[max(by_likeness)]
        [(route, _)] = Counter(trip.route_id for trip in alike).most_common(1)
        on_route = _most_used(trip for trip in alike if trip.route_id == route)
        stop_ids = self._by_direction[-added.direction] | self._by_direction[added.direction]
        stop_ids |= on_route
        stops = tuple(evolve(stop, stop_id=stop_ids.get(stop.station)) for stop in added.stops)
        return evolve(added, route_id=route, stops=stops)


def _most_used(trips: Iterable[Train]) -> dict[str, str]:
    """By station, the platform at which most of these trips call."""
    uses = Counter((stop.station, stop.stop_id) for trip in trips for stop in trip.stops)
    platforms: dict[str, str] = {}
    for (station, stop_id), _ in uses.most_common():
        platforms.setdefault(station, stop_id or station)
    return platforms
