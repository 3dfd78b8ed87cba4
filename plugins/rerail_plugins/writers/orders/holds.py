"""The holds that someone must order, as against the waits that come about by themselves."""

import numpy as np
from attrs import frozen

from rerail import Event, Plan
from rerail_plugins.writers.orders.causes import Causes

# Doors, signals, speed limits and faults keep these rules unasked. Any other rule, a plugin's
# included, is taken to need an order: one too many does less harm than one too few.
SELF_ENFORCING = frozenset(
    {
        "dwell",
        "mode-switch",
        "order",
        "running-time",
        "spare-train",
        "tracking-interval",
        "train-delay",
        "turnaround",
        "turnback",
    }
)


@frozen
class HeldDeparture:
    """Left alone, `event` would take place at `ready`. It must not before `until`."""

    event: Event
    direction: int
    ready: int
    until: int
    rule: str
    reason: str

    @property
    def place(self) -> str:
        """Whether the train waits `at` the station or `before` it."""
        return "at" if self.event.kind == "departure" else "before"

    @property
    def seconds(self) -> int:
        return self.until - self.ready


def holds(plan: Plan, causes: Causes | None = None) -> list[HeldDeparture]:
    """The holds still to come, in the order in which they must be given."""
    causes, past, found = causes or Causes(plan), plan.problem.graph.past, []
    for event in _possibly_held(plan):
        unasked = _rules_kept_unasked(plan, event)
        if event in past or event in plan.scenario.spares_sent_out or unasked & causes.rules(event):
            continue
        ready, until = _ready(plan, event, unasked), plan.times[event]
        if ready < until:
            direction = plan.scenario.train(event.train).direction
            found.append(HeldDeparture(event, direction, ready, until, *causes.of(event)))
    return sorted(found, key=lambda hold: (hold.ready, hold.event))


def _possibly_held(plan: Plan) -> list[Event]:
    """Most late events just follow the train's previous one, which arrays show far sooner."""
    events, arcs = plan.scenario.events, plan.problem.graph.arrays
    times = events.array(plan.times)
    follows = np.isin(arcs.rules, ("dwell", "running-time"))[arcs.rule]
    follows[arcs.conditional] = False
    follows &= times[arcs.later] - times[arcs.earlier] <= arcs.seconds
    is_late = times > events.planned
    is_late[arcs.later[follows]] = False
    return [events.listed[at] for at in np.flatnonzero(is_late).tolist()]


def _rules_kept_unasked(plan: Plan, event: Event) -> frozenset[str]:
    """Where trains are driven by hand, no signal keeps one from leaving too soon."""
    for zone in plan.problem.graph.restrictions:
        by_hand = zone.clearance is not None and zone.start < plan.times[event] < zone.end
        leaves = by_hand and event.kind == "departure" and zone.covers(event.station)
        train = plan.scenario.train(event.train)
        if leaves and zone.strikes(train, plan.scenario.track(train, event)):
            return SELF_ENFORCING - {"tracking-interval"}
    return SELF_ENFORCING


def _ready(plan: Plan, event: Event, rules: frozenset[str]) -> int:
    """When the event would take place under `rules` alone, with all others as in the plan."""
    graph, times = plan.problem.graph, plan.times
    arcs = (arc for arc in graph.arcs(later=event) if arc.rule in rules and arc.holds(times))
    return max([graph.earliest(event), *(times[event] - arc.slack(times) for arc in arcs)])
