"""The trains that stand between stations, with passengers who cannot get off."""

from rerail import Event, Plan
from rerail_plugins.writers.incidents import incidents
from rerail_plugins.writers.orders.names import station_name, train_name
from rerail_plugins.writers.orders.timing import moment
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import minute_before

SHORTEST_STAND = 120
"""The seconds of the shortest stand that is more than a wait at a signal."""
MOVING = "running-time", "mode-switch"
"""The rules under which a train takes longer but keeps going. Any other is taken to stop it."""


@once_a_plan
def stuck_trains(plan: Plan) -> list[str]:
    """For each such train, where it stands and until when, in line order."""
    scenario, events = plan.scenario, plan.scenario.events
    times = events.array(plan.times)
    lateness = times - events.planned
    departures = 2 * scenario.stops.going_on + 1
    next_arrivals = departures + 1
    lost_on_run = lateness[next_arrivals] - lateness[departures]
    may_be_stuck = (lost_on_run >= SHORTEST_STAND) & (times[next_arrivals] > scenario.now)
    runs = [events.listed[number : number + 2] for number in departures[may_be_stuck].tolist()]
    runs.sort(key=lambda run: (scenario.line.position[run[0].station], plan.times[run[1]]))
    return [
        _in_words(plan, departure, arrival)
        for departure, arrival in runs
        if _seconds_standing(plan, departure, arrival) >= SHORTEST_STAND
    ]


def _seconds_standing(plan: Plan, departure: Event, arrival: Event) -> int:
    """The seconds beyond those of the run, however slowly the rules have the train go.

    What a failure itself adds, as for a train that is caught in a blockage, is standing too.
    """
    moving_rules = set(MOVING) - {failure.name for failure in plan.scenario.failures}
    running_times = [
        arc.seconds
        for arc in plan.problem.graph.arcs(departure, arrival)
        if arc.rule in moving_rules and arc.holds(plan.times)
    ]
    return plan.times[arrival] - plan.times[departure] - max(running_times, default=0)


def _stops_at(plan: Plan, departure: Event, arrival: Event) -> int:
    """When a failure catches the train on its run, or else when it has run up to the station."""
    leaves, planned = plan.times[departure], plan.scenario.planned
    after_slowest_run = plan.times[arrival] - _seconds_standing(plan, departure, arrival)
    due = max(leaves + planned[arrival] - planned[departure], after_slowest_run)
    starts = (incident.start for incident in incidents(plan.scenario))
    return min((start for start in starts if leaves <= start <= due), default=due)


def _in_words(plan: Plan, departure: Event, arrival: Event) -> str:
    stops = _stops_at(plan, departure, arrival)
    train = train_name(plan, departure.train)
    origin, destination = station_name(plan, departure.station), station_name(plan, arrival.station)
    since = "since" if stops <= plan.scenario.now else "from"
    until = moment(plan.scenario, plan.times[arrival])
    where = f"between {origin} and {destination}"
    return f"{train}, {where} {since} {minute_before(stops)}, until {until}"
