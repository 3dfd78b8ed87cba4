"""Writing `plan.json`."""

import json
import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from attrs import asdict

from rerail.data.clock import format_clock
from rerail.data.proposal import Crowd, Option
from rerail.data.scenario import History
from rerail.data.violation import Violation
from rerail.results.facts import Facts

FORMAT = 1
_dumps = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def plan_text(plan: Facts) -> str:
    """Each stop, option and violation stands on a line of its own."""
    parts = []
    for key, value in _document(plan).items():
        rows = value if isinstance(value, list) and value else [value]
        text = ",\n  ".join(row if key == "timetable" else _dumps(row) for row in rows)
        parts.append(f' "{key}": [\n  {text}\n ]' if rows is value else f' "{key}": {text}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _document(plan: Facts) -> dict[str, Any]:
    history = plan.scenario.history
    return {
        "format": FORMAT,
        "name": plan.scenario.name,
        "strategy": plan.strategy,
        "solver": plan.solver,
        "status": plan.status,
        "total_delay": plan.total_delay,
        "largest_delay": plan.largest_delay,
        "recovery": _clock(plan.recovery),
        "objective": plan.objective,
        "objective_bound": plan.objective_bound,
        "gap": plan.gap,
        "control_start": format_clock(plan.control_start),
        "control_end": _clock(plan.control_end),
        "period": plan.period,
        "rules": plan.rules,
        "notes": list(plan.notes),
        "violations": [_violation_document(violation) for violation in plan.violations],
        "options": [_option_document(option) for option in plan.options],
        "history": _history_document(history) if history else None,
        "timetable": list(_stops(plan)),
    }


def _stops(plan: Facts) -> Iterator[str]:
    """As text, which for a day's stops is several times as quick as encoding objects."""
    quoted = cache(_dumps)
    for train in plan.scenario.trains:
        times = [format_clock(plan.times[event]) for event in train.events]
        for stop, arrival, departure in zip(train.stops, times[::2], times[1::2], strict=True):
            yield (
                f'{{"train": {quoted(train.id)}, "station": {quoted(stop.station)}, '
                f'"arrival": "{arrival}", "departure": "{departure}", '
                f'"planned_arrival": "{format_clock(stop.arrival)}", '
                f'"planned_departure": "{format_clock(stop.departure)}"}}'
            )


def _option_document(option: Option) -> dict[str, Any]:
    return {
        "fairness": option.fairness,
        "requested_fairness": option.requested,
        "out_of_reach": option.out_of_reach,
        "served": option.served,
        "bound": option.bound,
        "demand": None if math.isnan(option.demand) else option.demand,
        "queueing": None if math.isnan(option.queueing) else option.queueing,
        "control_needed": option.control_needed,
        "fullest_platform": _with_clock(option.fullest) if option.fullest else None,
        "shares": dict(option.shares),
        "gates": dict(option.gates),
    }


def _history_document(history: History) -> dict[str, Any]:
    return {
        "now": format_clock(history.now),
        "control_start": _clock(history.control_start),
        "times": [[*event, format_clock(time)] for event, time in history.times.items()],
        "options": [
            {"fairness": value, "gates": dict(gates)} for value, gates in history.gates.items()
        ],
    }


def _clock(time: int | None) -> str | None:
    return None if time is None else format_clock(time)


def _violation_document(violation: Violation) -> dict[str, Any]:
    document = _with_clock(violation)
    return {key: value for key, value in document.items() if key != "after_control" or value}


def _with_clock(record: Crowd | Violation) -> dict[str, Any]:
    return asdict(record) | {"time": _clock(record.time)}
