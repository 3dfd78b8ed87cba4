"""The arcs that a changed service adds: turning, room in the turnbacks, and joining the line."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from attrs import frozen

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Train
from rerail.trains.fleet import RULE, Fleet, turns
from rerail.trains.graph import EventGraph


@frozen
class Turning:
    """A vehicle is in one place at a time, and takes its time to turn."""

    name = RULE

    fleet: Fleet
    service: Service

    def restrict(self, graph: EventGraph) -> None:
        planned, laps = graph.scenario.planned, lap_starts(graph.scenario)
        for arc in self.fleet.couplings:
            graph.add_arc(arc.earlier, arc.later, arc.seconds)
        for runs in self.service.duties.values():
            for before, after in pairwise(runs):
                aside = after.events[0] not in laps
                seconds = self.fleet.turnaround(before, after, aside)
                graph.add_arc(before.events[-2], after.events[1], seconds)
                free = before.events[-1 if aside else -2]
                overlap = planned[after.events[0]] - planned[free]
                overlap = min(overlap, 0) * self.fleet.as_planned(before, after)
                graph.add_arc(free, after.events[0], overlap)


@frozen
class Turnbacks:
    """A vehicle leaves the running line only when the turnback has room for it.

    its last departure >= the first arrival of the vehicle that is `room` places ahead of it
    """

    name = "turnback"

    fleet: Fleet
    service: Service

    def restrict(self, graph: EventGraph) -> None:
        expected, trips = self.service.expected, graph.scenario.trips
        stays = defaultdict(list)
        for before, after in turns(self.service, graph.scenario.laps):
            last = before.stops[-1]
            planned = before.id in trips and last == trips[before.id].stops[-1]
            room = self.fleet.room(last.station, planned)
            stays[last.station].append((before.events[-1], after.events[0], room))
        for own in stays.values():
            ins = sorted(own, key=lambda stay: (expected[stay[0]], expected[stay[1]]))
            outs = sorted(own, key=lambda stay: (expected[stay[1]], expected[stay[0]]))
            for place, (into, _, room) in enumerate(ins):
                if room and place >= room:
                    graph.add_arc(outs[place - room][1], into, 0)


@frozen
class Joining:
    """A vehicle joins the line no sooner than a planned one does there, or a spare is ready."""

    name = "spare-train"

    supply: Mapping[str, list[int]]
    service: Service

    def restrict(self, graph: EventGraph) -> None:
        for station, runs in first_runs(self.service).items():
            for run, time in zip(runs, self.supply.get(station, ()), strict=False):
                if run.events[0] not in graph.past:
                    graph.not_before(run.events[0], time)


def lap_starts(scenario: Scenario) -> set[Event]:
    return {after.events[0] for _, after in scenario.laps}


def first_runs(service: Service) -> Mapping[str, list[Train]]:
    """By station, the runs with which vehicles join the line there, in turn."""
    runs = defaultdict(list)
    firsts = (duty[0] for duty in service.duties.values() if duty)
    for run in sorted(firsts, key=lambda run: service.expected[run.events[0]]):
        runs[run.stops[0].station].append(run)
    return runs


def supply(scenario: Scenario, fleet: Fleet, with_spares: bool) -> Mapping[str, list[int]]:
    """By station, when each vehicle can join. One that an earlier plan called is ready as then."""
    earlier = (scenario.history and scenario.history.service) or fleet.planned
    planned, called, times = first_runs(fleet.planned), first_runs(earlier), {}
    for station in scenario.line.stations:
        own = [run.stops[0].arrival for run in planned.get(station.id, ())]
        own += [scenario.now + station.spare_ready] * station.spare_trains * with_spares
        times[station.id] = ready = sorted(own)
        for at, run in enumerate(called.get(station.id, [])[: len(ready)]):
            ready[at] = min(ready[at], earlier.expected[run.events[0]])
    return times
