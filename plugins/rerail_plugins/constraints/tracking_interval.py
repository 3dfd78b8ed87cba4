from collections.abc import Iterator

from attrs import frozen

from rerail import Event, EventGraph, Scenario, Train


@frozen
class TrackingInterval:
    """Trains keep their distance at every station (1).

    arrival - leader's arrival      >= min_headway
    departure - leader's departure  >= min_headway
    arrival - leader's departure    >= min_platform_gap

    A train that skips a station passes it between the same two trains as planned. Trains on
    separate tracks do not follow one another. One that ends a lap of a ring has the platform until
    it leaves on the next.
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
        for before, after in graph.scenario.laps:
            graph.keep_apart(after.events[1], before.events[-1], 0)
        tracks = {} if graph.scenario.line.is_ring else graph.scenario.tracks
        if divided := dict.fromkeys(id for (id, _), queues in tracks.items() if len(queues) > 1):
            graph.notes.append(
                f"At {', '.join(divided)}, trains that share no track in the timetable do not wait "
                "for each other. If they must, set `one_track = true` for the station under [line]."
            )


def _passing(graph: EventGraph) -> Iterator[tuple[Event, Event, int]]:
    """A skipped station has no event, so the gaps run to and from the stops on either side."""
    line, service = graph.scenario.line, graph.scenario.service
    planned = service.expected if service else graph.scenario.planned
    for train, departure, arrival in graph.runs():
        if abs(line.position[arrival.station] - line.position[departure.station]) == 1:
            continue
        path = line.path(departure.station, arrival.station)
        runs = [line.sections[ends].min_run for ends in path]
        beside = _on_other_tracks(graph.scenario, train, departure.station, arrival.station)
        for at, (id, _) in enumerate(path[1:], start=1):
            share = sum(runs[:at]) / max(sum(runs), 1)
            passes = planned[departure] + share * (planned[arrival] - planned[departure])
            calling = graph.scenario.platforms.get((id, train.direction), ())
            calling = tuple(t for t in calling if t.id not in beside) if beside else calling
            gap = line.station(id).min_platform_gap
            for leader in [t for t in calling if planned[t.departure(id)] <= passes][-1:]:
                yield leader.departure(id), arrival, gap + sum(runs[at:])
            for follower in [t for t in calling if planned[t.arrival(id)] > passes][:1]:
                yield departure, follower.arrival(id), sum(runs[:at]) + gap


def _on_other_tracks(scenario: Scenario, train: Train, *stations: str) -> set[str]:
    """The trains that call at any of these stations, but never on this train's track."""
    tracks = [scenario.tracks[id, train.direction] for id in stations]
    if scenario.line.is_ring or all(len(queues) == 1 for queues in tracks):
        return set()
    groups = [{t.id for t in queue} for queues in tracks for queue in queues]
    return set().union(*groups).difference(*(ids for ids in groups if train.id in ids))
