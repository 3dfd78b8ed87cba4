"""Building the event graph from a scenario's failures and constraint sets."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from attrs import frozen

from rerail.data.scenario import Scenario
from rerail.data.timetable import Times
from rerail.trains.easing import EasedGaps
from rerail.trains.failure_warnings import effect_warnings, time_warnings
from rerail.trains.graph import EventGraph
from rerail.trains.past import assumed_past, settled_past


def build_graph(
    scenario: Scenario,
    constraints: Iterable[Any],
    past: Times | None = None,
    eased: EasedGaps | None = None,
) -> EventGraph:
    """The graph with every train rule. With no `past`, the scenario says what has happened.

    Failures go before constraint sets, unless their `order` (0 by default) says otherwise.
    """
    plugins = [p for p in (*scenario.failures, *constraints) if hasattr(p, "restrict")]
    plugins.sort(key=lambda plugin: getattr(plugin, "order", 0))
    rules = [_FixedTrains(), *plugins, _TimeOrder({plugin.name for plugin in plugins})]

    def graph_after(past: Times) -> EventGraph:
        return EventGraph(scenario, past, rules, eased)

    if past is None and scenario.working and scenario.working.is_recorded:
        past = scenario.observed
    elif past is None:
        past = settled_past(scenario, graph_after) if scenario.observed else assumed_past(scenario)
    graph = graph_after(past)
    if scenario.working:
        graph.notes += scenario.working.notes
    if not (scenario.working and scenario.working.is_recorded):
        graph.notes += graph.overruled()  # Recorded trains need not have kept the rules.
    graph.notes += time_warnings(scenario)
    if not scenario.service:
        graph.notes += effect_warnings(graph)
    return graph


class _FixedTrains:
    """A fixed train is never late."""

    name = "fixed-trains"

    def restrict(self, graph: EventGraph) -> None:
        for id in graph.scenario.fixed_trains:
            for event in graph.scenario.train(id).events:
                graph.not_after(event, graph.scenario.planned[event])


@frozen
class _TimeOrder:
    """Time runs forwards and trains keep their order, even with the rules for those turned off."""

    name = "order"

    rules_in_force: set[str]

    def restrict(self, graph: EventGraph) -> None:
        if not {"dwell", "running-time"} <= self.rules_in_force:
            for train in graph.scenario.trains:
                for earlier, later in pairwise(train.events):
                    graph.add_arc(earlier, later, 0)
        if "tracking-interval" not in self.rules_in_force:
            for station, leader, follower in graph.successions():
                graph.keep_apart(leader.arrival(station), follower.arrival(station), 0)
                graph.keep_apart(leader.departure(station), follower.departure(station), 0)
