from collections.abc import Iterator
from functools import partial

from attrs import frozen

from rerail import Event, EventGraph, Scenario, Times, Train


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
        stops, (leaders, followers) = graph.scenario.stops, graph.scenario.following
        headway = stops.at_stations(lambda station: station.min_headway)[followers]
        gap = stops.at_stations(lambda station: station.min_platform_gap)[followers]
        graph.keep_all_apart(2 * leaders, 2 * followers, headway)
        graph.keep_all_apart(2 * leaders + 1, 2 * followers + 1, headway)
        graph.keep_all_apart(2 * leaders + 1, 2 * followers, gap)
        for earlier, later, seconds in _passing(graph):
            graph.keep_apart(earlier, later, seconds)
        for before, after in graph.scenario.laps:
            graph.keep_apart(after.events[1], before.events[-1], 0)
        if divided := dict.fromkeys(id for id, _ in graph.scenario.ids_by_track):
            graph.notes.append(
                f"At {', '.join(divided)}, trains that share no track in the timetable do not wait "
                "for each other. If they must, set `one_track = true` for the station under [line]."
            )


def _passing(graph: EventGraph) -> Iterator[tuple[Event, Event, int]]:
    """A skipped station has no event, so the gaps run to and from the stops on either side."""
    line, service = graph.scenario.line, graph.scenario.service
    planned = service.expected if service else graph.scenario.planned
    for train, departure, arrival in graph.runs_where(lambda *run: len(line.path(*run)) > 1):
        path = line.path(departure.station, arrival.station)
        runs = [line.sections[ends].min_run for ends in path]
        beside = _on_other_tracks(graph.scenario, train, departure.station, arrival.station)
        for at, (id, _) in enumerate(path[1:], start=1):
            share = sum(runs[:at]) / max(sum(runs), 1)
            passes = planned[departure] + share * (planned[arrival] - planned[departure])
            calling = graph.scenario.platforms.get((id, train.direction), ())
            calling = tuple(t for t in calling if t.id not in beside) if beside else calling
            if graph.scenario.crossings:
                crossed = graph.scenario.track(train, arrival) != train.direction
                at_other = graph.scenario.at_other_platform
                calling = tuple(t for t in calling if at_other(t, id) == crossed)
            gap = line.station(id).min_platform_gap
            leaders = [t for t in calling if planned[t.departure(id)] <= passes]
            followers = [t for t in calling if planned[t.arrival(id)] > passes]
            if service:
                order = partial(_order_at_the_ends, graph.scenario, planned, departure, arrival)
                while leaders and order(leaders[-1]) > 0:
                    followers.insert(0, leaders.pop())
                while followers and order(followers[0]) < 0:
                    leaders.append(followers.pop(0))
            for leader in leaders[-1:]:
                yield leader.departure(id), arrival, gap + sum(runs[at:])
            for follower in followers[:1]:
                yield departure, follower.arrival(id), sum(runs[:at]) + gap


def _order_at_the_ends(
    scenario: Scenario, expected: Times, departure: Event, arrival: Event, other: Train
) -> int:
    """1 if `other` is behind a skipping train at a stop that they share, and -1 if ahead.

    It is 0 if those stops do not tell, or if both keep the timetable, which has the last word.
    """
    shared = [(own, own._replace(train=other.id)) for own in (departure, arrival)]
    shared = [(own, theirs) for own, theirs in shared if theirs in other.events]
    if all(expected[event] == scenario.planned[event] for pair in shared for event in pair):
        return 0
    orders = {1 if expected[theirs] > expected[own] else -1 for own, theirs in shared}
    return sum(orders)


def _on_other_tracks(scenario: Scenario, train: Train, *stations: str) -> set[str]:
    """The trains that call at any of these stations, but never on this train's track."""
    tracks = [scenario.tracks[id, train.direction] for id in stations]
    if scenario.line.is_ring or all(len(queues) == 1 for queues in tracks):
        return set()
    groups = [{t.id for t in queue} for queues in tracks for queue in queues]
    return set().union(*groups).difference(*(ids for ids in groups if train.id in ids))
