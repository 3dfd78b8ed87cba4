from attrs import frozen

from rerail import EventGraph
from rerail_plugins.constraints.skipped_stations import keep_apart_at_skipped_stations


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
        scenario = graph.scenario
        leaders, followers = scenario.following
        headway = scenario.stops.at_stations(lambda station: station.min_headway)[followers]
        gap = scenario.stops.at_stations(lambda station: station.min_platform_gap)[followers]
        leader_arrives, leader_departs = 2 * leaders, 2 * leaders + 1
        follower_arrives, follower_departs = 2 * followers, 2 * followers + 1
        graph.keep_all_apart(leader_arrives, follower_arrives, headway)
        graph.keep_all_apart(leader_departs, follower_departs, headway)
        graph.keep_all_apart(leader_departs, follower_arrives, gap)
        keep_apart_at_skipped_stations(graph)
        for lap, next_lap in scenario.laps:
            leaves_on_next_lap, frees_platform = next_lap.events[1], lap.events[-1]
            graph.keep_apart(leaves_on_next_lap, frees_platform, 0)
        with_separate_tracks = dict.fromkeys(station for station, _ in scenario.ids_by_track)
        if with_separate_tracks:
            graph.notes.append(
                f"At {', '.join(with_separate_tracks)}, trains that share no track in the "
                "timetable do not wait for each other. If they must, set `one_track = true` for "
                "the station under [line]."
            )
