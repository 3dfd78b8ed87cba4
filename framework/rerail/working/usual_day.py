"""The undisturbed day, when trains take their learnt times whatever the timetable says.

Each trip leaves its origin as published, and then runs and stops as trains usually do. So it may be
early. Where that brings it too near the train in front, or its vehicle comes late, it waits.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import evolve

from rerail.data.learnt import Learnt
from rerail.data.line import Line
from rerail.data.scenario import Scenario
from rerail.data.timetable import Train, retimed
from rerail.trains.graph_builder import build_graph
from rerail.trains.propagation import Propagation


def with_learnt_minimums(line: Line, learnt: Learnt) -> Line:
    """Dwells and gaps differ by platform, so the rules read those from `learnt` itself."""
    stations = tuple(
        evolve(station, min_turnaround=learnt.turnarounds.get(station.id, station.min_turnaround))
        for station in line.stations
    )
    sections = dict(line.sections)
    for ends in sections.keys() & learnt.runs.keys():
        section, usual = sections[ends], learnt.runs[ends]
        restricted = None if section.restricted_run is None else max(section.restricted_run, usual)
        sections[ends] = evolve(section, min_run=usual, restricted_run=restricted)
    return evolve(line, stations=stations, sections=sections)


def at_usual_pace(trip: Train, learnt: Learnt) -> Train:
    """The trip alone on the line."""
    times = list(trip.times[:2])
    for before, stop in pairwise(trip.stops):
        run = learnt.runs.get((before.station, stop.station), stop.arrival - before.departure)
        dwell = stop.departure - stop.arrival
        if stop is not trip.stops[-1]:
            dwell = learnt.dwells.get((stop.station, trip.direction), dwell)
        times += [times[-1] + run, times[-1] + run + dwell]
    return retimed(trip, times)


def keeping_the_rules(scenario: Scenario, constraints: Iterable[Any]) -> tuple[Train, ...]:
    """The scenario's trains at the earliest times that the rules allow, with no failure."""
    calm = evolve(scenario, failures=(), longest={}, fixed_trains=(), history=None, given_now=-1)
    graph = build_graph(calm, constraints, past={})
    no_prices = np.zeros(len(graph.earliest_times))
    times = Propagation.start(graph, no_prices).settled().times
    return tuple(retimed(train, [times[event] for event in train.events]) for train in calm.trains)
