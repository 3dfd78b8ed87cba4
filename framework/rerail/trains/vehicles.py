"""The arcs that a changed service adds: turning, room in the turnbacks, and joining the line."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from attrs import frozen

from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.timetable import Event, Train
from rerail.trains.fleet import RULE, Fleet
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
                seconds = self.fleet.turnaround(before, after)
                graph.add_arc(before.events[-2], after.events[1], seconds)
                free = before.events[-2 if after.events[0] in laps else -1]
                overlap = planned[after.events[0]] - planned[free]
                overlap = min(overlap, 0) * self.fleet.as_planned(before, after)
                graph.add_arc(free, after.events[0], overlap)


@frozen
class Turnbacks:
    """A vehicle leaves the running line only when the turnback has room for it."""

    name = "turnback"

    fleet: Fleet
    service: Service

    def restrict(self, graph: EventGraph) -> None:
        expected, planned, turns = self.service.expected, graph.scenario.planned, defaultdict(list)
        laps = lap_starts(graph.scenario)
        for runs in self.service.duties.values():
            for before, after in pairwise(runs):
                station = before.stops[-1].station
                if station == after.stops[0].station and after.events[0] not in laps:
                    usual = self.fleet.as_planned(before, after)
                    turns[station].append((before.events[-1], after.events[0], usual))
        for station, own in turns.items():
            if room := graph.scenario.line.station(station).turnback:
                ins = sorted(own, key=lambda turn: (expected[turn[0]], expected[turn[1]]))
                outs = sorted(own, key=lambda turn: (expected[turn[1]], expected[turn[0]]))
                for (_, out, usual), (into, _, also) in zip(outs, ins[room:], strict=False):
                    overlap = min(planned[into] - planned[out], 0) if usual and also else 0
                    graph.add_arc(out, into, overlap)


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
