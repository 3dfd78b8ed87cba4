import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import frozen

from rerail import Arc, Event, EventGraph, Window


class AllowedRun(NamedTuple):
    """A train that leaves from `start` until `end` may take so many `seconds` to the next stop."""

    seconds: int
    start: float = -math.inf
    end: float = math.inf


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
        departures = departures[~graph.has_happened[departures]]
        # (events,), in seconds. After a departure, the next event is the train's next arrival.
        planned_to_next = np.diff(events.planned, append=0)
        is_to_next = arcs.later == arcs.earlier + 1
        demands_longer = is_to_next & (arcs.seconds > planned_to_next[arcs.earlier])
        is_slowed = np.isin(departures, arcs.earlier[demands_longer])

        # An upper limit is an arc backwards, with negative seconds.
        unslowed = departures[~is_slowed]
        graph.add_arcs(unslowed + 1, unslowed, -planned_to_next[unslowed])
        for number in departures[is_slowed].tolist():
            departure, arrival = events.listed[number : number + 2]
            runs = _allowed_runs(graph, departure, arrival, planned_to_next.item(number))
            _limit_run(graph, departure, arrival, runs)


def _allowed_runs(
    graph: EventGraph, departure: Event, arrival: Event, planned: int
) -> list[AllowedRun]:
    """The planned running time, and the longer ones that other rules demand."""
    longer = [arc for arc in graph.arcs(departure, arrival) if arc.seconds > planned]
    # "Still running at time t" counts only for a train that leaves within one run of t.
    one_run = max((arc.seconds for arc in longer if not _windows_on(arc, arrival)), default=planned)
    runs = [AllowedRun(planned)]
    for arc in longer:
        starts = [window.start - one_run for window in _windows_on(arc, arrival)]
        starts += [window.start for window in _windows_on(arc, departure)]
        ends = [window.end for window in _windows_on(arc, departure)]
        start, end = max(starts, default=-math.inf), min(ends, default=math.inf)
        runs.append(AllowedRun(arc.seconds, start, end))
    return runs


def _windows_on(arc: Arc, event: Event) -> list[Window]:
    return [window for window in arc.when if window.event == event]


def _limit_run(graph: EventGraph, departure: Event, arrival: Event, runs: list[AllowedRun]) -> None:
    """For each span of departure times, allow the longest of the runs that apply to it."""
    longest = max(run.seconds for run in runs)
    graph.add_arc(arrival, departure, -longest)
    moments = sorted({moment for run in runs for moment in (run.start, run.end)})
    for start, end in pairwise(moments):
        allowed = max(run.seconds for run in runs if run.start <= start < run.end)
        if allowed < longest:
            graph.add_arc(arrival, departure, -allowed, Window(departure, start, end))
