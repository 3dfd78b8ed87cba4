"""What to tell passengers."""

from collections.abc import Collection, Iterator, Sequence
from enum import StrEnum
from itertools import chain

from attrs import frozen

from rerail import Plan, Scenario
from rerail_plugins.writers.incidents import Incident, incidents
from rerail_plugins.writers.orders.changes import Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.suspensions import stretches
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import clock, ended, listed, towards

ROUNDING = 300
NOTICEABLE = 180


class Topic(StrEnum):
    """What a sentence of the notice is about."""

    NO_TRAINS = "no trains"
    TRAINS_RUN = "trains run"
    ONE_TRACK = "one track"
    PLATFORM = "platform"
    CLOSED = "closed"
    CANCELLATIONS = "cancellations"
    DELAYS = "delays"


@frozen
class Announcement:
    """A sentence of the notice, which holds from `start` until `end`.

    It concerns either the `directions` at some `stations`, or some `trains`, by id.
    """

    topic: Topic
    sentence: str
    start: int
    end: int
    stations: Collection[str] = ()
    directions: Collection[int] = (1, -1)
    trains: Collection[str] = ()


def notice(plan: Plan) -> list[str]:
    """The sentences to announce, each once."""
    return list(dict.fromkeys(each.sentence for each in announcements(plan)))


@once_a_plan
def announcements(plan: Plan) -> list[Announcement]:
    """The notice's sentences, each with the facts that it tells."""
    scenario, now = plan.scenario, plan.scenario.now
    struck = [incident for incident in incidents(scenario) if incident.end > now]
    found = [each for spell in _spells(struck) for each in _suspensions(plan, spell)]
    told_until = max(incident.end for incident in struck) if found else now
    found += [*_one_track(plan), *_closures(scenario)]
    found += [*_cancellations(scenario, told_until), *_delays(plan)]
    return list(dict.fromkeys(found))


def _spells(struck: Sequence[Incident]) -> list[list[Incident]]:
    """The failures that are long enough to tell, with those that overlap together."""
    spells: list[list[Incident]] = []
    for incident in (each for each in struck if each.end - each.start >= ROUNDING):
        if not spells or all(other.end <= incident.start for other in spells[-1]):
            spells.append([])
        spells[-1].append(incident)
    return spells


def _suspensions(plan: Plan, spell: Sequence[Incident]) -> Iterator[Announcement]:
    scenario, parts = plan.scenario, list(stretches(plan, spell))
    for stations, stopped, gap in sorted(parts, key=lambda part: -len(part.stopped)):
        if gap is None:
            continue
        way = ""
        if len(stopped) == 1:
            (direction,) = stopped
            way = f" {towards(scenario.line, direction, stations[-1 if direction > 0 else 0])}"
        sentence = f"No trains{way} {_between(scenario, stations)}{_during(scenario, *gap)}."
        yield Announcement(Topic.NO_TRAINS, sentence, *gap, stations, stopped)
    running = [part.stations for part in parts if not part.stopped]
    start, end = spell[0].start, max((part.gap.end for part in parts if part.gap), default=0)
    turns = (change for change in train_orders(plan).all_changes if change.kind is Kind.TURN)
    if running and any(start <= change.time < end for change in turns):
        *others, last = (_between(scenario, stations) for stations in running)
        sentence = ended(f"Trains run {', '.join([*others, f'and {last}']) if others else last}")
        yield Announcement(Topic.TRAINS_RUN, sentence, start, end, tuple(chain(*running)))


def _one_track(plan: Plan) -> Iterator[Announcement]:
    scenario, times = plan.scenario, plan.times
    spans: dict[tuple[str, ...], list[int]] = {}
    for crossing in (each for each in scenario.crossings if times[each[-1]] > scenario.now):
        stations = tuple(dict.fromkeys(event.station for event in crossing))
        spans.setdefault(stations, []).extend((times[crossing[0]], times[crossing[-1]]))
    for stations, moments in spans.items():
        span = min(moments), max(moments)
        where, when = _between(scenario, stations), _during(scenario, *span)
        sentence = f"Trains share one track {where}{when}."
        yield Announcement(Topic.ONE_TRACK, sentence, *span, stations)
        if names := [scenario.line.station(id).name for id in stations[1:-1]]:
            other = towards(scenario.line, -scenario.line.direction(*stations[:2]), stations[0])
            sentence = f"At {listed(names)}, all trains call at the platform for trains {other}"
            yield Announcement(Topic.PLATFORM, ended(sentence), *span, stations[1:-1])


def _closures(scenario: Scenario) -> Iterator[Announcement]:
    for closure in (closure for closure in scenario.closures if closure.end > scenario.now):
        name, span = scenario.line.station(closure.station).name, (closure.start, closure.end)
        sentence = f"{name} is closed{_during(scenario, *span)}."
        yield Announcement(Topic.CLOSED, sentence, *span, (closure.station,))


def _cancellations(scenario: Scenario, told_until: int) -> Iterator[Announcement]:
    """They go without saying until `told_until`, while a stretch has no trains."""
    due = {id: stops[-1].departure for id, stops in scenario.not_reached.items()}
    if (last := max(due.values(), default=0)) > told_until:
        sentence = f"Some trains are cancelled or end early until about {_about(last)}."
        trains = frozenset(id for id, time in due.items() if time > scenario.now)
        yield Announcement(Topic.CANCELLATIONS, sentence, scenario.now, last, trains=trains)


def _delays(plan: Plan) -> Iterator[Announcement]:
    now = plan.scenario.now
    late = [e for e, delay in plan.delays.items() if delay >= NOTICEABLE and plan.times[e] > now]
    if late:
        last, trains = max(plan.times[e] for e in late), frozenset(e.train for e in late)
        sentence = f"Expect delays until about {_about(last)}."
        yield Announcement(Topic.DELAYS, sentence, now, last, trains=trains)


def _between(scenario: Scenario, stations: Sequence[str]) -> str:
    """On a ring two stations bound two stretches, so the longer one names a third."""
    line = scenario.line
    if stations[0] == stations[-1]:
        return "anywhere on the ring"
    first, middle, last = (line.station(stations[at]).name for at in (0, len(stations) // 2, -1))
    is_long_way = line.is_ring and 2 * (len(stations) - 1) >= len(line.stations)
    return f"between {first} and {last}" + (f" via {middle}" if is_long_way else "")


def _during(scenario: Scenario, start: int, end: int) -> str:
    since = f" from {clock(start - start % 60)}" if start > scenario.now + 60 else ""
    return f"{since} until about {_about(end)}"


def _about(time: int) -> str:
    return clock(time + -time % ROUNDING)
