"""Reading `plan.json`."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve, fields

from rerail.data.clock import format_clock, parse_clock
from rerail.data.proposal import Crowd, Option
from rerail.data.scenario import Gates, History, Scenario
from rerail.data.timetable import Event
from rerail.data.violation import Violation
from rerail.errors import InputError
from rerail.model.solver import Status
from rerail.problem.problem import Problem
from rerail.problem.setting import Setting
from rerail.reading.toml import check_format, read_text
from rerail.registry import Registry
from rerail.results.plan import Plan
from rerail.results.plan_text import FORMAT
from rerail.trains.checking import total_delay


def read_plan(path: Path, scenario: Scenario, registry: Registry) -> Plan:
    """Only `timetable` must be there, and `fairness`, `served` and `gates` in each option."""
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: JSON syntax: {error}") from None
    top = _Node(path, "", document)
    check_format(path, top.get("format", 1).value, FORMAT)
    if (history := top.get("history")).value is not None:
        scenario = evolve(scenario, history=_history(history))
    times = _times(top["timetable"])
    statuses = {status.value: status for status in Status}
    options, end = tuple(map(_option, top.get("options", []).items())), top.get("control_end")
    problem = Problem(Setting(scenario, registry))
    return Plan(
        problem=problem.variant(like=options[0]) if options else problem,
        control_end=None if end.value is None else end.clock(),
        times=times,
        total_delay=round(top.get("total_delay", total_delay(scenario.planned, times)).number()),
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
        notes=tuple(node.text() for node in top.get("notes", []).items()),
    )


class _Node:
    """A value in the file, which names its place if it is not what is expected."""

    def __init__(self, path: Path, place: str, value: Any) -> None:
        self.path, self.place, self.value = path, place, value

    def wrong(self, cause: str) -> InputError:
        return InputError(": ".join(filter(None, [str(self.path), self.place, cause])))

    def expect(self, kinds: Any, what: str) -> Any:
        if not isinstance(self.value, kinds) or (
            isinstance(self.value, bool) and kinds is not bool
        ):
            raise self.wrong(f"expected {what}, found {json.dumps(self.value)[:60]}")
        return self.value

    def get(self, key: str, default: Any = None) -> "_Node":
        value = self.expect(dict, "an object").get(key)
        return _Node(
            self.path, f"{self.place}.{key}".lstrip("."), default if value is None else value
        )

    def __getitem__(self, key: str) -> "_Node":
        if (node := self.get(key)).value is None:
            raise self.wrong(f"missing key {key!r}")
        return node

    def items(self) -> list["_Node"]:
        values = enumerate(self.expect(list, "a list"), start=1)
        return [_Node(self.path, f"{self.place}[{number}]", value) for number, value in values]

    def pairs(self) -> Mapping[str, "_Node"]:
        return {key: self.get(key) for key in self.expect(dict, "an object")}

    def text(self) -> str:
        return str(self.expect(str, "text"))

    def flag(self) -> bool:
        return bool(self.expect(bool, "true or false"))

    def number(self) -> float:
        if not abs(value := self.expect(int | float, "a number")) < 1e18:
            raise self.wrong("expected a finite number")
        return float(value)

    def number_or_none(self) -> float | None:
        return None if self.value is None else self.number()

    def clock(self) -> int:
        try:
            return parse_clock(self.value)
        except ValueError as error:
            raise self.wrong(str(error)) from None

    def record(self, cls: Any) -> Any:
        readers: dict[str, Callable[[_Node], Any]]
        readers = {"time": _Node.clock, "direction": lambda node: round(node.number())}
        readers |= dict.fromkeys(["unavoidable", "after_control"], _Node.flag)
        values = {}
        for field in fields(cls):
            if (node := self.get(field.name)).value is not None:
                by_type = _Node.text if field.type in (str, str | None) else _Node.number
                values[field.name] = readers.get(field.name, by_type)(node)
        try:
            return cls(**values)
        except TypeError:
            raise self.wrong("keys are missing") from None


def _times(timetable: _Node) -> dict[Event, int]:
    times: dict[Event, int] = {}
    for stop in timetable.items():
        train, station = stop["train"].text(), stop["station"].text()
        if (arrival := Event(train, station, "arrival")) in times:
            raise stop.wrong(f"train {train} is listed twice at {station}")
        times[arrival] = stop["arrival"].clock()
        times[Event(train, station, "departure")] = stop["departure"].clock()
    return times


def _gates(node: _Node) -> Gates:
    """Fractions are kept, for verify to name."""
    counts: Mapping[str, list[Any]] = {
        station: [item.number() for item in entries.items()]
        for station, entries in node.pairs().items()
    }
    return {id: tuple(int(n) if n.is_integer() else n for n in row) for id, row in counts.items()}


def _option(node: _Node) -> Option:
    served, fullest = node["served"].number(), node.get("fullest_platform")
    figures = {key: node.get(key).number_or_none() for key in ("demand", "queueing")}
    known: dict[str, Any] = {key: value for key, value in figures.items() if value is not None}
    return Option(
        fairness=node["fairness"].number(),
        requested=node.get("requested_fairness").number_or_none(),
        out_of_reach=node.get("out_of_reach", False).flag(),
        gates=_gates(node["gates"]),
        served=served,
        bound=node.get("bound", served).number(),
        fullest=None if fullest.value is None else fullest.record(Crowd),
        shares={id: share.number() for id, share in node.get("shares", {}).pairs().items()},
        control_needed=node.get("control_needed", True).flag(),
        **known,
    )


def _history(node: _Node) -> History:
    times = {}
    for row in node.get("times", []).items():
        if len(cells := row.items()) != 4 or cells[2].value not in ("arrival", "departure"):
            raise row.wrong("expected a train, a station, 'arrival' or 'departure', and a time")
        times[Event(cells[0].text(), cells[1].text(), cells[2].value)] = cells[3].clock()
    start = node.get("control_start")
    return History(
        now=node["now"].clock(),
        control_start=None if start.value is None else start.clock(),
        times=times,
        gates={o["fairness"].number(): _gates(o["gates"]) for o in node.get("options", []).items()},
    )
