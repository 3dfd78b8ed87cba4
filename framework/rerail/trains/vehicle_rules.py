"""The arcs that a changed service adds: turning, room in the turnbacks, and joining the line."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from attrs import frozen

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event
from rerail.trains.duties import first_runs, lap_starts, successive_runs, turns
from rerail.trains.fleet import TURNAROUND, Fleet
from rerail.trains.graph import EventGraph


@frozen
class Turning:
    """A vehicle takes its time to turn, and is in one place at a time.

    next run's first departure >= last arrival + turnaround
    next run's first arrival >= last departure,  or last arrival if it stays on a ring's platform

    It takes the place of the `turnaround` rule, which knows only the planned vehicles.
    """

    name = TURNAROUND

    fleet: Fleet
    service: Service

    def restrict(self, graph: EventGraph) -> None:
        running_on = lap_starts(graph.scenario.laps)
        for arc in self.fleet.couplings:
            graph.add_arc(arc.earlier, arc.later, arc.seconds)
        for before, after in successive_runs(self.service):
            last_arrival, last_departure = before.events[-2:]
            first_arrival, first_departure = after.events[:2]
            goes_aside = first_arrival not in running_on
            turnaround = self.fleet.turnaround(before, after, goes_aside)
            graph.add_arc(last_arrival, first_departure, turnaround)
            released = last_departure if goes_aside else last_arrival
            gap = 0
            if self.fleet.as_planned(before, after):
                # Where a vehicle turns in the platform, the timetable has its two stops overlap.
                last, first = before.stops[-1], after.stops[0]
                gap = min(first.arrival - (last.departure if goes_aside else last.arrival), 0)
            graph.add_arc(released, first_arrival, gap)


class _Layover(NamedTuple):
    """A vehicle's time in a turnback, and how many vehicles may be there as it enters."""

    enters: Event
    leaves: Event
    room: int | None


@frozen
class Turnbacks:
    """A vehicle leaves the running line only when the turnback has room for it.

    its last departure >= the first arrival of the vehicle that is `room` places ahead of it
    """

    name = "turnback"

    fleet: Fleet
    service: Service

    def restrict(self, graph: EventGraph) -> None:
        expected = self.service.expected
        for layovers in self._layovers_by_station(graph.scenario).values():
            entering = sorted(layovers, key=lambda x: (expected[x.enters], expected[x.leaves]))
            leaving = sorted(layovers, key=lambda x: (expected[x.leaves], expected[x.enters]))
            for place, layover in enumerate(entering):
                if layover.room and place >= layover.room:
                    graph.add_arc(leaving[place - layover.room].leaves, layover.enters, 0)

    def _layovers_by_station(self, scenario: Scenario) -> Mapping[str, list[_Layover]]:
        layovers = defaultdict(list)
        for before, after in turns(self.service, scenario.laps):
            last = before.stops[-1]
            trip = scenario.trips.get(before.id)
            ends_as_planned = trip is not None and last == trip.stops[-1]
            room = self.fleet.room(last.station, ends_as_planned)
            layovers[last.station].append(_Layover(before.events[-1], after.events[0], room))
        return layovers


@frozen
class Joining:
    """A vehicle joins the line no sooner than a planned one does there, or a spare is ready.

    the first arrival of the nth vehicle to join at a station >= the nth of its `ready_times`
    """

    name = "spare-train"

    ready_times: Mapping[str, list[int]]
    service: Service

    def restrict(self, graph: EventGraph) -> None:
        for station, runs in first_runs(self.service).items():
            for run, time in zip(runs, self.ready_times.get(station, ()), strict=False):
                if run.events[0] not in graph.past:
                    graph.not_before(run.events[0], time)


def ready_times(scenario: Scenario, fleet: Fleet, with_spares: bool) -> Mapping[str, list[int]]:
    """By station, when each vehicle can join the line there, in turn.

    A spare that an earlier plan has called out is ready when that plan expected it.
    """
    earlier = fleet.planned
    if scenario.history and scenario.history.service:
        earlier = scenario.history.service
    planned_runs = first_runs(fleet.planned)
    earlier_runs = first_runs(earlier)
    by_station = {}
    for station in scenario.line.stations:
        times = [run.stops[0].arrival for run in planned_runs.get(station.id, ())]
        if with_spares:
            times += [scenario.now + station.spare_ready] * station.spare_trains
        times.sort()
        for place, run in enumerate(earlier_runs.get(station.id, [])[: len(times)]):
            times[place] = min(times[place], earlier.expected[run.events[0]])
        by_station[station.id] = times
    return by_station
