"""The tracking interval of a train at the stations that it passes without a stop.

Such a train has no event there. So the gaps run to and from its stops on either side:

    its next arrival - the leader's departure     >= min_platform_gap + the run from the station
    the follower's arrival - its last departure   >= the run to the station + min_platform_gap
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from functools import cache, partial
from typing import NamedTuple

from rerail import Event, EventGraph, Scenario, Train


class RunningOrder(Enum):
    """Where a train that stops is, against one that skips the station."""

    AS_PLANNED = auto()
    """Both keep the published timetable, which has the last word, or they share no stop."""
    AHEAD = auto()
    BEHIND = auto()
    OVERTAKEN = auto()
    """They change places on the way, which a service may do only where the timetable does. So
    there is a second track, and neither waits for the other."""


class StoppingTrain(NamedTuple):
    """A train at a station that others skip, with its expected times there."""

    train: Train
    arrives: int
    leaves: int
    is_on_other_track: bool


StoppingTrains = Callable[[str, int], Sequence[StoppingTrain]]
"""By station and direction, in their order at the platform."""


def keep_apart_at_skipped_stations(graph: EventGraph) -> None:
    line = graph.scenario.line

    def skips_a_station(origin: str, destination: str) -> bool:
        return len(line.path(origin, destination)) > 1

    stopping = cache(partial(_stopping_trains, graph.scenario))
    for train, departure, arrival in graph.runs_where(skips_a_station):
        _keep_apart_on_run(graph, stopping, train, departure, arrival)


def _keep_apart_on_run(
    graph: EventGraph, stopping: StoppingTrains, train: Train, departure: Event, arrival: Event
) -> None:
    scenario, line = graph.scenario, graph.scenario.line
    expected = scenario.expected
    path = line.path(departure.station, arrival.station)
    min_runs = [line.sections[section].min_run for section in path]
    elsewhere = _on_other_tracks(scenario, train, departure.station, arrival.station)
    has_crossed = scenario.track(train, arrival) != train.direction
    for index, (station, _) in enumerate(path[1:], start=1):
        run_to, run_from = sum(min_runs[:index]), sum(min_runs[index:])
        share_of_run = run_to / max(run_to + run_from, 1)
        passes = expected[departure] + share_of_run * (expected[arrival] - expected[departure])
        on_same_track = [
            other
            for other in stopping(station, train.direction)
            if other.is_on_other_track == has_crossed and other.train.id not in elsewhere
        ]
        leaders = [other.train for other in on_same_track if other.leaves <= passes]
        followers = [other.train for other in on_same_track if other.arrives > passes]
        # `passes` is an estimate, and must not contradict the order at the stops either side.
        order = partial(_order_at_the_ends, scenario, departure, arrival)
        while leaders and order(leaders[-1]) is RunningOrder.BEHIND:
            followers.insert(0, leaders.pop())
        while followers and order(followers[0]) is RunningOrder.AHEAD:
            leaders.append(followers.pop(0))
        gap = line.station(station).min_platform_gap
        if leaders and order(leaders[-1]) is not RunningOrder.OVERTAKEN:
            graph.keep_apart(leaders[-1].departure(station), arrival, gap + run_from)
        if followers and order(followers[0]) is not RunningOrder.OVERTAKEN:
            graph.keep_apart(departure, followers[0].arrival(station), run_to + gap)


def _stopping_trains(scenario: Scenario, station: str, direction: int) -> list[StoppingTrain]:
    expected = scenario.expected
    return [
        StoppingTrain(
            train,
            expected[train.arrival(station)],
            expected[train.departure(station)],
            scenario.at_other_platform(train, station),
        )
        for train in scenario.platforms.get((station, direction), ())
    ]


def _order_at_the_ends(
    scenario: Scenario, departure: Event, arrival: Event, other: Train
) -> RunningOrder:
    """Where `other` is, against a skipping train at the stops they share."""
    expected = scenario.expected
    pairs = [(event, event._replace(train=other.id)) for event in (departure, arrival)]
    shared = [(event, others) for event, others in pairs if others in other.events]
    are_on_time = all(expected[e] == scenario.planned[e] for pair in shared for e in pair)
    if not shared or (are_on_time and not scenario.working):
        return RunningOrder.AS_PLANNED
    is_behind = [expected[others] > expected[event] for event, others in shared]
    if all(is_behind):
        return RunningOrder.BEHIND
    return RunningOrder.OVERTAKEN if any(is_behind) else RunningOrder.AHEAD


def _on_other_tracks(scenario: Scenario, train: Train, *stations: str) -> set[str]:
    """The ids of the trains that call at any of these stations, but never on this train's track."""
    by_station = [scenario.tracks[station, train.direction] for station in stations]
    if scenario.line.is_ring or all(len(queues) == 1 for queues in by_station):
        return set()
    same_track: set[str] = set()
    other_track: set[str] = set()
    for queues in by_station:
        for queue in queues:
            ids = {other.id for other in queue}
            if train.id in ids:
                same_track |= ids
            else:
                other_track |= ids
    return other_track - same_track
