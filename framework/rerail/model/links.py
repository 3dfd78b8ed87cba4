"""How the calls of a stretch of the day hang together: by platform, and by train."""

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.passengers.checkpoints import NO_TRAIN, Checkpoints
from rerail.passengers.train_choice import IS_SET_DOWN, STAYS


class Links:
    """The calls that are modelled, and the rides that lead to them.

    A *ride* ties those who board at its `origin` to a later call, its `target`. Those who are bound
    for one of its `destinations` are then still aboard, or have been `set_down` on its platform.
    """

    def __init__(self, checkpoints: Checkpoints, is_modelled: Mask) -> None:
        order = checkpoints.order
        by_platform = order[np.argsort(checkpoints.platform[order], kind="stable")]
        all_calls = by_platform[~checkpoints.visits.alight_only[by_platform]]
        is_first = np.diff(checkpoints.platform[all_calls], prepend=-1) != 0
        one_before = np.roll(all_calls, 1)
        self.calls = all_calls[is_modelled[all_calls]]
        """(calls,): their checkpoints, by platform and then in turn."""
        self.previous = np.where(is_first, -1, one_before)[is_modelled[all_calls]]
        """(calls,): the checkpoint of the platform's previous call, or -1."""
        place = np.full(len(checkpoints), -1)
        place[self.calls] = np.arange(len(self.calls))

        # Rides end aboard each departure, and at the call after each setting down.
        routing = checkpoints.routing
        departures = self.calls[checkpoints.train[self.calls] != NO_TRAIN]
        set_down_at, next_call, set_down_for = _settings_down(checkpoints, all_calls)
        wanted = (place[next_call] >= 0) & set_down_for.any(axis=1)
        last_stops = np.concatenate([departures, routing.previous[set_down_at[wanted]]])
        targets = place[np.concatenate([departures, next_call[wanted]])]
        everywhere = np.ones((len(departures), routing.takes.shape[1]), dtype=bool)
        origin, end, destinations = _rides_back(
            checkpoints, last_stops, np.vstack([everywhere, set_down_for[wanted]])
        )
        self.origin = origin
        """(rides,): a checkpoint."""
        self.destinations = destinations
        """(rides, destinations)."""
        self.target = targets[end]
        """(rides,): a place in `calls`."""
        self.set_down = end >= len(departures)
        """(rides,)."""


def _rides_back(
    checkpoints: Checkpoints, stops: Indices, destinations: Mask
) -> tuple[Indices, Indices, Mask]:
    """Go back along the train from each of the `stops`, with those who would still be aboard.

    For each ride: its origin, which of the `stops` it leads to, and its destinations.
    """
    routing = checkpoints.routing
    doors_stay_shut = ~checkpoints.visits.can_alight[: len(routing.pattern), None]
    stays = (routing.alighting == STAYS)[routing.pattern] | doors_stay_shut
    ends = np.arange(len(stops))
    rides = []
    for _ in range(destinations.shape[1]):
        goes_on = (stops >= 0) & destinations.any(axis=1)
        stops, ends, destinations = stops[goes_on], ends[goes_on], destinations[goes_on]
        rides.append((stops, ends, destinations))
        destinations = destinations & stays[stops]
        stops = routing.previous[stops]
    origins, ends, destinations = map(np.concatenate, zip(*rides, strict=True))
    return origins, ends, destinations


def _settings_down(checkpoints: Checkpoints, all_calls: Indices) -> tuple[Indices, Indices, Mask]:
    """Each stop that may set people down, once for each of its station's platforms.

    With it come the platform's next call, and the destinations of those who then wait there.
    `all_calls` are by platform, and then in turn.
    """
    routing, visits, order = checkpoints.routing, checkpoints.visits, checkpoints.order
    is_set_down = routing.alighting == IS_SET_DOWN
    may_set_down = is_set_down.any(axis=1)[visits.pattern] & visits.can_alight
    stops = order[may_set_down[order]]
    platforms = np.concatenate([visits.platform[stops], visits.platform[stops] ^ 1])
    stops = np.tile(stops, 2)

    turn = np.zeros(len(checkpoints), dtype=np.int64)
    turn[order] = np.arange(len(order))
    keys = visits.platform[all_calls] * len(order) + turn[all_calls]
    next_call = all_calls[np.searchsorted(keys, platforms * len(order) + turn[stops])]
    return stops, next_call, is_set_down[visits.pattern[stops]] & routing.bound_for[platforms]
