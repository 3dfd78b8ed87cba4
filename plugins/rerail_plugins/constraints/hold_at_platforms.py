import math
from itertools import pairwise

from attrs import frozen

from rerail import Event, EventGraph, Window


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
        for _, departure, arrival in graph.runs():
            if departure in graph.past:
                continue
            runs = _runs_by_departure_time(graph, departure, arrival)
            longest = max(seconds for seconds, _, _ in runs)
            graph.add_arc(arrival, departure, -longest)
            moments = sorted({moment for _, start, end in runs for moment in (start, end)})
            for start, end in pairwise(moments):
                allowed = max(seconds for seconds, first, last in runs if first <= start < last)
                if allowed < longest:
                    graph.add_arc(arrival, departure, -allowed, Window(departure, start, end))


def _runs_by_departure_time(
    graph: EventGraph, departure: Event, arrival: Event
) -> list[tuple[int, float, float]]:
    """Each running time that is called for, with the span of departure times that it is for."""
    planned = graph.scenario.planned[arrival] - graph.scenario.planned[departure]
    runs = [(planned, -math.inf, math.inf)]
    arcs = [arc for arc in graph.arcs(departure, arrival) if arc.seconds > planned]
    uncaught = (arc.seconds for arc in arcs if all(w.event != arrival for w in arc.when))
    reach = max(uncaught, default=planned)
    for arc in arcs:
        # "Still running at time t" counts only for a train that leaves within one run of t.
        starts = [w.start - reach for w in arc.when if w.event == arrival]
        starts += [w.start for w in arc.when if w.event == departure]
        ends = [w.end for w in arc.when if w.event == departure]
        runs.append((arc.seconds, max(starts, default=-math.inf), min(ends, default=math.inf)))
    return runs
