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
    causes = causes or Causes(plan)
    held = []
    for event in _possibly_held(plan):
        if event in plan.problem.graph.past or event in plan.scenario.spares_sent_out:
            continue
        self_enforcing = _self_enforcing_rules(plan, event)
        if self_enforcing & causes.rules(event):
            continue
        ready, until = _ready(plan, event, self_enforcing), plan.times[event]
        if ready < until:
            direction = plan.scenario.train(event.train).direction
            cause = causes.of(event)
            held.append(HeldDeparture(event, direction, ready, until, cause.rule, cause.reason))
    return sorted(held, key=lambda hold: (hold.ready, hold.event))


def _possibly_held(plan: Plan) -> list[Event]:
    """The late events, less the many that just follow the same train's previous event."""
    events, arcs = plan.scenario.events, plan.problem.graph.arrays
    times = events.array(plan.times)
    # These three are (arcs,).
    is_within_train = np.isin(arcs.rules, ("dwell", "running-time"))[arcs.rule]
    is_within_train[arcs.conditional] = False
    is_tight = times[arcs.later] - times[arcs.earlier] <= arcs.seconds
    may_be_held = times > events.planned
    may_be_held[arcs.later[is_within_train & is_tight]] = False
    return [events.listed[number] for number in np.flatnonzero(may_be_held).tolist()]


def _self_enforcing_rules(plan: Plan, event: Event) -> frozenset[str]:
    """Where trains are driven by hand, no signal keeps one from leaving too soon."""
    scenario = plan.scenario
    for zone in plan.problem.graph.restrictions:
        is_by_hand = zone.clearance is not None and zone.start < plan.times[event] < zone.end
        if is_by_hand and event.kind == "departure" and zone.covers(event.station):
            train = scenario.train(event.train)
            if zone.strikes(train, scenario.track(train, event)):
                return SELF_ENFORCING - {"tracking-interval"}
    return SELF_ENFORCING


def _ready(plan: Plan, event: Event, rules: frozenset[str]) -> int:
    """When the event would take place under `rules` alone, with all others as in the plan."""
    graph, times = plan.problem.graph, plan.times
    arcs = (arc for arc in graph.arcs(later=event) if arc.rule in rules and arc.holds(times))
    return max([graph.earliest(event), *(times[event] - arc.slack(times) for arc in arcs)])
