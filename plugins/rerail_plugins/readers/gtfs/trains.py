"""From a feed's runs to trains on the line."""

from collections.abc import Iterator, Mapping, Sequence

from attrs import evolve

from rerail import Stop, Train, format_clock
from rerail_plugins.readers.gtfs.stretch import pieces
from rerail_plugins.readers.gtfs.trips import Run
from rerail_plugins.readers.line_order import Pattern


def pattern_of(run: Run) -> Pattern:
    return tuple(stop.station for stop in run.stops)


def at_stations(run: Run, stations: Mapping[str, str]) -> Run:
    """The run by station. Calls at two of a station's platforms in a row are one stop."""
    stops: list[Stop] = []
    for stop in run.stops:
        station = stations[stop.station]
        if stops and stops[-1].station == station:
            stops[-1] = evolve(stops[-1], departure=stop.departure)
        else:
            stops.append(Stop(station, stop.arrival, stop.departure, stop.stop_id, stop.sequence))
    return run._replace(stops=stops)


def trains_of(run: Run, position: Mapping[str, int], cut: bool) -> Iterator[Train]:
    """A train for each pass along the line: one, unless a `cut` line is passed again."""
    parts = list(pieces(pattern_of(run), position))
    for number, part in enumerate(parts):
        stops = run.stops[part]
        previous, following = parts[number - 1] if number else None, parts[number + 1 : number + 2]
        if previous and previous.stop - 1 == part.start:  # It has turned back here.
            stops[0] = evolve(stops[0], arrival=stops[0].departure)
        if following and following[0].start == part.stop - 1:
            stops[-1] = evolve(stops[-1], departure=stops[-1].arrival)
        until = run.stops[following[0].start].arrival if following else run.end
        yield Train(
            f"{run.trip.id}#{number + 1}" if number else run.trip.id,
            direction=1 if position[stops[1].station] > position[stops[0].station] else -1,
            stops=tuple(stops),
            block=run.trip.block,
            run_before=max(stops[0].arrival - run.start, 0) if cut and not previous else 0,
            run_after=max(until - stops[-1].departure, 0) if cut else 0,
            trip_id=run.trip.id,
            route_id=run.trip.route,
        )


def copies(train: Train, template_start: int, starts: Sequence[int]) -> Iterator[Train]:
    """A template's trains. Only the differences between its times have any meaning."""
    for start in starts:
        shift = start - template_start
        stops = tuple(
            Stop(s.station, max(s.arrival + shift, 0), s.departure + shift, s.stop_id, s.sequence)
            for s in train.stops
        )
        yield evolve(train, id=f"{train.id}@{format_clock(start)}", stops=stops, start_time=start)
