"""Arcs between events: one by one for rules and messages, and all together as arrays."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from rerail.data.arrays import Floats, Indices, Mask
from rerail.data.clock import format_clock
from rerail.data.events import MIDNIGHT, Events
from rerail.data.timetable import Event, Times


class Window(NamedTuple):
    """The condition that `event` takes place at `start` or later, and before `end`.

    The times are seconds of the day.
    """

    event: Event
    start: float = -math.inf
    end: float = math.inf


class Arc(NamedTuple):
    """`later` comes at least `seconds` after `earlier`, while all windows in `when` hold.

    `rule` is the name of the rule or failure that added the arc. A bound on one event is an arc
    from or to midnight, an event at time 0 whose `train` is empty.
    """

    earlier: Event
    later: Event
    seconds: int
    rule: str
    when: tuple[Window, ...] = ()

    def holds(self, times: Times) -> bool:
        """Whether the arc applies to these times, in that they lie in all its windows."""
        return not self.when or all(start <= times[event] < end for event, start, end in self.when)

    def slack(self, times: Times) -> int:
        """The seconds to spare, which are negative where the arc is not kept."""
        return times.get(self.later, 0) - times.get(self.earlier, 0) - self.seconds


def constrained_event(arc: Arc) -> Event:
    """The event that an arc is about: the later one, unless the arc is a deadline."""
    return arc.earlier if arc.later == MIDNIGHT else arc.later


def requirement(arc: Arc) -> str:
    """What an arc asks for, in words."""
    if arc.earlier == MIDNIGHT:
        return f"{arc.later} no earlier than {format_clock(arc.seconds)}"
    if arc.later == MIDNIGHT:
        return f"{arc.earlier} no later than {format_clock(-arc.seconds)}"
    if arc.seconds < 0:
        return f"{arc.later} at most {-arc.seconds} s before {arc.earlier}"
    return f"{arc.later} at least {arc.seconds} s after {arc.earlier}"


class WindowArrays(NamedTuple):
    """The windows of all arcs, arc by arc."""

    first: Indices
    """(arcs + 1,): arc `a` has the windows from `first[a]` up to `first[a + 1]`."""
    arc: Indices
    """(windows,): the number of the window's arc."""
    event: Indices
    """(windows,): the number of the event that must lie in the window."""
    start: Floats
    """(windows,), in seconds, or minus infinity."""
    end: Floats
    """(windows,), in seconds, or infinity."""

    @classmethod
    def of(
        cls, by_arc: Mapping[int, tuple[Window, ...]], arc_count: int, events: Events
    ) -> "WindowArrays":
        """`by_arc` has the windows of each arc that has any, in the order of the arcs' numbers."""
        windows = [window for when in by_arc.values() for window in when]
        arc = np.array([arc for arc, when in by_arc.items() for _ in when], np.int64)
        return cls(
            first=np.searchsorted(arc, np.arange(arc_count + 1)),
            arc=arc,
            event=np.array([events.number[window.event] for window in windows], np.int64),
            start=np.array([window.start for window in windows], float),
            end=np.array([window.end for window in windows], float),
        )

    def missed(self, times: Indices) -> Mask:
        """(windows,): whether these times put the window's event outside it."""
        time = times[self.event]
        return (time < self.start) | (time >= self.end)


@frozen(eq=False)
class Arcs:
    """All the arcs of a graph, between numbered events."""

    earlier: Indices
    """(arcs,): the number of the earlier event."""
    later: Indices
    """(arcs,): the number of the later event."""
    seconds: Indices
    """(arcs,): the least seconds between the two."""
    asked: Indices
    """(arcs,): the seconds that the rule asked for, which are more where the arc was eased."""
    rule: Indices
    """(arcs,): the place in `rules` of the rule that added the arc."""
    rules: tuple[str, ...]
    """The names of the rules."""
    windows: WindowArrays
    """The conditions under which arcs apply."""
    event_count: int
    """With midnight."""

    @cached_property
    def conditional(self) -> Indices:
        """The numbers of the arcs that have windows."""
        return np.unique(self.windows.arc)

    def applying(self, times: Indices) -> Mask:
        """(arcs,): whether these times lie in all the arc's windows."""
        applies = np.ones(len(self.later), dtype=bool)
        applies[self.windows.arc[self.windows.missed(times)]] = False
        return applies

    def broken(self, times: Indices, among: Indices | slice = slice(None)) -> Mask:
        """For each arc, or each `among` some, whether it applies to these times and is not kept."""
        slack = times[self.later[among]] - times[self.earlier[among]] - self.seconds[among]
        return (slack < 0) & self.applying(times)[among]

    def added_by(self, *names: str) -> Mask:
        """(arcs,): whether the arc comes from a rule or failure with one of these names."""
        is_named = np.array([name in names for name in self.rules])
        return np.asarray(is_named[self.rule])

    @cached_property
    def dependents(self) -> tuple[Indices, Indices]:
        """The arcs to look at again when an event moves: those out of it, or with a window on it.

        With `first, arcs = dependents`, those of event `e` are `arcs[first[e] : first[e + 1]]`.
        """
        windows = self.windows
        is_on_another_event = windows.event != self.earlier[windows.arc]
        events = np.concatenate([self.earlier, windows.event[is_on_another_event]])
        arcs = np.concatenate([np.arange(len(self.earlier)), windows.arc[is_on_another_event]])
        order = np.argsort(events, kind="stable")
        return np.searchsorted(events[order], np.arange(self.event_count + 1)), arcs[order]

    @cached_property
    def after_waiting(self) -> Floats:
        """(windows,): the soonest time of the arc's later event, if the window is waited out.

        Say that a run takes 300 s if it starts before 09:00, and otherwise 100 s. By waiting, the
        train can arrive at 09:01:40. The value is minus infinity where no plain arc leads from the
        window's event to the later event, as waiting then says nothing about the later event.
        """
        windows = self.windows
        later = self.later[windows.arc]
        gaps = np.where(windows.event == later, 0, self._plain_gaps(windows.event, later))
        ends = np.ceil(np.where(np.isfinite(windows.end), windows.end, 0))
        return np.asarray(ends + gaps)

    def _plain_gaps(self, earlier: Indices, later: Indices) -> Floats:
        """For each pair of events, the most seconds that an arc with no windows puts between."""
        is_plain = np.diff(self.windows.first) == 0
        arc_pairs = self.earlier[is_plain] * self.event_count + self.later[is_plain]
        pairs, place_of_pair = np.unique(earlier * self.event_count + later, return_inverse=True)
        is_wanted = np.isin(arc_pairs, pairs)
        gaps = np.full(len(pairs), -np.inf)
        places = np.searchsorted(pairs, arc_pairs[is_wanted])
        np.maximum.at(gaps, places, self.seconds[is_plain][is_wanted])
        return gaps[place_of_pair]
