"""The trips that are really running, where they are, and in what order."""

from collections.abc import Iterator, Mapping, Sequence

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.history import History
from rerail.data.line import Line
from rerail.data.record import MatchedRecord, RecordedTrain
from rerail.data.scenario import Scenario
from rerail.data.standing_orders import HoldOrder, StandingOrder, SwapOrder, TurnOrder
from rerail.data.timetable import Event, Times, Train, retimed
from rerail.working.added_trains import added_train, sighted_times
from rerail.working.coverage import Coverage, unrecorded_kind
from rerail.working.missing_trains import without_missing
from rerail.working.progress import Progress
from rerail.working.running_order import rough_times
from rerail.working.turned_trains import in_parts
from rerail.working.vehicle_links import Links, links_of, vehicle_links


def in_recorded_state(usual: Scenario) -> Scenario:
    """The scenario with the trips that really run, and with all up to now as its `observed` past.

    The trains of `usual` are those of the usual day. Its failures and record are as given.
    """
    assert usual.working is not None
    given = usual.working.given
    coverage = Coverage.of(given)
    now = _now(usual, coverage)
    recorded = _recorded_trains(usual, now)
    seen = _seen_times(usual, recorded, now)

    trains = list(_planned_trips(usual, recorded, seen, coverage, now))
    for train in recorded.values():
        if train.is_added and (added := added_train(train, usual.trains, coverage.follows_trains)):
            trains.append(added)
    if kind := unrecorded_kind(given):
        trains = [evolve(progress, unrecorded_kind=kind) for progress in trains]
    if coverage.lists_all_trains:
        turned = usual.history.turned if usual.history else {}
        ids_taken = {*usual.trips, *recorded}
        trains = [part for train in trains for part in in_parts(train, turned, ids_taken)]
        trains = without_missing(trains, coverage.start, now)
    if usual.learnt:
        trains = list(map(_early_where_seen_so, trains))

    links = vehicle_links(trains, links_of(usual.trains), now, usual.line.is_ring)
    expected = rough_times(trains, links, usual.line, now, trusts_the_timetable=not usual.learnt)
    running = _with_links(trains, links)
    changes = list(_changes(given.trains, running))
    working = evolve(
        usual.working,
        expected=expected,
        is_recorded=True,
        has_other_trips=bool(changes),
        notes=tuple(_notes(usual, changes, now)),
    )
    return evolve(
        usual,
        trains=running,
        line=_less_spares_gone(usual.line, usual.history),
        observed={event: time for event, time in expected.items() if time <= now},
        given_now=now,
        history=_with_possible_orders(usual.history, running),
        working=working,
    )


def _now(scenario: Scenario, coverage: Coverage) -> int:
    """The time given, or else the record's end. With a mere note, a later failure's start."""
    if scenario.history or scenario.given_now is not None:
        return scenario.now
    if coverage.follows_trains or not scenario.failures:
        return coverage.end
    return max(scenario.now, coverage.end)


def _recorded_trains(scenario: Scenario, now: int) -> dict[str, RecordedTrain]:
    trains = scenario.record.trains if scenario.record else ()
    return {train.id: train.until(now) for train in trains}


def _seen_times(scenario: Scenario, recorded: Mapping[str, RecordedTrain], now: int) -> Times:
    """The observed times of the timetable's trains, and the guesses that show where they are."""
    times: dict[Event, int] = {}
    for trip in scenario.trains:
        if trip.id in recorded:
            guesses = [one for one in recorded[trip.id].sightings if not one.is_measured]
            times.update(sighted_times(trip, guesses))
    times.update((event, time) for event, time in scenario.observed.items() if time <= now)
    return times


def _planned_trips(
    scenario: Scenario,
    recorded: Mapping[str, RecordedTrain],
    seen: Times,
    coverage: Coverage,
    now: int,
) -> Iterator[Progress]:
    """Less those that the record calls cancelled, unless they have been seen to run."""
    cancelled = _cancelled_by(now, scenario.record)
    earlier_plan = scenario.history.times if scenario.history else {}
    named = {event.train for event in seen}
    for trip in scenario.trains:
        if trip.id in cancelled and trip.id not in named:
            continue
        is_followed = coverage.follows_trains if trip.id in named else coverage.lists_all_trains
        yield evolve(
            Progress.seen(trip, seen, is_followed),
            vehicle=recorded[trip.id].vehicle if trip.id in recorded else None,
            earlier_plan=earlier_plan,
        )


def _cancelled_by(now: int, record: MatchedRecord | None) -> frozenset[str]:
    """The trips that the record has called cancelled by now. From its end on, that is all."""
    if not record:
        return frozenset()
    if now >= record.end:
        return record.cancelled
    return frozenset(id for id in record.cancelled if record.cancelled_since.get(id, 0) <= now)


def _early_where_seen_so(progress: Progress) -> Progress:
    """A train that is ahead of the undisturbed day need not wait for it."""
    if not progress.has_left_its_origin:
        return progress
    planned = progress.train.times
    last_seen = len(progress.times) - 1
    ahead_by = planned[last_seen] - progress.times[last_seen]
    if ahead_by <= 0:
        return progress
    return evolve(progress, train=retimed(progress.train, [time - ahead_by for time in planned]))


def _with_links(trains: Sequence[Progress], links: Links) -> tuple[Train, ...]:
    """The trains, each with its vehicle's next trip first in `continues_as`.

    A train that splits keeps its further portions, where those have yet to begin.
    """
    to_come = {progress.train.id for progress in trains if not progress.times}
    linked = []
    for progress in trains:
        train = progress.train
        following = [links[train.id]] if train.id in links else []
        following += to_come.intersection(train.continues_as[1:])
        linked.append(evolve(train, continues_as=tuple(following)))
    return tuple(linked)


def _changes(published: Sequence[Train], running: Sequence[Train]) -> Iterator[str]:
    """In words, how many trips are not as published."""
    stops_published = {trip.id: len(trip.stops) for trip in published}
    stops_run = {train.id: len(train.stops) for train in running}
    counts = {
        "added": len(stops_run.keys() - stops_published.keys()),
        "cut short": sum(stops < stops_published.get(id, 0) for id, stops in stops_run.items()),
        "not run": len(stops_published.keys() - stops_run.keys()),
    }
    return (f"{count:,} {what}" for what, count in counts.items() if count)


def _notes(scenario: Scenario, changes: Sequence[str], now: int) -> Iterator[str]:
    start = f"The plan starts from the recorded state at {format_clock(now)}"
    yield f"{start}; trips so far: {', '.join(changes)}." if changes else f"{start}."
    if later := sum(time > now for time in scenario.observed.values()):
        yield f"{later:,} observed time(s) are after now, and are left out."


def _less_spares_gone(line: Line, history: History | None) -> Line:
    """A spare that earlier plans have sent out is now one of the recorded trains."""
    if not history or not history.spares_gone:
        return line
    stations = []
    for station in line.stations:
        left = station.spare_trains - history.spares_gone.get(station.id, 0)
        stations.append(evolve(station, spare_trains=max(left, 0)))
    return evolve(line, stations=tuple(stations))


def _with_possible_orders(history: History | None, running: Sequence[Train]) -> History | None:
    """Less the orders in force that name a train or a stop which is not run after all."""
    if not history:
        return None
    stations = {train.id: {stop.station for stop in train.stops} for train in running}

    def is_possible(order: StandingOrder) -> bool:
        match order:
            case HoldOrder() | TurnOrder() if order.train is not None:
                return order.station in stations.get(order.train, ())
            case SwapOrder():
                return order.train in stations and order.other in stations
        return True

    return evolve(history, standing_orders=tuple(filter(is_possible, history.standing_orders)))
