"""The inner loop of propagation: pushing events later until every arc is kept."""

import heapq

from rerail.compiling.loops import Loop
from rerail.data.arrays import Floats, Indices

KEPT = -1
PUSHES_BETWEEN_CYCLE_CHECKS = 64


@Loop
def spread(
    moved: Indices,
    times: Indices,
    deadlines: Indices,
    causes: Indices,
    pushes: Indices,
    rank: Indices,
    watch_from: Indices,
    watching: Indices,
    earlier: Indices,
    later: Indices,
    seconds: Indices,
    windows: Indices,
    event: Indices,
    start: Floats,
    end: Floats,
    after_waiting: Floats,
) -> int:
    """Follow the arcs out of the `moved` events. Returns `KEPT`, or an arc that cannot be.

    Events are taken in planned order, so that most are pushed only once.
    """
    size = len(times)
    waiting = [rank[at] * size + at for at in moved]
    heapq.heapify(waiting)
    while waiting:
        key = heapq.heappop(waiting)
        if waiting and waiting[0] == key:
            continue
        for place in range(watch_from[key % size], watch_from[key % size + 1]):
            arc = watching[place]
            pushed, time, endless = later[arc], times[earlier[arc]] + seconds[arc], True
            for window in range(windows[arc], windows[arc + 1]):
                if not start[window] <= times[event[window]] < end[window]:
                    time = times[pushed]
                elif end[window] <= deadlines[event[window]] and after_waiting[window] < time:
                    time = int(max(after_waiting[window], 0.0))
            if time <= times[pushed]:
                continue
            if time > deadlines[pushed]:
                return int(arc)
            times[pushed], causes[pushed] = time, arc
            heapq.heappush(waiting, rank[pushed] * size + pushed)
            pushes[pushed] += 1
            if pushes[pushed] % PUSHES_BETWEEN_CYCLE_CHECKS == 0:
                at, gain = pushed, 0
                for _ in range(size):
                    cause = causes[at]
                    if cause < 0:
                        break
                    for window in range(windows[cause], windows[cause + 1]):
                        endless = endless and end[window] > 1e18
                    at, gain = earlier[cause], gain + seconds[cause]
                    if at == pushed:
                        break
                if at == pushed and endless and gain > 0:
                    return int(arc)
    return KEPT
