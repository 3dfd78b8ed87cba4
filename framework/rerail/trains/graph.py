"""The event graph, to which train rules and failures add their arcs and bounds."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times, Train
from rerail.trains.restriction import Restriction

MIDNIGHT = Event("", "", "departure")
"""The event at time 0. A bound on an event is an arc from or to it."""


class Window(NamedTuple):
    """The condition that an event takes place at `start` or later, and before `end`."""

    event: Event
    start: float = -math.inf
    end: float = math.inf


class Arc(NamedTuple):
    """`later` comes at least `seconds` after `earlier`, while all conditions in `when` hold."""

    earlier: Event
    later: Event
    seconds: int
    rule: str
    when: tuple[Window, ...] = ()

    def holds(self, times: Times) -> bool:
        return all(start <= times[event] < end for event, start, end in self.when)

    def slack(self, times: Times) -> int:
        """The seconds to spare, which are negative where the arc is not kept."""
        return times.get(self.later, 0) - times.get(self.earlier, 0) - self.seconds


class EventGraph:
    """Arrivals and departures, and the arcs between them.

    No rule can move an event in `past`, so arcs into those are left out. `network` is the
    networkx graph, with each `Arc` under the edge attribute "arc".
    """

    def __init__(self, scenario: Scenario, past: Times) -> None:
        self.scenario = scenario
        self.past = past
        self.network: nx.MultiDiGraph[Event] = nx.MultiDiGraph()
        self.restrictions: list[Restriction] = []
        self.notes: list[str] = []
        self._rule = ""
        self._arcs: list[Arc] = []
        self._overruled: dict[str, set[Event]] = defaultdict(set)
        self._eased: Counter[str] = Counter()
        self._planned = scenario.planned
        self._soonest = scenario.now + 1

    def add_arc(self, earlier: Event, later: Event, seconds: float, *when: Window) -> None:
        """`later` comes at least `seconds` after `earlier`, while every window in `when` holds."""
        for event in earlier, later, *(window.event for window in when):
            if event not in self._planned and event != MIDNIGHT:
                raise KeyError(f"the timetable has no event in which {event}")
        if (earlier if later == MIDNIGHT else later) in self.past:
            self._note_if_broken(Arc(earlier, later, math.ceil(seconds - 1e-9), self._rule, when))
            return
        if when and not all(map(self._may_hold, when)):
            return
        undecided = tuple(window for window in when if not self._must_hold(window))
        arc = Arc(earlier, later, math.ceil(seconds - 1e-9), self._rule, undecided)
        self._arcs.append(arc)
        self.network.add_edge(earlier, later, arc=arc)

    def keep_apart(self, earlier: Event, later: Event, seconds: int) -> None:
        """An arc for a normal rule, which is never stricter than the planned timetable."""
        planned = self._planned[later] - self._planned[earlier]
        if planned < seconds:
            self._eased[self._rule] += 1
        if later not in self.past:
            self.add_arc(earlier, later, min(seconds, planned))

    def not_before(self, event: Event, time: int, *when: Window) -> None:
        self.add_arc(MIDNIGHT, event, time, *when)

    def not_after(self, event: Event, time: int, *when: Window) -> None:
        self.add_arc(event, MIDNIGHT, -time, *when)

    def earliest(self, event: Event) -> int:
        """When an event happened, or else the soonest that it can, whatever the rules."""
        if event in self.past:
            return self.past[event]
        return max(self._planned[event], self._soonest)

    def runs(self, trains: Iterable[Train] | None = None) -> Iterator[tuple[Train, Event, Event]]:
        """Each train with each of its departures and the arrival that follows."""
        for train in self.scenario.trains if trains is None else trains:
            for departure, arrival in zip(train.events[1::2], train.events[2::2], strict=False):
                yield train, departure, arrival

    def successions(self) -> Iterator[tuple[str, Train, Train]]:
        """Each station, with each leader there and the train that follows it."""
        for (station, _), trains in self.scenario.platforms.items():
            for leader, follower in pairwise(trains):
                yield station, leader, follower

    def arcs(self, earlier: Event | None = None, later: Event | None = None) -> list[Arc]:
        """All arcs, or those out of `earlier`, into `later`, or between the two."""
        bundles: Iterable[Any]
        if earlier is not None and later is not None:
            bundles = [self.network.get_edge_data(earlier, later, default={})]
        elif earlier is not None:
            bundles = self.network.succ.get(earlier, {}).values()
        elif later is not None:
            bundles = self.network.pred.get(later, {}).values()
        else:
            return self._arcs
        return [edge["arc"] for bundle in bundles for edge in bundle.values()]

    def binding(self, event: Event, times: Times) -> list[Arc]:
        """The arcs that keep an event from being any earlier in this timetable."""
        arcs = self.arcs(later=event)
        return [arc for arc in arcs if arc.slack(times) <= 0 and arc.holds(times)]

    def overruled(self) -> list[str]:
        """A note for each rule that events which have happened did not keep."""
        return [
            f"{len(events):,} event(s) taken to have happened break {rule}, such as the one "
            f"in which {min(events)}. If the trains ran otherwise, give the plan that was followed "
            "(--previous) or the actual times ([timetable] observed)."
            for rule, events in self._overruled.items()
        ]

    def _note_if_broken(self, arc: Arc) -> None:
        past = self.past
        if arc.earlier in past or arc.earlier == MIDNIGHT:
            known = arc.slack(past) < 0 and all(window.event in past for window in arc.when)
            if known and arc.holds(past):
                self._overruled[arc.rule].add(arc.earlier if arc.later == MIDNIGHT else arc.later)

    def _may_hold(self, window: Window) -> bool:
        time = self.earliest(window.event)
        too_early = window.event in self.past and time < window.start
        return max(time, window.start) < window.end and not too_early

    def _must_hold(self, window: Window) -> bool:
        for_good = window.start <= self.earliest(window.event) and window.end == math.inf
        return for_good or window.event in self.past
