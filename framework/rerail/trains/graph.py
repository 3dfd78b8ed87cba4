"""The event graph, to which train rules and failures add their arcs and bounds."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from rerail.data.arrays import Indices, Mask
from rerail.data.events import MIDNIGHT
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times, Train
from rerail.registry import blaming, refuse_if_idle
from rerail.trains.arc_table import ArcTable
from rerail.trains.arcs import Arc, Arcs, Window
from rerail.trains.easing import Easing
from rerail.trains.either_or import OpenEitherOrs
from rerail.trains.either_or_table import EitherOrTable
from rerail.trains.fixed_past import FixedPast
from rerail.trains.restriction import Restriction

Separation = tuple[Event, Event, float]
"""An earlier event, a later one, and the least seconds between them."""
Separations = tuple[ArrayLike, ArrayLike, ArrayLike]
"""The same as three arrays, with the events by number."""

_ROUNDING_ERROR = 1e-9
"""Seconds are rounded up, but 100 * 1.1, which is a hair over 110, must not become 111."""


class EventGraph:
    """A scenario's arrivals and departures, and the arcs that `rules` put between them.

    Each rule's `restrict(graph)` is called in turn. No rule can move an event in `past`, so arcs
    into those are left out. On a changed service, so are the arcs of cancelled stops, and `eased`
    is taken from the planned service's graph.
    """

    def __init__(
        self,
        scenario: Scenario,
        past: Times,
        rules: Iterable[Any] = (),
        eased: Mapping[tuple[Event, Event], int] | None = None,
    ) -> None:
        self.scenario = scenario
        """The scenario whose events these are."""
        self.past = past
        """The times of the events that have happened."""
        self.restrictions: list[Restriction] = []
        """Where trains are slowed. Failures add to the list, and the rules after them read it."""
        self.notes: list[str] = []
        """What the plan should tell the user. Rules may add to the list."""
        self._number = scenario.events.number
        self._cancelled = _cancelled_events(scenario)
        self._past = FixedPast(scenario, past)
        self._easing = Easing(scenario, eased or {})
        self._arcs = ArcTable(scenario.events)
        self._either_ors = EitherOrTable(scenario, self._past, self._arcs)
        self._rule_has_acted = False
        for rule in rules:
            self._apply(rule)
        self.notes += self._easing.notes()

    # Adding arcs one by one

    def add_arc(self, earlier: Event, later: Event, seconds: float, *when: Window) -> None:
        """`later` comes at least `seconds` after `earlier`, while every window in `when` holds."""
        self._rule_has_acted = True
        window_events = [window.event for window in when]
        if self._cancelled and not self._cancelled.isdisjoint([earlier, later, *window_events]):
            return
        first, second = self._number_of(earlier), self._number_of(later)
        seconds = _rounded_up(seconds)
        for event in window_events:
            self._number_of(event)
        constrained = first if later == MIDNIGHT else second
        if self._past.has_happened[constrained]:
            self._past.record_if_broken(Arc(earlier, later, seconds, self._rule, when))
        elif not when:
            self._arcs.append(first, second, seconds, seconds)
        elif all(map(self._past.may_hold, when)):
            undecided = tuple(window for window in when if not self._past.must_hold(window))
            self._arcs.append(first, second, seconds, seconds, undecided)

    def not_before(self, event: Event, time: int, *when: Window) -> None:
        """`event` takes place at `time` or later, while every window in `when` holds."""
        self.add_arc(MIDNIGHT, event, time, *when)

    def not_after(self, event: Event, time: int, *when: Window) -> None:
        """`event` takes place at `time` or earlier, while every window in `when` holds."""
        self.add_arc(event, MIDNIGHT, -time, *when)

    def keep_apart(self, earlier: Event, later: Event, seconds: int) -> None:
        """An arc for a normal rule. If the planned gap is less than `seconds`, it is enough."""
        self._rule_has_acted = True
        if self._cancelled and (earlier in self._cancelled or later in self._cancelled):
            return
        first, second = self._number[earlier], self._number[later]
        asked = _rounded_up(seconds)
        gap = self._easing.gap(first, second, asked, self._rule)
        if not self._past.has_happened[second]:
            self._arcs.append(first, second, gap, asked)

    def add_either(self, one: Sequence[Separation], other: Sequence[Separation]) -> None:
        """All the arcs in `one` are kept, or all those in `other`. The search chooses which.

        Each arc is given as `(earlier, later, seconds)`.
        """
        if not one or not other:
            raise ValueError("each side of an either-or needs at least one arc")
        self._rule_has_acted = True
        rows = [
            (self._number_of(earlier), self._number_of(later), _rounded_up(seconds), side)
            for side, separations in enumerate((one, other))
            for earlier, later, seconds in separations
            if self._cancelled.isdisjoint((earlier, later))
        ]
        # A side whose arcs are all at cancelled stops is kept whatever happens.
        if {side for *_, side in rows} == {0, 1}:
            self._either_ors.add(*np.array(rows).T)

    # Adding arcs as arrays of event numbers

    def add_arcs(self, earlier: Indices, later: Indices, seconds: ArrayLike) -> None:
        """`add_arc` with no windows, for arrays of event numbers."""
        self._rule_has_acted = True
        events = self.scenario.events
        gaps = _all_rounded_up(seconds, len(later))
        is_special = self.has_happened[later] | (later == events.midnight)
        for arc in np.flatnonzero(is_special):
            self.add_arc(events.by_number[earlier[arc]], events.by_number[later[arc]], gaps[arc])
        rest = ~is_special
        self._arcs.extend(earlier[rest], later[rest], gaps[rest], gaps[rest])

    def keep_all_apart(self, earlier: Indices, later: Indices, seconds: ArrayLike) -> None:
        """`keep_apart` for arrays of event numbers."""
        self._rule_has_acted = True
        asked = _all_rounded_up(seconds, len(later))
        gaps = self._easing.all_gaps(earlier, later, asked, self._rule)
        ahead = ~self.has_happened[later]
        self._arcs.extend(earlier[ahead], later[ahead], gaps[ahead], asked[ahead])

    def add_eithers(self, one: Separations, other: Separations) -> None:
        """`add_either` with one arc a side, for each place in arrays of event numbers."""
        self._rule_has_acted = True
        columns = zip(np.broadcast_arrays(*one), np.broadcast_arrays(*other), strict=True)
        # Taking from the two sides in turn makes each arc's place the number of its side.
        earlier, later, seconds = (np.column_stack(sides).ravel() for sides in columns)
        sides = np.arange(len(later))
        self._either_ors.add(earlier, later, _all_rounded_up(seconds, len(later)), sides)

    # What rules need to know of the events

    def earliest(self, event: Event) -> int:
        """When an event happened, or else the soonest that it can: after now, and not early."""
        return self._past.earliest(event)

    @property
    def earliest_times(self) -> Indices:
        """(events + 1,): `earliest` for every event by number, in seconds."""
        return self._past.earliest_times

    @property
    def has_happened(self) -> Mask:
        """(events + 1,): whether each event is in `past`, by number."""
        return self._past.has_happened

    def runs(self, trains: Iterable[Train] | None = None) -> Iterator[tuple[Train, Event, Event]]:
        """Each train, or each of `trains`, with each of its departures and the next arrival."""
        for train in self.scenario.trains if trains is None else trains:
            for departure, arrival in zip(train.events[1::2], train.events[2::2], strict=False):
                yield train, departure, arrival

    def runs_where(self, wanted: Callable[[str, str], object]) -> list[tuple[Train, Event, Event]]:
        """Those of `runs` for whose two stations' ids `wanted` is true. It is asked once a pair."""
        stops, events = self.scenario.stops, self.scenario.events.listed
        is_wanted = stops.on_runs(lambda *stations: bool(wanted(*stations))).astype(bool)
        chosen = stops.going_on[is_wanted]
        return [
            (self.scenario.trains[train], events[2 * stop + 1], events[2 * stop + 2])
            for train, stop in zip(stops.train[chosen].tolist(), chosen.tolist(), strict=True)
        ]

    def slowed_runs(self, zone: Restriction) -> Iterator[tuple[Train, Event, Event, int]]:
        """Those of `runs` that a restriction may strike, each with its least seconds if it does."""
        running_time = cache(partial(zone.running_time, self.scenario.line))
        in_zone = self.runs_where(lambda *stations: running_time(*stations) is not None)
        for train, departure, arrival in in_zone:
            track = self.scenario.track(train, arrival)
            if train.stops[0].arrival <= zone.end and zone.strikes(train, track):
                seconds = running_time(departure.station, arrival.station)
                yield train, departure, arrival, seconds or 0

    def successions(self) -> Iterator[tuple[str, Train, Train]]:
        """Each station's id, with each leader there and the train that follows it on its track."""
        for (station, _), queues in self.scenario.tracks.items():
            for queue in queues:
                for leader, follower in pairwise(queue):
                    yield station, leader, follower

    # Reading the arcs

    def arcs(self, earlier: Event | None = None, later: Event | None = None) -> list[Arc]:
        """All arcs, or those out of `earlier`, into `later`, or between the two."""
        if later is None:
            return self._arcs.listed() if earlier is None else self._arcs.out_of(earlier)
        return [arc for arc in self._arcs.into(later) if earlier in (None, arc.earlier)]

    def arc(self, number: int) -> Arc:
        """The arc at this place in `arrays`. The arcs of `open_either_ors` are numbered next."""
        if number < len(self._arcs):
            return self._arcs.arc(number)
        return self.open_either_ors.arc(number - len(self._arcs))

    def conditional(self) -> list[Arc]:
        """The arcs that hold only while some events lie in their windows."""
        return self._arcs.conditional()

    def binding(self, event: Event, times: Times) -> list[Arc]:
        """The arcs that keep an event from being any earlier in this timetable."""
        return self._arcs.binding(event, times) + self.open_either_ors.binding(event, times)

    def eithers(self) -> Iterator[tuple[list[Arc], list[Arc]]]:
        """The two sides of each either-or that neither the past nor the service has settled."""
        return self.open_either_ors.both_sides()

    @property
    def open_either_ors(self) -> OpenEitherOrs:
        """`eithers`, as the arrays that propagation and verification work on."""
        self._settle_either_ors()
        return self._either_ors.open()

    @property
    def arrays(self) -> Arcs:
        """The arcs so far, as arrays `earlier`, `later`, `seconds`, `asked` and `rule`."""
        return self._arcs.arrays()

    @property
    def network(self) -> Any:
        """The networkx `MultiDiGraph`, with each `Arc` under the edge attribute "arc"."""
        return self._arcs.network()

    @property
    def eased(self) -> dict[tuple[Event, Event], int]:
        """By two events, the planned seconds between them, where `keep_apart` asked for more."""
        return self._easing.gaps

    def overruled(self) -> list[str]:
        """A note for each rule that events which have happened did not keep."""
        return self._past.notes()

    # Applying the rules

    @property
    def _rule(self) -> str:
        """The name of the rule that is being applied."""
        return self._arcs.rules[-1]

    def _apply(self, rule: Any) -> None:
        self._arcs.rules.append(rule.name)
        self._rule_has_acted = False
        restrictions_before = len(self.restrictions)
        with blaming(rule):
            result = rule.restrict(self)
            self._settle_either_ors()
        acted = self._rule_has_acted or len(self.restrictions) != restrictions_before
        advice = "call graph.add_arc(...) for each arc"
        refuse_if_idle(rule, "restrict", result, acted or result is self, advice)

    def _settle_either_ors(self) -> None:
        """Where the past or the service leaves one side, its arcs become plain ones."""
        if required := self._either_ors.settle_new():
            self.add_arcs(required.earlier, required.later, required.seconds)

    def _number_of(self, event: Event) -> int:
        number = self._number.get(event)
        if number is None:
            raise KeyError(f"the timetable has no event in which {event}")
        return number


def _cancelled_events(scenario: Scenario) -> set[Event]:
    cancelled = (evolve(scenario.trips[id], stops=s) for id, s in scenario.cancelled.items())
    return {event for stretch in cancelled for event in stretch.events}


def _rounded_up(seconds: float) -> int:
    return math.ceil(seconds - _ROUNDING_ERROR)


def _all_rounded_up(seconds: ArrayLike, count: int) -> Indices:
    whole = np.ceil(np.asarray(seconds, dtype=float) - _ROUNDING_ERROR)
    return np.broadcast_to(whole.astype(np.int64), count)
