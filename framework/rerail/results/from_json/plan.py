"""Reading `plan.json`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

from rerail.data.clock import format_clock
from rerail.data.order import Order, Orders
from rerail.data.proposal import Crowd, Option
from rerail.data.scenario import Barrier, Gates, History, Scenario, Span
from rerail.data.timetable import Again, Event
from rerail.data.violation import Violation
from rerail.errors import InputError
from rerail.model.solver import Status
from rerail.problem.instance import Instance, ProblemData
from rerail.problem.problem import Problem
from rerail.reading.toml import check_format, read_text
from rerail.registry import Registry
from rerail.results.from_json.node import Node
from rerail.results.from_json.standing_orders import read_order, read_overrun
from rerail.results.from_json.timetable import read_timetable
from rerail.results.plan import Plan
from rerail.results.to_json.plan import FORMAT
from rerail.trains.timetable_check import total_delay

FIGURES = "demand", "queueing", "lost_time", "longest_wait", "diverted", "stranded"


def read_plan(path: Path, scenario: Scenario, registry: Registry) -> Plan:
    """Only `timetable` must be there, and `fairness`, `served` and `gates` in each option."""
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: JSON syntax: {error}") from None
    top = Node(path, "", document)
    check_format(path, top.get("format", 1).value, FORMAT)
    if (history := top.get("history")).value is not None:
        scenario = evolve(scenario, history=_history(history, scenario, registry))
    data = ProblemData(scenario, registry)
    times, service = read_timetable(top["timetable"], data)
    statuses = {status.value: status for status in Status}
    options, end = tuple(map(_option, top.get("options", []).items())), top.get("control_end")
    problem = Problem(Instance(data, service))
    return Plan(
        problem=problem.variant(like=options[0]) if options else problem,
        control_end=None if end.value is None else end.clock(),
        times=times,
        total_delay=round(top.get("total_delay", total_delay(problem.scenario, times)).number()),
        options=options,
        control_start=top.get("control_start", format_clock(scenario.control_window[0])).clock(),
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
        standing_orders=tuple(map(read_order, top.get("standing_orders", []).items())),
        overruns=tuple(map(read_overrun, top.get("overruns", []).items())),
        notes=tuple(node.text() for node in top.get("notes", []).items()),
    )


def _gates(node: Node) -> Gates:
    """Fractions are kept, for verify to name."""
    counts: Mapping[str, list[Any]] = {
        station: [item.number() for item in entries.items()]
        for station, entries in node.pairs().items()
    }
    return {id: tuple(int(n) if n.is_integer() else n for n in row) for id, row in counts.items()}


def _orders(node: Node) -> Orders | None:
    if node.value is None:
        return None
    return {id: tuple(map(_order, own.items())) for id, own in node.pairs().items()}


def _order(node: Node) -> Order:
    """Fractions are kept, for verify to name."""
    amounts = {key: node.get(key).number_or_none() for key in ("limit", "crowd")}
    given: dict[str, Any] = {
        key: int(n) if n.is_integer() else n for key, n in amounts.items() if n is not None
    }
    if len(given) != 1:
        raise node.wrong("give either 'limit' or 'crowd'")
    return Order(node["start"].clock(), node["end"].clock(), **given)


def _numbers(node: Node, key: str) -> dict[str, float]:
    return {name: item.number() for name, item in node.get(key, {}).pairs().items()}


def _option(node: Node) -> Option:
    served, fullest = node["served"].number(), node.get("fullest_platform")
    figures = {key: node.get(key).number_or_none() for key in FIGURES}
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
    times = {}
    for row in node.get("times", []).items():
        cells = row.items()
        again = [cell.value for cell in cells[4:]] == ["again"]
        if len(cells) != 4 + again or cells[2].value not in ("arrival", "departure"):
            raise row.wrong("expected a train, a station, 'arrival' or 'departure', and a time")
        event = (Again if again else Event)(cells[0].text(), cells[1].text(), cells[2].value)
        times[event] = cells[3].clock()
    start, service = node.get("control_start"), None
    if (timetable := node.get("timetable")).value is not None:
        run, service = read_timetable(timetable, ProblemData(scenario, registry))
        times |= run
    options = {option["fairness"].number(): option for option in node.get("options", []).items()}
    return History(
        now=node["now"].clock(),
        control_start=None if start.value is None else start.clock(),
        times=times,
        gates={value: _gates(option["gates"]) for value, option in options.items()},
        orders={v: own for v, option in options.items() if (own := _orders(option.get("orders")))},
        service=service,
        standing_orders=tuple(map(read_order, node.get("standing_orders", []).items())),
        diversions=dict(_diversion(own, scenario) for own in node.get("diversions", []).items()),
    )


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
    way = None if direction is None else round(direction)
    return Barrier(stations, node["start"].clock(), node["end"].clock(), way), tuple(spans)
