"""The top of the report: the plan beside doing nothing, its broken limits and its assumptions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from attrs import evolve

from rerail import Option, Plan, Violation
from rerail_plugins.writers.wording import clock, counted, duration, percent


class Measure(NamedTuple):
    name: str
    meaning: str
    value: str
    detail: str = ""


class Alert(NamedTuple):
    station: str | None
    heading: str
    text: str


def doing_nothing(plan: Plan) -> Plan:
    """Every train leaves as soon as it may and all gates stay open, for each of the options."""
    problem = plan.problem
    times = problem.earliest_timetable()
    options: list[Option] = []
    for option in plan.options:
        # The options differ only after re-planning, each by the entries that it has had so far.
        gates = problem.open_gates(option.asked)
        same = options and options[-1].gates == gates
        options.append(options[-1] if same else problem.option(times, gates, option.fairness))
    idle = evolve(plan, times=times, options=tuple(options))
    return evolve(idle, total_delay=sum(idle.delays.values()))


def train_measures(plan: Plan) -> list[Measure]:
    trains = counted(len({event.train for event in plan.delays}), "late train")
    return [
        Measure(
            "Total delay",
            "summed over all arrivals and departures",
            duration(plan.total_delay),
            f"{plan.total_delay:,} s, {trains}",
        ),
        Measure("Largest delay", "of any one train", duration(plan.largest_delay)),
        Measure("Back on time", "the last late arrival or departure", *_recovery(plan)),
    ]


def passenger_measures(plan: Plan, option: Option) -> list[Measure]:
    share = f"{option.served / option.demand:.1%} of {option.demand:,.0f}" if option.demand else ""
    return [
        Measure("Passengers served", "those who board a train", f"{option.served:,.0f}", share),
        Measure("Queueing", "outside the gates", f"{option.queueing:,.0f}", "person-hours"),
        Measure("Fullest platform", "against its safe capacity", *_fullest(plan, option)),
    ]


def _recovery(plan: Plan) -> tuple[str, str]:
    if (last := plan.recovery) is None:
        return "Never late", ""
    if last >= max(plan.times.values()):
        return "Not at all", f"still late when the timetable ends, at {clock(last)}"
    return clock(last), ""


def _fullest(plan: Plan, option: Option) -> tuple[str, str]:
    if not (crowd := option.fullest):
        return "Empty", ""
    station = plan.scenario.line.station(crowd.station).name
    return f"{crowd.ratio:.0%}", f"{crowd.passengers:,.0f} people at {station}, {clock(crowd.time)}"


def alerts(plan: Plan, option: Option | None) -> Iterator[Alert]:
    """One for each rule and station that the plan is known to break."""
    if option and option.requested is not None:
        verdict, found = ("cannot be", "that can") if option.out_of_reach else ("is not", "found")
        tightest = f"The tightest {found} is {percent(option.fairness)}, which this option keeps."
        yield Alert(None, f"Fairness {percent(option.requested)} {verdict} met.", tightest)
    places = defaultdict(list)
    for violation in plan.violations:
        if option is None or violation.fairness in (None, option.fairness):
            places[_excuse(plan, violation), violation.rule, violation.station].append(violation)
    for violations in places.values():
        yield _alert(plan, violations)


def _excuse(plan: Plan, violation: Violation) -> str:
    if not violation.after_control:
        return " No use of the gates would prevent it." * violation.unavoidable
    when = "" if plan.control_end is None else f", at {clock(plan.control_end)}"
    advice = " Plan again with a later end, or none." * (plan.scenario.control.end is not None)
    return f" It comes of opening the gates when control ends{when}.{advice}"


def _alert(plan: Plan, violations: Sequence[Violation]) -> Alert:
    worst, line = max(violations, key=lambda violation: violation.shortfall), plan.scenario.line
    what = "Platform overflow" if worst.rule == "platform-capacity" else f"Rule {worst.rule} broken"
    where = "".join(f" at {s.name}" for s in line.stations if s.id == worst.station)
    text = worst.detail[:1].upper() + worst.detail[1:]
    text += "" if worst.time is None else f", at {clock(worst.time)}"
    text += f" (train {worst.train})." if worst.train else "."
    if len(times := sorted({v.time for v in violations if v.time is not None})) > 1:
        text += (
            f" It is the worst of {len(times)} times from {clock(times[0])} to {clock(times[-1])}."
        )
    return Alert(worst.station, f"{what}{where}.", text + _excuse(plan, worst))


def assumptions(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if scenario.history:
        yield f"Re-planned at {clock(scenario.now)}. Orders up to then are left out."
    if scenario.failures:
        yield "Each failure ends at the time given above. If that changes, plan again."
    if plan.options:
        yield f"Passengers are counted from {clock(plan.control_start)}, and come as forecast."
    if plan.options and plan.control_end and scenario.control.platform_limit == "peak":
        yield (
            f"Control ends at {clock(plan.control_end)}. The gates then open and people keep "
            "coming: they count on platforms and trains, but not as demand or served."
        )
    if plan.options and not scenario.control.warm_up:
        yield "Trains and platforms are taken to be empty at that time, so early loads are too low."
    yield from plan.notes
