from collections.abc import Iterator

from attrs import frozen

from rerail import Event, EventGraph


@frozen
class TrackingInterval:
    """Trains keep their distance at every station (1).

    arrival - leader's arrival      >= min_headway
    departure - leader's departure  >= min_headway
    arrival - leader's departure    >= min_platform_gap

    A train that skips a station passes it between the same two trains as planned.
    """

    name = "tracking-interval"

    def restrict(self, graph: EventGraph) -> None:
        for id, leader, train in graph.successions():
            station = graph.scenario.line.station(id)
            gone, arrival = leader.departure(id), train.arrival(id)
            graph.keep_apart(leader.arrival(id), arrival, station.min_headway)
            graph.keep_apart(gone, train.departure(id), station.min_headway)
            graph.keep_apart(gone, arrival, station.min_platform_gap)
        for earlier, later, seconds in _passing(graph):
            graph.keep_apart(earlier, later, seconds)


def _passing(graph: EventGraph) -> Iterator[tuple[Event, Event, int]]:
    """A skipped station has no event, so the gaps run to and from the stops on either side."""
    line, planned = graph.scenario.line, graph.scenario.planned
    for train, departure, arrival in graph.runs():
        if abs(line.position[arrival.station] - line.position[departure.station]) == 1:
            continue
        path = line.path(departure.station, arrival.station)
        runs = [line.sections[ends].min_run for ends in path]
        for at, (id, _) in enumerate(path[1:], start=1):
            share = sum(runs[:at]) / max(sum(runs), 1)
            passes = planned[departure] + share * (planned[arrival] - planned[departure])
            calling = graph.scenario.platforms.get((id, train.direction), ())
            gap = line.station(id).min_platform_gap
            for leader in [t for t in calling if planned[t.departure(id)] <= passes][-1:]:
                yield leader.departure(id), arrival, gap + sum(runs[at:])
            for follower in [t for t in calling if planned[t.arrival(id)] > passes][:1]:
                yield departure, follower.arrival(id), sum(runs[:at]) + gap
