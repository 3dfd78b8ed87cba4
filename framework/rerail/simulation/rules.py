"""The rules in force, read off the planned day's event graph so that they fit any service.

An arc within a train, or from the clock, holds for that trip whichever vehicle runs it. An arc from
a train's leader holds behind whichever train is in front. Other arcs are left to the event graph
of the finished plan.
"""

import numpy as np

from rerail.data.arrays import Indices, Mask, ranges
from rerail.data.scenario import Scenario
from rerail.simulation.records import (
    ARC,
    CLOCK,
    LEADER,
    NEVER,
    NONE,
    SAME_TRAIN,
    STOP,
    WINDOW,
    RecordArray,
    RuleTables,
    new_records,
)
from rerail.trains.fleet import TURNAROUND, Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.repairs import barred_until, repairs_ahead


def rule_tables(graph: EventGraph, fleet: Fleet) -> RuleTables:
    """The tables for the graph of the planned trips."""
    scenario = graph.scenario
    stops = _stops(scenario)
    later_events, arcs, windows = _arcs(graph, stops)
    _summarise_arcs(stops, arcs, later_events)
    _ease_limits_on_runs(arcs, later_events, 2 * len(stops))
    return RuleTables(
        stops=stops,
        first_arc=np.searchsorted(later_events, np.arange(2 * len(stops) + 1)),
        arcs=arcs,
        windows=windows,
        repairs=np.array([*repairs_ahead(scenario), NEVER]),
        start_stops=_start_stops(scenario, stops, fleet),
    )


def event_deadlines(graph: EventGraph) -> tuple[Indices, Indices]:
    """The events that a rule wants by a certain time, and those times."""
    arcs = graph.arrays
    midnight = len(graph.scenario.events.listed)
    is_deadline = (arcs.later == midnight) & (np.diff(arcs.windows.first) == 0)
    return arcs.earlier[is_deadline], -arcs.seconds[is_deadline]


def _stops(scenario: Scenario) -> RecordArray:
    planned_stops = scenario.stops
    planned_times = scenario.events.planned
    stops = new_records(
        STOP,
        len(planned_stops.train),
        station=planned_stops.station,
        direction=planned_stops.direction,
        trip=planned_stops.train,
        is_last=planned_stops.is_last,
        arrival=planned_times[:-1:2],
        departure=planned_times[1::2],
        leader=NONE,
    )
    skips = planned_stops.on_runs(lambda *ends: len(scenario.line.path(*ends)) > 1)
    stops["is_after_a_skip"][planned_stops.going_on + 1] = skips

    queues = [
        queue for station_queues in scenario.stops_by_track.values() for queue in station_queues
    ]
    for track, queue in enumerate(queues):
        stops["track"][queue] = track
        stops["rank"][queue] = np.arange(len(queue))
        stops["leader"][queue[1:]] = queue[:-1]

    # A section is a pair of consecutive tracks. A trip's first stop is reached over none.
    previous_track = np.roll(stops["track"], 1)
    track_pairs = np.where(planned_stops.is_first, 0, previous_track * len(queues) + stops["track"])
    _, stops["section"] = np.unique(track_pairs, return_inverse=True)
    return stops


def _arcs(graph: EventGraph, stops: RecordArray) -> tuple[Indices, RecordArray, RecordArray]:
    """The simulated arcs, sorted by later event: those events, the arcs, and their windows."""
    all_arcs = graph.arrays
    midnight = 2 * len(stops)
    chosen = np.flatnonzero(_is_simulated(graph, stops))
    chosen = chosen[np.argsort(all_arcs.later[chosen], kind="stable")]
    earlier, later = all_arcs.earlier[chosen], all_arcs.later[chosen]

    trip_of = _by_event(stops["trip"])
    is_same_train = trip_of[earlier] == trip_of[later]
    leaders_arrival = 2 * stops["leader"][later // 2]
    window_counts = np.diff(all_arcs.windows.first)[chosen]
    arcs = new_records(
        ARC,
        len(chosen),
        source=np.select([earlier == midnight, is_same_train], [CLOCK, SAME_TRAIN], LEADER),
        offset=earlier - np.where(is_same_train, later, leaders_arrival),
        seconds=all_arcs.seconds[chosen],
        full_seconds=all_arcs.asked[chosen],
        barred_until=barred_until(graph)[chosen],
        first_window=np.cumsum(window_counts) - window_counts,
        beyond_windows=np.cumsum(window_counts),
    )

    chosen_windows = ranges(all_arcs.windows.first[chosen], window_counts)
    windows = new_records(
        WINDOW,
        len(chosen_windows),
        offset=all_arcs.windows.event[chosen_windows] - later.repeat(window_counts),
        start=np.ceil(all_arcs.windows.start[chosen_windows].clip(0, NEVER)),
        end=np.ceil(all_arcs.windows.end[chosen_windows].clip(0, NEVER)),
    )
    return later, arcs, windows


def _is_simulated(graph: EventGraph, stops: RecordArray) -> Mask:
    """(the graph's arcs,). Whether the simulation keeps each."""
    arcs = graph.arrays
    midnight = 2 * len(stops)
    trip_of = _by_event(stops["trip"])
    leader = _by_event(stops["leader"])[arcs.later]

    is_same_train = trip_of[arcs.earlier] == trip_of[arcs.later]
    is_from_leader = (leader != NONE) & (trip_of[arcs.earlier] == trip_of[2 * leader])
    is_from_leader &= arcs.earlier >= 2 * leader  # From this station or a later one.
    is_from_clock = arcs.earlier == midnight
    is_simulated = (is_same_train | is_from_leader | is_from_clock) & (arcs.later != midnight)

    # The vehicle assignment takes the place of the planned turnarounds.
    is_turnaround = np.array([name == TURNAROUND for name in arcs.rules])[arcs.rule]
    is_simulated &= ~is_turnaround

    window_is_on_another_train = (
        trip_of[arcs.windows.event] != trip_of[arcs.later[arcs.windows.arc]]
    )
    is_simulated[arcs.windows.arc[window_is_on_another_train]] = False
    return np.asarray(is_simulated)


def _by_event(by_stop: Indices) -> Indices:
    """(2 * stops + 1,). Each stop's value for both its events, and `NONE` for midnight."""
    return np.append(by_stop.repeat(2), NONE)


def _summarise_arcs(stops: RecordArray, arcs: RecordArray, later_events: Indices) -> None:
    """Fill in each stop's `has_windows`, `least_dwell` and `least_gap`."""
    stop_of_arc = later_events // 2
    is_departure = later_events % 2 == 1
    has_windows = arcs["beyond_windows"] > arcs["first_window"]
    stops["has_windows"][stop_of_arc[has_windows]] = True

    is_dwell = (arcs["source"] == SAME_TRAIN) & (arcs["offset"] == -1) & is_departure & ~has_windows
    np.maximum.at(stops["least_dwell"], stop_of_arc[is_dwell], arcs["seconds"][is_dwell])

    is_gap = (arcs["source"] == LEADER) & (arcs["offset"] == 1) & ~is_departure & ~has_windows
    np.maximum.at(stops["least_gap"], stop_of_arc[is_gap], arcs["seconds"][is_gap])


def _ease_limits_on_runs(arcs: RecordArray, later_events: Indices, event_count: int) -> None:
    """Let an extra train take as long between two stations as its least running time demands.

    A limit on a running time is an arc of negative seconds, from an arrival back to a departure.
    """
    is_same_train = arcs["source"] == SAME_TRAIN
    is_run = is_same_train & (arcs["offset"] == -1) & (later_events % 2 == 0)
    is_run &= arcs["beyond_windows"] == arcs["first_window"]
    least_run_to = np.zeros(event_count + 1, np.int64)
    np.maximum.at(least_run_to, later_events[is_run], arcs["full_seconds"][is_run])

    is_limit = is_same_train & (arcs["offset"] == 1)
    least_run = least_run_to[later_events[is_limit] + 1]
    arcs["full_seconds"][is_limit] = np.minimum(arcs["full_seconds"][is_limit], -least_run)


def _start_stops(scenario: Scenario, stops: RecordArray, fleet: Fleet) -> Indices:
    has_vehicles = np.array(
        [
            station.id in fleet.termini or bool(station.turnback or station.spare_trains)
            for station in scenario.line.stations
        ]
    )
    numbers = np.flatnonzero(has_vehicles[stops["station"]] & (stops["is_last"] == 0))
    starts = stops[numbers]
    return np.asarray(numbers[np.lexsort((starts["rank"], starts["departure"], starts["station"]))])
