"""The stopping patterns of a forecast, in which any stop may turn out to be the end of a run."""

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.passengers.arrival_curves import ArrivalCurves
from rerail.passengers.forecast.short_turns import letting_go
from rerail.passengers.forecast.timed_stops import TimedStops
from rerail.passengers.loading_arrays import Destinations, Visits
from rerail.passengers.routing import Routing, diverted
from rerail.passengers.train_choice import IS_SET_DOWN, STAYS


class PatternTables:
    """Every pattern that a stop can have, worked out once, so that each forecast only looks up.

    A *kind* of stop is a station and one of the routing's patterns. A *phase* is a time in which no
    diversion begins or ends. Each phase has two tables with a row for each kind: one for a train
    that goes on, and one for a train that ends its run.
    """

    def __init__(self, routing: Routing, arrivals: ArrivalCurves) -> None:
        self._routing = routing
        keys = routing.platform // 2 * len(routing.takes) + routing.pattern
        kinds, self._kind_of_stop = np.unique(keys, return_inverse=True)
        self._kind_count = len(kinds)
        station, pattern = np.divmod(kinds, len(routing.takes))

        bounds = {time for start, end, _ in arrivals.diversions for time in (start, end)}
        self._phase_ends = np.array(sorted(bounds), dtype=np.int64)
        going_on = routing.alighting[pattern]
        ending = np.where(going_on == STAYS, IS_SET_DOWN, going_on)
        tables = [
            diverted(alighting, gives_up[station])
            for gives_up in self._giving_up(arrivals)
            for alighting in (going_on, ending)
        ]
        self._destinations = Destinations.of(routing, arrivals)._replace(
            takes=np.tile(routing.takes[pattern], (len(tables), 1)), alighting=np.vstack(tables)
        )

    def patterns(self, stops: TimedStops) -> Indices:
        pattern: Indices = self._kind_of_stop[stops.stop]
        pattern[stops.ends_run] += self._kind_count
        for phase_end in self._phase_ends.tolist():
            pattern[stops.arrival >= phase_end] += 2 * self._kind_count
        return pattern

    def with_short_turns(self, stops: TimedStops, visits: Visits) -> tuple[Visits, Destinations]:
        """With new patterns for the stops at which some wait for a train that goes further."""
        routing, usual = self._routing, self._destinations
        if routing.scenario.line.is_plain:
            return visits, usual
        if not (stops.ends_run & ~routing.ends_run[stops.stop]).any():
            return visits, usual
        changed, stay_behind = letting_go(routing, stops)
        pattern = visits.pattern.copy()
        destinations = usual._replace(
            takes=np.vstack([usual.takes, usual.takes[pattern[changed]] & ~stay_behind]),
            alighting=np.vstack([usual.alighting, usual.alighting[pattern[changed]]]),
        )
        pattern[changed] = len(usual.takes) + np.arange(len(changed))
        return visits._replace(pattern=pattern), destinations

    def _giving_up(self, arrivals: ArrivalCurves) -> Mask:
        """(phases, origins, destinations): who goes another way."""
        size = len(self._routing.scenario.line.stations)
        gives_up = np.zeros((len(self._phase_ends) + 1, size, size), dtype=bool)
        for start, end, across in arrivals.diversions:
            first, beyond = np.searchsorted(self._phase_ends, [start, end], side="right")
            gives_up[first:beyond] |= across
        return gives_up
