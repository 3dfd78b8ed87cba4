"""Gate plans for a list of fairness values, or for the sweep."""

import math
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from rerail.data.timetable import Times
from rerail.optimise.gate_planner import GatePlanner
from rerail.optimise.loosening import resolution, spread
from rerail.problem.problem import SWEEP, Problem
from rerail.results.plan import Option

SWEEP_SECONDS = 10


def plan_gates(
    problem: Problem, times: Times, values: Iterable[float] | None
) -> tuple[Option, ...]:
    planner, given = GatePlanner(problem, times), problem.scenario.control.fairness
    if values is None and given is None and problem.fairness_values == SWEEP[:1]:
        return tuple(_sweep(planner))
    return _options(planner, list(problem.fairness_values if values is None else values))


def _options(planner: GatePlanner, values: list[float]) -> tuple[Option, ...]:
    session, rising, found = planner.problem._session, sorted(set(values)), {}
    pool = ThreadPoolExecutor(max_workers=1)
    try:
        spare_thread = getattr(session.solver, "concurrent", False) and session.request.threads != 1
        if spare_thread and len(rising) > 1 and session.deadline == math.inf:
            planner.look_ahead(rising, pool)
        for done, value in enumerate(rising):
            # The first option costs the most, and the others can fall back on its gates.
            parts = 1 + (len(rising) - done - 1) / (1 if done else 3)
            found[value] = planner.option(value, session.share(parts))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return tuple(found[value] for value in values)


def _sweep(planner: GatePlanner) -> Iterator[Option]:
    session, began, reached = planner.problem._session, time.monotonic(), 0.0
    # Whole passengers keep a binding limit from being reached exactly.
    allowance = max(0.005, resolution(planner.problem._inflow))
    for value in (value for value in SWEEP if value > reached):
        yield (option := planner.option(value, session))
        reached = option.fairness
        if spread(option.shares) < reached - allowance or not option.control_needed:
            return
        if session.out_of_time() or time.monotonic() - began > SWEEP_SECONDS:
            return
