"""What to tell passengers."""

from collections.abc import Iterator, Sequence

from rerail import Plan, Scenario
from rerail_plugins.writers.incidents import Incident, incidents
from rerail_plugins.writers.orders.changes import Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.suspensions import stretches
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import clock, ended, listed, towards

ROUNDING = 300
NOTICEABLE = 180


@once_a_plan
def notice(plan: Plan) -> list[str]:
    scenario, now = plan.scenario, plan.scenario.now
    struck = [incident for incident in incidents(scenario) if incident.end > now]
    lines = [line for spell in _spells(struck) for line in _suspensions(plan, spell)]
    told_until = max(incident.end for incident in struck) if lines else now
    lines += _one_track(plan)
    lines += (
        f"{scenario.line.station(c.station).name} is closed{_during(scenario, c.start, c.end)}."
        for c in scenario.closures
        if c.end > now
    )
    last = max((stops[-1].departure for stops in scenario.cancelled.values()), default=0)
    if last > told_until:
        lines.append(f"Some trains are cancelled or end early until about {_about(last)}.")
    late = (plan.times[event] for event, delay in plan.delays.items() if delay >= NOTICEABLE)
    if (last := max(late, default=0)) > now:
        lines.append(f"Expect delays until about {_about(last)}.")
    return list(dict.fromkeys(lines))


def _spells(struck: Sequence[Incident]) -> list[list[Incident]]:
    """The failures that are long enough to tell, with those that overlap together."""
    spells: list[list[Incident]] = []
    for incident in (each for each in struck if each.end - each.start >= ROUNDING):
        if not spells or all(other.end <= incident.start for other in spells[-1]):
            spells.append([])
        spells[-1].append(incident)
    return spells


def _suspensions(plan: Plan, spell: Sequence[Incident]) -> Iterator[str]:
    scenario, parts = plan.scenario, list(stretches(plan, spell))
    for first, last, stopped, gap in sorted(parts, key=lambda part: -len(part.stopped)):
        if gap is None:
            continue
        way = ""
        if len(stopped) == 1:
            (direction,) = stopped
            way = f" {towards(scenario.line, direction, last if direction > 0 else first)}"
        yield f"No trains{way} {_between(scenario, first, last)}{_during(scenario, *gap)}."
    running = [_between(scenario, part.first, part.last) for part in parts if not part.stopped]
    start, end = spell[0].start, max((part.gap.end for part in parts if part.gap), default=0)
    turns = (change for change in train_orders(plan).all_changes if change.kind is Kind.TURN)
    if running and any(start <= change.time < end for change in turns):
        *others, last = running
        yield ended(f"Trains run {', '.join([*others, f'and {last}']) if others else last}")


def _one_track(plan: Plan) -> Iterator[str]:
    scenario, times = plan.scenario, plan.times
    spans: dict[tuple[str, ...], list[int]] = {}
    for crossing in (each for each in scenario.crossings if times[each[-1]] > scenario.now):
        stations = tuple(dict.fromkeys(event.station for event in crossing))
        spans.setdefault(stations, []).extend((times[crossing[0]], times[crossing[-1]]))
    for stations, moments in spans.items():
        when = _during(scenario, min(moments), max(moments))
        yield f"Trains share one track {_between(scenario, stations[0], stations[-1])}{when}."
        if names := [scenario.line.station(id).name for id in stations[1:-1]]:
            other = towards(scenario.line, -scenario.line.direction(*stations[:2]), stations[0])
            yield ended(f"At {listed(names)}, all trains call at the platform for trains {other}")


def _between(scenario: Scenario, one: str, other: str) -> str:
    if one == other:
        return "anywhere on the ring"
    return f"between {scenario.line.station(one).name} and {scenario.line.station(other).name}"


def _during(scenario: Scenario, start: int, end: int) -> str:
    since = f" from {clock(start - start % 60)}" if start > scenario.now + 60 else ""
    return f"{since} until about {_about(end)}"


def _about(time: int) -> str:
    return clock(time + -time % ROUNDING)
