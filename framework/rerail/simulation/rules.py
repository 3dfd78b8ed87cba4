"""The rules in force, read off the planned day's event graph so that they fit any service.

An arc within a train, or from the clock, holds for that trip whichever vehicle runs it. An arc from
a train's leader holds behind whichever train is in front. Other arcs are left to the event graph
of the finished plan.
"""

import numpy as np

from rerail.data.arrays import Indices, ranges
from rerail.data.scenario import Scenario
from rerail.simulation.records import (
    ARC,
    CLOCK,
    LEADER,
    NEVER,
    NONE,
    OWN_TRAIN,
    STOP,
    WINDOW,
    Records,
    Rules,
    blank,
)
from rerail.trains.fleet import TURNAROUND, Fleet
from rerail.trains.graph import EventGraph
from rerail.trains.repairs import barred_until, repairs_ahead


def rules_of(graph: EventGraph, fleet: Fleet) -> Rules:
    stops = _stops(graph.scenario)
    first_arc, arcs, windows = _arcs(graph, stops)
    event = np.repeat(np.arange(len(first_arc) - 1), np.diff(first_arc))
    is_conditional = arcs["beyond_windows"] > arcs["first_window"]
    stops["has_windows"][event[is_conditional] // 2] = True
    is_dwell = (arcs["source"] == OWN_TRAIN) & (arcs["offset"] == -1) & (event % 2 == 1)
    is_dwell &= ~is_conditional
    np.maximum.at(stops["least_dwell"], event[is_dwell] // 2, arcs["seconds"][is_dwell])
    is_gap = (arcs["source"] == LEADER) & (arcs["offset"] == 1) & (event % 2 == 0) & ~is_conditional
    np.maximum.at(stops["least_gap"], event[is_gap] // 2, arcs["seconds"][is_gap])
    # An extra train may take as long between two stations as it must.
    is_run = (arcs["source"] == OWN_TRAIN) & (arcs["offset"] == -1) & (event % 2 == 0)
    least_run = np.zeros(len(first_arc), np.int64)
    np.maximum.at(
        least_run, event[is_run & ~is_conditional], arcs["asked"][is_run & ~is_conditional]
    )
    is_limit = (arcs["source"] == OWN_TRAIN) & (arcs["offset"] == 1)
    arcs["asked"][is_limit] = np.minimum(arcs["asked"][is_limit], -least_run[event[is_limit] + 1])
    repairs = np.array([*repairs_ahead(graph.scenario), NEVER])
    return Rules(stops, first_arc, arcs, windows, repairs, _openings(graph.scenario, stops, fleet))


def deadlines(graph: EventGraph) -> tuple[Indices, Indices]:
    """The events that a rule wants by a certain time, and those times."""
    arcs, midnight = graph.arrays, len(graph.scenario.events.listed)
    bounds = (arcs.later == midnight) & (np.diff(arcs.windows.first) == 0)
    return arcs.earlier[bounds], -arcs.seconds[bounds]


def _stops(scenario: Scenario) -> Records:
    listed, planned = scenario.stops, scenario.events.planned
    stops = blank(
        STOP,
        len(listed.train),
        station=listed.station,
        direction=listed.direction,
        trip=listed.train,
        is_last=listed.is_last,
        arrival=planned[:-1:2],
        departure=planned[1::2],
        leader=NONE,
    )
    skips = listed.on_runs(lambda *run: len(scenario.line.path(*run)) > 1)
    stops["is_after_a_skip"][listed.going_on + 1] = skips
    queues = [queue for own in scenario.stops_by_track.values() for queue in own]
    for track, queue in enumerate(queues):
        stops["track"][queue], stops["rank"][queue] = track, np.arange(len(queue))
        stops["leader"][queue[1:]] = queue[:-1]
    approaches = np.roll(stops["track"], 1) * len(queues) + stops["track"]
    stops["section"] = np.unique(approaches * ~listed.is_first, return_inverse=True)[1]
    return stops


def _arcs(graph: EventGraph, stops: Records) -> tuple[Indices, Records, Records]:
    given, midnight = graph.arrays, 2 * len(stops)
    trip = np.append(stops["trip"].repeat(2), NONE)
    leader = np.append(stops["leader"].repeat(2), NONE)[given.later]
    is_own = trip[given.earlier] == trip[given.later]
    is_leaders = (leader != NONE) & (trip[given.earlier] == trip[2 * leader])
    is_leaders &= given.earlier >= 2 * leader
    is_kept = (is_own | is_leaders | (given.earlier == midnight)) & (given.later != midnight)
    is_kept &= np.array([name != TURNAROUND for name in given.rules])[given.rule]
    is_on_another_trip = trip[given.windows.event] != trip[given.later[given.windows.arc]]
    is_kept[given.windows.arc[is_on_another_trip]] = False

    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(given.later[kept], kind="stable")]
    earlier, later, is_own = given.earlier[kept], given.later[kept], is_own[kept]
    counts = np.diff(given.windows.first)[kept]
    arcs = blank(
        ARC,
        len(kept),
        source=np.select([earlier == midnight, is_own], [CLOCK, OWN_TRAIN], LEADER),
        offset=earlier - np.where(is_own, later, 2 * leader[kept]),
        seconds=given.seconds[kept],
        asked=given.asked[kept],
        repair=barred_until(graph)[kept],
        first_window=np.cumsum(counts) - counts,
        beyond_windows=np.cumsum(counts),
    )
    places = ranges(given.windows.first[kept], counts)
    windows = blank(
        WINDOW,
        len(places),
        offset=given.windows.event[places] - later.repeat(counts),
        start=np.ceil(given.windows.start[places].clip(0, NEVER)),
        end=np.ceil(given.windows.end[places].clip(0, NEVER)),
    )
    return np.searchsorted(later, np.arange(midnight + 1)), arcs, windows


def _openings(scenario: Scenario, stops: Records, fleet: Fleet) -> Indices:
    stations = scenario.line.stations
    has_vehicles = [s.id in fleet.termini or bool(s.turnback or s.spare_trains) for s in stations]
    found = np.flatnonzero(np.array(has_vehicles)[stops["station"]] & (stops["is_last"] == 0))
    own = stops[found]
    return np.asarray(found[np.lexsort((own["rank"], own["departure"], own["station"]))])
