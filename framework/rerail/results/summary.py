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
    """Plain text. `lead` follows the `sheet`, `rows` go under `HEADER`, `alerts` are breaches."""

    title: str
    sheet: Sheet
    lead: list[str]
    lines: list[str]
    rows: list[tuple[str, ...]]
    alerts: list[str]

    @classmethod
    def of(cls, plan: Plan, sheet: Sheet, brief: Mapping[str, str]) -> Summary:
        rows = [_row(plan, _label(plan, o), o, f"{o.gap:.2%}") for o in plan.options]
        if plan.gates_open:
            rows.append(_row(plan, "Gates left open", plan.gates_open, ""))
        if plan.options and (idle := plan.doing_nothing) and idle.options[0] != plan.gates_open:
            rows.append(_row(plan, "Doing nothing", idle.options[0], ""))
        lead = [f"{heading}: {sentence}" for heading, sentence in brief.items()]
        return cls(plan.scenario.name, sheet, lead, list(_lines(plan)), rows, list(_alerts(plan)))

    def orders(self, width: int | None = None) -> Iterator[str]:
        """The lines of the sheet. Sentences are wrapped to any `width`, beside their times."""
        margin = max((len(when) for own in self.sheet.values() for when, _ in own), default=0)
        for who, own in self.sheet.items():
            yield who
            for when, sentence in own:
                line = f"  {when:{margin}}  {sentence}"
                yield fill(line, width, subsequent_indent=" " * (margin + 4)) if width else line

    def text(self) -> str:
        table = [HEADER, *self.rows] if self.rows else []
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        return "\n".join([self.title, *self.orders(), *self.lead, *self.lines, *rows, *self.alerts])

    def html(self) -> str:
        def tagged(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        table = f"<table><tr>{tagged('th', HEADER)}</tr>{body}</table>" if body else ""
        lines = tagged("p", [*self.lead, *self.lines])
        title = tagged("h3", [self.title])
        sheet = "".join(
            tagged("h4", [who]) + tagged("p", map(": ".join, own))
            for who, own in self.sheet.items()
        )
        return title + sheet + lines + table + tagged("p", self.alerts)


def percent(share: float) -> str:
    return f"{round(share * 100, 2):g}%"


def worst_by_place(violations: Iterable[Violation]) -> list[str]:
    """A line for each rule and station: the worst violation, and how many more there are."""
    places = defaultdict(list)
    for violation in violations:
        places[violation.rule, violation.station, _heading(violation)].append(violation)
    lines = []
    for found in places.values():
        worst = max(found, key=lambda violation: violation.shortfall)
        times = sorted({v.time for v in found if v.time is not None})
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
    if plan.delays:
        worst, trains = (
            max(plan.delays, key=plan.delays.__getitem__),
            {e.train for e in plan.delays},
        )
        yield f"Total delay {plan.total_delay:,} s over {len(trains):,} train(s)."
        yield f"Largest delay {plan.largest_delay:,} s ({worst})."
    else:
        yield f"Total delay 0 s: every train {'that runs is' if plan.recovery else 'runs'} on time."
    if plan.recovery is not None:
        moment = format_clock(plan.recovery)
        if plan.recovers:
            yield f"Back on time after {moment}."
        else:
            yield f"Trains run late until the timetable ends, at {moment}."
    if plan.options and (demand := plan.scenario.demand):
        since = format_clock(plan.control_start)
        since += f" to {format_clock(plan.control_end)}" if plan.control_end else ""
        yield f"Demand {plan.options[0].demand:,.0f} passengers in the gate periods from {since}."
        left_out = demand.left_out * demand.scale
        unusable = f", and {left_out:,.0f} more that could not be used" if left_out >= 0.5 else ""
        yield f"The day's counts have {demand.used:,.0f} passengers on this line{unusable}."
    free = [percent(option.fairness) for option in plan.options if not option.control_needed]
    if free and plan.has_fairness and all(violation.unavoidable for violation in plan.violations):
        yield f"Fairness {', '.join(free)}: no control needed."
    if plan.options and plan.scenario.control.platform_limit == "after-departure":
        yield "Only those left behind are limited here, so a platform's peak may pass 100%."
    if plan.gap is not None:
        bound = f"bound {plan.objective_bound:,.1f}, gap {plan.gap:.2%}"
        yield f"Objective {plan.objective:,.1f}, {bound}."
    method = f"{plan.strategy} on {plan.solver}" if plan.solver else plan.strategy
    yield f"Method {method}: {plan.status}, {plan.seconds:.2f} s."


def _lost_time(option: Option) -> Iterator[str]:
    """A day that is overloaded anyway has waits of its own, which a plan may shorten."""
    hours = {PARTS[part]: round(value) for part, value in option.lost_time_parts.items()}
    total = f"Lost time {round(option.lost_time):,} person-hours against an undisturbed day"
    if min(hours.values(), default=0) >= 0:
        parts = ", ".join(f"{n:,} {where}" for where, n in hours.items() if n)
        yield f"{total}: {parts}." if parts else f"{total}."
    else:
        ways = ((abs(n), "more" if n > 0 else "fewer", where) for where, n in hours.items() if n)
        yield f"{total}: {', '.join(f'{n:,} {way} {where}' for n, way, where in ways)}."
        yield "A part can fall, as people also wait on an undisturbed day with open gates."
    if option.longest_wait >= 30:
        yield f"The longest wait outside is {option.longest_wait / 60:,.0f} min."
    if option.diverted >= 0.5:
        yield f"{option.diverted:,.0f} passengers go another way."


def _largest_queue(plan: Plan, option: Option) -> Iterator[str]:
    if plan.scenario.control.orders and option.largest_queues:
        yield f"The largest queues outside are {_by_station(plan, option.largest_queues)}."


def _stranded(plan: Plan, option: Option) -> Iterator[str]:
    if option.stranded >= 0.5:
        where = _by_station(plan, option.stranded_at)
        yield f"{option.stranded:,.0f} passengers are stranded, with no train left: {where}."


def _by_station(plan: Plan, people: Mapping[str, float]) -> str:
    """The stations that have the most, and then the rest together."""
    ids, line = sorted(people, key=lambda id: -people[id]), plan.scenario.line
    named = ", ".join(f"{people[id]:,.0f} at {line.station(id).name}" for id in ids[:MOST_NAMED])
    rest = len(ids) - MOST_NAMED
    return named + f", and no more than that at {rest} other station(s)" * (rest > 0)


def _label(plan: Plan, option: Option) -> str:
    return f"Fairness {percent(option.fairness)}" if plan.has_fairness else "This plan"


def _row(plan: Plan, label: str, option: Option, gap: str) -> tuple[str, ...]:
    crowd = option.fullest
    fullest = (
        f"{crowd.ratio:.0%} at {plan.scenario.line.station(crowd.station).name}" if crowd else ""
    )
    hours = f"{option.queueing:,.0f}", f"{round(option.lost_time):,}"
    return label, f"{option.served:,.0f}", gap, *hours, fullest


def _alerts(plan: Plan) -> Iterator[str]:
    yield from unmet_fairness(plan)
    yield from worst_by_place(plan.violations)
    if plan.scenario.control.end is not None and any(v.after_control for v in plan.violations):
        yield "Leave out [control] end, and control lasts until it is safe to open the gates."


def unmet_fairness(plan: Plan) -> Iterator[str]:
    for option in (option for option in plan.options if option.requested is not None):
        asked, met = percent(option.asked), percent(option.fairness)
        if option.out_of_reach:
            yield f"Fairness {asked} cannot be met; the tightest that can is {met}."
        else:
            yield f"Fairness {asked} is not met; the tightest that the search met is {met}."
