"""Why an event of a plan is late."""

from collections import defaultdict
from functools import cache, partial
from typing import NamedTuple

from rerail import Arc, Event, Plan

REASONS = {
    "blockage": "The line ahead is blocked",
    "coupled-portions": "It is coupled to a portion that must wait",
    "dwell": "It arrives late and needs its time at the platform",
    "mode-switch": "It must change to restricted driving",
    "rm-spacing": "Train {other} must be two stations ahead first",
    "running-time": "It needs its running time from the last stop",
    "single-track-section": "Train {other} must be off the single track first",
    "single-track-working": "Train {other} must be clear of the one track in use first",
    "spare-train": "Its vehicle is not ready any sooner",
    "tracking-interval": "It must keep its distance behind train {other}",
    "train-delay": "Its own fault keeps it at the platform",
    "turnaround": "Its vehicle comes in late, as train {other}",
    "turnback": "The turnback is full until train {other} has left it",
}
"""By the rule of the arc that holds an event back. `other` is the train at the arc's start."""
WAITING_FOR_THE_REPAIR = "Waiting for the repair costs less than going on slowly"


class DelayCause(NamedTuple):
    """A rule's name, and a sentence. The rule is `choice` where the plan has chosen to wait."""

    rule: str
    reason: str


class Causes:
    """Reads the reasons for delays off the event graph."""

    def __init__(self, plan: Plan) -> None:
        self._times = plan.times
        self._graph = plan.problem.graph
        self._may_hold = any(measure.name == "hold" for measure in plan.problem.measures)
        self._repairs = {plan.scenario.span(failure)[1] for failure in plan.scenario.failures}
        self._binding = cache(partial(self._graph.binding, times=plan.times))
        # By event, the arcs that it escapes by taking place just as their window ends.
        self._escaped: dict[Event, list[Arc]] = defaultdict(list)
        for arc in self._graph.conditional():
            for event, _, end in arc.when:
                if end == plan.times.get(event) and arc.rule != "hold-at-platforms":
                    self._escaped[event].append(arc)

    def rules(self, event: Event) -> set[str]:
        """The rules that keep a late event from being any earlier."""
        return {arc.rule for arc in self._binding(event)}

    def of(self, event: Event) -> DelayCause:
        """The most telling cause of a late event."""
        if event in self._graph.past:
            return DelayCause("past", "It has already happened")
        if event in self._escaped:
            return self._waited_out(event)
        if cause := self._held_back(event):
            return cause
        if self._times[event] <= self._graph.earliest(event):
            return DelayCause("past", "It had not happened when the plan was made")
        if self._times[event] in self._repairs and event.kind == "departure":
            return DelayCause(
                "hold-at-platforms", "It would stop between stations if the repair slips"
            )
        if self._may_hold and event.kind == "departure":
            return DelayCause("hold", "To close the gap behind it")
        return DelayCause("choice", "No rule demands it; the plan chooses to wait")

    def _waited_out(self, event: Event) -> DelayCause:
        """The event takes place at the very moment when a rule stops applying to it."""
        arcs, times = self._escaped[event], self._times
        if times[event] not in self._repairs:
            return DelayCause(
                arcs[0].rule, f"The rule {arcs[0].rule} would apply to it any earlier"
            )
        for arc in arcs:
            if arc.later == event and arc.slack(times) <= 0:
                # Only a failure's longer dwell ends with a repair, and the train may be on time.
                reason = (
                    "The failure demands a longer stop" if arc.rule == "dwell" else _reason(arc)
                )
                return DelayCause(arc.rule, f"{reason}, so it waits for the repair")
        return DelayCause("choice", WAITING_FOR_THE_REPAIR)

    def _held_back(self, event: Event) -> DelayCause | None:
        # Arcs from other trains come first. That a train was late a moment before tells little.
        for arc in sorted(self._binding(event), key=lambda arc: arc.earlier.train == event.train):
            if arc.rule != "hold-at-platforms":
                return DelayCause(arc.rule, _reason(arc))
            if ahead := self._in_the_way(arc):
                obstacle = self._obstacle(ahead)
                return DelayCause(arc.rule, f"It would stop between stations: {obstacle}")
        return None

    def _in_the_way(self, hold: Arc) -> Arc | None:
        """What holds back the next arrival. `hold` runs backwards, from it to the departure."""
        arrival, departure = hold.earlier, hold.later
        for arc in self._binding(arrival):
            if arc.earlier != departure:
                return arc
        return None

    def _obstacle(self, arc: Arc) -> str:
        station = self._graph.scenario.line.station(arc.later.station).name
        if arc.rule == "tracking-interval":
            return f"train {arc.earlier.train} must clear {station} first"
        return f"the rule {arc.rule} delays its arrival at {station}"


def _reason(arc: Arc) -> str:
    if arc.rule in REASONS:
        return REASONS[arc.rule].format(other=arc.earlier.train)
    reason = f"The rule {arc.rule} demands it"
    if arc.earlier.train not in ("", arc.later.train):
        reason += f", behind train {arc.earlier.train}"
    return reason
