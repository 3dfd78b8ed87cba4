"""What one option means for each station."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from attrs import evolve, frozen

from rerail import Call, Option, Plan, Replay, Station
from rerail_plugins.writers.orders.gates import Action, Band, gate_bands


@frozen
class StationOutcome:
    """`calls` are the departures during control, and after it while anyone is still waiting."""

    station: Station
    calls: Sequence[Call]
    bands: Sequence[Band]
    demand: float
    served: float
    longest_queue: float
    largest_crowd: float

    @property
    def share(self) -> float | None:
        return self.served / self.demand if self.demand else None

    @property
    def fullness(self) -> float:
        """The largest crowd on either platform, as a multiple of the safe capacity."""
        return self.largest_crowd / max(self.station.platform_capacity, 1)

    @property
    def overfull(self) -> bool:
        return round(self.largest_crowd) > self.station.platform_capacity

    @property
    def controlled(self) -> list[Band]:
        return [band for band in self.bands if band.action is not Action.OPEN]


@frozen
class Outcome:
    """An option replayed. Nobody is counted who comes after `end`, so later loads mean little."""

    index: int
    option: Option
    replay: Replay
    end: int
    stations: Sequence[StationOutcome]

    @classmethod
    def of(cls, plan: Plan, index: int) -> "Outcome":
        option, line = with_figures(plan, plan.options[index]), plan.scenario.line
        replay = plan.replay(option)
        ends = (period.end for id in line.position for period in replay.periods(id)[-1:])
        end = max(ends, default=plan.control_start)
        calls = defaultdict(list)
        for call in (*replay.calls, *replay.stranded):
            if (call.train and call.time <= end) or replay.waiting(call) >= 0.5:
                calls[call.station].append(call)
        stations = [_at(replay, station, calls[station.id]) for station in line.stations]
        return cls(index, option, replay, end, stations)

    @property
    def controlled(self) -> list[StationOutcome]:
        return [station for station in self.stations if station.bands]

    @property
    def used(self) -> list[StationOutcome]:
        """The stations that anyone comes to, or where anyone waits."""
        return [station for station in self.stations if station.demand or station.largest_crowd]


def with_figures(plan: Plan, option: Option) -> Option:
    """A plan file need not hold more than the gates, and a replay then supplies the rest."""
    if not math.isnan(option.demand + option.queueing):
        return option
    replayed = plan.problem.option(plan.times, option.gates, option.fairness, option.bound)
    return evolve(replayed, requested=option.requested, out_of_reach=option.out_of_reach)


def stations_table(plan: Plan) -> tuple[list[str], list[list[Any]]]:
    figures = ["demand", "served", "share", "longest_queue", "largest_crowd"]
    rows = []
    for outcome in (Outcome.of(plan, index) for index in range(len(plan.options))):
        for at in outcome.stations:
            whose = outcome.index + 1, outcome.option.fairness, at.station.id, at.station.name
            rows.append([*whose, *(getattr(at, figure) for figure in figures)])
    return ["option", "fairness", "station", "station_name", *figures], rows


def _at(replay: Replay, station: Station, calls: Sequence[Call]) -> StationOutcome:
    return StationOutcome(
        station=station,
        calls=calls,
        bands=gate_bands(replay, station.id),
        demand=replay.demand(station.id),
        served=replay.served(station.id),
        longest_queue=max(map(replay.queue, replay.periods(station.id)), default=0),
        largest_crowd=max(map(replay.waiting, calls), default=0),
    )
