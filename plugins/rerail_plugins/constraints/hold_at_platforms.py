import math
from itertools import pairwise

import numpy as np
from attrs import frozen

from rerail import Arc, Event, EventGraph, Window

Run = tuple[int, float, float]
"""A running time, and the span of departure times that it is for."""


@frozen
class HoldAtPlatforms:
    """A train waits at the platform, not in the tunnel, unless it has already left.

    next arrival - departure <= the planned run, or the longest that another rule demands
    """

    name = "hold-at-platforms"
    order = 100  # It reads the running times that all other rules have set.

    def restrict(self, graph: EventGraph) -> None:
        if not graph.scenario.hold_at_platforms:
            return
        events, arcs = graph.scenario.events, graph.arrays
        departures = 2 * graph.scenario.stops.going_on + 1
        departures = departures[~graph.happened[departures]]
        usual = np.diff(events.planned, append=0)
        slower = (arcs.later == arcs.earlier + 1) & (arcs.seconds > usual[arcs.earlier])
        is_slowed = np.isin(departures, arcs.earlier[slower])
        plain = departures[~is_slowed]
        graph.add_arcs(plain + 1, plain, -usual[plain])
        for number in departures[is_slowed].tolist():
            departure, arrival = events.listed[number : number + 2]
            longer = [arc for arc in graph.arcs(departure, arrival) if arc.seconds > usual[number]]
            _limit(graph, departure, arrival, _runs(longer, usual.item(number)))


def _limit(graph: EventGraph, departure: Event, arrival: Event, runs: list[Run]) -> None:
    longest = max(seconds for seconds, _, _ in runs)
    graph.add_arc(arrival, departure, -longest)
    moments = sorted({moment for _, start, end in runs for moment in (start, end)})
    for start, end in pairwise(moments):
        allowed = max(seconds for seconds, first, last in runs if first <= start < last)
        if allowed < longest:
            graph.add_arc(arrival, departure, -allowed, Window(departure, start, end))


def _runs(arcs: list[Arc], planned: int) -> list[Run]:
    """The planned running time, and the longer ones that these arcs of one run call for."""
    departure, arrival, runs = arcs[0].earlier, arcs[0].later, [(planned, -math.inf, math.inf)]
    uncaught = (arc.seconds for arc in arcs if all(w.event != arrival for w in arc.when))
    reach = max(uncaught, default=planned)
    for arc in arcs:
        # "Still running at time t" counts only for a train that leaves within one run of t.
        starts = [w.start - reach for w in arc.when if w.event == arrival]
        starts += [w.start for w in arc.when if w.event == departure]
        ends = [w.end for w in arc.when if w.event == departure]
        runs.append((arc.seconds, max(starts, default=-math.inf), min(ends, default=math.inf)))
    return runs
