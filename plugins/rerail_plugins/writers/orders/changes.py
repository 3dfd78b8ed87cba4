"""Where a plan departs from the planned service: turns, cancellations, spares and exchanges."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from itertools import groupby, zip_longest

from attrs import frozen

from rerail import Plan, Stop, Train


class Kind(StrEnum):
    TURN = "turn"
    END = "end short"
    SPARE = "spare"
    ADD = "add"
    CANCEL = "cancel"
    CANCEL_STOPS = "cancel stops"
    REASSIGN = "reassign"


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

    @property
    def until(self) -> int:
        return self.stops[-1].departure if self.stops else self.leaves or self.time


def changes(plan: Plan) -> list[Change]:
    """All of them, those of the past too, in time order."""
    if not (service := plan.scenario.service):
        return []
    found = list(_cancellations(plan))
    for vehicle, runs in service.duties.items():
        if runs:
            found += _joining(plan, vehicle, runs[0])
        for run, following in zip_longest(runs, runs[1:]):
            found += [*_added(plan, run), *_ending(plan, run, following)]
    return sorted(found, key=lambda change: (change.time, change.train.id))


def _cancellations(plan: Plan) -> Iterator[Change]:
    for id, cancelled in plan.scenario.cancelled.items():
        trip = plan.scenario.trips[id]
        for stops in (tuple(s) for cut, s in groupby(trip.stops, cancelled.__contains__) if cut):
            kind, order = Kind.CANCEL, f"Cancel the whole trip, {_stretch(plan, stops)}"
            if stops != trip.stops:
                kind, order = Kind.CANCEL_STOPS, f"Do not call {_stretch(plan, stops)}"
            yield Change(stops[0].departure, kind, trip, stops[0].station, order, stops=stops)


def _joining(plan: Plan, vehicle: str, run: Train) -> Iterator[Change]:
    duty, first = plan.problem.fleet.planned.duties.get(vehicle), run.stops[0]
    if duty and (duty[0].id, duty[0].stops[0]) == (run.id, first):
        return
    kind, order = Kind.SPARE, f"Send out a spare train as {run.id}"
    if duty:
        kind, order = Kind.REASSIGN, f"Start vehicle {vehicle} on {run.id}, not on {duty[0].id}"
    comes, leaves = (plan.times[event] for event in run.events[:2])
    yield Change(comes, kind, run, first.station, order, vehicle, run, leaves)


def _added(plan: Plan, run: Train) -> Iterator[Change]:
    if run.id not in plan.scenario.trips:
        leaves, order = plan.times[run.events[1]], f"Run an extra train {_stretch(plan, run.stops)}"
        yield Change(leaves, Kind.ADD, run, run.stops[0].station, order, run.block, leaves=leaves)


def _ending(plan: Plan, run: Train, following: Train | None) -> Iterator[Change]:
    fleet, last = plan.problem.fleet, run.stops[-1]
    short, usual = (
        last != plan.scenario.trips.get(run.id, run).stops[-1],
        fleet.successors.get(run.id),
    )
    if fleet.as_planned(run, following) if following else not (short or usual):
        return
    if short and following:
        kind, order = Kind.TURN, f"Set everyone down, and turn it to become {following.id}"
    elif short:
        kind, order = Kind.END, "Set everyone down, and take it out of service"
    else:
        kind = Kind.REASSIGN
        order = f"Its vehicle runs {following.id} next" if following else "Take it out of service"
        order += f", and not {usual.id}" if usual and following else ""
        order += f"; it does not run {usual.id}" if usual and not following else ""
    time = plan.times[run.events[-2]]
    leaves = plan.times[following.events[1]] if following else None
    yield Change(time, kind, run, last.station, order, run.block, following, leaves)


def _stretch(plan: Plan, stops: Sequence[Stop]) -> str:
    first, last = (plan.scenario.line.station(stops[at].station).name for at in (0, -1))
    return f"from {first} to {last}" if len(stops) > 1 else f"at {first}"
