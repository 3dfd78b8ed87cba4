"""What to tell passengers. It is read off the timetable, so it serves any type of failure."""

from collections import Counter
from collections.abc import Iterator

from rerail import Plan, Scenario, Times
from rerail_plugins.writers.incidents import Incident, incidents
from rerail_plugins.writers.orders.changes import Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.wording import clock, towards

ROUNDING = 300
NOTICEABLE = 180


def notice(plan: Plan) -> list[str]:
    scenario, now = plan.scenario, plan.scenario.now
    struck = [incident for incident in incidents(scenario) if incident.end > now]
    lines = [line for incident in struck for line in _suspension(plan, incident)]
    told_until = max(incident.end for incident in struck) if lines else now
    lines += (
        f"{scenario.line.station(c.station).name} is closed{_during(scenario, c.start, c.end)}."
        for c in scenario.closures
        if c.end > now
    )
    if (
        last := max((s[-1].departure for s in scenario.cancelled.values()), default=0)
    ) > told_until:
        lines.append(f"Some trains are cancelled or end early until about {_about(last)}.")
    late = [
        time for e, s in plan.delays.items() if s >= NOTICEABLE and (time := plan.times[e]) > now
    ]
    if late:
        lines.append(f"Expect delays until about {_about(max(late))}.")
    return list(dict.fromkeys(lines))


def _suspension(plan: Plan, incident: Incident) -> Iterator[str]:
    """Where no train passes a failure, the service ends at the stations where trains turn."""
    scenario, line = plan.scenario, plan.scenario.line
    if len(incident.stations) < 2 or incident.end - incident.start < ROUNDING:
        return
    timetable = scenario.timetable or scenario
    due = _ways_through(timetable, timetable.planned, incident)
    if not (stopped := due - _ways_through(scenario, plan.times, incident)):
        return
    turns = Counter(
        change.station
        for change in train_orders(plan).all_changes
        if change.kind is Kind.TURN and incident.start <= change.time < incident.end
    )
    first, last = incident.stations[0], incident.stations[-1]
    routes = [ids for ids in line.routes if first in ids and last in ids] or [line.routes[0]]
    sides = (
        [ids[: ids.index(first) + 1] for ids in routes if first in ids],
        [ids[ids.index(last) :] for ids in routes if last in ids],
    )
    before, beyond = (
        next((id for id, _ in turns.most_common() if any(id in ids for ids in side)), None)
        for side in sides
    )

    def between(one: str, other: str) -> str:
        return f"between {line.station(one).name} and {line.station(other).name}"

    way = "" if stopped == due else f" {towards(line, min(stopped))}"
    stretch = between(before or first, beyond or last)
    yield f"No trains{way} {stretch}{_during(scenario, incident.start, incident.end)}."
    loops = [between(id, before) for id in line.ends(-1) if before and id != before]
    loops += [between(beyond, id) for id in line.ends(1) if beyond and id != beyond]
    if loops and len(routes) == len(line.routes):
        yield f"Trains run {', and '.join(loops)}."


def _ways_through(scenario: Scenario, times: Times, incident: Incident) -> set[int]:
    """The directions in which a train sets out over some of a failure's track while it lasts."""
    zone, ways = set(incident.stations), set()
    for train in scenario.trains:
        events = train.events
        if train.direction in ways or times[events[-1]] < incident.start:
            continue
        for leaving, arriving in zip(events[1::2], events[2::2], strict=False):
            within = incident.start < times[leaving] < incident.end
            if within and any(
                map(zone.issuperset, scenario.line.path(leaving.station, arriving.station))
            ):
                ways.add(train.direction)
    return ways


def _during(scenario: Scenario, start: int, end: int) -> str:
    since = f" from {clock(start - start % 60)}" if start > scenario.now + 60 else ""
    return f"{since} until about {_about(end)}"


def _about(time: int) -> str:
    return clock(time + -time % ROUNDING)
