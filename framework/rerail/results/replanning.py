"""Carrying on from an earlier plan."""

from attrs import evolve

from rerail.data.clock import LATEST, format_clock, parse_clock
from rerail.data.scenario import History, Scenario
from rerail.errors import InputError
from rerail.results.plan import Plan


def with_history(scenario: Scenario, now: int | str | None, previous: Plan | None) -> Scenario:
    """The scenario as it stands at `now`, with what `previous` settled up to then."""
    if now is None and previous is None:
        return scenario
    moment = scenario.given_now if now is None else _moment(now)
    if moment is None:
        raise InputError("re-planning needs the present time: give --now with --previous")
    if previous is None:
        return evolve(scenario, history=History(moment))
    _check_same_day(scenario, previous, moment)
    history = History(
        now=moment,
        control_start=previous.control_start if previous.options else None,
        times={e: time for e, time in previous.times.items() if time != scenario.planned[e]},
        gates={option.asked: option.gates for option in previous.options},
    )
    return evolve(scenario, history=history)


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
    if differing := sorted(previous.times.keys() ^ scenario.planned.keys()):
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
