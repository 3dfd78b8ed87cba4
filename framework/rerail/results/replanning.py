"""Carrying on from an earlier plan."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from attrs import evolve

from rerail.data.clock import LATEST, format_clock, parse_clock
from rerail.data.history import History
from rerail.data.order import Order
from rerail.data.proposal import Option
from rerail.data.scenario import Scenario
from rerail.data.service import Service
from rerail.data.standing_orders import (
    HoldOrder,
    ReformOrder,
    SpareOrder,
    StandingOrder,
    SwapOrder,
    for_repair,
)
from rerail.data.timetable import Times
from rerail.errors import InputError
from rerail.passengers.diversion import Spells, spells_of, spells_until, trains_past
from rerail.problem.instance import ProblemData
from rerail.registry import Registry
from rerail.results.plan import Plan
from rerail.trains.service_changes import has_left_the_plan
from rerail.working.coverage import Coverage, changes_the_trips


def with_history(
    scenario: Scenario, now: int | str | None, previous: Plan | None, basis: str, registry: Registry
) -> Scenario:
    """The scenario as it stands at `now`, with what `previous` settled up to then.

    `basis` is the digest of this scenario and strategy.
    """
    if now is None and previous is None:
        return scenario
    moment = present_time(scenario, now)
    if previous is None:
        return evolve(scenario, history=History(moment))
    _check_same_day(scenario, previous, moment)
    moved_repairs = _moved_repairs(scenario, previous, moment, registry)
    in_force = list(_orders_in_force(previous, moved_repairs, moment))
    history = History(
        now=moment,
        control_start=previous.control_start if previous.options else None,
        gates={option.asked: dict(option.gates) for option in previous.options},
        orders={option.asked: option.orders for option in previous.options if option.orders},
        standing_orders=tuple(order for _, order in in_force if order),
        orders_as_given=tuple(order for order, _ in in_force),
        diversions=spells_until(_diversion_spells(previous), moment),
    )
    if Coverage.of(scenario).lists_all_trains:  # The record knows better what the trains did.
        return evolve(scenario, history=_beside_a_record(history, previous))
    is_unchanged = previous.basis == basis
    service = previous.scenario.service if is_unchanged else _begun_service(previous, moment)
    if changes_the_trips(scenario):
        _refuse_a_changed_service(previous)
        service = None
    times = dict(previous.times.items()) if service else _off_plan(previous, scenario)
    history = evolve(history, times=times, service=service, is_unchanged=is_unchanged)
    return evolve(scenario, history=history)


def present_time(scenario: Scenario, now: int | str | None) -> int:
    """`now`, or else the scenario's, or else the end of its record."""
    moment = scenario.given_now if now is None else _moment(now)
    if moment is None and Coverage.of(scenario).follows_trains:
        moment = Coverage.of(scenario).end
    if moment is None:
        raise InputError("re-planning needs the present time: give --now with --previous")
    return moment


def before_overdue_repair(
    scenario: Scenario, previous: Plan, now: int, registry: Registry
) -> int | None:
    """The last moment at which `previous` was true, if it counts on a repair that has not come.

    It is None if no repair is overdue, or if a record shows what the trains did meanwhile.
    """
    if Coverage.of(scenario).follows_trains:
        return None
    made_at = previous.scenario.history.now if previous.scenario.history else 0
    moved = _moved_repairs(scenario, previous, now, registry)
    true_until = [max(due - 1, made_at) for due, new in moved.items() if due < new]
    return min((time for time in true_until if time < now), default=None)


def with_crowd_orders_prolonged(previous: Plan, repairs: Sequence[int]) -> tuple[Option, ...]:
    """The earlier options. A crowd order in force at a repair lasts as much longer as that does."""

    def prolonged(order: Order) -> Order:
        slips = zip(previous.repairs, repairs, strict=False)
        slip = max((new - due for due, new in slips if order.spans(due)), default=0)
        if order.crowd is None or slip <= 0:
            return order
        return evolve(order, end=order.end + math.ceil(slip / previous.period) * previous.period)

    options = []
    for option in previous.options:
        if option.orders:
            orders = {id: tuple(map(prolonged, own)) for id, own in option.orders.items()}
            option = evolve(option, orders=orders)
        options.append(option)
    return tuple(options)


def _beside_a_record(history: History, previous: Plan) -> History:
    """With what a record cannot show: which trains were spares, and which went into a turnback."""
    earlier = previous.scenario.history or History(history.now)
    spares_gone = _spares_gone(previous, history.now) + Counter(earlier.spares_gone)
    turned = dict(earlier.turned)
    for run in previous.scenario.trains:
        ends_short = run.stops[-1] != previous.scenario.trips.get(run.id, run).stops[-1]
        if ends_short and previous.times[run.events[-2]] <= history.now:
            turned[run.id] = run.stops[-1].station
    return evolve(history, spares_gone=dict(spares_gone), turned=turned)


def without_recorded_trips(scenario: Scenario) -> Scenario:
    """The scenario against which to read an earlier plan, which knew less of the record."""
    if not (Coverage.of(scenario).lists_all_trains or changes_the_trips(scenario)):
        return scenario
    recorded = scenario.record.trains if scenario.record else ()
    added = {train.id for train in recorded if train.is_added}
    # A failure that names an added train cannot be placed without the record.
    failures = tuple(f for f in scenario.failures if getattr(f, "train", None) not in added)
    longest = scenario.longest if len(failures) == len(scenario.failures) else {}
    return evolve(
        scenario, record=None, observed={}, learnt=None, failures=failures, longest=longest
    )


def _refuse_a_changed_service(previous: Plan) -> None:
    if any(not isinstance(order, HoldOrder) for order in previous.standing_orders):
        raise InputError(
            "the previous plan changes the service, and the record adds or cancels trains without "
            "showing them all, so it is not known where the trains are; give a record of every "
            "train, with `complete = true` under [timetable.observed]"
        )


def _begun_service(previous: Plan, now: int) -> Service | None:
    """The earlier plan's changed service, unless it is still possible to run the planned one."""
    scenario = previous.scenario
    if scenario.service and has_left_the_plan(
        scenario, previous.problem.fleet, previous.times, now
    ):
        return scenario.service
    return None


def _off_plan(previous: Plan, scenario: Scenario) -> Times:
    """The times of the planned events that are not as planned."""
    planned = previous.scenario.planned if previous.scenario.working else scenario.planned
    times = previous.times.items()
    return {event: time for event, time in times if time != planned.get(event, time)}


def _diversion_spells(previous: Plan) -> Spells:
    """When the earlier plan has people go another way, by the repairs that it assumed.

    A plan from a file has the failures as they now stand. Any that it did not know of come last.
    """
    scenario = previous.scenario
    spans = [scenario.span(failure) for failure in scenario.failures]
    assumed_end = dict(zip(spans, previous.repairs or scenario.repairs, strict=False))
    unknown = set(spans) - assumed_end.keys()
    barriers = tuple(
        evolve(barrier, end=assumed_end.get((barrier.start, barrier.end), barrier.end))
        for barrier in scenario.barriers
        if (barrier.start, barrier.end) not in unknown
    )
    if barriers != scenario.barriers:
        scenario = evolve(scenario, barriers=barriers)
    return spells_of(scenario, trains_past(scenario, previous.times))


def _moved_repairs(
    scenario: Scenario, previous: Plan, now: int, registry: Registry
) -> dict[int, int]:
    """Each repair's time in the earlier plan, and its time now. New failures come last.

    Where two repairs were due at once, an order that waited for them waits for the later.
    """
    if (scenario.learnt or scenario.record) and any(hasattr(f, "span") for f in scenario.failures):
        # A failure that counts from a train's times ends by those of the working timetable.
        scenario = ProblemData(evolve(scenario, history=History(now)), registry).scenario
    repairs = scenario.repairs
    if len(repairs) < len(previous.repairs):  # It is not known which failure was deleted.
        return {}
    return dict(sorted(zip(previous.repairs, repairs, strict=False)))


def _orders_in_force(
    previous: Plan, moved_repairs: Mapping[int, int], now: int
) -> Iterator[tuple[StandingOrder, StandingOrder | None]]:
    """The earlier plan's standing orders that have not run out by themselves.

    Each comes as it was given, and as the repairs now stand: None if their move has ended it.
    """
    spares_gone = _spares_gone(previous, now)
    is_recovered = max([previous.recovery or 0, *moved_repairs.values()]) <= now

    def is_over(order: StandingOrder) -> bool:
        match order:
            case SpareOrder():
                return False
            case ReformOrder():
                return is_recovered
            case SwapOrder():
                trips = previous.scenario.trips
                ends = trips[order.train].events[-1], trips[order.other].events[-1]
                return any(previous.times.get(end, 0) <= now for end in ends)
            case _:
                return order.end <= now

    for as_given in previous.standing_orders:
        order = for_repair(as_given, moved_repairs)
        if isinstance(as_given, SpareOrder) and spares_gone[as_given.station] > 0:
            spares_gone[as_given.station] -= 1  # Each spare that has gone uses up one order.
        elif order and not is_over(order):
            yield as_given, order
        elif not is_over(as_given):
            yield as_given, None


def _spares_gone(previous: Plan, now: int) -> Counter[str]:
    """By station, the spares that have set out under the earlier plan."""
    gone: Counter[str] = Counter()
    service = previous.scenario.service
    if not service:
        return gone
    planned_vehicles = previous.problem.fleet.planned.duties
    for vehicle, runs in service.duties.items():
        if runs and vehicle not in planned_vehicles:
            start = runs[0].events[0]
            if previous.scenario.now < previous.times[start] <= now:
                gone[start.station] += 1
    ordered = (order for order in previous.standing_orders if isinstance(order, SpareOrder))
    return gone & Counter(order.station for order in ordered)


def _moment(now: int | str) -> int:
    try:
        moment = now if isinstance(now, int) else parse_clock(now)
    except ValueError as error:
        raise InputError(f"now: {error}") from None
    if not 0 <= moment <= LATEST:
        raise InputError(f"now: must be from 00:00:00 to {format_clock(LATEST)}")
    return moment


def _check_same_day(scenario: Scenario, previous: Plan, now: int) -> None:
    """Refuse an earlier plan that this scenario cannot carry on from."""
    problems = []
    working = previous.scenario.working
    timetable = working.given if working else previous.scenario.timetable
    its_events = set(timetable.events.listed if timetable else previous.times)
    seen_but_cancelled = (its_events - previous.times.keys()) & scenario.observed.keys()
    if seen_but_cancelled and not Coverage.of(scenario).lists_all_trains:
        event = min(seen_but_cancelled)
        problems.append(f"it was observed that {event}, but the previous plan cancels that stop")
    if differing := its_events.symmetric_difference(scenario.events.listed):
        problems.append(
            f"the previous plan is for another timetable: {len(differing):,} events differ, "
            f"such as the one in which {min(differing)}"
        )
    if previous.options and previous.period != scenario.control.period:
        problems.append(
            f"the previous plan has gate periods of {previous.period} s, "
            f"and the scenario of {scenario.control.period} s"
        )
    earlier = previous.scenario.history
    if earlier and now < earlier.now:
        problems.append(
            f"the previous plan was made at {format_clock(earlier.now)}, which is after now"
        )
    if problems:
        raise InputError(*problems)
