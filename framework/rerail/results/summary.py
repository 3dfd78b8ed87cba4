"""A plan in the few lines that a dispatcher reads first."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from textwrap import fill
from typing import TYPE_CHECKING

from attrs import evolve, frozen

from rerail.data.clock import format_clock
from rerail.data.proposal import Option
from rerail.data.violation import Violation

if TYPE_CHECKING:
    from rerail.results.plan import Plan

HEADER = ("Option", "Served", "Gap", "Queueing (person-h)", "Lost (person-h)", "Fullest platform")
MOST_NAMED = 5
"""The stations that one sentence names. More say more, and make the sentence harder to take in."""
PARTS = {
    "outside": "outside the gates",
    "on_platforms": "on platforms",
    "aboard": "aboard",
    "detours": "on detours",
    "stranded": "for those stranded",
}
Sheet = Mapping[str, Sequence[tuple[str, str]]]
"""By whom they are for, the times and the sentence of each order."""


@frozen
class Summary:
    """The parts of the summary as plain text, in the order in which they are shown."""

    title: str
    sheet: Sheet
    lead: list[str]
    """What follows from the orders, and what they save."""
    lines: list[str]
    """The plan's figures, a sentence each."""
    rows: list[tuple[str, ...]]
    """The table of options, which goes under `HEADER`."""
    alerts: list[str]
    """The limits and the fairness values that the plan does not keep."""

    @classmethod
    def of(cls, plan: Plan, sheet: Sheet, brief: Mapping[str, str]) -> Summary:
        """The summary of a plan, given its `sheet()` and its `brief()`."""
        lead = [f"{heading}: {sentence}" for heading, sentence in brief.items()]
        rows = list(_rows(plan))
        return cls(plan.scenario.name, sheet, lead, list(_lines(plan)), rows, list(_alerts(plan)))

    def orders(self, width: int | None = None) -> Iterator[str]:
        """The lines of the sheet. Sentences are wrapped to any `width`, beside their times."""
        margin = max((len(when) for orders in self.sheet.values() for when, _ in orders), default=0)
        for who, orders in self.sheet.items():
            yield who
            for when, sentence in orders:
                line = f"  {when:{margin}}  {sentence}"
                yield fill(line, width, subsequent_indent=" " * (margin + 4)) if width else line

    def text(self) -> str:
        """The whole summary, for `print`."""
        table = [HEADER, *self.rows] if self.rows else []
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        return "\n".join([self.title, *self.orders(), *self.lead, *self.lines, *rows, *self.alerts])

    def html(self) -> str:
        """The whole summary, for a notebook."""
        parts = [_tagged("h3", [self.title])]
        for who, orders in self.sheet.items():
            parts += [_tagged("h4", [who]), _tagged("p", map(": ".join, orders))]
        parts.append(_tagged("p", [*self.lead, *self.lines]))
        if self.rows:
            body = "".join(f"<tr>{_tagged('td', row)}</tr>" for row in self.rows)
            parts.append(f"<table><tr>{_tagged('th', HEADER)}</tr>{body}</table>")
        parts.append(_tagged("p", self.alerts))
        return "".join(parts)


def _tagged(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def percent(share: float) -> str:
    """0.125 as "12.5%"."""
    return f"{round(share * 100, 2):g}%"


def worst_by_place(violations: Iterable[Violation]) -> list[str]:
    """A line for each rule and station: the worst violation, and how many more there are."""
    places = defaultdict(list)
    for violation in violations:
        places[violation.rule, violation.station, _heading(violation)].append(violation)
    lines = []
    for alike in places.values():
        worst = max(alike, key=lambda violation: violation.shortfall)
        times = sorted({v.time for v in alike if v.time is not None})
        line = str(evolve(worst, fairness=None) if worst.excused else worst)
        if len(times) > 1:
            line += (
                f"; {len(times)} times from {format_clock(times[0])} to {format_clock(times[-1])}"
            )
        lines.append(f"{_heading(worst)}: {line}")
    return lines


def _heading(violation: Violation) -> str:
    if violation.after_control:
        return "After control has ended and the gates have opened"
    return "Unavoidable whatever the gates do" if violation.unavoidable else "BROKEN"


def _lines(plan: Plan) -> Iterator[str]:
    if plan.options:
        yield from _lost_time(plan.options[0])
        yield from _largest_queue(plan, plan.options[0])
        yield from _stranded(plan, plan.options[0])
    yield from _delay(plan)
    yield from _recovery(plan)
    yield from _demand(plan)
    yield from _control(plan)
    yield from _method(plan)


def _delay(plan: Plan) -> Iterator[str]:
    if not plan.delays:
        yield f"Total delay 0 s: every train {'that runs is' if plan.recovery else 'runs'} on time."
        return
    late_trains = {event.train for event in plan.delays}
    latest = max(plan.delays, key=lambda event: plan.delays[event])
    yield f"Total delay {plan.total_delay:,} s over {len(late_trains):,} train(s)."
    train = plan.train_names().get(latest.train, latest.train)
    in_words = latest._replace(train=train, station=plan.scenario.line.station(latest.station).name)
    yield f"Largest delay {plan.largest_delay:,} s ({in_words})."


def _recovery(plan: Plan) -> Iterator[str]:
    if plan.recovery is None:
        return
    if plan.recovers:
        yield f"Back on time after {format_clock(plan.recovery)}."
    else:
        yield f"Trains run late until the timetable ends, at {format_clock(plan.recovery)}."


def _demand(plan: Plan) -> Iterator[str]:
    demand = plan.scenario.demand
    if not plan.options or not demand:
        return
    hours = f"from {format_clock(plan.control_start)}"
    if plan.control_end:
        hours += f" to {format_clock(plan.control_end)}"
    yield f"Demand {plan.options[0].demand:,.0f} passengers in the gate periods {hours}."
    left_out = demand.left_out * demand.scale
    unusable = f", and {left_out:,.0f} more that could not be used" if left_out >= 0.5 else ""
    yield f"The day's counts have {demand.used:,.0f} passengers on this line{unusable}."


def _control(plan: Plan) -> Iterator[str]:
    left_open = [percent(option.fairness) for option in plan.options if not option.control_needed]
    if left_open and plan.has_fairness and all(v.unavoidable for v in plan.violations):
        yield f"Fairness {', '.join(left_open)}: no control needed."
    if plan.options and plan.scenario.control.platform_limit == "after-departure":
        yield "Only those left behind are limited here, so a platform's peak may pass 100%."


def _method(plan: Plan) -> Iterator[str]:
    if plan.gap is not None:
        bound = f"bound {plan.objective_bound:,.1f}, gap {plan.gap:.2%}"
        yield f"Objective {plan.objective:,.1f}, {bound}."
    method = f"{plan.strategy} on {plan.solver}" if plan.solver else plan.strategy
    yield f"Method {method}: {plan.status}, {plan.seconds:.2f} s."


def _lost_time(option: Option) -> Iterator[str]:
    """A day that is overloaded anyway has waits of its own, which a plan may shorten."""
    rounded = {PARTS[part]: round(hours) for part, hours in option.lost_time_parts.items()}
    parts = {where: hours for where, hours in rounded.items() if hours}
    total = f"Lost time {round(option.lost_time):,} person-hours against an undisturbed day"
    if not parts:
        yield f"{total}."
    elif min(parts.values()) > 0:
        listed = ", ".join(f"{hours:,} {where}" for where, hours in parts.items())
        yield f"{total}: {listed}."
    else:
        listed = ", ".join(
            f"{abs(hours):,} {'more' if hours > 0 else 'fewer'} {where}"
            for where, hours in parts.items()
        )
        yield f"{total}: {listed}."
        yield "A part can fall, as people also wait on an undisturbed day with open gates."
    if option.longest_wait >= 30:
        yield f"The longest wait outside is {option.longest_wait / 60:,.0f} min."
    if option.diverted >= 0.5:
        yield f"{option.diverted:,.0f} passengers go another way."


def _largest_queue(plan: Plan, option: Option) -> Iterator[str]:
    if plan.scenario.control.orders and option.largest_queues:
        yield f"The largest queues outside are {_by_station(plan, option.largest_queues)}"


def _stranded(plan: Plan, option: Option) -> Iterator[str]:
    if option.stranded >= 0.5:
        where = _by_station(plan, option.stranded_at)
        yield f"{option.stranded:,.0f} passengers are stranded, with no train left: {where}"


def _by_station(plan: Plan, people: Mapping[str, float]) -> str:
    """The end of a sentence: the stations that have the most, and then the rest together."""
    ids = sorted(people, key=lambda id: -people[id])
    line = plan.scenario.line
    text = ", ".join(f"{people[id]:,.0f} at {line.station(id).name}" for id in ids[:MOST_NAMED])
    if len(ids) > MOST_NAMED:
        text += f", and no more than that at {len(ids) - MOST_NAMED} other station(s)"
    return text.removesuffix(".") + "."  # A name such as `Montgomery St.` has its full stop.


def _rows(plan: Plan) -> Iterator[tuple[str, ...]]:
    """Each option, and for comparison open gates and doing nothing."""
    for option in plan.options:
        label = f"Fairness {percent(option.fairness)}" if plan.has_fairness else "This plan"
        yield _row(plan, label, option, f"{option.gap:.2%}")
    if not plan.gates_open:
        return
    yield _row(plan, "Gates left open", plan.gates_open, "")
    if plan.doing_nothing and plan.doing_nothing.options[0] != plan.gates_open:
        yield _row(plan, "Doing nothing", plan.doing_nothing.options[0], "")


def _row(plan: Plan, label: str, option: Option, gap: str) -> tuple[str, ...]:
    fullest = ""
    if crowd := option.fullest:
        fullest = f"{crowd.ratio:.0%} at {plan.scenario.line.station(crowd.station).name}"
    hours = f"{option.queueing:,.0f}", f"{round(option.lost_time):,}"
    return label, f"{option.served:,.0f}", gap, *hours, fullest


def _alerts(plan: Plan) -> Iterator[str]:
    yield from unmet_fairness(plan)
    yield from worst_by_place(plan.violations)
    if plan.scenario.control.end is not None and any(v.after_control for v in plan.violations):
        yield "Leave out [control] end, and control lasts until it is safe to open the gates."


def unmet_fairness(plan: Plan) -> Iterator[str]:
    """A sentence for each option that is less fair than was asked for."""
    for option in plan.options:
        if option.requested is None:
            continue
        asked, met = percent(option.asked), percent(option.fairness)
        if option.out_of_reach:
            yield f"Fairness {asked} cannot be met; the tightest that can is {met}."
        else:
            yield f"Fairness {asked} is not met; the tightest that the search met is {met}."
