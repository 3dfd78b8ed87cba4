"""The trains that stand between stations, with passengers who cannot get off."""

import numpy as np

from rerail import Event, Plan
from rerail_plugins.writers.orders.names import train_name
from rerail_plugins.writers.orders.timing import moment
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import clock

SHORTEST = 120
"""The seconds of the shortest stand that is more than a wait at a signal."""
MOVING = "running-time", "mode-switch"
"""The rules under which a train takes longer but keeps going. Any other is taken to stop it."""


@once_a_plan
def stuck_trains(plan: Plan) -> list[str]:
    """Each with where it stands and until when, in line order."""
    scenario, events = plan.scenario, plan.scenario.events
    times, departures = events.array(plan.times), 2 * scenario.stops.going_on + 1
    lost = np.diff(times - events.planned)[departures]
    is_slow = (lost >= SHORTEST) & (times[departures + 1] > scenario.now)
    runs = [events.listed[at : at + 2] for at in departures[is_slow].tolist()]
    runs.sort(key=lambda run: (scenario.line.position[run[0].station], plan.times[run[1]]))
    return [_told(plan, *run) for run in runs if _standing(plan, *run) >= SHORTEST]


def _standing(plan: Plan, departure: Event, arrival: Event) -> int:
    """The seconds beyond those of the run, however slowly the rules have it go."""
    arcs = plan.problem.graph.arcs(departure, arrival)
    moving = (arc for arc in arcs if arc.rule in MOVING and arc.holds(plan.times))
    running = max((arc.seconds for arc in moving), default=0)
    return plan.times[arrival] - plan.times[departure] - running


def _told(plan: Plan, departure: Event, arrival: Event) -> str:
    scenario, left = plan.scenario, plan.times[departure]
    origin, destination = (scenario.line.station(e.station).name for e in (departure, arrival))
    since = f"{'since' if left <= scenario.now else 'from'} {clock(left - left % 60)}"
    until = moment(scenario, plan.times[arrival])
    train = train_name(plan, departure.train)
    return f"{train}, between {origin} and {destination} {since}, until {until}"
