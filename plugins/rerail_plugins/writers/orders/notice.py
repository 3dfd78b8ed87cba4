"""What to tell passengers, in few enough words for a station to read out."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import StrEnum

from attrs import frozen

from rerail import Line, Plan, Scenario
from rerail_plugins.writers.incidents import Incident, incidents
from rerail_plugins.writers.orders.changes import Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.stretches import Stretch, Stretches, stretches
from rerail_plugins.writers.orders.suspensions import spanning
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import capital, counted, ended, listed, minute_before, towards

ROUNDING = 300
NOTICEABLE = 180
DAY = 24 * 3600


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
    found += _aftermath(plan, told_until)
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
    parts = stretches(plan, spell)
    yield from _no_trains(plan.scenario, parts.cut)
    yield from _few_trains(plan.scenario, parts.dry)
    yield from _trains_run(plan, parts, spell[0].start)


def _no_trains(scenario: Scenario, cut: Sequence[Stretch]) -> Iterator[Announcement]:
    for stretch in cut:
        if gap := stretch.gap:
            where = _between(scenario.line, stretch.ends(-1), stretch.ends(1))
            when = for_how_long(scenario, *gap)
            sentence = f"No trains{_way(scenario.line, stretch)} {where} {when}."
            yield Announcement(Topic.NO_TRAINS, sentence, *gap, stretch.stations, stretch.stopped)


def _few_trains(scenario: Scenario, dry: Sequence[Stretch]) -> Iterator[Announcement]:
    """One sentence for all the stretches that run dry."""
    if gap := spanning(stretch.gap for stretch in dry):
        where = _all_of([_along(scenario.line, stretch) for stretch in dry])
        when = capital(for_how_long(scenario, *gap))
        sentence = ended(f"{when}, expect few or no trains {where}")
        stopped = frozenset(direction for stretch in dry for direction in stretch.stopped)
        yield Announcement(Topic.NO_TRAINS, sentence, *gap, _stations(dry), stopped)


def _trains_run(plan: Plan, parts: Stretches, start: int) -> Iterator[Announcement]:
    """The stretches on which turned trains keep up a service, with no part of it running dry."""
    end = max((stretch.gap.end for stretch in parts.cut if stretch.gap), default=start)
    changes = train_orders(plan).all_changes
    turns = {
        each.station for each in changes if each.kind is Kind.TURN and start <= each.time < end
    }
    dry = set(_stations(parts.dry))
    served = [
        stretch
        for stretch in parts.running
        if turns.intersection(stretch.stations) and dry.isdisjoint(stretch.stations)
    ]
    if served:
        where = _all_of([_along(plan.scenario.line, stretch) for stretch in served])
        sentence = ended(f"Trains run {where}")
        yield Announcement(Topic.TRAINS_RUN, sentence, start, end, _stations(served))


def _stations(parts: Sequence[Stretch]) -> tuple[str, ...]:
    return tuple(id for stretch in parts for id in stretch.stations)


def _one_track(plan: Plan) -> Iterator[Announcement]:
    scenario, line, times = plan.scenario, plan.scenario.line, plan.times
    spans: dict[tuple[str, ...], list[int]] = {}
    for crossing in (each for each in scenario.crossings if times[each[-1]] > scenario.now):
        stations = tuple(dict.fromkeys(event.station for event in crossing))
        spans.setdefault(stations, []).extend((times[crossing[0]], times[crossing[-1]]))
    for stations, moments in spans.items():
        span = min(moments), max(moments)
        direction = line.direction(*stations[:2])
        where = _between(line, stations[:1], stations[-1:], direction)
        sentence = f"Trains share one track {where} {for_how_long(scenario, *span)}."
        yield Announcement(Topic.ONE_TRACK, sentence, *span, stations)
        if names := [line.station(id).name for id in stations[1:-1]]:
            other = towards(line, -direction, stations[0])
            sentence = f"At {listed(names)}, all trains call at the platform for trains {other}"
            yield Announcement(Topic.PLATFORM, ended(sentence), *span, stations[1:-1])


def _closures(scenario: Scenario) -> Iterator[Announcement]:
    for closure in (closure for closure in scenario.closures if closure.end > scenario.now):
        name, span = scenario.line.station(closure.station).name, (closure.start, closure.end)
        sentence = f"{name} is closed {for_how_long(scenario, *span)}."
        yield Announcement(Topic.CLOSED, sentence, *span, (closure.station,))


def _aftermath(plan: Plan, told_until: int) -> Iterator[Announcement]:
    """The delays, and the cancellations after `told_until`, when the stretches have trains again.

    A vehicle that is out of place may cost a trip hours after the last delay. Such trips are told
    apart, so that the trouble does not seem to last all day.
    """
    now, missing = plan.scenario.now, plan.scenario.not_reached
    due = {id: stops[-1].departure for id, stops in missing.items()}
    due = {id: time for id, time in due.items() if time > told_until}
    late = [e for e, delay in plan.delays.items() if delay >= NOTICEABLE and plan.times[e] > now]
    if not late:
        if due:
            until = _about(max(due.values()))
            yield _cancelled(
                f"Some trains are cancelled or end early until about {until}.", now, due
            )
        return
    last_delay = max(plan.times[event] for event in late)
    soon = {id: time for id, time in due.items() if missing[id][0].departure <= last_delay}
    end = max([last_delay, *soon.values()])
    sentence = (
        f"Expect delays{' and some cancellations' if soon else ''} until about {_about(end)}."
    )
    yield Announcement(Topic.DELAYS, sentence, now, end, trains=frozenset(e.train for e in late))
    if soon:
        yield _cancelled(sentence, now, soon)
    if later := {id: time for id, time in due.items() if id not in soon}:
        sentence = f"Later in the day, {counted(len(later), 'train')} will not run in full."
        yield _cancelled(sentence, now, later)


def _cancelled(sentence: str, now: int, due: Mapping[str, int]) -> Announcement:
    """`due` has, by trip, the time of the last stop that it misses."""
    return Announcement(
        Topic.CANCELLATIONS, sentence, now, max(due.values()), trains=frozenset(due)
    )


def _way(line: Line, stretch: Stretch) -> str:
    """Such as ` towards Docks`, if only one direction has no trains."""
    if len(stretch.stopped) > 1:
        return ""
    (direction,) = stretch.stopped
    ends = stretch.ends(direction)
    return f" {towards(line, direction, ends[0] if len(ends) == 1 else None)}"


def _along(line: Line, stretch: Stretch) -> str:
    """Such as `between A and C`, or `from C to A` if only that direction has no trains."""
    if len(stretch.stopped) != 1 or not stretch.ends(1):
        return _between(line, stretch.ends(-1), stretch.ends(1))
    (direction,) = stretch.stopped
    first, last = stretch.ends(-direction), stretch.ends(direction)
    return (
        f"from {_any_of(line, first)} to {_any_of(line, last)}{_via(line, first, last, direction)}"
    )


def _between(line: Line, first: Sequence[str], last: Sequence[str], direction: int = 1) -> str:
    if not first:
        return "anywhere on the ring"
    via = _via(line, first, last, direction)
    return f"between {_any_of(line, first)} and {_any_of(line, last)}{via}"


def _via(line: Line, first: Sequence[str], last: Sequence[str], direction: int) -> str:
    """On a ring two stations bound two stretches, so the longer one names a third."""
    count, start = len(line.stations), line.position[first[0]]
    length = direction * (line.position[last[0]] - start) % count
    if not line.is_ring or 2 * length < count:
        return ""
    return f" via {line.stations[(start + direction * ((length + 1) // 2)) % count].name}"


def _any_of(line: Line, stations: Sequence[str]) -> str:
    """Such as `A, B or C`, for the ends of a stretch that branches."""
    *others, last = (line.station(id).name for id in stations)
    return f"{', '.join(others)} or {last}" if others else last


def _all_of(places: Sequence[str]) -> str:
    """Each place may have an `and` in it, so even two are parted by a comma."""
    *others, last = places
    return ", ".join([*others, f"and {last}"]) if others else last


def for_how_long(scenario: Scenario, start: int, end: int, soon: int = 60) -> str:
    """Such as `from 08:10 until about 08:40`. A start within `soon` seconds is left out."""
    since = f"from {minute_before(start % DAY)} " if start > scenario.now + soon else ""
    return f"{since}until about {_about(end)}"


def _about(time: int) -> str:
    """Rounded up, and by the clock on the wall, which has no 24:10."""
    return minute_before((time + -time % ROUNDING) % DAY)
