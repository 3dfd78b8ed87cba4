"""What one option means for each station."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from attrs import frozen

from rerail import Call, Option, Plan, Replay, Station
from rerail_plugins.writers.orders.gates import Action, Band, bands_by_station


@frozen
class StationOutcome:
    """`calls` are those that the charts show, in time order. The figures cover the whole day.

    `fullness` is the largest crowd on either platform, as a multiple of its safe capacity then.
    """

    station: Station
    calls: Sequence[Call]
    bands: Sequence[Band]
    demand: float
    served: float
    longest_queue: float
    largest_crowd: float
    fullness: float
    overfull: bool

    @property
    def share(self) -> float | None:
        return self.served / self.demand if self.demand else None

    @property
    def controlled(self) -> list[Band]:
        return [band for band in self.bands if band.action is not Action.OPEN]


@frozen
class ReplayedOption:
    """An option replayed. `end` is the end of control, or of the crowd that follows it."""

    index: int
    option: Option
    replay: Replay
    end: int
    stations: Sequence[StationOutcome]

    @classmethod
    def of(cls, plan: Plan, index: int) -> "ReplayedOption":
        option, line = plan.problem.restated(plan.times, plan.options[index]), plan.scenario.line
        replay, calls = plan.replay(option), defaultdict(list)
        for call in sorted((*replay.calls, *replay.stranded), key=lambda call: call.time):
            calls[call.station].append(call)
        end = max(plan.control_start, *(_end(replay, id, calls[id]) for id in line.position))
        bands = bands_by_station(plan, index)
        stations = [
            _at(replay, option, at, calls[at.id], bands[at.id], end) for at in line.stations
        ]
        return cls(index, option, replay, end, stations)

    @property
    def controlled(self) -> list[StationOutcome]:
        return [station for station in self.stations if station.bands]

    @property
    def used(self) -> list[StationOutcome]:
        """The stations that anyone comes to, or where anyone waits."""
        return [station for station in self.stations if station.demand or station.largest_crowd]


def stations_table(plan: Plan) -> tuple[list[str], list[list[Any]]]:
    figures = ["demand", "served", "share", "longest_queue", "largest_crowd"]
    rows = []
    for outcome in (ReplayedOption.of(plan, index) for index in range(len(plan.options))):
        for at in outcome.stations:
            whose = outcome.index + 1, outcome.option.fairness, at.station.id, at.station.name
            rows.append([*whose, *(getattr(at, figure) for figure in figures)])
    return ["option", "fairness", "station", "station_name", *figures], rows


def _end(replay: Replay, station: str, calls: Sequence[Call]) -> int:
    """The end of control here, or later if a queue then goes in or a platform overflows."""
    periods = replay.periods(station)
    times = [period.end for period in periods[-1:]]
    if replay.scenario.control.platform_limit == "peak":
        if periods and replay.queue(periods[-1]) > 0:
            later = [call for call in reversed(calls) if call.time > periods[-1].end]
            times += {call.direction: call.time for call in later}.values()
        times += (call.time for call in calls if _is_overfull(replay, call))
    return max(times, default=0)


def _is_overfull(replay: Replay, call: Call) -> bool:
    return bool(round(replay.waiting(call)) > call.platform_capacity)


def _at(
    replay: Replay,
    option: Option,
    station: Station,
    calls: Sequence[Call],
    bands: Sequence[Band],
    end: int,
) -> StationOutcome:
    # Where nobody comes after control, the last of those who came are seen off.
    until = end if replay.scenario.control.platform_limit == "peak" else math.inf
    crowds = {call: replay.waiting(call) for call in calls}
    return StationOutcome(
        station=station,
        calls=[
            call
            for call, crowd in crowds.items()
            if (call.train and call.time <= end) or (crowd >= 0.5 and call.time <= until)
        ],
        bands=bands,
        demand=replay.demand(station.id),
        served=replay.served(station.id),
        longest_queue=option.largest_queues.get(station.id, 0),
        largest_crowd=max(crowds.values(), default=0),
        fullness=max((n / max(c.platform_capacity, 1) for c, n in crowds.items()), default=0),
        overfull=any(_is_overfull(replay, call) for call in calls),
    )
