"""The inner loop of propagation: pushing events later until every arc is kept.

An event's earliest time is the longest path to it from midnight. The loop finds those paths by
correcting labels, as Bellman and Ford do, but only from the events that have moved.
"""

import heapq
from typing import NamedTuple

import numpy as np

from rerail.compiling.loops import Loop, hot_part, part
from rerail.data.arrays import Floats, Indices
from rerail.trains.arcs import Arcs, WindowArrays

ALL_KEPT = -1
"""What `push_later` returns in place of an arc that cannot be kept."""
NO_CAUSE = -1
"""The cause of a time that no arc has pushed."""

PUSHES_BETWEEN_CYCLE_CHECKS = 64
"""An event's chain of causes is followed back after so many pushes. Fewer spend more time on
following chains; more let a cycle of arcs go round for longer before it is found."""
PLAIN_SECONDS_PER_ARC = 1e-6
"""About what the loop takes before it is compiled. It only decides when Numba is loaded."""


class Labels(NamedTuple):
    """What the loop knows of each event. Every array is (events + 1,)."""

    times: Indices
    """The earliest time so far, in seconds. The loop raises these."""
    causes: Indices
    """The number of the arc that last pushed the event, or `NO_CAUSE`. The loop sets these."""
    deadlines: Indices
    """The latest time allowed, in seconds."""
    rank: Indices
    """The event's place in planned order."""


class _LoopArcs(NamedTuple):
    """The arrays of `Arcs` that the loop reads, under the names that they have there."""

    earlier: Indices
    later: Indices
    seconds: Indices
    first_dependent: Indices
    dependents: Indices
    after_waiting: Floats


def push_later(moved: Indices, labels: Labels, arcs: Arcs, seconds: Indices) -> int:
    """Follow the arcs on from the `moved` events. `seconds` takes the place of `arcs.seconds`.

    Returns `ALL_KEPT`, or the number of an arc that cannot be kept.
    """
    if not len(moved):
        return ALL_KEPT
    loop_arcs = _LoopArcs(arcs.earlier, arcs.later, seconds, *arcs.dependents, arcs.after_waiting)
    push_counts = np.zeros_like(labels.times)
    cost = PLAIN_SECONDS_PER_ARC * len(arcs.later)
    return int(_push_later(moved, labels, loop_arcs, arcs.windows, push_counts, seconds=cost))


@Loop
def _push_later(
    moved: Indices, labels: Labels, arcs: _LoopArcs, windows: WindowArrays, push_counts: Indices
) -> int:
    times, causes, deadlines, rank = labels
    earlier, later, seconds, first_dependent, dependents, _ = arcs
    first_window = windows.first
    # Events are taken in planned order, so that most are pushed only once. A key in the heap holds
    # an event's rank and its number in one integer.
    event_count = len(times)
    heap = [rank[event] * event_count + event for event in moved]
    heapq.heapify(heap)
    while heap:
        key = heapq.heappop(heap)
        if heap and heap[0] == key:
            continue
        event = key % event_count
        for place in range(first_dependent[event], first_dependent[event + 1]):
            arc = dependents[place]
            pushed = later[arc]
            time = times[earlier[arc]] + seconds[arc]
            if time > times[pushed] and first_window[arc] < first_window[arc + 1]:
                time = _time_under_windows(arc, time, labels, arcs, windows)
            if time <= times[pushed]:
                continue
            if time > deadlines[pushed]:
                return int(arc)
            times[pushed] = time
            causes[pushed] = arc
            heapq.heappush(heap, rank[pushed] * event_count + pushed)
            push_counts[pushed] += 1
            is_check_due = push_counts[pushed] % PUSHES_BETWEEN_CYCLE_CHECKS == 0
            if is_check_due and _pushes_itself_for_ever(pushed, causes, arcs, windows):
                return int(arc)
    return ALL_KEPT


@hot_part
def _time_under_windows(
    arc: int, time: int, labels: Labels, arcs: _LoopArcs, windows: WindowArrays
) -> int:
    """How far an arc with windows is sure to push its later event. Keeping its gap takes `time`.

    The arc may also be escaped by holding an event until its window is over, if the event's
    deadline allows. Whichever way is sooner is a safe bound. 0 pushes nothing.
    """
    for window in range(windows.first[arc], windows.first[arc + 1]):
        event = windows.event[window]
        if not windows.start[window] <= labels.times[event] < windows.end[window]:
            return 0
        can_wait = windows.end[window] <= labels.deadlines[event]
        if can_wait and arcs.after_waiting[window] < time:
            time = int(max(arcs.after_waiting[window], 0.0))
    return time


@part
def _pushes_itself_for_ever(
    event: int, causes: Indices, arcs: _LoopArcs, windows: WindowArrays
) -> bool:
    """Whether an event's chain of causes leads back to it, gains time, and never stops applying."""
    link = event
    gain = 0
    for _ in range(len(causes)):
        arc = causes[link]
        if arc == NO_CAUSE:
            return False
        for window in range(windows.first[arc], windows.first[arc + 1]):
            if windows.end[window] < np.inf:
                return False
        link = arcs.earlier[arc]
        gain += arcs.seconds[arc]
        if link == event:
            return bool(gain > 0)
    return False
