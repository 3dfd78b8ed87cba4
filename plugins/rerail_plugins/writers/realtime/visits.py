"""What a plan makes of each stop of a trip in the static feed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from attrs import evolve, frozen

from rerail import Event, Plan, Stop, Train
from rerail_plugins.writers.realtime.platforms import UsualPlatforms
from rerail_plugins.writers.remembering import once_a_plan

TrainLeg = tuple[Train, Train]
"""A train of the timetable, and the leg of it that is the feed's trip."""


@frozen
class Visit:
    """A planned `stop`, with the plan's times and platform. A cancelled one has no `run`.

    A passenger can stay aboard from one visit to the next if both have the same `run`. That is
    named by the event with which the run starts.
    """

    stop: Stop
    arrival: int
    departure: int
    stop_id: str
    pickup: bool
    drop_off: bool
    run: Event | None = None
    vehicle: str | None = None
    event: Event | None = None
    """The arrival. A stop beyond the line has none, and its times are not the plan's."""
    is_passed: bool = False
    """Whether the train goes by with its doors shut."""

    @classmethod
    def planned(cls, stop: Stop, delay: int = 0) -> "Visit":
        """With no train yet."""
        times = stop.arrival + delay, stop.departure + delay
        return cls(stop, *times, stop.stop_id or stop.station, stop.pickup, stop.drop_off)

    @property
    def is_served(self) -> bool:
        """Whether a train stops here."""
        return self.run is not None and not self.is_passed

    @property
    def is_as_planned(self) -> bool:
        """Whether the static feed tells the truth about this stop."""
        bare = evolve(self, run=None, vehicle=None, event=None)
        return self.is_served and bare == Visit.planned(self.stop)


class VisitFinder:
    """Reads a plan's visits off its times and its service."""

    def __init__(self, plan: Plan) -> None:
        scenario, fleet = plan.scenario, plan.problem.fleet
        duties = (scenario.service or fleet.planned).duties
        self._times, self._closures = plan.times, scenario.closures
        self._successors, self._platforms = fleet.successors, UsualPlatforms(scenario)
        self.added = [
            self._platforms.on_a_route(train)
            for train in scenario.trains
            if train.id not in scenario.trips
        ]
        """The added trains, each with a route and platforms."""
        self._runs = {
            arrival: (run.events[0], vehicle)
            for vehicle, runs in duties.items()
            for run in runs
            for arrival in run.events[::2]
        }
        self._passed = scenario.service.passed if scenario.service else frozenset()
        self._at_other_platform = {e for crossing in scenario.crossings for e in crossing[1:-1:2]}
        pairs = (pair for runs in duties.values() for pair in pairwise(runs))
        self._going_on = {
            (before.events[-2], after.events[0])
            for before, after in (scenario.laps if scenario.line.is_ring else pairs)
        }

    def of_trip(self, legs: Sequence[TrainLeg], rows: Sequence[Stop]) -> list[Visit]:
        """A trip is several trains if it laps a ring, or runs along a stretch twice.

        `rows` are all its stops in the static feed, if those are known.
        """
        visits = list(self.of_train(*legs[0]))
        for train, leg in legs[1:]:
            visits = self._joined(visits, list(self.of_train(train, leg)))
        return _with_stops_beyond(visits, rows)

    def of_train(self, train: Train, leg: Train) -> Iterator[Visit]:
        """Where one leg ends and the next begins, they share the train's stop."""
        stops = zip(train.stops, train.events[::2], train.events[1::2], strict=True)
        events = {(stop.station, stop.again): pair for stop, *pair in stops}
        for stop in leg.stops:
            arriving, leaving = events[stop.station, stop.again]
            visit = evolve(Visit.planned(stop), event=arriving)
            if arriving not in self._runs:
                yield visit
                continue
            arrival, departure = self._times[arriving], self._times[leaving]
            if stop is leg.stops[-1] and stop.station != train.stops[-1].station:
                departure = min(departure, arrival + stop.departure - stop.arrival)
            if stop is leg.stops[0] and stop.station != train.stops[0].station:
                arrival = min(departure, max(arrival, stop.arrival))
            if arriving in self._at_other_platform:
                opposite = self._platforms.stop_id(stop.station, -train.direction)
                visit = evolve(visit, stop_id=opposite or visit.stop_id)
            run, vehicle = self._runs[arriving]
            shut_on_arrival = self._is_closed(stop.station, arrival)
            shut_on_leaving = self._is_closed(stop.station, departure)
            yield evolve(
                visit,
                arrival=arrival,
                departure=departure,
                pickup=stop.pickup and not shut_on_leaving,
                run=run,
                vehicle=vehicle,
                is_passed=arriving in self._passed or (shut_on_arrival and shut_on_leaving),
            )

    def _is_closed(self, station: str, time: int) -> bool:
        here = (closure for closure in self._closures if closure.station == station)
        return any(closure.start <= time < closure.end for closure in here)

    def _joined(self, earlier: list[Visit], later: list[Visit]) -> list[Visit]:
        """One train ends and the next begins. If they share a stop, and passengers stay aboard,
        that is one visit. If they must change there, it is a visit of each run."""
        last, first = earlier[-1], later[0]
        stay_aboard = self._stay_aboard(last, first)
        if stay_aboard:
            later = [evolve(v, run=last.run) if v.run == first.run else v for v in later]
        if _row_key(last.stop) != _row_key(first.stop):
            return earlier + later
        stop = evolve(last.stop, departure=first.stop.departure, pickup=first.stop.pickup)
        shared = [evolve(last, stop=stop), evolve(first, stop=stop)]
        if stay_aboard:
            both = evolve(shared[0], departure=first.departure, pickup=first.pickup)
            shared = [evolve(both, is_passed=last.is_passed and first.is_passed)]
        return [*earlier[:-1], *shared, *later[1:]]

    def _stay_aboard(self, last: Visit, first: Visit) -> bool:
        """The plan cannot part two trains that the timetable does not tie to one vehicle."""
        if not (last.run and first.run and last.event):
            return False
        usual = self._successors.get(last.event.train)
        is_tied = usual is not None and usual.events[0] == first.event
        return (last.event, first.event) in self._going_on or not is_tied


@once_a_plan
def visit_finder(plan: Plan) -> VisitFinder:
    """The one that both feeds of a plan share."""
    return VisitFinder(plan)


def _row_key(stop: Stop) -> tuple[str, int | None]:
    return stop.stop_id or stop.station, stop.sequence


def _with_stops_beyond(visits: list[Visit], rows: Sequence[Stop]) -> list[Visit]:
    """The plan does not time the stops beyond the line. Those before it are run as timetabled,
    and any later one only by the train that left the line, with that train's delay."""
    on_line = {_row_key(visit.stop) for visit in visits}
    if all(_row_key(row) in on_line for row in rows):
        return visits
    first = visits[0]
    first_row = next(row for row in rows if _row_key(row) == _row_key(first.stop))
    shift = first.stop.arrival - first_row.arrival  # The rows may be those of a template.
    entering = first.run or Event("", rows[0].station, "arrival")
    waiting, whole = list(visits), list[Visit]()
    for row in rows:
        if _row_key(row) in on_line:
            while waiting and _row_key(waiting[0].stop) == _row_key(row):
                whole.append(waiting.pop(0))
            continue
        stop = evolve(row, arrival=row.arrival + shift, departure=row.departure + shift)
        if len(waiting) == len(visits):
            whole.append(evolve(Visit.planned(stop), run=entering, vehicle=first.vehicle))
        else:
            whole.append(_following(whole[-1], stop))
    return whole


def _following(previous: Visit, stop: Stop) -> Visit:
    """A stop beyond the line, or at a second platform of the same station."""
    visit = Visit.planned(stop, delay=previous.departure - previous.stop.departure)
    is_passed = previous.is_passed and previous.stop.station == stop.station
    return evolve(visit, run=previous.run, vehicle=previous.vehicle, is_passed=is_passed)
