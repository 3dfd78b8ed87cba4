"""What came of a case."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import NamedTuple

from attrs import evolve, field, frozen

from rerail.data.clock import format_clock
from rerail.data.proposal import Option
from rerail.data.violation import Violation
from rerail.results.plan import Plan
from rerail.results.summary import percent

PLATFORM_RULE = "platform-capacity"
WIDE_GAP = 0.01
FIGURES = (
    "total_delay",
    "largest_delay",
    "late_trains",
    "recovery",
    "fairness",
    "demand",
    "served",
    "gap",
    "queueing",
    "overflow",
    "overflow_station",
    "fullest_platform",
    "overflow_gates_open",
    "overflow_station_gates_open",
    "fullest_platform_gates_open",
)
LATER_FIGURES = (
    "lost_time",
    "lost_outside",
    "lost_on_platforms",
    "lost_aboard",
    "lost_detours",
    "longest_wait",
    "diverted",
    "cancelled_stops",
    "lost_stranded",
)
"""These come last in `results.csv`, so that no column of release 0.1.0 moves."""
Figure = float | str | None


class Outcome(StrEnum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    TIMED_OUT = "timed-out"
    CRASHED = "crashed"
    ERROR = "error"
    PENDING = "pending"

    @property
    def is_mishap(self) -> bool:
        """Whether it may be the machine's doing, so that another try could end otherwise."""
        return self in (Outcome.TIMED_OUT, Outcome.CRASHED, Outcome.ERROR)


@frozen
class Result:
    """`reason` says why there is no plan, or else what the plan falls short of."""

    outcome: Outcome
    reason: str = ""
    seconds: float = 0.0
    figures: Mapping[str, Figure] = field(factory=dict)


class CaseAnswer(NamedTuple):
    """A result, and its `plan.json` if it has one."""

    result: Result
    plan: bytes | None = None

    @classmethod
    def of(cls, plan: Plan) -> "CaseAnswer":
        result = Result(Outcome.SOLVED, " ".join(_caveats(plan)), plan.seconds, _figures(plan))
        return cls(result, plan.to_json().encode())


def _caveats(plan: Plan) -> Iterable[str]:
    yield from (note for note in plan.notes if note.startswith("Time ran out"))
    for option in (option for option in plan.options if option.requested is not None):
        verdict = "cannot be" if option.out_of_reach else "is not"
        yield f"Fairness {percent(option.asked)} {verdict} met."
    if any(violation.after_control for violation in plan.violations):
        yield "A limit is passed after control has ended; a longer control_after may mend that."
    if broken := dict.fromkeys(v.rule for v in plan.violations if not v.excused):
        yield f"The plan breaks {', '.join(broken)}."
    elif plan.options and plan.options[0].gap >= WIDE_GAP:
        yield f"It may serve up to {plan.options[0].gap:.0%} fewer than the best plan."


def _figures(plan: Plan) -> dict[str, Figure]:
    figures: dict[str, Figure] = {
        "total_delay": plan.total_delay,
        "largest_delay": plan.largest_delay,
        "late_trains": len({event.train for event in plan.delays}),
        "recovery": None if plan.recovery is None else format_clock(plan.recovery),
        "cancelled_stops": sum(map(len, plan.scenario.cancelled.values())),
    }
    if not plan.gates_open:
        return figures
    first, left_open = plan.options[0], plan.gates_open
    figures |= {
        "fairness": first.fairness,
        "demand": round(first.demand, 1),
        "served": round(first.served, 1),
        "gap": round(first.gap, 5),
        "queueing": round(first.queueing, 1),
        "lost_time": round(first.lost_time, 1),
        **{f"lost_{part}": round(hours, 1) for part, hours in first.lost_time_parts.items()},
        "longest_wait": first.longest_wait,
        "diverted": round(first.diverted, 1),
    }
    own = [violation for violation in plan.violations if violation.fairness == first.fairness]
    unchecked = plan.problem.violations(plan.times, evolve(left_open, requested=first.requested))
    open_figures = _crowding(plan, left_open, unchecked).items()
    return figures | _crowding(plan, first, own) | {f"{k}_gates_open": v for k, v in open_figures}


def _crowding(plan: Plan, option: Option, violations: list[Violation]) -> dict[str, Figure]:
    """Overflow is the most people by which any platform ever passes its limit."""
    figures: dict[str, Figure] = {
        "fullest_platform": round(option.fullest.ratio, 3) if option.fullest else 0
    }
    if plan.problem.instance.rulebook.has(PLATFORM_RULE):
        over = (violation for violation in violations if violation.rule == PLATFORM_RULE)
        worst = max(over, key=lambda violation: violation.shortfall, default=None)
        figures["overflow"] = round(worst.shortfall, 1) if worst else 0
        figures["overflow_station"] = worst.station if worst else None
    return figures
