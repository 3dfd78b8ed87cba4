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
    """A scenario that is small enough to work out on paper.

    By default there are stations A to D, 100 s apart, with 30 s stops. T1 leaves A at 08:00, and T2
    and T3 follow at 300 s.

    - `first` is when T1 leaves the first station. `headway`, `run` and `dwell` are in seconds.
    - `both_ways` adds the trains R1, R2, ..., which leave the last station at the same times.
    - `arrivals` gives the passengers a minute by station, all day.
    - `destinations` gives the share of each destination, by origin. Without it, passengers are
      bound for the last station, and those from the last station for the first.
    - `folder` keeps the files, with the scenario as `scenario.toml`.
    - Any other keyword is a table of the scenario file, such as `failures=[{...}]`.
    """
    station_ids = list(stations)
    routes = {"T": station_ids}
    if both_ways:
        routes["R"] = station_ids[::-1]
    starts = [parse_clock(first) + number * headway for number in range(trains)]
    files = {"timetable.csv": _timetable_file(routes, starts, run, dwell)}

    document: dict[str, Any] = {"name": "Tiny line", **tables}
    document["line"] = {"stations": [{"id": id} for id in station_ids], **tables.get("line", {})}
    document["timetable"] = {"file": "timetable.csv", **tables.get("timetable", {})}
    if arrivals:
        files["entries.csv"] = _entries_file(station_ids, arrivals)
        files["destinations.csv"] = _destinations_file(station_ids, arrivals, destinations or {})
        file_names = {"entries": "entries.csv", "destinations": "destinations.csv"}
        document["demand"] = file_names | tables.get("demand", {})
    lines = [f"{key} = {_toml(value)}\n" for key, value in document.items()]
    files["scenario.toml"] = "".join(lines).encode()

    with tempfile.TemporaryDirectory() as scratch:
        target = Path(folder or scratch)
        target.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (target / name).write_bytes(content)
        return load(target / "scenario.toml", plugins)


def _timetable_file(
    routes: Mapping[str, Sequence[str]], starts: Sequence[int], run: int, dwell: int
) -> bytes:
    """A train on each route at each start. The keys of `routes` begin the trains' ids."""
    rows = []
    for prefix, route in routes.items():
        for number, start in enumerate(starts, start=1):
            for position, station in enumerate(route):
                departure = start + position * (run + dwell)
                times = format_clock(departure - dwell), format_clock(departure)
                rows.append((f"{prefix}{number}", station, *times))
    return csv_bytes(("train", "station", "arrival", "departure"), rows)


def _entries_file(stations: Sequence[str], arrivals: Mapping[str, float]) -> bytes:
    rows = [(id, "00:00", "48:00", arrivals.get(id, 0) * 48 * 60) for id in stations]
    return csv_bytes(("station", "start", "end", "passengers"), rows)


def _destinations_file(
    stations: Sequence[str], origins: Iterable[str], given: Mapping[str, Mapping[str, float]]
) -> bytes:
    shares: dict[str, Mapping[str, float]] = {}
    for origin in origins:
        terminus = stations[0] if origin == stations[-1] else stations[-1]
        shares[origin] = {terminus: 1.0}
    shares.update(given)
    rows = [
        (origin, destination, share)
        for origin, by_destination in shares.items()
        for destination, share in by_destination.items()
    ]
    return csv_bytes(("origin", "destination", "share"), rows)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def check_solver(name: str, plugins: Iterable[object] = ()) -> None:
    """Raise `AssertionError` unless the solver answers small models with known answers."""
    solver = Registry.load(plugins).create("solvers", name)
    capabilities = getattr(solver, "capabilities", ("continuous", "integer"))
    # With 6x + 4y <= 24 and 1 <= x + 2y <= 6, 5x + 4y reaches 21 at (3, 1.5), and 20 at (4, 0).
    if "continuous" in capabilities:
        _check_small_model(solver, "continuous", optimum=[3, 1.5], cost=10 - 21)
    if "integer" in capabilities:
        _check_small_model(solver, "integer", optimum=[4, 0], cost=10 - 20)


def _check_small_model(solver: Any, kind: str, optimum: list[float], cost: float) -> None:
    """Solve a model with two variables of one kind, then make it infeasible and solve again."""
    request = Request(time_limit=30, gap=0, threads=1, seed=1)
    model = Model()
    x = model.add_variable(lb=0, ub=10, is_integer=kind == "integer")
    y = model.add_variable(lb=0, ub=10, is_integer=kind == "integer")
    model.add_linear_constraint(6 * x + 4 * y <= 24)
    model.add_linear_constraint(expr=x + 2 * y, lb=1, ub=6)
    model.minimize(10 - 5 * x - 4 * y)

    solution = solver.solve(model.export_model(), request)
    status, values, bound = solution.status, solution.values, solution.bound
    _expect(status == Status.OPTIMAL, f"{kind}: expected an optimum, got {status}")
    values_agree = values is not None and all(
        abs(value - expected) < 1e-5 for value, expected in zip(values, optimum, strict=True)
    )
    _expect(values_agree, f"{kind}: expected the values {optimum}, got {values}")
    # Only a linear program may come back with no bound.
    bound_agrees = kind == "continuous" if bound is None else abs(bound - cost) < 1e-3
    _expect(bound_agrees, f"{kind}: expected the bound {cost}, offset included, got {bound}")

    model.add_linear_constraint(x + y >= 9)
    status = solver.solve(model.export_model(), request).status
    _expect(status == Status.INFEASIBLE, f"{kind}: expected infeasible, got {status}")


def check_strategy(name: str, solver: str | None = None, plugins: Iterable[object] = ()) -> None:
    """Raise unless the strategy's plans for small lines keep every rule, or say what they break.

    The lines have no failure, a failure, a crowd, and a fixed train that cannot keep its times.
    """
    plugins = tuple(plugins)
    failures = [
        {"type": "restricted-manual", "stations": ["B", "C"], "start": "08:01", "duration": 480}
    ]
    cases = {
        "no failure": tiny_line(),
        "a failure": tiny_line(failures=failures, both_ways=True),
        "a crowd": tiny_line(
            failures=failures,
            arrivals={"A": 60, "B": 40},
            line={"train_capacity": 300, "platform_capacity": 250},
            control={"fairness": [0.2], "warm_up": False},
        ),
    }
    for case, scenario in cases.items():
        plan = solve(scenario, name, solver, time_limit=20, plugins=plugins)
        unreported = set(verify(scenario, plan, plugins)) - set(plan.violations)
        _expect(not unreported, f"{case}: the plan breaks rules without saying so: {unreported}")
        _expect(
            bool(plan.total_delay) == bool(scenario.failures),
            f"{case}: the delay is {plan.total_delay} s",
        )
        _expect(
            all(0 < option.served <= option.bound for option in plan.options),
            f"{case}: nobody is served, or more than the bound",
        )

    impossible = tiny_line(failures=failures, timetable={"fixed_trains": ["T1"]})
    try:
        plan = solve(impossible, name, solver, plugins=plugins)
    except NoPlanError:
        return
    _expect(bool(plan.violations), "a fixed train must be late, yet a plan came with no violation")


def _expect(holds: bool, message: str) -> None:
    if not holds:
        raise AssertionError(message)
