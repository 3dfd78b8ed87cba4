"""Reading `plan.json`."""

import json
from pathlib import Path
from typing import Any

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.failure_effects import Barrier
from rerail.data.history import History, Span
from rerail.data.order import Gates, Order, Orders
from rerail.data.proposal import Crowd, Option, Overrun
from rerail.data.scenario import Scenario
from rerail.data.standing_orders import KINDS, StandingOrder
from rerail.data.timetable import Again, Event, Times
from rerail.data.violation import Violation
from rerail.errors import InputError, did_you_mean
from rerail.model.solver import Status
from rerail.problem.instance import Instance, ProblemData
from rerail.problem.problem import Problem
from rerail.reading.toml import check_format, read_text
from rerail.registry import Registry
from rerail.results.from_json.node import Node
from rerail.results.from_json.timetable import read_timetable
from rerail.results.plan import Plan
from rerail.results.to_json.plan import FORMAT
from rerail.trains.timetable_check import total_delay

OPTIONAL_FIGURES = "demand", "queueing", "lost_time", "longest_wait", "diverted", "stranded"
"""The figures of an option that stay NaN if the file leaves them out."""


def read_plan(path: Path, scenario: Scenario, registry: Registry) -> Plan:
    """Only `timetable` must be there, and `fairness`, `served` and `gates` in each option."""
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: JSON syntax: {error}") from None
    top = Node(path, "", document)
    check_format(path, top.get("format", 1).value, FORMAT)
    history = top.get("history")
    if history.value is not None:
        scenario = evolve(scenario, history=_history(history, scenario, registry))
    problem_data = ProblemData(scenario, registry)
    times, service = read_timetable(top["timetable"], problem_data)
    if problem_data.scenario.working and top.get("service_as_recorded", False).flag():
        service = None
    statuses = {status.value: status for status in Status}
    options = tuple(map(_option, top.get("options", []).items()))
    problem = Problem(Instance(problem_data, service))
    usual_start = format_clock(problem.scenario.control_window[0])
    return Plan(
        problem=problem.variant(like=options[0]) if options else problem,
        control_end=top.get("control_end").clock_or_none(),
        times=times,
        total_delay=_total_delay(top, problem.scenario, times),
        options=options,
        control_start=top.get("control_start", usual_start).clock(),
        period=round(top.get("period", scenario.control.period).number()),
        rules=tuple(node.text() for node in top.get("rules", []).items()),
        strategy=top.get("strategy", "").text(),
        solver=top.get("solver", "").text() or None,
        status=statuses.get(top.get("status", "").text(), Status.FEASIBLE),
        objective=top.get("objective").number_or_none(),
        objective_bound=top.get("objective_bound").number_or_none(),
        violations=tuple(node.record(Violation) for node in top.get("violations", []).items()),
        basis=top.get("basis", "").text(),
        repairs=tuple(node.clock() for node in top.get("repairs", []).items()),
        standing_orders=tuple(map(_standing_order, top.get("standing_orders", []).items())),
        overruns=tuple(node.record(Overrun) for node in top.get("overruns", []).items()),
        notes=tuple(node.text() for node in top.get("notes", []).items()),
    )


def _total_delay(top: Node, scenario: Scenario, times: Times) -> int:
    if top.has("total_delay"):
        return round(top["total_delay"].number())
    return total_delay(scenario, times)


def _standing_order(node: Node) -> StandingOrder:
    name = node["order"].text()
    if name not in KINDS:
        raise node.wrong(f"unknown order {name!r}{did_you_mean(name, KINDS)}")
    order: StandingOrder = node.record(KINDS[name])
    return order


def _passenger_count(node: Node) -> Any:
    """A whole number. A fraction is kept as it is, for verify to name."""
    count = node.number()
    return int(count) if count.is_integer() else count


def _gates(node: Node) -> Gates:
    return {
        station: tuple(map(_passenger_count, entries.items()))
        for station, entries in node.members().items()
    }


def _orders(node: Node) -> Orders | None:
    if node.value is None:
        return None
    return {id: tuple(map(_order, orders.items())) for id, orders in node.members().items()}


def _order(node: Node) -> Order:
    keys = [key for key in ("limit", "crowd") if node.get(key).value is not None]
    amounts = {key: _passenger_count(node[key]) for key in keys}
    if len(amounts) != 1:
        raise node.wrong("give either 'limit' or 'crowd'")
    return Order(node["start"].clock(), node["end"].clock(), **amounts)


def _numbers(node: Node, key: str) -> dict[str, float]:
    return {name: item.number() for name, item in node.get(key, {}).members().items()}


def _option(node: Node) -> Option:
    served = node["served"].number()
    fullest = node.get("fullest_platform")
    figures = {key: node.get(key).number_or_none() for key in OPTIONAL_FIGURES}
    known: dict[str, Any] = {key: value for key, value in figures.items() if value is not None}
    return Option(
        fairness=node["fairness"].number(),
        requested=node.get("requested_fairness").number_or_none(),
        out_of_reach=node.get("out_of_reach", False).flag(),
        gates=_gates(node["gates"]),
        served=served,
        bound=node.get("bound", served).number(),
        fullest=None if fullest.value is None else fullest.record(Crowd),
        shares=_numbers(node, "shares"),
        control_needed=node.get("control_needed", True).flag(),
        lost_time_parts=_numbers(node, "lost_time_parts"),
        stranded_at=_numbers(node, "stranded_at"),
        largest_queues=_numbers(node, "largest_queues"),
        orders=_orders(node.get("orders")),
        **known,
    )


def _history(node: Node, scenario: Scenario, registry: Registry) -> History:
    """The earlier plan's times are under `timetable` if it changed the service, or else `times`."""
    times = dict(map(_timed_event, node.get("times", []).items()))
    service = None
    if node.get("timetable").value is not None:
        times_run, service = read_timetable(node["timetable"], ProblemData(scenario, registry))
        times |= times_run
    gates, orders = {}, {}
    for option in node.get("options", []).items():
        fairness = option["fairness"].number()
        gates[fairness] = _gates(option["gates"])
        if by_station := _orders(option.get("orders")):
            orders[fairness] = by_station
    in_force = node.get("standing_orders", [])
    as_given = node["orders_as_given"] if node.has("orders_as_given") else in_force
    return History(
        now=node["now"].clock(),
        control_start=node.get("control_start").clock_or_none(),
        times=times,
        gates=gates,
        orders=orders,
        service=service,
        standing_orders=tuple(map(_standing_order, in_force.items())),
        orders_as_given=tuple(map(_standing_order, as_given.items())),
        spares_gone={id: round(count) for id, count in _numbers(node, "spares_gone").items()},
        turned={id: station.text() for id, station in node.get("turned", {}).members().items()},
        diversions=dict(_diversion(item, scenario) for item in node.get("diversions", []).items()),
    )


def _timed_event(row: Node) -> tuple[Event, int]:
    """A row such as `["T1", "A", "arrival", "08:00:00"]`, with "again" added at a lap's end."""
    cells = row.items()
    ends_a_lap = len(cells) == 5 and cells[4].value == "again"
    if (len(cells) != 4 and not ends_a_lap) or cells[2].value not in ("arrival", "departure"):
        raise row.wrong("expected a train, a station, 'arrival' or 'departure', and a time")
    train, station, kind, time = cells[:4]
    event_type = Again if ends_a_lap else Event
    return event_type(train.text(), station.text(), kind.value), time.clock()


def _diversion(node: Node, scenario: Scenario) -> tuple[Barrier, tuple[Span, ...]]:
    stations = tuple(station.text() for station in node["stations"].items())
    if len(stations) < 2 or not scenario.line.position.keys() >= set(stations):
        raise node["stations"].wrong("expected two or more stations of the line")
    direction = node.get("direction").number_or_none()
    if direction not in (None, 1, -1):
        raise node["direction"].wrong("expected 1, -1 or null")
    spans = []
    for span in node["spells"].items():
        times = [time.clock() for time in span.items()]
        if len(times) != 2 or times[0] >= times[1]:
            raise span.wrong("expected a time and a later one")
        spans.append((times[0], times[1]))
    start, end = node["start"].clock(), node["end"].clock()
    barrier = Barrier(stations, start, end, None if direction is None else round(direction))
    return barrier, tuple(spans)
