"""Building the event graph from a scenario's failures and constraint sets."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from attrs import frozen

from rerail.data.clock import format_clock
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times
from rerail.trains.failure_warnings import doubts
from rerail.trains.graph import EventGraph
from rerail.trains.past import assumed_past, settled_past


def build_graph(
    scenario: Scenario,
    constraints: Iterable[Any],
    past: Times | None = None,
    eased: Mapping[tuple[Event, Event], int] | None = None,
) -> EventGraph:
    """Failures go before constraint sets, unless their `order` (0 by default) says otherwise."""
    parts = [part for part in (*scenario.failures, *constraints) if hasattr(part, "restrict")]
    parts.sort(key=lambda part: getattr(part, "order", 0))
    rules = [_FixedTrains(), *parts, _Order({part.name for part in parts})]
    if past is None and scenario.observed:
        past = settled_past(scenario, lambda past: EventGraph(scenario, past, rules, eased))
    graph = EventGraph(scenario, assumed_past(scenario) if past is None else past, rules, eased)
    graph.notes += [*graph.overruled(), *_untimely(scenario)]
    graph.notes += () if scenario.service else doubts(graph)
    return graph


def _untimely(scenario: Scenario) -> Iterator[str]:
    """Notes on times that are legal but more likely a slip."""
    first, last = min(scenario.planned.values()), max(scenario.planned.values())
    for failure in scenario.failures:
        start, end = scenario.span(failure)
        if end < first or start > last:
            yield (
                f"The {failure.name} at {format_clock(start)} lies outside the timetable "
                f"({format_clock(first)} to {format_clock(last)}). Night times pass 24:00."
            )
    if late := sum(time > scenario.now for time in scenario.observed.values()):
        yield f"{late:,} observed time(s) are after now, {format_clock(scenario.now)}."


class _FixedTrains:
    name = "fixed-trains"

    def restrict(self, graph: EventGraph) -> None:
        for id in graph.scenario.fixed_trains:
            for event in graph.scenario.train(id).events:
                graph.not_after(event, graph.scenario.planned[event])


@frozen
class _Order:
    """Time runs forwards and trains keep their order, even with those rules turned off."""

    name = "order"

    active: set[str]

    def restrict(self, graph: EventGraph) -> None:
        if not {"dwell", "running-time"} <= self.active:
            for train in graph.scenario.trains:
                for earlier, later in pairwise(train.events):
                    graph.add_arc(earlier, later, 0)
        if "tracking-interval" not in self.active:
            for station, leader, follower in graph.successions():
                for earlier, later in (
                    (leader.arrival(station), follower.arrival(station)),
                    (leader.departure(station), follower.departure(station)),
                ):
                    graph.keep_apart(earlier, later, 0)
