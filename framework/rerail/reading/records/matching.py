"""From a record as it was kept to sound trains under the timetable's ids."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import count, pairwise

from rerail.data.clock import LATEST, format_clock
from rerail.data.record import MatchedRecord, Record, RecordedTrain, Sighting
from rerail.data.scenario import Scenario
from rerail.errors import InputError, did_you_mean
from rerail.reading.records.assignment import assign_by_id, assign_by_place
from rerail.reading.records.index import TimetableIndex
from rerail.reading.records.movements import Movement, SeenEvent, events_of, sightings_of
from rerail.reading.records.off_timetable import misfit
from rerail.reading.records.renumbering import join_renumbered
from rerail.reading.records.splitting import Splitter

OFF_THE_LINE = "rows at a station that is not on the line"
OFF_THE_DAY = "rows with a time outside the service day"
IMPOSSIBLE = "rows with a time that contradicts the train's other times"
NO_SUCH_STOP = "rows at a stop that the trip does not make"
NO_DIRECTION = "rows of an unknown train whose direction cannot be told"


def match_record(record: Record, scenario: Scenario) -> MatchedRecord:
    """The sound trains of a record, which may be of any day, and a count of what is left out.

    Raises `InputError` if most of it is unsound, or too far off the timetable for a real day,
    unless it is an excerpt made by `Record.until`.
    """
    index = TimetableIndex(scenario)
    unsound = _Unsound()
    by_id = _events_by_id(record, scenario, index, unsound)
    movements = []
    for id, events in by_id.items():
        movements += Splitter(id, scenario, index).movements(events)
    movements = join_renumbered(movements, index)
    kept = {event for movement in movements for event in movement.events}
    for events in by_id.values():
        unsound.add(IMPOSSIBLE, (event.sighting for event in events if event not in kept))

    assign_by_id(movements, index)
    for movement in movements:
        movement.direction = movement.direction or _shown_direction(movement, record, index)
    by_place = assign_by_place(movements, record, scenario.trips.values(), index)
    trains = tuple(_trains(movements, scenario, unsound))
    if not record.is_excerpt:
        unsound.refuse_if_most(record, scenario)

    cancelled_since = _cancelled_since(record, index)
    latest = max((event.time for event in kept), default=0)
    matched = MatchedRecord(
        trains=trains,
        start=record.start,
        end=latest if record.end is None else record.end,
        day=record.day,
        is_complete=record.is_complete,
        cancelled=frozenset(cancelled_since),
        cancelled_since=cancelled_since,
        left_out=dict(Counter(record.left_out) + Counter(unsound.causes.values())),
        examples={**unsound.examples(), **record.examples},
        matched_by_place=by_place,
    )
    doubt = None if record.is_excerpt else misfit(matched, scenario)
    if doubt and doubt.is_certain:
        raise InputError(f"{record.source}: {doubt.message}")
    return matched


def _cancelled_since(record: Record, index: TimetableIndex) -> dict[str, int]:
    """`Record.cancelled` by the timetable's ids. An id that fits several trips cancels none."""
    cancelled: dict[str, int] = {}
    for recorded_id, since in record.cancelled.items():
        trips = index.trains(recorded_id)
        if len(trips) == 1:
            cancelled[trips[0].id] = min(since, cancelled.get(trips[0].id, since))
    return cancelled


class _Unsound:
    """The sightings of which a time is left out, each with the first cause."""

    def __init__(self) -> None:
        self.causes: dict[Sighting, str] = {}

    def add(self, cause: str, sightings: Iterable[Sighting]) -> None:
        for sighting in sightings:
            self.causes.setdefault(sighting, cause)

    def examples(self) -> dict[str, str]:
        first = {cause: sighting for sighting, cause in reversed(self.causes.items())}
        return {cause: _described(sighting) for cause, sighting in first.items()}

    def refuse_if_most(self, record: Record, scenario: Scenario) -> None:
        if 2 * len(self.causes) <= len(record.sightings):
            return
        [(cause, rows)] = Counter(self.causes.values()).most_common(1)
        example = next(sighting for sighting, own in self.causes.items() if own == cause)
        hint = ""
        if cause == NO_DIRECTION:
            hint = did_you_mean(example.train, scenario.trips)
        elif cause == OFF_THE_LINE:
            hint = did_you_mean(example.station, scenario.line.position)
        day = f" of {record.day}" if record.day else ""
        raise InputError(
            f"{record.source}: most of the record{day} is unsound: {cause}: {rows:,} of "
            f"{len(record.sightings):,}, such as {_described(example)}{hint}"
        )


def _described(sighting: Sighting) -> str:
    times = " to ".join(format_clock(event.time) for event in events_of(sighting))
    return f"{sighting.train} at {sighting.station}, {times}"


def _events_by_id(
    record: Record, scenario: Scenario, index: TimetableIndex, unsound: _Unsound
) -> dict[str, list[SeenEvent]]:
    """Each time once. A planned train's legs and other names come under that train's id."""
    by_recorded_id: dict[str, list[SeenEvent]] = defaultdict(list)
    for sighting in record.sightings:
        if sighting.station in scenario.line.position:
            by_recorded_id[sighting.train] += events_of(sighting)
        else:
            unsound.add(OFF_THE_LINE, [sighting])
    by_id: dict[str, dict[tuple[int, bool, str], SeenEvent]] = defaultdict(dict)
    for id, events in by_recorded_id.items():
        trips = index.trains(id)
        is_one_trip = len(trips) == 1 and trips[0].start_time is None
        between_legs = _between_legs(id, by_recorded_id, index)
        for event in events:
            if not 0 <= event.time <= LATEST:
                unsound.add(OFF_THE_DAY, [event.sighting])
            elif (event.station, event.is_departure) not in between_legs:
                by_id[trips[0].id if is_one_trip else id].setdefault(event[:3], event)
    return {id: list(events.values()) for id, events in by_id.items()}


def _between_legs(
    id: str, recorded: Collection[str], index: TimetableIndex
) -> set[tuple[str, bool]]:
    """Where one leg ends and the next begins, only the first arrives and only the second leaves."""
    idle = set()
    for trip in index.trains(id):
        for before, after in pairwise(trip.legs):
            if id == after.id:
                idle.add((after.stops[0].station, False))
            elif id == before.id and (id != trip.id or after.id in recorded):
                idle.add((after.stops[0].station, True))
    return idle


def _shown_direction(movement: Movement, record: Record, index: TimetableIndex) -> int | None:
    """Of a train seen at one station: what the source says, or the one way to leave a terminus."""
    last = movement.events[-1]
    if last.sighting.train in record.directions:
        return record.directions[last.sighting.train]
    ways_in = [way for way in (1, -1) if index.runs_into(last.station, way)]
    ways_out = [way for way in (1, -1) if way not in ways_in]
    if last.is_departure and len(ways_out) == 1 and index.is_origin(last.station, ways_out[0]):
        return ways_out[0]
    return None


def _trains(
    movements: Iterable[Movement], scenario: Scenario, unsound: _Unsound
) -> Iterator[RecordedTrain]:
    taken = {*scenario.trips, *scenario.aliases}
    for movement in movements:
        events = movement.events
        if not movement.direction:
            unsound.add(NO_DIRECTION, (event.sighting for event in events))
            continue
        if movement.trip:
            id = movement.trip.id
            stops = {stop.station for stop in movement.trip.stops}
            unsound.add(
                NO_SUCH_STOP, (event.sighting for event in events if event.station not in stops)
            )
            events = [event for event in events if event.station in stops]
        else:
            id = _free_id(movement.ids[0], taken)
            taken.add(id)
        if events:
            sightings = sightings_of(events, id)
            is_added = movement.trip is None
            yield RecordedTrain(id, movement.direction, sightings, is_added, movement.vehicle)


def _free_id(id: str, taken: Collection[str]) -> str:
    if id not in taken:
        return id
    numbered = (f"{id}#{number}" for number in count(2))
    return next(free for free in numbered if free not in taken)
