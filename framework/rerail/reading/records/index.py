"""Finding a scenario's stations and trains by what a record calls them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations, pairwise

from rerail.data.clock import DAY
from rerail.data.scenario import Scenario
from rerail.data.timetable import Train
from rerail.reading.tables.header import fold

# A log gives 00:10 for 24:10. Less would move a train that is only early to the next night.
MOST_EARLY = 18 * 3600
# New York's live ids keep only the start, route and direction of `..._090300_1..N03R`.
_NEW_YORK_ID = re.compile(r"(?:^|_)(\d{6}_[0-9A-Z]+)\.\.?([NS])\w*$")
_TRACK_NUMBER = re.compile(r"-0\d$")


class TimetableIndex:
    """The planned trains and their stations, as a reader of records looks them up."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario.timetable or scenario
        self._line = scenario.line

    def station(self, text: str) -> str | None:
        """The station with this id, platform stop id or name, if there is just one.

        It may lie beyond the line, where that is a stretch of a longer route.
        """
        if text in self._stations_by_id:
            return self._stations_by_id[text]
        spellings = self._stations_by_spelling
        found = spellings.get(fold(text)) or spellings.get(fold(_TRACK_NUMBER.sub("", text)), set())
        on_line = found & self._line.position.keys() or found
        return next(iter(on_line)) if len(on_line) == 1 else None

    def trains(self, id: str) -> Sequence[Train]:
        """The trains that an id may stand for: one, a trip's laps, or a template's copies."""
        by_id = self._trains_by_id
        template = id.rpartition("@")[0]
        found = by_id.get(id) or by_id.get(_short_id(id)) or by_id.get(template)
        feed = self._scenario.feed
        if found or (feed and id in feed.trip_ids):
            return found or ()
        spelt_alike = self._ids_by_spelling.get(fold(id), [])
        return by_id[spelt_alike[0]] if len(spelt_alike) == 1 else ()

    def is_other_trip(self, id: str) -> bool:
        """Whether the feed has this trip, but on another route or day."""
        feed = self._scenario.feed
        return feed is not None and id in feed.trip_ids and not self.trains(id)

    def night_end(self, id: str | None = None) -> int:
        """Until what time on the clock a train, or any train, is of the service day before."""
        trains = self.trains(id) if id else ()
        if len(trains) == 1:
            return max(trains[0].stops[-1].arrival - MOST_EARLY, 0)
        return self._middle_of_night

    def sections_between(self, one: str, other: str) -> int:
        """How many sections up the line `other` lies; negative if down, 0 if on another branch.

        On a ring that is the shorter way.
        """
        return self._distances.get((one, other), 0)

    def runs_into(self, station: str, direction: int) -> Mapping[str, int]:
        """The stops from which trains come to a station, each with its shortest planned run."""
        return self._runs.get((station, direction), {})

    def is_origin(self, station: str, direction: int) -> bool:
        """Whether any trip of this direction begins at the station."""
        return (station, direction) in self._origins

    def platform_direction(self, stop_id: str) -> int | None:
        """The direction of all trains at a platform, unless trains start or end there."""
        directions = self._platform_directions.get(stop_id, set())
        return next(iter(directions)) if directions in ({1}, {-1}) else None

    @cached_property
    def _origins(self) -> set[tuple[str, int]]:
        return {(train.stops[0].station, train.direction) for train in self._scenario.trains}

    @cached_property
    def _names(self) -> dict[str, str]:
        feed = self._scenario.feed
        names = dict(feed.station_names) if feed else {}
        return names | {station.id: station.name for station in self._line.stations}

    @cached_property
    def _stations_by_id(self) -> dict[str, str]:
        feed = self._scenario.feed
        trips = [train.stops for train in self._scenario.trains]
        trips += feed.stop_times.values() if feed else ()
        platforms = {s.stop_id: s.station for stops in trips for s in stops if s.stop_id}
        return platforms | {id: id for id in self._names}

    @cached_property
    def _stations_by_spelling(self) -> dict[str, set[str]]:
        stations = defaultdict(set)
        for id, name in self._names.items():
            for spelling in filter(None, (fold(id), fold(name))):
                stations[spelling].add(id)
        return stations

    @cached_property
    def _trains_by_id(self) -> dict[str, list[Train]]:
        scenario = self._scenario
        found: dict[str, list[Train]] = defaultdict(list)
        for train in scenario.trains:
            ids = {train.id, re.sub(r"#\d+(?=@)", "", train.id)}
            for leg in (train, *train.legs):
                ids |= {leg.id, leg.trip_id or leg.id, _short_id(leg.id)}
            for id in ids:
                found[id].append(train)
        for alias, id in scenario.aliases.items():
            if alias not in found and id in scenario.trips:
                found[alias] = [scenario.trips[id]]
        for id in list(found):
            found.setdefault(_short_id(id), found[id])
        return dict(found)

    @cached_property
    def _ids_by_spelling(self) -> dict[str, list[str]]:
        ids = defaultdict(list)
        for id in self._trains_by_id:
            ids[fold(id) or id].append(id)
        return ids

    @cached_property
    def _middle_of_night(self) -> int:
        first = min(train.stops[0].arrival for train in self._scenario.trains)
        last = max(train.stops[-1].departure for train in self._scenario.trains)
        return min(max((last - DAY + first) // 2, 0), first)

    @cached_property
    def _distances(self) -> dict[tuple[str, str], int]:
        size = len(self._line.stations)
        distances = {}
        for route in self._line.routes:
            for (start, one), (end, other) in combinations(enumerate(dict.fromkeys(route)), 2):
                sections = end - start
                if self._line.is_ring and 2 * sections > size:
                    sections -= size
                distances[one, other] = sections
                distances[other, one] = -sections
        return distances

    @cached_property
    def _runs(self) -> dict[tuple[str, int], dict[str, int]]:
        runs: dict[tuple[str, int], dict[str, int]] = defaultdict(dict)
        for train in self._scenario.trains:
            for before, stop in pairwise(train.stops):
                seconds = stop.arrival - before.departure
                into = runs[stop.station, train.direction]
                into[before.station] = min(seconds, into.get(before.station, seconds))
        return runs

    @cached_property
    def _platform_directions(self) -> dict[str | None, set[int]]:
        directions = defaultdict(set)
        for train in self._scenario.trains:
            for stop in train.stops:
                is_end = stop is train.stops[0] or stop is train.stops[-1]
                directions[stop.stop_id].add(0 if is_end else train.direction)
        return directions


def _short_id(id: str) -> str:
    """New York's id as its live feed has it. Any other id is left as it is."""
    match = _NEW_YORK_ID.search(id)
    return f"{match[1]}..{match[2]}" if match else id
