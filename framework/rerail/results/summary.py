"""A plan in the few lines that a dispatcher reads first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from html import escape

from attrs import evolve, frozen

from rerail.data.clock import format_clock
from rerail.data.proposal import Option
from rerail.data.violation import Violation
from rerail.results.facts import Facts

HEADER = ("Option", "Served", "Gap", "Queueing (person-h)", "Fullest platform")


@frozen
class Summary:
    """Plain text throughout. `rows` go under `HEADER`; `alerts` are broken limits."""

    title: str
    lines: list[str]
    rows: list[tuple[str, ...]]
    alerts: list[str]

    @classmethod
    def of(cls, plan: Facts) -> "Summary":
        rows = [
            _row(plan, f"Fairness {percent(o.fairness)}", o, f"{o.gap:.2%}") for o in plan.options
        ]
        if plan.gates_open:
            rows.append(_row(plan, "Gates left open", plan.gates_open, ""))
        return cls(plan.scenario.name, list(_lines(plan)), rows, list(_alerts(plan)))

    def text(self) -> str:
        table = [HEADER, *self.rows] if self.rows else []
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        rows = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        return "\n".join([self.title, *self.lines, *rows, *self.alerts])

    def html(self) -> str:
        def tagged(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)

        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in self.rows)
        table = f"<table><tr>{tagged('th', HEADER)}</tr>{body}</table>" if body else ""
        return (
            tagged("h3", [self.title]) + tagged("p", self.lines) + table + tagged("p", self.alerts)
        )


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


def _lines(plan: Facts) -> Iterator[str]:
    if plan.recovery is None:
        yield "Total delay 0 s: every train runs on time."
    else:
        worst, trains = (
            max(plan.delays, key=plan.delays.__getitem__),
            {e.train for e in plan.delays},
        )
        yield f"Total delay {plan.total_delay:,} s over {len(trains):,} train(s)."
        yield f"Largest delay {plan.largest_delay:,} s ({worst})."
        last = plan.recovery >= max(plan.times.values())
        moment = format_clock(plan.recovery)
        yield (
            f"Trains run late until the timetable ends, at {moment}."
            if last
            else f"Back on time after {moment}."
        )
    if plan.options and (demand := plan.scenario.demand):
        since = format_clock(plan.control_start)
        since += f" to {format_clock(plan.control_end)}" if plan.control_end else ""
        yield f"Demand {plan.options[0].demand:,.0f} passengers in the gate periods from {since}."
        left_out = demand.left_out * demand.scale
        yield f"Of the day's counts, {demand.used:,.0f} were used and {left_out:,.0f} left out."
        yield from _left_outside(plan)
    free = [percent(option.fairness) for option in plan.options if not option.control_needed]
    if free and all(violation.unavoidable for violation in plan.violations):
        yield f"Fairness {', '.join(free)}: no control needed."
    if plan.options and plan.scenario.control.platform_limit == "after-departure":
        yield "Only those left behind are limited here, so a platform's peak may pass 100%."
    if plan.gap is not None:
        bound = f"bound {plan.objective_bound:,.1f}, gap {plan.gap:.2%}"
        yield f"Objective {plan.objective:,.1f}, {bound}."
    method = f"{plan.strategy} on {plan.solver}" if plan.solver else plan.strategy
    yield f"Method {method}: {plan.status}, {plan.seconds:.2f} s."


def _left_outside(plan: Facts) -> Iterator[str]:
    """A queue that the timetable has no more trains for is not let in."""
    setting, gates = plan.problem.setting, plan.options[0].gates
    inflow = setting.ridership.inflow(setting.ridership.end_of(gates))
    queues = (inflow.whole - inflow.entered(gates))[~inflow.released, -1]
    if inflow.evenly and queues.sum() > 0:
        yield f"The timetable ends with {queues.sum():,.0f} still outside; their gates stay shut."


def _row(plan: Facts, label: str, option: Option, gap: str) -> tuple[str, ...]:
    crowd = option.fullest
    fullest = (
        f"{crowd.ratio:.0%} at {plan.scenario.line.station(crowd.station).name}" if crowd else ""
    )
    return label, f"{option.served:,.0f}", gap, f"{option.queueing:,.0f}", fullest


def _alerts(plan: Facts) -> Iterator[str]:
    yield from unmet_fairness(plan)
    yield from worst_by_place(plan.violations)
    if plan.scenario.control.end is not None and any(v.after_control for v in plan.violations):
        yield "Leave out [control] end, and control lasts until it is safe to open the gates."


def unmet_fairness(plan: Facts) -> Iterator[str]:
    for option in (option for option in plan.options if option.requested is not None):
        asked, met = percent(option.asked), percent(option.fairness)
        if option.out_of_reach:
            yield f"Fairness {asked} cannot be met; the tightest that can is {met}."
        else:
            yield f"Fairness {asked} is not met; the tightest that the search met is {met}."
