from bisect import bisect_left
from collections import defaultdict
from functools import partial
from itertools import pairwise

from attrs import frozen

from rerail import EventGraph, Scenario, Seconds, Train

TripPair = tuple[Train, Train]
"""A trip, and the next trip of the same vehicle."""


@frozen
class Turnaround:
    """A late arrival carries into the same vehicle's next trip.

    first departure - previous trip's last arrival >= min_turnaround
    first arrival   - previous trip's last departure >= 0

    Vehicles come from the timetable's linked trips, and else from its blocks. Trips with neither
    are paired at the station where they turn, if the layover is at most `max_layover`. From one
    lap of a ring to the next, a train needs only its `min_dwell`.
    """

    name = "turnaround"

    max_layover: Seconds = 1800

    def restrict(self, graph: EventGraph) -> None:
        scenario = graph.scenario
        laps = {(before.id, after.id) for before, after in scenario.laps}
        linked = [(a, b) for a, b in _linked_trips(scenario) if (a.id, b.id) not in laps]
        if scenario.working:  # Its trips name every link that there is.
            for before, after in (*linked, *scenario.laps):
                _keep_in_turn(graph, before, after, is_lap=(before.id, after.id) in laps)
            return
        has_next = {before.id for before, _ in (*linked, *scenario.laps)}
        has_previous = {after.id for _, after in (*linked, *scenario.laps)}

        blocks = _blocks(scenario)
        sound_blocks = [trips for trips in blocks if _fits_one_vehicle(trips)]
        from_blocks = [
            (before, after)
            for trips in sound_blocks
            for before, after in pairwise(trips)
            if before.id not in has_next and after.id not in has_previous
        ]
        in_blocks = {trip.id for trips in sound_blocks for trip in trips}
        inferred = self._infer(scenario, in_blocks | has_next, in_blocks | has_previous)

        turns = linked + from_blocks + inferred
        for before, after in (*turns, *scenario.laps):
            _keep_in_turn(graph, before, after, is_lap=(before.id, after.id) in laps)
        if laps:
            graph.notes.append(f"Laps: {len(laps):,} trains go on round the ring as another trip.")
        if turns or (blocks and not laps):
            ignored = len(blocks) - len(sound_blocks)
            graph.notes.append(_note(len(linked), len(from_blocks), len(inferred), ignored))

    def _infer(
        self, scenario: Scenario, has_next: set[str], has_previous: set[str]
    ) -> list[TripPair]:
        """Each departure takes the last vehicle to have come in with time to turn.

        The sets have the ids of the trips whose vehicle's next or previous trip is known already.
        """
        # By station and the direction in which they would leave; the last to arrive comes first.
        idle = defaultdict(list)
        for trip in sorted(scenario.trains, key=lambda trip: -trip.stops[-1].arrival):
            if not trip.run_after and trip.id not in has_next:
                idle[trip.stops[-1].station, -trip.direction].append(trip)
        pairs = []
        for after in sorted(scenario.trains, key=lambda trip: trip.stops[0].departure):
            if after.run_before or after.id in has_previous:
                continue
            station = scenario.line.station(after.stops[0].station)
            arrivals = idle[station.id, after.direction]
            layover = partial(_layover, after)
            index = bisect_left(arrivals, station.min_turnaround, key=layover)
            if index < len(arrivals) and layover(arrivals[index]) <= self.max_layover:
                pairs.append((arrivals.pop(index), after))
            elif index > 0 and layover(arrivals[index - 1]) > 0:
                # A timetable may turn faster than the minimum, and is then taken at its word.
                pairs.append((arrivals.pop(index - 1), after))
        return pairs


def _keep_in_turn(graph: EventGraph, before: Train, after: Train, is_lap: bool) -> None:
    last_arrival, last_departure = before.events[-2:]
    first_arrival, first_departure = after.events[:2]
    station = graph.scenario.line.station(first_departure.station)
    beyond_the_line = before.run_after + after.run_before
    if is_lap:
        graph.keep_apart(last_arrival, first_departure, beyond_the_line + station.min_dwell)
        graph.keep_apart(last_arrival, first_arrival, 0)
    else:
        graph.keep_apart(last_arrival, first_departure, beyond_the_line + station.min_turnaround)
        graph.keep_apart(last_departure, first_arrival, 0)


def _layover(after: Train, before: Train) -> int:
    return after.stops[0].departure - before.stops[-1].arrival


def _linked_trips(scenario: Scenario) -> list[TripPair]:
    by_id = {trip.id: trip for trip in scenario.trains}
    return [
        (trip, by_id[id]) for trip in scenario.trains for id in trip.continues_as if id in by_id
    ]


def _blocks(scenario: Scenario) -> list[list[Train]]:
    blocks = defaultdict(list)
    for trip in sorted(scenario.trains, key=lambda trip: trip.stops[0].departure):
        if trip.block:
            blocks[trip.block].append(trip)
    if all(len(trips) == 1 for trips in blocks.values()):
        return []  # The column only repeats the trip ids.
    return list(blocks.values())


def _fits_one_vehicle(trips: list[Train]) -> bool:
    return all(_layover(after, before) >= 0 for before, after in pairwise(trips))


def _note(linked: int, from_blocks: int, inferred: int, ignored_blocks: int) -> str:
    parts = []
    if linked:
        parts.append(f"{linked:,} taken from linked trips")
    if from_blocks:
        parts.append(f"{from_blocks:,} taken from the timetable's blocks")
    if inferred or not parts:
        parts.append(f"{inferred:,} inferred at terminals")
    if ignored_blocks:
        parts.append(f"{ignored_blocks:,} block(s) ignored because their trips overlap in time")
    return f"Turnarounds: {'; '.join(parts)}."
