"""The top of the report: the plan beside doing nothing, its broken limits and its assumptions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rerail import Option, Plan, Violation
from rerail_plugins.writers.report.stations import ReplayedOption
from rerail_plugins.writers.wording import clock, counted, duration, overfull, percent

MORE_PEOPLE = 0.1
PARTS = {
    "outside": "Outside the gates",
    "on_platforms": "On platforms",
    "aboard": "Aboard",
    "detours": "On detours",
    "stranded": "For those stranded",
}


class Measure(NamedTuple):
    name: str
    meaning: str
    value: str
    detail: str = ""
    is_part: bool = False


class Alert(NamedTuple):
    station: str | None
    heading: str
    text: str


def lost_time_measures(plan: Plan, option: Option) -> list[Measure]:
    details = {
        "outside": f"longest wait {duration(round(option.longest_wait))}"
        * (option.longest_wait > 0),
        "detours": f"{option.diverted:,.0f} people go another way" * (option.diverted >= 0.5),
        "stranded": _stranded(plan, option),
    }
    shown = {
        "detours": bool(plan.scenario.barriers or option.lost_time_parts["detours"]),
        "stranded": plan.scenario.control.platform_limit == "peak",
    }
    parts = (
        Measure(name, "", _hours(option.lost_time_parts[part]), details.get(part, ""), is_part=True)
        for part, name in PARTS.items()
        if shown.get(part, True)
    )
    meaning = "person-hours beyond an undisturbed day"
    return [Measure("Lost time", meaning, _hours(option.lost_time)), *parts]


def _stranded(plan: Plan, option: Option) -> str:
    if not (left := option.stranded_at):
        return ""
    station = plan.scenario.line.station(max(left, key=left.__getitem__)).name
    return (
        f"{option.stranded:,.0f} people have no train left, {'most ' * (len(left) > 1)}at {station}"
    )


def _hours(hours: float) -> str:
    return f"{round(hours):,}" if hours > -0.5 else f"{-hours:,.0f} less than usual"


def headroom(plan: Plan, option: Option) -> str:
    """How gate orders stand up to a forecast that is too low. Empty without them."""
    if option.orders is None or not (crowd := plan.replay(option, 1 + MORE_PEOPLE).fullest):
        return ""
    station = plan.scenario.line.station(crowd.station).name
    advice = " Watch it, and plan again if it fills faster than forecast." * overfull(crowd)
    return (
        f"If {MORE_PEOPLE:.0%} more people come, the fullest platform under these orders reaches "
        f"{crowd.ratio:.0%} of its safe capacity, at {station} at {clock(crowd.time)}.{advice}"
    )


def train_measures(plan: Plan, changed: bool = False) -> list[Measure]:
    trains = counted(len({event.train for event in plan.delays}), "late train")
    stops = sum(map(len, plan.scenario.cancelled.values()))
    trips = f"of {counted(len(plan.scenario.cancelled), 'trip')}" if stops else ""
    return [
        Measure(
            "Total delay",
            "summed over all arrivals and departures",
            duration(plan.total_delay),
            f"{plan.total_delay:,} s, {trains}",
        ),
        Measure("Largest delay", "of any one train", duration(plan.largest_delay)),
        Measure("Back on time", "the last stop that is not as planned", *_recovery(plan)),
        *([Measure("Cancelled stops", "", f"{stops:,}", trips)] if changed else []),
    ]


def passenger_measures(plan: Plan, option: Option) -> list[Measure]:
    share = f"{option.served / option.demand:.1%} of {option.demand:,.0f}" if option.demand else ""
    return [
        Measure("Passengers served", "those who board a train", f"{option.served:,.0f}", share),
        Measure("Queueing", "outside, during control", f"{option.queueing:,.0f}", "person-hours"),
        Measure("Fullest platform", "against its safe capacity", *_fullest(plan, option)),
    ]


def _recovery(plan: Plan) -> tuple[str, str]:
    if (last := plan.recovery) is None:
        return "Never late", ""
    if not plan.recovers:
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


def peak_alerts(plan: Plan, outcome: ReplayedOption) -> Iterator[Alert]:
    """An alert if platforms overflow between trains, which the paper's counting allows."""
    crowd = outcome.option.fullest
    is_allowed = plan.scenario.control.platform_limit == "after-departure"
    if crowd and is_allowed and any(station.overfull for station in outcome.stations):
        station = plan.scenario.line.station(crowd.station).name
        yield Alert(
            None,
            "Platforms pass their safe capacity between trains.",
            "This scenario limits only the crowd that a train leaves behind. "
            f"Just before a train comes, {station} reaches {crowd.ratio:.0%}.",
        )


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


def _stays_shut(plan: Plan) -> bool:
    orders = (own for option in plan.options for own in (option.orders or {}).values() if own)
    return any(own[-1].limit == 0 and own[-1].end > (plan.control_end or 0) for own in orders)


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
        ) + " Gates stay shut where no train is left for their queue." * _stays_shut(plan)
    if plan.options and not scenario.control.warm_up:
        yield "Trains and platforms are taken to be empty at that time, so early loads are too low."
    yield from plan.notes
