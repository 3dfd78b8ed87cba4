"""The trips to publish, so that each is one unbroken ride.

A SKIPPED stop is one that the train goes past. So a trip that is cut in the middle cannot be one
update: it ends at the cut, and each further part is a NEW trip.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Literal

from attrs import evolve, frozen

from rerail import Feed, Plan, Train
from rerail_plugins.writers.realtime.visits import TrainLeg, Visit, visit_finder
from rerail_plugins.writers.remembering import once_a_plan


@frozen
class PublishedTrip:
    """A trip update. A NEW trip has only the `visits` that it makes, and any other has them all."""

    entity_id: str
    trip_id: str
    route_id: str | None
    start_time: int | None
    relationship: Literal["SCHEDULED", "UNSCHEDULED", "CANCELED", "NEW"]
    visits: Sequence[Visit]
    headsign: str | None = None

    @classmethod
    def planned(cls, leg: Train, visits: Sequence[Visit]) -> "PublishedTrip":
        """Under the static feed's id. A trip that only keeps a headway is UNSCHEDULED."""
        is_scheduled = leg.start_time is None or leg.exact_times
        ids = leg.id, leg.trip_id or leg.id, leg.route_id
        return cls(*ids, leg.start_time, "SCHEDULED" if is_scheduled else "UNSCHEDULED", visits)

    @property
    def vehicle(self) -> str | None:
        """The name of the vehicle that runs it."""
        return next((visit.vehicle for visit in self.visits if visit.run), None)


@once_a_plan
def published_trips(plan: Plan, feed: Feed) -> list[PublishedTrip]:
    """The trips that are not as the static feed has them, and have not ended by now.

    The parts of a trip stay until the last has ended, and any cancelled stop is past.
    """
    finder, publisher = visit_finder(plan), _Publisher(plan, feed)
    trips, now = list[PublishedTrip](), plan.scenario.now
    for legs in _touched_trips(plan, feed):
        (_, leg), (_, last_leg) = legs[0], legs[-1]
        rows = feed.stop_times.get(leg.trip_id or leg.id, ())
        visits = finder.of_trip(legs, rows)
        end = max(visit.departure for visit in visits) + (0 if rows else last_leg.run_after)
        if end > now:
            trips += publisher.of_planned(leg, visits)
    for added in finder.added:
        visits = list(finder.of_train(added, added))
        if visits[-1].departure > now:
            trips.append(publisher.new(added, added.id, visits))
    return trips


def trip_calling(plan: Plan, feed: Feed, train: Train, station: str) -> tuple[PublishedTrip, str]:
    """The trip and the platform under which consumers know a train's stop at a station."""
    arrival = train.arrival(station)
    trips = published_trips(plan, feed)
    found = [(trip, visit) for trip in trips for visit in trip.visits if visit.event == arrival]
    if found:
        trip, visit = max(found, key=lambda pair: pair[1].run is not None)
        return trip, visit.stop_id
    planned = plan.scenario.trips[train.id]
    stops = ((leg, stop) for leg in planned.legs or (planned,) for stop in leg.stops)
    leg, stop = next((leg, stop) for leg, stop in stops if stop.station == station)
    return PublishedTrip.planned(leg, ()), stop.stop_id or station


def _touched_trips(plan: Plan, feed: Feed) -> Iterator[list[TrainLeg]]:
    """The feed's trips that the plan may have changed, each with its trains in turn."""
    scenario, events = plan.scenario, plan.scenario.events
    differing = (events.array(plan.times) != events.planned).nonzero()[0]
    touched = {events.listed[at].train for at in differing.tolist()}
    touched.update(scenario.not_reached)
    if service := scenario.service:
        touched.update(arrival.train for arrival in service.passed | service.opposite)
    trips: dict[tuple[str, int | None], list[TrainLeg]] = defaultdict(list)
    for train in sorted(scenario.trips.values(), key=lambda train: train.stops[0].departure):
        for leg in (*(train.legs or [train]), *feed.duplicates.get(train.id, ())):
            trips[leg.trip_id or leg.id, leg.start_time].append((train, leg))
    for legs in trips.values():
        may_part = scenario.service is not None and len(legs) > 1
        if scenario.closures or may_part or any(train.id in touched for train, _ in legs):
            yield legs


class _Publisher:
    """Makes trip updates of visits, and gives each NEW trip an id of its own."""

    def __init__(self, plan: Plan, feed: Feed) -> None:
        self._scenario, self._feed = plan.scenario, feed
        self._taken = {*feed.trip_ids, *plan.scenario.trips}

    def of_planned(self, leg: Train, visits: list[Visit]) -> Iterator[PublishedTrip]:
        """The update of a planned trip, unless it runs as planned, and then its further parts."""
        parts = self._parts(visits)
        is_whole = len(parts) == 1 and len(parts[0]) == len(visits)
        if is_whole and all(visit.is_as_planned for visit in visits):
            return
        trip = PublishedTrip.planned(leg, visits)
        # Every stop of an UNSCHEDULED trip must be UNSCHEDULED too, so none can be SKIPPED.
        skips = not (is_whole and all(visit.is_served for visit in visits))
        can_keep_id = trip.relationship == "SCHEDULED" or not skips
        if parts and can_keep_id and self._is_foremost(parts[0]):
            kept = parts.pop(0)
            headsign = None if kept[-1] is visits[-1] else self._headsign(kept)
            yield evolve(trip, visits=_only(kept, visits), headsign=headsign)
        else:
            yield evolve(trip, visits=_only([], visits), relationship="CANCELED")
        for part in parts:
            yield self.new(leg, f"{leg.id}:{part[0].stop.sequence}", part)

    def new(self, train: Train, name: str, visits: list[Visit]) -> PublishedTrip:
        """A NEW trip on a train's route. Its id stays the same from one plan to the next."""
        id = f"rerail:{self._feed.date:%Y%m%d}:{name}"
        while id in self._taken:
            id += "+"
        self._taken.add(id)
        start, headsign = visits[0].departure, self._headsign(visits)
        return PublishedTrip(id, id, train.route_id, start, "NEW", visits, headsign)

    def _parts(self, visits: list[Visit]) -> list[list[Visit]]:
        """The unbroken rides. Where one ends short, all get off and nobody gets on."""
        groups = (list(own) for run, own in groupby(visits, lambda visit: visit.run) if run)
        parts = [part for part in groups if len(part) > 1]
        for part in (part for part in parts if part[-1] is not visits[-1]):
            part[-1] = evolve(part[-1], pickup=False, drop_off=True)
        return parts

    def _is_foremost(self, part: list[Visit]) -> bool:
        """Not so if an earlier leg of its train was run by another vehicle. The static feed lets
        passengers stay aboard from that leg into this trip, which would take them over the cut."""
        start = part[0].run
        if start is None or start.train not in self._scenario.trips:
            return True
        return start == self._scenario.train(start.train).events[0]

    def _headsign(self, visits: list[Visit]) -> str:
        station = visits[-1].stop.station
        if station in self._scenario.line.position:
            return self._scenario.line.station(station).name
        return self._feed.station_names.get(station, station)


def _only(part: list[Visit], visits: list[Visit]) -> list[Visit]:
    """A visit for each of a trip's stops. Those that are not in `part` are cancelled."""
    if len(part) == len(visits):
        return part
    by_stop = {v.stop: evolve(Visit.planned(v.stop), event=v.event) for v in visits}
    by_stop.update((visit.stop, visit) for visit in part)
    return list(by_stop.values())
