"""What the events that have happened mean for a graph: no rule can move them."""

import math
from collections import defaultdict

import numpy as np

from rerail.data.arrays import Indices, Mask
from rerail.data.events import MIDNIGHT
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event, Times
from rerail.trains.arcs import Arc, Window, constrained_event


class FixedPast:
    """`times` has the events that have happened. All others are after now, and not early."""

    def __init__(self, scenario: Scenario, times: Times) -> None:
        events = scenario.events
        self._times = times
        self._number = events.number
        past = {events.number[e]: time for e, time in times.items() if e in events.number}
        self.has_happened: Mask = np.zeros(len(events.planned), dtype=bool)
        """(events + 1,)."""
        self.has_happened[list(past)] = True
        self.earliest_times: Indices = np.maximum(events.planned, scenario.now + 1)
        """(events + 1,): when each event happened, or else the soonest that it can, in seconds."""
        self.earliest_times[list(past)] = list(past.values())
        self.earliest_times[events.midnight] = 0
        self._breaches: dict[str, set[Event]] = defaultdict(set)

    def earliest(self, event: Event) -> int:
        """When an event happened, or else the soonest that it can."""
        return self.earliest_times.item(self._number[event])

    def may_hold(self, window: Window) -> bool:
        """Whether the event lies in the window, or still can."""
        time = self.earliest(window.event)
        if window.event in self._times:
            return window.start <= time < window.end
        return max(time, window.start) < window.end

    def must_hold(self, window: Window) -> bool:
        """Whether a window that `may_hold` is sure to."""
        if window.event in self._times:
            return True
        return window.end == math.inf and window.start <= self.earliest(window.event)

    def record_if_broken(self, arc: Arc) -> None:
        """Record a breach, if all the events of an arc have happened and did not keep it."""
        past = self._times
        if arc.earlier not in past and arc.earlier != MIDNIGHT:
            return
        if arc.slack(past) < 0 and all(w.event in past for w in arc.when) and arc.holds(past):
            self.record_breach(arc.rule, constrained_event(arc))

    def record_breach(self, rule: str, event: Event) -> None:
        """Record that an event which has happened did not keep a rule."""
        self._breaches[rule].add(event)

    def notes(self) -> list[str]:
        """A note for each rule that has been breached."""
        return [
            f"{len(events):,} event(s) taken to have happened break {rule}, such as the one "
            f"in which {min(events)}. If the trains ran otherwise, give the plan that was followed "
            "(--previous) or the actual times ([timetable] observed)."
            for rule, events in self._breaches.items()
        ]
