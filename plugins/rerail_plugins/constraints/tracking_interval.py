import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from rerail import EventGraph, Scenario
from rerail_plugins.constraints.skipped_stations import keep_apart_at_skipped_stations


@frozen
class TrackingInterval:
    """Trains keep their distance at every station (1).

    arrival - leader's arrival      >= min_headway
    departure - leader's departure  >= min_headway
    arrival - leader's departure    >= min_platform_gap

    A train that skips a station passes it between the same two trains as planned. Trains on
    separate tracks do not follow one another. One that ends a lap of a ring has the platform until
    it leaves on the next. The portions of a coupled train are at a platform together.
    """

    name = "tracking-interval"

    def restrict(self, graph: EventGraph) -> None:
        scenario = graph.scenario
        leaders, followers = scenario.successive_stops
        headway = scenario.stops.at_stations(lambda station: station.min_headway)[followers]
        gap = scenario.least_gaps[followers]
        leader_arrives, leader_departs = 2 * leaders, 2 * leaders + 1
        follower_arrives, follower_departs = 2 * followers, 2 * followers + 1
        apart = np.ones(len(leaders), dtype=bool)
        for ahead, behind in (leader_arrives, follower_arrives), (leader_departs, follower_departs):
            are_coupled = _are_coupled(scenario, ahead, behind)
            apart &= ~are_coupled
            # The planned gap of 0 s stands in for the headway only in the planned order.
            least = np.where(are_coupled, 0, headway) if scenario.service else headway
            graph.keep_all_apart(ahead, behind, least)
        graph.keep_all_apart(leader_departs[apart], follower_arrives[apart], gap[apart])
        keep_apart_at_skipped_stations(graph)
        for lap, next_lap in scenario.laps:
            leaves_on_next_lap, frees_platform = next_lap.events[1], lap.events[-1]
            graph.keep_apart(leaves_on_next_lap, frees_platform, 0)
        with_separate_tracks = dict.fromkeys(station for station, _ in scenario.trips_by_track)
        if with_separate_tracks:
            graph.notes.append(
                f"At {', '.join(with_separate_tracks)}, trains that share no track in the "
                "timetable do not wait for each other. If they must, set `one_track = true` for "
                "the station under [line]."
            )


def _are_coupled(
    scenario: Scenario, ahead: NDArray[np.int64], behind: NDArray[np.int64]
) -> NDArray[np.bool_]:
    """For each two events, by number, whether they are those of two portions of one train."""
    number, coupled = scenario.events.number, scenario.coupled_events
    pair_codes = [
        number[event] * len(number) + number[other]
        for event, others in coupled.items()
        for other in others
        if event in number and other in number
    ]
    return np.isin(ahead * len(number) + behind, pair_codes)
