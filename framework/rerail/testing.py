"""For plugin authors: a tiny line in a few lines, and the checks that the built-in plugins pass."""

import json
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ortools.math_opt.python.model import Model

from rerail.api import load, solve, verify
from rerail.data.clock import format_clock, parse_clock
from rerail.data.scenario import Scenario
from rerail.errors import NoPlanError
from rerail.model.solver import Request, Status
from rerail.reading.tables import csv_bytes
from rerail.registry import Registry

__all__ = ["check_solver", "check_strategy", "tiny_line"]


def tiny_line(
    *,
    stations: Sequence[str] = "ABCD",
    trains: int = 3,
    first: str = "08:00",
    headway: int = 300,
    run: int = 100,
    dwell: int = 30,
    both_ways: bool = False,
    arrivals: Mapping[str, float] | None = None,
    destinations: Mapping[str, Mapping[str, float]] | None = None,
    plugins: Iterable[object] = (),
    folder: Path | None = None,
    **tables: Any,
) -> Scenario:
    """A line with evenly spaced trains T1, T2, ... and, `both_ways`, R1, R2, ... coming back.

    T1 leaves the first station at `first`. `arrivals` are passengers a minute by station, all
    day; they are bound for the last station unless `destinations` says otherwise. Other keywords
    are tables of the scenario file, such as `failures=[{...}]` or `line={...}`. The files are
    kept if a `folder` is given, with the scenario as `scenario.toml`.
    """
    ids, stops = list(stations), []
    for prefix, route in ("T", ids), ("R", ids[::-1] * both_ways):
        for number in range(trains):
            for at, station in enumerate(route):
                leaves = parse_clock(first) + number * headway + at * (run + dwell)
                stops.append(
                    (f"{prefix}{number + 1}", station, *map(format_clock, (leaves - dwell, leaves)))
                )
    files = {"timetable.csv": csv_bytes(("train", "station", "arrival", "departure"), stops)}
    document: dict[str, Any] = {"name": "Tiny line", **tables}
    document["line"] = {"stations": [{"id": id} for id in ids], **tables.get("line", {})}
    document["timetable"] = {"file": "timetable.csv", **tables.get("timetable", {})}
    if arrivals:
        counts = [(id, "00:00", "48:00", arrivals.get(id, 0) * 48 * 60) for id in ids]
        ends = {id: {ids[0 if id == ids[-1] else -1]: 1.0} for id in arrivals} | dict(
            destinations or {}
        )
        shares = [(origin, *share) for origin, row in ends.items() for share in row.items()]
        files["entries.csv"] = csv_bytes(("station", "start", "end", "passengers"), counts)
        files["destinations.csv"] = csv_bytes(("origin", "destination", "share"), shares)
        names = {"entries": "entries.csv", "destinations": "destinations.csv"}
        document["demand"] = names | tables.get("demand", {})
    files["scenario.toml"] = "".join(
        f"{key} = {_toml(value)}\n" for key, value in document.items()
    ).encode()
    with tempfile.TemporaryDirectory() as scratch:
        (target := Path(folder or scratch)).mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            (target / name).write_bytes(data)
        return load(target / "scenario.toml", plugins)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def check_solver(name: str, plugins: Iterable[object] = ()) -> None:
    """Raise `AssertionError` unless the solver answers small models with known answers."""
    solver = Registry.load(plugins).create("solvers", name)
    can = getattr(solver, "capabilities", ("continuous", "integer"))
    request = Request(time_limit=30, gap=0, threads=1, seed=1)
    # With 6x + 4y <= 24 and 1 <= x + 2y <= 6, 5x + 4y reaches 21 at (3, 1.5), and 20 at (4, 0).
    for kind, best, cost in ("continuous", [3, 1.5], -11), ("integer", [4, 0], -10):
        if kind not in can:
            continue
        model = Model()
        x, y = (model.add_variable(lb=0, ub=10, is_integer=kind == "integer") for _ in range(2))
        model.add_linear_constraint(6 * x + 4 * y <= 24)
        model.add_linear_constraint(expr=x + 2 * y, lb=1, ub=6)
        model.minimize(10 - 5 * x - 4 * y)
        found = solver.solve(model.export_model(), request)
        _expect(found.status == Status.OPTIMAL, f"{kind}: expected an optimum, got {found.status}")
        right = found.values is not None and all(
            abs(a - b) < 1e-5 for a, b in zip(found.values, best, strict=True)
        )
        _expect(right, f"{kind}: expected the values {best}, got {found.values}")
        bounded = kind == "continuous" if found.bound is None else abs(found.bound - cost) < 1e-3
        _expect(bounded, f"{kind}: expected the bound {cost}, offset included, got {found.bound}")
        model.add_linear_constraint(x + y >= 9)
        found = solver.solve(model.export_model(), request)
        _expect(
            found.status == Status.INFEASIBLE, f"{kind}: expected infeasible, got {found.status}"
        )


def check_strategy(name: str, solver: str | None = None, plugins: Iterable[object] = ()) -> None:
    """Raise unless the strategy's plans for small lines keep every rule, or say what they break."""
    plugins = tuple(plugins)
    failures = [
        {"type": "restricted-manual", "stations": ["B", "C"], "start": "08:01", "duration": 480}
    ]
    crowd = {"train_capacity": 300, "platform_capacity": 250}
    cases = {
        "no failure": tiny_line(),
        "a failure": tiny_line(failures=failures, both_ways=True),
        "a crowd": tiny_line(
            failures=failures,
            arrivals={"A": 60, "B": 40},
            line=crowd,
            control={"fairness": [0.2], "warm_up": False},
        ),
    }
    for what, scenario in cases.items():
        plan = solve(scenario, name, solver, time_limit=20, plugins=plugins)
        unreported = set(verify(scenario, plan, plugins)) - set(plan.violations)
        _expect(not unreported, f"{what}: the plan breaks rules without saying so: {unreported}")
        _expect(
            bool(plan.total_delay) == bool(scenario.failures),
            f"{what}: the delay is {plan.total_delay} s",
        )
        _expect(
            all(0 < o.served <= o.bound for o in plan.options),
            f"{what}: nobody is served, or more than the bound",
        )
    try:
        plan = solve(
            tiny_line(failures=failures, timetable={"fixed_trains": ["T1"]}),
            name,
            solver,
            plugins=plugins,
        )
    except NoPlanError:
        return
    _expect(bool(plan.violations), "a fixed train must be late, yet a plan came with no violation")


def _expect(holds: bool, message: str) -> None:
    if not holds:
        raise AssertionError(message)
