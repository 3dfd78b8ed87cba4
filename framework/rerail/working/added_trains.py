"""A recorded train that the timetable lacks goes on to where such trains usually go."""

from collections import Counter
from collections.abc import Sequence

from attrs import evolve

from rerail.data.record import RecordedTrain, Sighting
from rerail.data.timetable import Event, Times, Train, retimed
from rerail.working.progress import Progress


def added_train(
    recorded: RecordedTrain, trips: Sequence[Train], is_followed: bool
) -> Progress | None:
    """None if it has not been seen to move, or no planned trip goes its way.

    Its planned times are those at which it was seen, and from there on those of its model trip.
    """
    sightings = recorded.sightings
    if not sightings or (len(sightings) == 1 and sightings[0].departure is None):
        return None
    model = model_trip(recorded, trips)
    if model is None:
        return None
    stations = [stop.station for stop in model.stops]
    first = next(place for place, id in enumerate(stations) if id in _stations(sightings))
    if first == len(stations) - 1:
        return None
    stops = tuple(evolve(stop, sequence=None) for stop in model.stops[first:])
    if first > 0:
        stops = (*stops[:-1], evolve(stops[-1], again=False))
    train = Train(
        recorded.id,
        recorded.direction,
        stops,
        block=recorded.vehicle,
        run_after=model.run_after,
        route_id=model.route_id,
    )
    progress = Progress.seen(train, sighted_times(train, sightings), is_followed=True)
    delay = progress.times[-1] - train.times[len(progress.times) - 1]
    still_to_come = (time + delay for time in train.times[len(progress.times) :])
    timed = retimed(train, [*progress.times, *still_to_come])
    return evolve(progress, train=timed, is_followed=is_followed, vehicle=recorded.vehicle)


def sighted_times(train: Train, sightings: Sequence[Sighting]) -> Times:
    """By the train's events. Both are in running order, so a ring's lap station can come twice."""
    times: dict[Event, int] = {}
    next_stop = 0
    for sighting in sightings:
        ahead = range(next_stop, len(train.stops))
        found = next((at for at in ahead if train.stops[at].station == sighting.station), None)
        if found is None:
            continue
        if sighting.arrival is not None:
            times[train.events[2 * found]] = sighting.arrival
        if sighting.departure is not None:
            times[train.events[2 * found + 1]] = sighting.departure
        next_stop = found + 1
    return times


def model_trip(recorded: RecordedTrain, trips: Sequence[Train]) -> Train | None:
    """Of the trips that call where it was seen, those to the commonest end; of those, the nearest
    in time."""
    seen, last = _stations(recorded.sightings), recorded.sightings[-1]
    time = last.arrival if last.departure is None else last.departure
    shared = {
        trip.id: len(seen.intersection(stop.station for stop in trip.stops))
        for trip in trips
        if trip.direction == recorded.direction
        if any(stop.station == last.station for stop in trip.stops)
    }
    most = max(shared.values(), default=0)
    alike = [trip for trip in trips if shared.get(trip.id) == most]
    if not alike:
        return None
    [(destination, _)] = Counter(trip.stops[-1].station for trip in alike).most_common(1)

    def seconds_apart(trip: Train) -> int:
        due = next(stop.departure for stop in trip.stops if stop.station == last.station)
        return abs(due - (time or 0))

    return min((trip for trip in alike if trip.stops[-1].station == destination), key=seconds_apart)


def _stations(sightings: Sequence[Sighting]) -> set[str]:
    return {sighting.station for sighting in sightings}
