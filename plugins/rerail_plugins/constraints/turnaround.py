from bisect import bisect_left
from collections import defaultdict
from functools import partial
from itertools import pairwise

from attrs import frozen

from rerail import EventGraph, Scenario, Seconds, Train

Link = tuple[Train, Train]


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
        linked = [link for link in _linked(scenario) if (link[0].id, link[1].id) not in laps]
        blocks = _blocks(scenario)
        sound = [trips for trips in blocks if _one_vehicle(trips)]
        ended, begun = ({link[end].id for link in (*linked, *scenario.laps)} for end in (0, 1))
        in_blocks = (link for trips in sound for link in pairwise(trips))
        given = [(a, b) for a, b in in_blocks if a.id not in ended and b.id not in begun]
        placed = {train.id for trips in sound for train in trips}
        inferred = self._infer(scenario, placed | ended, placed | begun)
        links = linked + given + inferred
        for before, after in (*links, *scenario.laps):
            away, station = (
                before.run_after + after.run_before,
                scenario.line.station(after.stops[0].station),
            )
            turn = station.min_dwell if (before.id, after.id) in laps else station.min_turnaround
            graph.keep_apart(before.events[-2], after.events[1], away + turn)
            graph.keep_apart(
                before.events[-2 if (before.id, after.id) in laps else -1], after.events[0], 0
            )
        if laps:
            graph.notes.append(f"Laps: {len(laps):,} trains go on round the ring as another trip.")
        if links or (blocks and not laps):
            unsound = len(blocks) - len(sound)
            graph.notes.append(_account(len(linked), len(given), len(inferred), unsound))

    def _infer(self, scenario: Scenario, ended: set[str], begun: set[str]) -> list[Link]:
        """Each departure takes the last vehicle to have come in with time to turn.

        It is known already where the vehicles of `ended` go, and where those of `begun` come from.
        """
        trains, idle = scenario.trains, defaultdict(list)
        for train in sorted(trains, key=lambda train: -train.stops[-1].arrival):
            if not train.run_after and train.id not in ended:
                idle[train.stops[-1].station, -train.direction].append(train)
        links = []
        for after in sorted(trains, key=lambda train: train.stops[0].departure):
            first, known = after.stops[0], after.run_before or after.id in begun
            turn = scenario.line.station(first.station).min_turnaround
            vehicles = [] if known else idle[first.station, after.direction]
            layover = partial(_layover, after)
            at = bisect_left(vehicles, turn, key=layover)
            if at < len(vehicles) and layover(vehicles[at]) <= self.max_layover:
                links.append((vehicles.pop(at), after))
            # A plan may turn faster than the minimum, and is then taken at its word.
            elif at and layover(vehicles[at - 1]) > 0:
                links.append((vehicles.pop(at - 1), after))
        return links


def _layover(after: Train, before: Train) -> int:
    return after.stops[0].departure - before.stops[-1].arrival


def _linked(scenario: Scenario) -> list[Link]:
    trains = {train.id: train for train in scenario.trains}
    return [(t, trains[id]) for t in scenario.trains for id in t.continues_as if id in trains]


def _blocks(scenario: Scenario) -> list[list[Train]]:
    blocks = defaultdict(list)
    for train in sorted(scenario.trains, key=lambda train: train.stops[0].departure):
        if train.block:
            blocks[train.block].append(train)
    # Where every trip has a block to itself, the column only repeats the trip ids.
    return list(blocks.values()) if any(len(trips) > 1 for trips in blocks.values()) else []


def _one_vehicle(trips: list[Train]) -> bool:
    return all(a.stops[-1].arrival <= b.stops[0].departure for a, b in pairwise(trips))


def _account(linked: int, given: int, inferred: int, unsound: int) -> str:
    parts = [
        f"{linked:,} taken from linked trips" if linked else "",
        f"{given:,} taken from the timetable's blocks" if given else "",
        f"{inferred:,} inferred at terminals" if inferred or not given + linked else "",
        f"{unsound:,} block(s) ignored because their trips overlap in time" if unsound else "",
    ]
    return f"Turnarounds: {'; '.join(filter(None, parts))}."
