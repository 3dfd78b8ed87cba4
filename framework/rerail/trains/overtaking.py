"""Where two trains change their order between one station and the next."""

from collections.abc import Iterator

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario

Passing = tuple[str, str, str, str]
"""Four ids: a train, a train that leaves a station behind it, that station, and the next station,
where the second train is ahead."""


def passings(scenario: Scenario) -> Iterator[Passing]:
    """Among trains on their own track. On the other track, a rule's arcs keep them in order."""
    events = scenario.events.listed
    queues = [queue for tracks in scenario.stops_by_track.values() for queue in tracks]
    track = np.zeros(len(scenario.stops.train), np.int64)
    place_in_queue = np.zeros_like(track)
    for number, queue in enumerate(queues):
        track[queue] = number
        place_in_queue[queue] = np.arange(len(queue))
    leaves_on_own_track = _leaves_on_own_track(scenario)
    for queue in queues:
        next_stops = queue[leaves_on_own_track[queue]] + 1
        for next_track in np.unique(track[next_stops]):
            stops = next_stops[track[next_stops] == next_track]
            for overtaken, overtaking in _out_of_order(stops, place_in_queue[stops]):
                departure, arrival = events[2 * overtaking - 1], events[2 * overtaking]
                leader = events[2 * overtaken]
                # The portions of a coupled train arrive together, however they are listed.
                if leader not in scenario.coupled_events.get(arrival, ()):
                    yield leader.train, arrival.train, departure.station, arrival.station


def _leaves_on_own_track(scenario: Scenario) -> Mask:
    """(stops,): whether the train goes on from the stop, by its own direction's track."""
    leaves = ~scenario.stops.is_last
    for crossing in scenario.crossings:
        for departure in crossing[::2]:
            leaves[scenario.events.number[departure] // 2] = False
    return leaves


def _out_of_order(stops: Indices, places: Indices) -> Iterator[tuple[int, int]]:
    """Each two of `stops` of which the first has the higher place."""
    for second in np.flatnonzero(places < np.maximum.accumulate(places)):
        for first in np.flatnonzero(places[:second] > places[second]):
            yield stops[first], stops[second]
