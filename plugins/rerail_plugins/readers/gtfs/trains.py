"""From a feed's trips to trains on the line."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from attrs import evolve

from rerail import Stop, Train, format_clock
from rerail_plugins.readers.gtfs.frequencies import FrequencyDeparture
from rerail_plugins.readers.gtfs.stop_times import TimedTrip
from rerail_plugins.readers.line_order import StoppingPattern
from rerail_plugins.readers.topology import Topology
from rerail_plugins.readers.wording import some


def at_stations(timed: TimedTrip, station_of: Mapping[str, str]) -> TimedTrip:
    """The trip with the station of each of its stops."""
    stops = []
    for stop in timed.stops:
        station = station_of[stop.station]
        stops.append(stop if station == stop.station else _moved(stop, station, 0))
    return timed._replace(stops=stops)


def with_one_stop_a_station(timed: TimedTrip) -> TimedTrip:
    """Calls at two of a station's platforms in a row are one stop."""
    stops: list[Stop] = []
    for stop in timed.stops:
        if stops and stops[-1].station == stop.station:
            last = stops[-1]
            pickup, drop_off = last.pickup or stop.pickup, last.drop_off or stop.drop_off
            stops[-1] = evolve(last, departure=stop.departure, pickup=pickup, drop_off=drop_off)
        else:
            stops.append(stop)
    return timed._replace(stops=stops)


def trains_of(timed: TimedTrip, line: Topology, is_cut: bool) -> Iterator[Train]:
    """A train for each pass: one, unless the trip laps a ring, or is cut and comes back."""
    trip = timed.trip
    passes, directions = _passes(timed.pattern, line)
    for number, part in enumerate(passes):
        previous = passes[number - 1] if number else None
        following = passes[number + 1] if number + 1 < len(passes) else None
        stops = timed.stops[part]
        # Two passes share the stop at which the trip turns back, or begins a new lap.
        if previous and previous.stop - 1 == part.start:
            stops[0] = evolve(stops[0], arrival=stops[0].departure)
        if following and following.start == part.stop - 1:
            stops[-1] = evolve(stops[-1], departure=stops[-1].arrival)
        # Nobody is aboard before the first stop or after the last, whatever the doors do.
        stops[0] = evolve(stops[0], drop_off=True)
        stops[-1] = evolve(stops[-1], pickup=True, again=stops[0].station == stops[-1].station)
        away_until = timed.stops[following.start].arrival if following else timed.end
        yield Train(
            f"{trip.id}#{number + 1}" if number else trip.id,
            direction=directions[part.start],
            stops=tuple(stops),
            block=trip.block,
            run_before=max(stops[0].arrival - timed.start, 0) if is_cut and not previous else 0,
            run_after=max(away_until - stops[-1].departure, 0) if is_cut else 0,
            trip_id=trip.id,
            route_id=trip.route,
            short_name=trip.short_name,
            continues_as=(f"{trip.id}#{number + 2}",) if following and line.is_ring else (),
        )


def trains_of_template(
    template: Train, template_start: int, departures: Sequence[FrequencyDeparture]
) -> Iterator[Train]:
    """A train for each departure. Only the differences between a template's times count."""
    for time, is_exact in departures:
        suffix = f"@{format_clock(time)}"
        shift = time - template_start
        yield evolve(
            template,
            id=template.id + suffix,
            continues_as=tuple(lap + suffix for lap in template.continues_as),
            stops=tuple(_moved(stop, stop.station, shift) for stop in template.stops),
            start_time=time,
            exact_times=is_exact,
        )


def one_sided_stop_notes(trains: Sequence[Train]) -> Iterator[str]:
    """Notes on the stops at which people may only alight, or only board."""
    stops = [s for train in trains for s in train.stops if not (s.pickup and s.drop_off)]
    for what, stations in (
        ("nobody boards (pickup_type 1)", Counter(s.station for s in stops if not s.pickup)),
        ("nobody alights (drop_off_type 1)", Counter(s.station for s in stops if not s.drop_off)),
    ):
        if stations:
            yield f"{what} at " + some(f"{id} ({count:,} stops)" for id, count in stations.items())


@lru_cache(maxsize=1024)
def _passes(pattern: StoppingPattern, line: Topology) -> tuple[list[slice], list[int]]:
    return list(line.passes(pattern)), line.directions(pattern)


def _moved(stop: Stop, station: str, shift: int) -> Stop:
    """As `evolve` would make it, which is too slow for every stop of a day."""
    times = max(stop.arrival + shift, 0), stop.departure + shift
    doors = stop.pickup, stop.drop_off
    return Stop(station, *times, stop.stop_id, stop.sequence, *doors, stop.again)
