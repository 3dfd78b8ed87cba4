"""Writing `plan.json`."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Any

from attrs import asdict

from rerail.data.clock import format_clock
from rerail.data.failure_effects import Barrier
from rerail.data.history import History
from rerail.data.order import Order, Orders
from rerail.data.proposal import Crowd, Option
from rerail.data.scenario import Scenario
from rerail.data.timetable import Again, Event
from rerail.data.violation import Violation
from rerail.results.to_json.standing_orders import record_document
from rerail.results.to_json.timetable import stop_rows, timetable_format
from rerail.working.published import as_published

if TYPE_CHECKING:
    from rerail.results.plan import Plan

FORMAT = 3
"""The newest. A plan is written in the oldest format that can hold it."""
_dumps = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def plan_text(plan: Plan) -> str:
    """Each stop, option and violation stands on a line of its own."""
    parts = []
    for key, value in _document(plan).items():
        if isinstance(value, list) and value:
            rows = value if key == "timetable" else map(_dumps, value)
            text = "[\n  " + ",\n  ".join(rows) + "\n ]"
        else:
            text = _dumps(value)
        parts.append(f' "{key}": {text}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _document(plan: Plan) -> dict[str, Any]:
    """A list is written with an item to a line, and a tuple on one line. The timetable is text."""
    history = plan.scenario.history
    published = as_published(plan.scenario, plan.problem.fleet, plan.times)
    return {
        "format": _format(plan, published),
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
        "basis": plan.basis,
        "repairs": tuple(map(format_clock, plan.repairs)),
        "standing_orders": list(map(record_document, plan.standing_orders)),
        "overruns": list(map(record_document, plan.overruns)),
        "violations": [_violation_document(violation) for violation in plan.violations],
        "options": [_option_document(option) for option in plan.options],
        "history": _history_document(history, plan.scenario) if history else None,
        **_recorded_service(plan, published),
        "timetable": list(stop_rows(published, plan.times)),
    }


def _recorded_service(plan: Plan, published: Scenario) -> dict[str, bool]:
    """The rows cannot show that a service differs from the timetable only as the record does."""
    return {"service_as_recorded": True} if published.service and not plan.scenario.service else {}


def _format(plan: Plan, published: Scenario) -> int:
    """Crowd orders need format 3, whether they are this plan's or an earlier one's."""
    order_sets = [option.orders for option in plan.options if option.orders]
    if plan.scenario.history:
        order_sets += plan.scenario.history.orders.values()
    at_stations = (orders for by_station in order_sets for orders in by_station.values())
    if any(order.crowd is not None for orders in at_stations for order in orders):
        return 3
    return max(timetable_format(plan.scenario), timetable_format(published))


def _option_document(option: Option) -> dict[str, Any]:
    return {
        "fairness": option.fairness,
        "requested_fairness": option.requested,
        "out_of_reach": option.out_of_reach,
        "served": option.served,
        "bound": option.bound,
        "demand": _known(option.demand),
        "queueing": _known(option.queueing),
        "control_needed": option.control_needed,
        "fullest_platform": _with_clock(option.fullest) if option.fullest else None,
        "shares": dict(option.shares),
        "lost_time": _known(option.lost_time),
        "lost_time_parts": dict(option.lost_time_parts),
        "longest_wait": _known(option.longest_wait),
        "diverted": _known(option.diverted),
        "stranded": _known(option.stranded),
        "stranded_at": dict(option.stranded_at),
        "largest_queues": dict(option.largest_queues),
        **_orders_document(option.orders),
        "gates": dict(option.gates),
    }


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else figure


def _orders_document(by_station: Orders | None) -> dict[str, Any]:
    if by_station is None:
        return {}
    return {"orders": {id: list(map(_order_document, orders)) for id, orders in by_station.items()}}


def _order_document(order: Order) -> dict[str, Any]:
    amount = {"limit": order.limit} if order.crowd is None else {"crowd": order.crowd}
    return {"start": _clock(order.start), "end": _clock(order.end), **amount}


def _history_document(history: History, scenario: Scenario) -> dict[str, Any]:
    document: dict[str, Any] = {
        "now": _clock(history.now),
        "control_start": _clock(history.control_start),
    }
    if history.service:
        earlier = scenario.running(history.service)
        rows = ", ".join(stop_rows(earlier, history.times))
        document["timetable"] = json.loads(f"[{rows}]")
    else:
        document["times"] = [_event_row(event, time) for event, time in history.times.items()]
    if history.standing_orders:
        document["standing_orders"] = list(map(record_document, history.standing_orders))
    if history.orders_as_given != history.standing_orders:
        document["orders_as_given"] = list(map(record_document, history.orders_as_given))
    if history.spares_gone:
        document["spares_gone"] = dict(history.spares_gone)
    if history.turned:
        document["turned"] = dict(history.turned)
    if history.diversions:
        document["diversions"] = [
            {**_barrier_document(barrier), "spells": [list(map(_clock, span)) for span in spans]}
            for barrier, spans in history.diversions.items()
        ]
    document["options"] = [
        {"fairness": value, **_orders_document(history.orders.get(value)), "gates": dict(gates)}
        for value, gates in history.gates.items()
    ]
    return document


def _event_row(event: Event, time: int) -> list[str]:
    row = [*event, format_clock(time)]
    return [*row, "again"] if isinstance(event, Again) else row


def _barrier_document(barrier: Barrier) -> dict[str, Any]:
    return asdict(barrier) | {"start": _clock(barrier.start), "end": _clock(barrier.end)}


def _clock(time: int | None) -> str | None:
    return None if time is None else format_clock(time)


def _violation_document(violation: Violation) -> dict[str, Any]:
    document = _with_clock(violation)
    if not violation.after_control:
        del document["after_control"]
    return document


def _with_clock(record: Crowd | Violation) -> dict[str, Any]:
    return asdict(record) | {"time": _clock(record.time)}
