"""Stops at which people cannot get on, or cannot get off."""

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario


def doors(
    scenario: Scenario, station: Indices, arrival: Indices, departure: Indices, is_last: Mask
) -> tuple[Mask, Mask]:
    """Whether people can board, and whether they can alight.

    Nobody boards at a closed station, nor alights if it is closed throughout the stop.
    """
    on_arrival, on_leaving = np.zeros((2, len(station)), dtype=bool)
    for closure in scenario.closures:
        here = station == scenario.line.position[closure.station]
        for closed, times in (on_arrival, arrival), (on_leaving, departure):
            closed |= here & (closure.start <= times) & (times < closure.end)
    return ~on_leaving, is_last | ~(on_arrival & on_leaving)


def barred(scenario: Scenario, bound_for: Mask) -> Mask:
    """By origin and destination: trains run that way, but none lets people on, or none off."""
    line, position, stops = scenario.line, scenario.line.position, scenario.stops
    passes, pickup, drop_off = np.zeros((3, 2, len(position)), dtype=bool)
    leaving = stops.going_on
    way = (stops.direction[leaving] < 0).astype(np.int64)
    here, there = stops.station[leaving], stops.station[leaving + 1]
    picks_up, sets_down = served(scenario)
    np.logical_or.at(pickup, (way, here), picks_up[leaving])
    np.logical_or.at(drop_off, (way, there), sets_down[leaving + 1])
    runs = np.zeros((2, len(position), len(position)), dtype=bool)
    runs[way, here, there] = True
    ids = list(position)
    for side, one, other in np.argwhere(runs).tolist():
        passes[side, [position[id] for _, id in line.path(ids[one], ids[other])]] = True
    up, down = (passes & ~pickup)[:, :, None] | (passes & ~drop_off)[:, None]
    return np.asarray((up & bound_for[::2]) | (down & bound_for[1::2]))


def served(scenario: Scenario) -> tuple[Mask, Mask]:
    """By stop: whether its train picks up there, and whether it sets down."""
    stops = [stop for train in scenario.trains for stop in train.stops]
    pickup = np.array([stop.pickup for stop in stops], dtype=bool)
    return pickup, np.array([stop.drop_off for stop in stops], dtype=bool)
