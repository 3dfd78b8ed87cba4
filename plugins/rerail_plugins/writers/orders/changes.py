"""Where a plan departs from the planned service: turns, cancellations, spares and the like."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from itertools import groupby, zip_longest

from attrs import evolve, frozen

from rerail import Event, Plan, Stop, Train
from rerail_plugins.writers.orders.names import station_name
from rerail_plugins.writers.wording import listed

Naming = Callable[[str], str]
"""What a train is called, by its id."""


class Kind(StrEnum):
    """A kind of change. `Kind("any word")` works too, for a plugin's measure."""

    TURN = "turn"
    END = "end short"
    SPARE = "spare"
    ADD = "add"
    CANCEL = "cancel"
    CANCEL_STOPS = "cancel stops"
    REASSIGN = "reassign"
    OTHER_TRACK = "other track"
    RUN_THROUGH = "run through"

    @classmethod
    def _missing_(cls, value: object) -> "Kind":
        kind = str.__new__(cls, value)
        kind._name_ = kind._value_ = str(value)
        return kind


@frozen
class Change:
    """An order for `train` at `station`, due at `time`. Its vehicle `leaves` as trip `becomes`."""

    time: int
    kind: Kind
    train: Train
    station: str
    order: str
    vehicle: str | None = None
    becomes: Train | None = None
    leaves: int | None = None
    stops: tuple[Stop, ...] = ()
    """The stops that are cancelled."""
    ends: int | None = None
    """When a train on the other track is back on its usual one."""
    is_described: bool = False
    """Whether `order` comes from a measure's `describe`."""

    @property
    def until(self) -> int:
        """When the change is over."""
        if self.stops:
            return self.stops[-1].departure
        return self.ends or self.leaves or self.time


def changes(plan: Plan, called: Naming = str) -> list[Change]:
    """All changes, those of the past too, in time order."""
    all_changes = _read_off_service(plan, called)
    by_stop = {(change.train.id, change.station): change for change in all_changes}
    for change in described(plan):
        if same := by_stop.pop((change.train.id, change.station), None):
            all_changes.remove(same)
            change = evolve(same, kind=change.kind, order=change.order, is_described=True)
        all_changes.append(change)
    return sorted(all_changes, key=lambda change: (change.time, change.train.id))


def described(plan: Plan) -> list[Change]:
    """The changes that measures put into words. Each replaces any other at the same stop."""
    scenario = plan.scenario
    descriptions = []
    for measure in plan.problem.measures:
        if not hasattr(measure, "describe"):
            continue
        kind = Kind(getattr(measure, "kind", measure.name))
        for event, words in measure.describe(plan):
            if event in plan.times:
                time = plan.times[event]
                train = _run_of(plan, event)
                vehicle = train.block
            else:  # The stop is cancelled.
                time = (scenario.timetable or scenario).planned[event]
                train = scenario.trips[event.train]
                vehicle = None
            change = Change(time, kind, train, event.station, words, vehicle, is_described=True)
            descriptions.append(change)
    return descriptions


def _read_off_service(plan: Plan, called: Naming) -> list[Change]:
    service = plan.scenario.service
    if not service:
        return []
    all_changes = [*_cancellations(plan), *_crossings(plan)]
    all_changes += [_running_through(plan, arrival) for arrival in sorted(service.passed)]
    for vehicle, runs in service.duties.items():
        if runs:
            all_changes += _at_start_of_duty(plan, vehicle, runs[0], called)
        for run, following in zip_longest(runs, runs[1:]):
            if run.id not in plan.scenario.trips:
                all_changes.append(_extra_train(plan, run))
            all_changes += _at_end_of_run(plan, run, following, called)
    return all_changes


def _cancellations(plan: Plan) -> Iterator[Change]:
    """A change for each unbroken series of a trip's stops that is cancelled."""
    for id, cancelled in plan.scenario.cancelled.items():
        trip = plan.scenario.trips[id]
        for is_cancelled, series in groupby(trip.stops, cancelled.__contains__):
            if not is_cancelled:
                continue
            stops = tuple(series)
            if stops == trip.stops:
                kind, order = Kind.CANCEL, f"Cancel the whole trip, {_stretch(plan, stops)}"
            else:
                kind, order = Kind.CANCEL_STOPS, f"Do not call {_stretch(plan, stops)}"
            yield Change(stops[0].departure, kind, trip, stops[0].station, order, stops=stops)


def _crossings(plan: Plan) -> Iterator[Change]:
    for first, *between, last in plan.scenario.crossings:
        order = f"Run on the other track to {station_name(plan, last.station)}"
        if between:
            names = dict.fromkeys(station_name(plan, event.station) for event in between)
            order += f", calling at the opposite platform at {listed(list(names))}"
        run = _run_of(plan, first)
        start, end = plan.times[first], plan.times[last]
        yield Change(start, Kind.OTHER_TRACK, run, first.station, order, run.block, ends=end)


def _running_through(plan: Plan, arrival: Event) -> Change:
    run = _run_of(plan, arrival)
    order = f"Run through {station_name(plan, arrival.station)} without stopping"
    return Change(plan.times[arrival], Kind.RUN_THROUGH, run, arrival.station, order, run.block)


def _extra_train(plan: Plan, run: Train) -> Change:
    leaves = plan.times[run.events[1]]
    order = f"Run an extra train {_stretch(plan, run.stops)}"
    return Change(leaves, Kind.ADD, run, run.stops[0].station, order, run.block, leaves=leaves)


def _at_start_of_duty(plan: Plan, vehicle: str, run: Train, called: Naming) -> Iterator[Change]:
    """A change if the vehicle is a spare, or if `run` is not its planned first run."""
    duty = plan.problem.fleet.planned.duties.get(vehicle)
    first_stop = run.stops[0]
    if not duty:
        kind, order = Kind.SPARE, f"Send out a spare train as {called(run.id)}"
    elif duty[0].id == run.id and duty[0].stops[0] == first_stop:
        return
    else:
        kind = Kind.REASSIGN
        order = f"Start vehicle {vehicle} on {called(run.id)}, not on {called(duty[0].id)}"
    arrives, leaves = plan.times[run.events[0]], plan.times[run.events[1]]
    yield Change(arrives, kind, run, first_stop.station, order, vehicle, run, leaves)


def _at_end_of_run(
    plan: Plan, run: Train, following: Train | None, called: Naming
) -> Iterator[Change]:
    """A change if the run ends short, or if its vehicle does not go on as planned."""
    fleet = plan.problem.fleet
    last_stop = run.stops[-1]
    ends_short = last_stop != plan.scenario.trips.get(run.id, run).stops[-1]
    planned_next = fleet.successors.get(run.id)
    if following and fleet.as_planned(run, following):
        return
    if following and ends_short:
        kind, order = Kind.TURN, f"Set everyone down, and turn it to become {called(following.id)}"
    elif following:
        kind, order = Kind.REASSIGN, f"Its vehicle runs {called(following.id)} next"
        if planned_next:
            order += f", and not {called(planned_next.id)}"
    elif ends_short:
        kind, order = Kind.END, "Set everyone down, and take it out of service"
    elif planned_next:
        kind = Kind.REASSIGN
        order = f"Take it out of service; it does not run {called(planned_next.id)}"
    else:
        return
    arrives = plan.times[run.events[-2]]
    leaves = plan.times[following.events[1]] if following else None
    yield Change(arrives, kind, run, last_stop.station, order, run.block, following, leaves)


def _run_of(plan: Plan, event: Event) -> Train:
    """The run that has this event. A trip with a cancelled middle has two runs."""
    scenario = plan.scenario
    stop = scenario.events.number[event] // 2
    return scenario.trains[int(scenario.stops.train[stop])]


def _stretch(plan: Plan, stops: Sequence[Stop]) -> str:
    first = station_name(plan, stops[0].station)
    last = station_name(plan, stops[-1].station)
    return f"from {first} to {last}" if len(stops) > 1 else f"at {first}"
