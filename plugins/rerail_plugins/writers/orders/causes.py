"""Why an event of a plan is late."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rerail import Arc, Event, Plan

REASONS = {
    "blockage": "The line ahead is blocked",
    "dwell": "It arrives late and needs its time at the platform",
    "mode-switch": "It must change to restricted driving",
    "rm-spacing": "Train {other} must be two stations ahead first",
    "running-time": "It needs its running time from the last stop",
    "tracking-interval": "It must keep its distance behind train {other}",
    "train-delay": "Its own fault keeps it at the platform",
    "turnaround": "Its vehicle comes in late, as train {other}",
}


class Cause(NamedTuple):
    """A rule's name and what it means here. The plan's own decisions are named `choice`."""

    rule: str
    reason: str


class Causes:
    """Reads the reasons off the event graph."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._graph = plan, plan.problem.graph
        self._repairs = {plan.scenario.span(failure)[1] for failure in plan.scenario.failures}
        self._outwaited: dict[Event, list[Arc]] = defaultdict(list)
        for arc in self._graph.arcs():
            for event, _, end in arc.when:
                if end == plan.times.get(event) and arc.rule != "hold-at-platforms":
                    self._outwaited[event].append(arc)

    def of(self, event: Event) -> list[Cause]:
        """At least one cause for a late event, the most telling first."""
        if event in self._graph.past:
            return [Cause("past", "It has already happened")]
        found = dict.fromkeys([*self._waited_out(event), *self._binding(event)])
        if found:
            return list(found)
        if self._plan.times[event] <= self._graph.earliest(event):
            return [Cause("past", "It had not happened when the plan was made")]
        return [Cause("choice", "No rule demands it; the plan chooses to wait")]

    def _waited_out(self, event: Event) -> Iterator[Cause]:
        """The event takes place at the very moment when a rule stops applying to it."""
        arcs, time = self._outwaited.get(event), self._plan.times[event]
        if not arcs:
            return
        barring = [a for a in arcs if a.later == event and a.slack(self._plan.times) <= 0]
        if time not in self._repairs:
            yield Cause(arcs[0].rule, f"The rule {arcs[0].rule} would apply to it any earlier")
        elif barring:
            yield Cause(barring[0].rule, f"{self._reason(barring[0])}, so it waits for the repair")
        else:
            yield Cause("choice", "Waiting for the repair costs less than going on slowly")

    def _binding(self, event: Event) -> Iterator[Cause]:
        arcs = self._graph.binding(event, self._plan.times)
        # That a train is late because it was late a moment before tells the least.
        for arc in sorted(arcs, key=lambda arc: arc.earlier.train == event.train):
            if arc.rule != "hold-at-platforms":
                yield Cause(arc.rule, self._reason(arc))
            elif ahead := self._in_the_way(arc):
                yield Cause(arc.rule, f"It would stop between stations: {self._obstacle(ahead[0])}")

    def _in_the_way(self, hold: Arc) -> list[Arc]:
        """What holds back the next arrival, other than this very departure."""
        arcs = self._graph.binding(hold.earlier, self._plan.times)
        return [arc for arc in arcs if arc.earlier != hold.later]

    def _obstacle(self, arc: Arc) -> str:
        station = self._plan.scenario.line.station(arc.later.station).name
        if arc.rule == "tracking-interval":
            return f"train {arc.earlier.train} must clear {station} first"
        return f"the rule {arc.rule} delays its arrival at {station}"

    def _reason(self, arc: Arc) -> str:
        if arc.rule in REASONS:
            return REASONS[arc.rule].format(other=arc.earlier.train)
        other = arc.earlier.train not in ("", arc.later.train)
        return f"The rule {arc.rule} demands it" + f", behind train {arc.earlier.train}" * other
