"""A scenario: the line, its timetable and demand, what fails, and how gates may be run."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from attrs import field, frozen, validators

from rerail.data.clock import Clock
from rerail.data.demand import Demand
from rerail.data.events import Events
from rerail.data.line import Line
from rerail.data.option_types import Seconds
from rerail.data.timetable import Feed, Times, Train
from rerail.data.tracks import tracks_of

Gates = Mapping[str, tuple[int, ...]]
"""For each station, the passengers let in during each gate period from the start of control."""


def _shares(_instance: object, _field: object, values: tuple[float, ...] | None) -> None:
    if values is not None and not values:
        raise ValueError("list at least one value, or leave it out for a sweep")
    if values and max(values) > 1:
        raise ValueError(f"values are shares from 0 to 1 (0.15 for 15%), found {max(values):g}")


@frozen
class Control:
    """The `[control]` table. `Scenario.control_window` fills in a missing start and end."""

    start: Clock | None = None
    end: Clock | None = None
    period: Seconds = field(default=60, validator=validators.gt(0))
    max_entries: int | None = None
    max_change: int | None = None
    fairness: tuple[float, ...] | None = field(default=None, validator=_shares)
    platform_limit: Literal["peak", "after-departure"] = "peak"
    warm_up: bool = True
    min_order: Seconds | None = field(default=None, validator=validators.optional(validators.gt(0)))
    gate_rate: int = field(default=25, validator=validators.gt(0))


@frozen
class Closure:
    """From `start` until `end` a station's gates are shut, and nobody boards or alights."""

    station: str
    start: int
    end: int


@frozen(kw_only=True)
class Reduction:
    """From `start` until `end`, a `train` or a `station` copes with fewer people than usual.

    `train_capacity` goes with a train. `platform_capacity` and `max_entries` go with a station.
    """

    start: int
    end: int
    train: str | None = None
    station: str | None = None
    train_capacity: float | None = None
    platform_capacity: float | None = None
    max_entries: int | None = None

    def __attrs_post_init__(self) -> None:
        if (self.train is None) != (self.train_capacity is None):
            raise ValueError("give `train` and `train_capacity` together")
        if (self.station is None) != (self.platform_capacity is None and self.max_entries is None):
            raise ValueError("give `station` together with `platform_capacity` or `max_entries`")


@frozen
class History:
    """What an earlier plan settled up to `now`.

    `times` holds its events that differ from the planned timetable, and `gates` the entries of
    each of its options, by the fairness value asked for.
    """

    now: int
    control_start: int | None = None
    times: Times = field(factory=dict)
    gates: Mapping[float, Gates] = field(factory=dict)


@frozen
class Scenario:
    """Everything that a plan is made from. `rerail.load` reads one from a file."""

    name: str
    line: Line = field(repr=False)
    trains: tuple[Train, ...] = field(repr=False)
    demand: Demand | None = field(default=None, repr=False)
    failures: tuple[Any, ...] = ()
    control: Control = Control()
    fixed_trains: tuple[str, ...] = ()
    hold_at_platforms: bool = True
    observed: Times = field(factory=dict, repr=False)
    given_now: int | None = None
    history: History | None = field(default=None, repr=False)
    closures: tuple[Closure, ...] = ()
    constraints: Mapping[str, Any] = field(factory=dict)
    objectives: Mapping[str, Any] = field(factory=dict)
    feed: Feed | None = None
    file: Path | None = field(default=None, eq=False, repr=False)
    plugins: tuple[object, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    reductions: tuple[Reduction, ...] = ()
    steps: Mapping[str, Any] = field(factory=dict)
    strategy: str | None = None
    measures: Mapping[str, Any] = field(factory=dict)

    def train(self, id: str) -> Train:
        return self._trains_by_id[id]

    @cached_property
    def _trains_by_id(self) -> Mapping[str, Train]:
        return {train.id: train for train in self.trains}

    @cached_property
    def events(self) -> Events:
        return Events(self.trains)

    @cached_property
    def planned(self) -> Times:
        """The planned time of every event, each train's in running order."""
        return self.events.times(self.events.planned)

    @cached_property
    def platforms(self) -> Mapping[tuple[str, int], tuple[Train, ...]]:
        """The trains at each station and direction, in the order that they are planned to leave."""
        calls = defaultdict(list)
        for train in self.trains:
            for at, stop in enumerate(train.stops):
                # Feeds in whole minutes have ties; the stops on either side settle them.
                before, after = train.stops[max(at - 1, 0)], train.stops[at : at + 2][-1]
                order = (stop.departure, stop.arrival, before.departure, after.arrival, train.id)
                calls[stop.station, train.direction].append(order)
        return {
            platform: tuple(self.train(order[-1]) for order in sorted(orders))
            for platform, orders in calls.items()
        }

    @cached_property
    def tracks(self) -> Mapping[tuple[str, int], tuple[tuple[Train, ...], ...]]:
        """`platforms`, each divided into the queues of trains that share a track."""
        return tracks_of(self.line, self.trains, self.platforms)

    def span(self, failure: Any) -> tuple[int, int]:
        """When a failure starts and ends."""
        if hasattr(failure, "span"):
            start, end = failure.span(self)
            return start, end
        return failure.start, failure.start + failure.duration

    @cached_property
    def now(self) -> int:
        """The moment up to which events have happened."""
        if self.history:
            return self.history.now
        if self.given_now is not None:
            return self.given_now
        if self.failures:
            return min(self.span(failure)[0] for failure in self.failures)
        return min(self.planned.values()) - 1

    @cached_property
    def control_window(self) -> tuple[int, int]:
        """When gate control starts and ends. With no `control.end`, a plan may prolong it."""
        start: int | None = self.control.start
        if self.history and self.history.control_start is not None:
            start = self.history.control_start
        if start is None:
            first = min(self.planned.values())
            start = first if self.now == first - 1 and not self.failures else self.now
        end: int | None = self.control.end
        if end is None:
            ends = [self.span(failure)[1] + 3600 for failure in self.failures]
            end = max(ends or self.planned.values())
        return start, end
