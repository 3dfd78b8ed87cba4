"""Where a plan departs from the planned service: turns, cancellations, spares and the like."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from itertools import groupby, zip_longest

from attrs import evolve, frozen

from rerail import Event, Plan, Stop, Train
from rerail_plugins.writers.wording import listed

Naming = Callable[[str], str]
"""What a train is called, by its id."""


class Kind(StrEnum):
    """Any other word makes a kind too, for a measure that names its own."""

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
    """Those that are cancelled."""
    ends: int | None = None
    """When a train is back on its own track."""
    is_described: bool = False
    """Whether `order` is in a measure's own words."""

    @property
    def until(self) -> int:
        return self.stops[-1].departure if self.stops else self.ends or self.leaves or self.time


def changes(plan: Plan, called: Naming = str) -> list[Change]:
    """All of them, those of the past too, in time order."""
    ours, theirs = _built_in(plan, called), described(plan)
    by_stop = {(change.train.id, change.station): change for change in ours}
    for change in theirs:
        if same := by_stop.pop((change.train.id, change.station), None):
            ours.remove(same)
            change = evolve(same, kind=change.kind, order=change.order, is_described=True)
        ours.append(change)
    return sorted(ours, key=lambda change: (change.time, change.train.id))


def described(plan: Plan) -> list[Change]:
    """The changes that measures give in their own words. Each replaces ours at the same stop."""
    scenario, found = plan.scenario, []
    for measure in (measure for measure in plan.problem.measures if hasattr(measure, "describe")):
        kind = Kind(getattr(measure, "kind", measure.name))
        for event, words in measure.describe(plan):
            if event in plan.times:
                time, train = plan.times[event], _run_of(plan, event)
                vehicle = train.block
            else:
                train, vehicle = scenario.trips[event.train], None
                time = (scenario.timetable or scenario).planned[event]
            found.append(
                Change(time, kind, train, event.station, words, vehicle, is_described=True)
            )
    return found


def _built_in(plan: Plan, called: Naming) -> list[Change]:
    if not (service := plan.scenario.service):
        return []
    found = [*_cancellations(plan), *_crossings(plan)]
    for arrival in sorted(service.passed):
        time, run = plan.times[arrival], _run_of(plan, arrival)
        order = f"Run through {_name(plan, arrival.station)} without stopping"
        found.append(Change(time, Kind.RUN_THROUGH, run, arrival.station, order, run.block))
    for vehicle, runs in service.duties.items():
        if runs:
            found += _joining(plan, vehicle, runs[0], called)
        for run, following in zip_longest(runs, runs[1:]):
            found += [*_added(plan, run), *_ending(plan, run, following, called)]
    return found


def _crossings(plan: Plan) -> Iterator[Change]:
    for first, *between, last in plan.scenario.crossings:
        order = f"Run on the other track to {_name(plan, last.station)}"
        if names := dict.fromkeys(_name(plan, event.station) for event in between):
            order += f", calling at the opposite platform at {listed(list(names))}"
        time, run, back = plan.times[first], _run_of(plan, first), plan.times[last]
        yield Change(time, Kind.OTHER_TRACK, run, first.station, order, run.block, ends=back)


def _run_of(plan: Plan, event: Event) -> Train:
    scenario = plan.scenario
    return scenario.trains[int(scenario.stops.train[scenario.events.number[event] // 2])]


def _name(plan: Plan, station: str) -> str:
    return plan.scenario.line.station(station).name


def _cancellations(plan: Plan) -> Iterator[Change]:
    for id, cancelled in plan.scenario.cancelled.items():
        trip = plan.scenario.trips[id]
        for stops in (tuple(s) for cut, s in groupby(trip.stops, cancelled.__contains__) if cut):
            kind, order = Kind.CANCEL, f"Cancel the whole trip, {_stretch(plan, stops)}"
            if stops != trip.stops:
                kind, order = Kind.CANCEL_STOPS, f"Do not call {_stretch(plan, stops)}"
            yield Change(stops[0].departure, kind, trip, stops[0].station, order, stops=stops)


def _joining(plan: Plan, vehicle: str, run: Train, called: Naming) -> Iterator[Change]:
    duty, first = plan.problem.fleet.planned.duties.get(vehicle), run.stops[0]
    if duty and (duty[0].id, duty[0].stops[0]) == (run.id, first):
        return
    kind, order = Kind.SPARE, f"Send out a spare train as {called(run.id)}"
    if duty:
        kind = Kind.REASSIGN
        order = f"Start vehicle {vehicle} on {called(run.id)}, not on {called(duty[0].id)}"
    comes, leaves = (plan.times[event] for event in run.events[:2])
    yield Change(comes, kind, run, first.station, order, vehicle, run, leaves)


def _added(plan: Plan, run: Train) -> Iterator[Change]:
    if run.id not in plan.scenario.trips:
        leaves, order = plan.times[run.events[1]], f"Run an extra train {_stretch(plan, run.stops)}"
        yield Change(leaves, Kind.ADD, run, run.stops[0].station, order, run.block, leaves=leaves)


def _ending(plan: Plan, run: Train, following: Train | None, called: Naming) -> Iterator[Change]:
    fleet, last = plan.problem.fleet, run.stops[-1]
    short, usual = (
        last != plan.scenario.trips.get(run.id, run).stops[-1],
        fleet.successors.get(run.id),
    )
    if fleet.as_planned(run, following) if following else not (short or usual):
        return
    if short and following:
        kind, order = Kind.TURN, f"Set everyone down, and turn it to become {called(following.id)}"
    elif short:
        kind, order = Kind.END, "Set everyone down, and take it out of service"
    else:
        kind = Kind.REASSIGN
        order = (
            f"Its vehicle runs {called(following.id)} next"
            if following
            else "Take it out of service"
        )
        order += f", and not {called(usual.id)}" if usual and following else ""
        order += f"; it does not run {called(usual.id)}" if usual and not following else ""
    time = plan.times[run.events[-2]]
    leaves = plan.times[following.events[1]] if following else None
    yield Change(time, kind, run, last.station, order, run.block, following, leaves)


def _stretch(plan: Plan, stops: Sequence[Stop]) -> str:
    first, last = (_name(plan, stops[at].station) for at in (0, -1))
    return f"from {first} to {last}" if len(stops) > 1 else f"at {first}"
