"""The event graph, to which train rules and failures add their arcs and bounds."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import compress, pairwise
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import ArrayLike

from rerail.data.arrays import Indices
from rerail.data.events import MIDNIGHT
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times, Train
from rerail.registry import blaming, refuse_if_idle
from rerail.trains.arcs import Arc, Arcs, Index, Window
from rerail.trains.either_or import FAR, Eithers, OpenEithers
from rerail.trains.restriction import Restriction

Gap = tuple[Event, Event, float]
"""An earlier event, a later one, and the least seconds between them."""
Gaps = tuple[ArrayLike, ArrayLike, ArrayLike]
"""The same as arrays, with the events by number."""


class EventGraph:
    """Arrivals and departures, and the arcs that `rules` put between them.

    No rule can move an event in `past`, so arcs into those are left out. On a changed service, so
    are the arcs of cancelled stops, and `eased` is that of the planned service's graph.
    """

    def __init__(
        self,
        scenario: Scenario,
        past: Times,
        rules: Iterable[Any] = (),
        eased: Mapping[tuple[Event, Event], int] | None = None,
    ) -> None:
        self.scenario = scenario
        self.past = past
        self.restrictions: list[Restriction] = []
        self.notes: list[str] = []
        self.eased = dict(eased or {})
        """The planned gaps that are less than a normal rule asks for."""
        cut = (evolve(scenario.trips[id], stops=stops) for id, stops in scenario.cancelled.items())
        self._cancelled = {event for trip in cut for event in trip.events}
        self._events, self._number = [*scenario.events.listed, MIDNIGHT], scenario.events.number
        self._planned = scenario.events.planned.tolist()
        self.happened = np.zeros(len(self._events), dtype=bool)
        self.happened[[self._number[event] for event in past if event in self._number]] = True
        self._columns = tuple(array("q") for _ in range(5))
        self._earlier, self._later, self._seconds, self._asked, self._rules = self._columns
        self._names = [""]
        """Of the rules so far. `_rules` has places in this, and the last is that being applied."""
        self._when: dict[int, tuple[Window, ...]] = {}
        self._offered = 0
        self._overruled: dict[str, set[Event]] = defaultdict(set)
        self._eased: Counter[str] = Counter()
        self._arcs: list[Arc] = []
        self._out_of, self._into = Index(self._earlier), Index(self._later)
        self._arrays: Arcs | None = None
        self._network: tuple[int, Any] | None = None
        self._offered_eithers: list[Eithers] = []
        self._either_count = 0
        self._open: list[Eithers] = []
        self._eithers: OpenEithers | None = None
        self._with_eithers: Arcs | None = None
        for rule in rules:
            self._apply(rule)
        self._note_easing()

    def add_arc(self, earlier: Event, later: Event, seconds: float, *when: Window) -> None:
        """`later` comes at least `seconds` after `earlier`, while every window in `when` holds."""
        self._offered += 1
        if self._cancelled and self._cancelled.intersection(
            [earlier, later, *(w.event for w in when)]
        ):
            return
        first, second = self._numbered(earlier), self._numbered(later)
        seconds = math.ceil(seconds - 1e-9)
        for window in when:
            self._numbered(window.event)
        if self.happened[first if later == MIDNIGHT else second]:
            self._note_if_broken(Arc(earlier, later, seconds, self._names[-1], when))
        elif not when or all(map(self._may_hold, when)):
            if when and (undecided := tuple(w for w in when if not self._must_hold(w))):
                self._when[len(self._rules)] = undecided
            self._append(first, second, seconds, seconds)

    def keep_apart(self, earlier: Event, later: Event, seconds: int) -> None:
        """An arc for a normal rule, which is never stricter than the planned timetable."""
        self._offered += 1
        if self._cancelled and (earlier in self._cancelled or later in self._cancelled):
            return
        first, second = self._number[earlier], self._number[later]
        planned = self._planned[second] - self._planned[first]
        asked = seconds = math.ceil(seconds - 1e-9)
        if planned < asked and self._may_ease((earlier, later)):
            self._eased[self._names[-1]] += 1
            seconds = self.eased[earlier, later] = planned
        if not self.happened[second]:
            self._append(first, second, seconds, asked)

    def add_arcs(self, earlier: Indices, later: Indices, seconds: ArrayLike) -> None:
        """`add_arc` with no windows, for arrays of event numbers."""
        self._offered += 1
        whole = _whole_seconds(seconds, len(later))
        for at in np.flatnonzero(self.happened[later] | (later == self._number[MIDNIGHT])):
            self.add_arc(self._events[earlier[at]], self._events[later[at]], whole[at])
        ordinary = later != self._number[MIDNIGHT]
        self._extend(earlier[ordinary], later[ordinary], whole[ordinary], whole[ordinary])

    def keep_all_apart(self, earlier: Indices, later: Indices, seconds: ArrayLike) -> None:
        """`keep_apart` for arrays of event numbers."""
        self._offered += 1
        asked, events = _whole_seconds(seconds, len(later)), self._events
        planned = self.scenario.events.planned[later] - self.scenario.events.planned[earlier]
        tight = np.flatnonzero(planned < asked)
        ends = zip(earlier[tight].tolist(), later[tight].tolist(), strict=True)
        pairs = [(events[first], events[second]) for first, second in ends]
        allowed = list(map(self._may_ease, pairs))
        self.eased.update(compress(zip(pairs, planned[tight].tolist(), strict=True), allowed))
        self._eased += Counter({self._names[-1]: sum(allowed)})
        eased, gaps = tight[allowed], asked.copy()
        gaps[eased] = planned[eased]
        self._extend(earlier, later, gaps, asked)

    def add_either(self, one: Sequence[Gap], other: Sequence[Gap]) -> None:
        """All the arcs in `one` are kept, or all those in `other`. The search chooses which."""
        if not one or not other:
            raise ValueError("each side of an either-or needs at least one arc")
        self._offered += 1
        rows = [
            (self._numbered(earlier), self._numbered(later), math.ceil(seconds - 1e-9), side)
            for side, gaps in enumerate((one, other))
            for earlier, later, seconds in gaps
            if self._cancelled.isdisjoint((earlier, later))
        ]
        # With no arc left, a side is kept whatever happens.
        if len({side for *_, side in rows}) == 2:
            self._offer_eithers(*np.array(rows).T)

    def add_eithers(self, one: Gaps, other: Gaps) -> None:
        """`add_either` with one arc a side, for each place in arrays of event numbers."""
        self._offered += 1
        sides = [np.broadcast_arrays(*gaps) for gaps in (one, other)]
        earlier, later, seconds = (np.column_stack(own).ravel() for own in zip(*sides, strict=True))
        whole = _whole_seconds(seconds, len(later))
        self._offer_eithers(earlier, later, whole, np.arange(len(later)))

    def not_before(self, event: Event, time: int, *when: Window) -> None:
        self.add_arc(MIDNIGHT, event, time, *when)

    def not_after(self, event: Event, time: int, *when: Window) -> None:
        self.add_arc(event, MIDNIGHT, -time, *when)

    def earliest(self, event: Event) -> int:
        """When an event happened, or else the soonest that it can, whatever the rules."""
        if self.happened[number := self._number[event]]:
            return self.past[event]
        return int(max(self._planned[number], self.scenario.now + 1))

    @cached_property
    def floor(self) -> Indices:
        """`earliest` for every event, by number."""
        times = np.maximum(self.scenario.events.planned, self.scenario.now + 1)
        past = np.flatnonzero(self.happened)
        times[past], times[-1] = [self.past[self._events[number]] for number in past], 0
        return times

    def runs_where(self, wanted: Callable[[str, str], object]) -> list[tuple[Train, Event, Event]]:
        """Those of `runs` for whose two stations `wanted` is true. It is asked once a pair."""
        stops, events = self.scenario.stops, self._events
        chosen = stops.going_on[stops.on_runs(lambda *ends: bool(wanted(*ends))).astype(bool)]
        return [
            (self.scenario.trains[train], events[2 * stop + 1], events[2 * stop + 2])
            for train, stop in zip(stops.train[chosen].tolist(), chosen.tolist(), strict=True)
        ]

    def runs(self, trains: Iterable[Train] | None = None) -> Iterator[tuple[Train, Event, Event]]:
        """Each train with each of its departures and the arrival that follows."""
        for train in self.scenario.trains if trains is None else trains:
            for departure, arrival in zip(train.events[1::2], train.events[2::2], strict=False):
                yield train, departure, arrival

    def slowed_runs(self, zone: Restriction) -> Iterator[tuple[Train, Event, Event, int]]:
        """Those of `runs` that a restriction may strike, each with its least time under it."""
        slowed = cache(partial(zone.running_time, self.scenario.line))
        for train, departure, arrival in self.runs_where(lambda *run: slowed(*run) is not None):
            track = self.scenario.track(train, arrival)
            if train.stops[0].arrival <= zone.end and zone.strikes(train, track):
                yield train, departure, arrival, slowed(departure.station, arrival.station) or 0

    def successions(self) -> Iterator[tuple[str, Train, Train]]:
        """Each station, with each leader there and the train that follows it on its track."""
        for (station, _), queues in self.scenario.tracks.items():
            for leader, follower in (pair for queue in queues for pair in pairwise(queue)):
                yield station, leader, follower

    def arcs(self, earlier: Event | None = None, later: Event | None = None) -> list[Arc]:
        """All arcs, or those out of `earlier`, into `later`, or between the two."""
        if later is not None:
            found, first = self._into[self._number.get(later)], self._number.get(earlier or later)
            return [self.arc(at) for at in found if earlier is None or self._earlier[at] == first]
        if earlier is not None:
            return list(map(self.arc, self._out_of[self._number.get(earlier)]))
        self._arcs += map(self.arc, range(len(self._arcs), len(self._rules)))
        return self._arcs.copy()

    def binding(self, event: Event, times: Times) -> list[Arc]:
        """The arcs that keep an event from being any earlier in this timetable."""
        time, events, earlier = times.get(event, 0), self._events, self._earlier
        tight = [
            self.arc(at)
            for at in self._into[self._number.get(event)]
            if time - times.get(events[earlier[at]], 0) <= self._seconds[at]
        ]
        return [arc for arc in tight if arc.holds(times)] + self._binding_sides(event, times)

    def eithers(self) -> Iterator[tuple[list[Arc], list[Arc]]]:
        """The two sides of each either-or that neither the past nor the service has settled."""
        for side in range(0, self.open_eithers.arcs.side.max(initial=0), 2):
            yield self.side(side), self.side(side + 1)

    def side(self, side: int) -> list[Arc]:
        """The arcs on a side of `open_eithers`."""
        return [self.arc(len(self._rules) + at) for at in self.open_eithers.on_side(side)]

    @property
    def open_eithers(self) -> OpenEithers:
        self._settle_eithers()
        if self._eithers is None:
            self._eithers = OpenEithers(Eithers.joined(self._open), self.floor)
        return self._eithers

    @property
    def with_eithers(self) -> Arcs:
        """`arrays`, and after them the arcs of `open_eithers`, which ask for nothing as yet."""
        if not (more := self.open_eithers.arcs):
            return self.arrays
        if not self._with_eithers or len(self._with_eithers.later) < len(self._rules) + len(more):
            added = more.earlier, more.later, np.full(len(more), -FAR), more.seconds, more.rule
            columns = [np.concatenate(own) for own in zip(self._columns, added, strict=True)]
            self._with_eithers = Arcs(self.scenario.events, columns, self._when, self._names)
        return self._with_eithers

    def conditional(self) -> list[Arc]:
        """The arcs that hold only while some events lie in their windows."""
        return list(map(self.arc, self._when))

    @property
    def network(self) -> Any:
        """The networkx `MultiDiGraph`, with each `Arc` under the edge attribute "arc"."""
        import networkx as nx

        done, network = self._network or (0, nx.MultiDiGraph())
        network.add_edges_from((arc.earlier, arc.later, {"arc": arc}) for arc in self.arcs()[done:])
        self._network = len(self._rules), network
        return network

    @property
    def arrays(self) -> Arcs:
        if self._arrays is None or len(self._arrays.later) < len(self._rules):
            self._arrays = Arcs(self.scenario.events, self._columns, self._when, self._names)
        return self._arrays

    def arc(self, number: int) -> Arc:
        """The arc at this place in `arrays`, or in `with_eithers`."""
        if (beyond := number - len(self._rules)) >= 0:
            first, second, seconds, name, _ = (
                c.item(beyond) for c in self.open_eithers.arcs.columns
            )
            return Arc(self._events[first], self._events[second], seconds, self._names[name])
        earlier, later = self._events[self._earlier[number]], self._events[self._later[number]]
        rule, when = self._names[self._rules[number]], self._when.get(number, ())
        return tuple.__new__(Arc, (earlier, later, self._seconds[number], rule, when))

    def overruled(self) -> list[str]:
        """A note for each rule that events which have happened did not keep."""
        return [
            f"{len(events):,} event(s) taken to have happened break {rule}, such as the one "
            f"in which {min(events)}. If the trains ran otherwise, give the plan that was followed "
            "(--previous) or the actual times ([timetable] observed)."
            for rule, events in self._overruled.items()
        ]

    def _apply(self, rule: Any) -> None:
        self._names.append(rule.name)
        before = self._offered, len(self.restrictions)
        with blaming(rule):
            result = rule.restrict(self)
            self._settle_eithers()
        acted = result is self or before != (self._offered, len(self.restrictions))
        refuse_if_idle(rule, "restrict", result, acted, "call graph.add_arc(...) for each arc")

    def _offer_eithers(
        self, earlier: Indices, later: Indices, seconds: Indices, side: Indices
    ) -> None:
        rule = np.full(len(later), len(self._names) - 1)
        sides = 2 * self._either_count + side
        self._offered_eithers.append(Eithers(earlier, later, seconds, rule, sides))
        self._either_count += side.max(initial=0) // 2 + 1

    def _settle_eithers(self) -> None:
        """Where the past or the service leaves one side, its arcs become ordinary ones."""
        if not self._offered_eithers:
            return
        offered, self._offered_eithers = Eithers.joined(self._offered_eithers), []
        service = self.scenario.service
        expected = self.scenario.events.array(service.expected) if service else None
        kept, still_open, overruled = offered.settled(self.floor, self.happened, expected)
        self.add_arcs(kept.earlier, kept.later, kept.seconds)
        for number in overruled.later.tolist():
            self._overruled[self._names[-1]].add(self._events[number])
        self._open.append(still_open)
        self._eithers = None

    def _binding_sides(self, event: Event, times: Times) -> list[Arc]:
        """The either-or arcs into an event that have no slack, while the other side is broken."""
        eithers, found = self.open_eithers, []
        for at in eithers.into(self._number.get(event, -1)).tolist() if eithers.arcs else ():
            if (
                times[event] - times[self._events[eithers.arcs.earlier[at]]]
                == eithers.arcs.seconds[at]
            ):
                other_side = self.side(eithers.arcs.side[at] ^ 1)
                if any(arc.slack(times) < 0 for arc in other_side):
                    found.append(self.arc(len(self._rules) + at))
        return found

    def _append(self, earlier: int, later: int, seconds: int, asked: int) -> None:
        self._earlier.append(earlier)
        self._later.append(later)
        self._seconds.append(seconds)
        self._asked.append(asked)
        self._rules.append(len(self._names) - 1)

    def _extend(self, earlier: Indices, later: Indices, seconds: Indices, asked: Indices) -> None:
        ahead = ~self.happened[later]
        rules = np.full(len(later), len(self._names) - 1)
        for column, more in zip(
            self._columns, (earlier, later, seconds, asked, rules), strict=True
        ):
            column.frombytes(more[ahead].astype(np.int64).tobytes())

    def _numbered(self, event: Event) -> int:
        if (number := self._number.get(event)) is None:
            raise KeyError(f"the timetable has no event in which {event}")
        return number

    def _may_ease(self, pair: tuple[Event, Event]) -> bool:
        """Trains that only a changed service brings together were never planned to be so close."""
        return not self.scenario.service or pair in self.eased

    def _note_easing(self) -> None:
        if self._eased:
            counts = ", ".join(f"{rule} {count:,}" for rule, count in self._eased.items())
            self.notes.append(
                f"The planned timetable is tighter than the line's minimums in "
                f"{self._eased.total():,} places ({counts}); there the planned gap is the minimum."
            )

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


def _whole_seconds(seconds: ArrayLike, count: int) -> Indices:
    rounded_up = np.ceil(np.asarray(seconds, dtype=float) - 1e-9)
    return np.broadcast_to(rounded_up.astype(np.int64), count)
