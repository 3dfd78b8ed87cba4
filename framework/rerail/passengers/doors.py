"""Stops at which people cannot get on, or cannot get off."""

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.scenario import Scenario


def open_doors(
    scenario: Scenario, station: Indices, arrival: Indices, departure: Indices, ends_trip: Mask
) -> tuple[Mask, Mask]:
    """For each of these stops, whether people can board, and whether they can alight.

    Nobody boards at a closed station. Nobody alights if the station is closed throughout the stop,
    unless the trip ends there.
    """
    closed_on_arrival = np.zeros(len(station), dtype=bool)
    closed_on_departure = np.zeros(len(station), dtype=bool)
    for closure in scenario.closures:
        is_here = station == scenario.line.position[closure.station]
        closed_on_arrival |= is_here & (closure.start <= arrival) & (arrival < closure.end)
        closed_on_departure |= is_here & (closure.start <= departure) & (departure < closure.end)
    return ~closed_on_departure, ends_trip | ~(closed_on_arrival & closed_on_departure)


def pickup_and_drop_off(scenario: Scenario) -> tuple[Mask, Mask]:
    """Both (stops,): whether the timetable lets people on, and whether it lets them off."""
    stops = [stop for train in scenario.trains for stop in train.stops]
    pickup = np.array([stop.pickup for stop in stops], dtype=bool)
    drop_off = np.array([stop.drop_off for stop in stops], dtype=bool)
    return pickup, drop_off


def barred_journeys(scenario: Scenario, bound_for: Mask) -> Mask:
    """(origins, destinations): trains run that way, but none lets people on, or none off."""
    line, stops = scenario.line, scenario.stops
    ids = list(line.position)
    leaving = stops.going_on
    side = (stops.direction[leaving] < 0).astype(np.int64)
    here, there = stops.station[leaving], stops.station[leaving + 1]

    # Each of these is (sides, stations), and is true if it holds for any train.
    is_passed, has_pickup, has_drop_off = np.zeros((3, 2, len(ids)), dtype=bool)
    pickup, drop_off = pickup_and_drop_off(scenario)
    np.logical_or.at(has_pickup, (side, here), pickup[leaving])
    np.logical_or.at(has_drop_off, (side, there), drop_off[leaving + 1])
    is_run = np.zeros((2, len(ids), len(ids)), dtype=bool)
    is_run[side, here, there] = True
    for run_side, start, end in np.argwhere(is_run).tolist():
        reached = [line.position[id] for _, id in line.path(ids[start], ids[end])]
        is_passed[run_side, reached] = True

    no_way_on = is_passed & ~has_pickup
    no_way_off = is_passed & ~has_drop_off
    barred_up, barred_down = no_way_on[:, :, None] | no_way_off[:, None]
    return np.asarray((barred_up & bound_for[::2]) | (barred_down & bound_for[1::2]))
