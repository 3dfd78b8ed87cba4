"""Carrying on from an earlier plan."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from attrs import evolve

from rerail.data.clock import LATEST, format_clock, parse_clock
from rerail.data.scenario import History, Scenario
from rerail.data.standing_orders import (
    ReformOrder,
    SpareOrder,
    StandingOrder,
    SwapOrder,
    for_repair,
)
from rerail.errors import InputError
from rerail.passengers.diversion import Spells, spells_of, spells_until, trains_past
from rerail.results.plan import Plan


def with_history(
    scenario: Scenario, now: int | str | None, previous: Plan | None, basis: str
) -> Scenario:
    """The scenario as it stands at `now`, with what `previous` settled up to then."""
    if now is None and previous is None:
        return scenario
    moment = scenario.given_now if now is None else _moment(now)
    if moment is None:
        raise InputError("re-planning needs the present time: give --now with --previous")
    if previous is None:
        return evolve(scenario, history=History(moment))
    _check_same_day(scenario, previous, moment)
    is_unchanged = previous.basis == basis
    service = previous.scenario.service if is_unchanged or _has_changed(previous, moment) else None
    times = previous.times.items()
    history = History(
        now=moment,
        control_start=previous.control_start if previous.options else None,
        times={e: t for e, t in times if service or t != scenario.planned.get(e, t)},
        gates={option.asked: dict(option.gates) for option in previous.options},
        orders={option.asked: option.orders for option in previous.options if option.orders},
        service=service,
        standing_orders=tuple(_in_force(previous, scenario, moment)),
        is_unchanged=is_unchanged,
        diversions=spells_until(_spells(previous), moment),
    )
    return evolve(scenario, history=history)


def _spells(previous: Plan) -> Spells:
    """When the earlier plan has people go another way, by the repairs that it assumed.

    A plan from a file has the failures as they now stand. Any that it did not know of come last.
    """
    scenario = previous.scenario
    ends = zip(scenario.failures, previous.repairs or scenario.repairs, strict=False)
    assumed = {scenario.span(failure): end for failure, end in ends}
    unknown = set(map(scenario.span, scenario.failures)) - assumed.keys()
    barriers = tuple(
        evolve(barrier, end=assumed.get((barrier.start, barrier.end), barrier.end))
        for barrier in scenario.barriers
        if (barrier.start, barrier.end) not in unknown
    )
    if barriers != scenario.barriers:
        scenario = evolve(scenario, barriers=barriers)
    return spells_of(scenario, trains_past(scenario, previous.times))


def _in_force(previous: Plan, scenario: Scenario, now: int) -> Iterator[StandingOrder]:
    """The earlier plan's standing orders that are not over, as the repairs now stand."""
    same_failures = len(previous.repairs) == len(scenario.repairs)
    repairs = dict(zip(previous.repairs, scenario.repairs, strict=True)) if same_failures else {}
    gone = _spares_gone(previous, now)
    for earlier in previous.standing_orders:
        match order := for_repair(earlier, repairs):
            case SpareOrder():
                gone[order.station] -= 1
                is_over = gone[order.station] >= 0
            case ReformOrder():
                is_over = max([previous.recovery or 0, *scenario.repairs]) <= now
            case SwapOrder():
                ends = (previous.scenario.trips[id].events[-1] for id in (order.train, order.other))
                is_over = any(previous.times.get(event, 0) <= now for event in ends)
            case None:
                continue
            case _:
                is_over = order.end <= now
        if not is_over:
            yield order


def _spares_gone(previous: Plan, now: int) -> Counter[str]:
    """By station, the spares that have set out under the earlier plan."""
    service, planned = previous.scenario.service, previous.problem.fleet.planned.duties
    duties = service.duties.items() if service else ()
    firsts = (runs[0].events[0] for name, runs in duties if runs and name not in planned)
    return Counter(e.station for e in firsts if previous.scenario.now < previous.times[e] <= now)


def _has_changed(previous: Plan, now: int) -> bool:
    """Whether the service has left the planned one by now. What lies ahead can still be undone."""
    scenario, times = previous.scenario, previous.times
    if not scenario.service:
        return False
    fleet, due = previous.problem.fleet, (s[0].arrival for s in scenario.cancelled.values())
    usual = {duty[0].events[0] for duty in fleet.planned.duties.values()}
    moments = [*due, *(times[arrival] for arrival in scenario.service.passed)]
    moments += [times[crossing[0]] for crossing in scenario.crossings]
    for runs in filter(None, scenario.service.duties.values()):
        moments += [times[runs[0].events[0]]] * (runs[0].events[0] not in usual)
        moments += [times[b.events[0]] for a, b in pairwise(runs) if not fleet.as_planned(a, b)]
        ends = (run for run in runs if run.stops[-1] != scenario.trips.get(run.id, run).stops[-1])
        moments += [times[run.events[-2]] for run in ends]
    for (station, _), trains in scenario.platforms.items():
        events = pairwise(train.departure(station) for train in trains)
        moments += [times[a] for a, b in events if scenario.planned[a] > scenario.planned[b]]
    return min(moments, default=LATEST) <= now


def _moment(now: int | str) -> int:
    try:
        moment = now if isinstance(now, int) else parse_clock(now)
    except ValueError as error:
        raise InputError(f"now: {error}") from None
    if not 0 <= moment <= LATEST:
        raise InputError(f"now: must be from 00:00:00 to {format_clock(LATEST)}")
    return moment


def _check_same_day(scenario: Scenario, previous: Plan, now: int) -> None:
    problems = []
    timetable = previous.scenario.timetable
    listed = set(timetable.planned if timetable else previous.times)
    for event in sorted(scenario.observed.keys() & listed - previous.times.keys())[:1]:
        problems.append(f"it was observed that {event}, but the previous plan cancels that stop")
    if differing := sorted(listed ^ scenario.planned.keys()):
        problems.append(
            f"the previous plan is for another timetable: {len(differing):,} events differ, "
            f"such as the one in which {differing[0]}"
        )
    if previous.options and previous.period != scenario.control.period:
        problems.append(
            f"the previous plan has gate periods of {previous.period} s, "
            f"and the scenario of {scenario.control.period} s"
        )
    if (earlier := previous.scenario.history) and now < earlier.now:
        problems.append(
            f"the previous plan was made at {format_clock(earlier.now)}, which is after now"
        )
    if problems:
        raise InputError(*problems)
