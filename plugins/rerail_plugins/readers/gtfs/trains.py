"""From a feed's runs to trains on the line."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from attrs import evolve

from rerail import Stop, Train, format_clock
from rerail_plugins.readers.gtfs.frequencies import Start
from rerail_plugins.readers.gtfs.trips import Run
from rerail_plugins.readers.line_order import Pattern
from rerail_plugins.readers.shape import Shape
from rerail_plugins.readers.wording import some


def pattern_of(run: Run) -> Pattern:
    return tuple(stop.station for stop in run.stops)


def at_stations(run: Run, stations: Mapping[str, str]) -> Run:
    """The run by station. Calls at two of a station's platforms in a row are one stop."""
    stops: list[Stop] = []
    for stop in run.stops:
        station = stations[stop.station]
        if stops and stops[-1].station == station:
            last = stops[-1]
            pickup, drop_off = last.pickup or stop.pickup, last.drop_off or stop.drop_off
            stops[-1] = evolve(last, departure=stop.departure, pickup=pickup, drop_off=drop_off)
        else:
            stops.append(stop if station == stop.station else _moved(stop, station, 0))
    return run._replace(stops=stops)


def trains_of(run: Run, shape: Shape, cut: bool) -> Iterator[Train]:
    """A train for each pass: one, unless it laps a ring or comes back to a `cut` line."""
    pattern = pattern_of(run)
    parts, steps = _parts(pattern, tuple(shape.order), shape.links)
    for number, part in enumerate(parts):
        stops = run.stops[part]
        previous, following = parts[number - 1] if number else None, parts[number + 1 : number + 2]
        if previous and previous.stop - 1 == part.start:  # It has turned back here.
            stops[0] = evolve(stops[0], arrival=stops[0].departure)
        if following and following[0].start == part.stop - 1:
            stops[-1] = evolve(stops[-1], departure=stops[-1].arrival)
        # Nobody is aboard before the first stop or after the last, whatever the doors do.
        stops[0], stops[-1] = (
            evolve(stops[0], drop_off=True),
            evolve(stops[-1], pickup=True, again=stops[0].station == stops[-1].station),
        )
        until = run.stops[following[0].start].arrival if following else run.end
        yield Train(
            f"{run.trip.id}#{number + 1}" if number else run.trip.id,
            direction=steps[part.start],
            stops=tuple(stops),
            block=run.trip.block,
            run_before=max(stops[0].arrival - run.start, 0) if cut and not previous else 0,
            run_after=max(until - stops[-1].departure, 0) if cut else 0,
            trip_id=run.trip.id,
            route_id=run.trip.route,
            short_name=run.trip.short_name,
            continues_as=(f"{run.trip.id}#{number + 2}",) if following and shape.is_ring else (),
        )


@lru_cache(maxsize=1024)
def _parts(
    pattern: Pattern, order: Pattern, links: tuple[tuple[str, str], ...]
) -> tuple[list[slice], list[int]]:
    shape = Shape(list(order), links)
    return list(shape.pieces(pattern)), shape.steps(pattern)


def copies(train: Train, template_start: int, starts: Sequence[Start]) -> Iterator[Train]:
    """A template's trains. Only the differences between its times have any meaning."""
    for time, exact in starts:
        stops = tuple(_moved(stop, stop.station, time - template_start) for stop in train.stops)
        id = f"{train.id}@{format_clock(time)}"
        laps = tuple(f"{lap}@{format_clock(time)}" for lap in train.continues_as)
        yield evolve(
            train, id=id, continues_as=laps, stops=stops, start_time=time, exact_times=exact
        )


def one_sided(trains: Sequence[Train]) -> Iterator[str]:
    """Notes on the stops at which people may only alight, or only board."""
    stops = [s for train in trains for s in train.stops if not (s.pickup and s.drop_off)]
    for what, stations in (
        ("nobody boards (pickup_type 1)", Counter(s.station for s in stops if not s.pickup)),
        ("nobody alights (drop_off_type 1)", Counter(s.station for s in stops if not s.drop_off)),
    ):
        if stations:
            yield f"{what} at " + some(f"{id} ({count:,} stops)" for id, count in stations.items())


def _moved(s: Stop, station: str, shift: int) -> Stop:
    times = max(s.arrival + shift, 0), s.departure + shift
    return Stop(station, *times, s.stop_id, s.sequence, s.pickup, s.drop_off, s.again)
