"""Which solver a strategy gets, and why a pair may not work."""

from collections.abc import Sequence
from typing import Any

from rerail.errors import InputError, SolverUnavailableError
from rerail.model.solver import EVERY_KIND
from rerail.registry import Registry, blaming

DEFAULT_STRATEGY, DEFAULT_SOLVER = "two-stage", "highs"


def solver_for(strategy: Any, name: str | None, registry: Registry) -> Any:
    """The solver to use, or None for a strategy that needs none. It is never swapped silently."""
    if name is not None:
        registry.find("solvers", name)
    if not getattr(strategy, "needs", EVERY_KIND):
        return None
    solver = registry.create("solvers", name or getattr(strategy, "solver", DEFAULT_SOLVER))
    if reason := mismatch(strategy, solver):
        classes = registry.classes
        solvers = [n for n, cls in classes["solvers"].items() if not mismatch(strategy, cls)]
        strategies = [
            n
            for n, cls in classes["strategies"].items()
            if getattr(cls, "needs", EVERY_KIND) and not mismatch(cls, solver)
        ]
        ways = [f"--solver {' or '.join(solvers)}"] * bool(solvers)
        ways += [f"--strategy {' or '.join(strategies)}"] * bool(strategies)
        raise InputError(f"{reason}; use {', or '.join(ways)}" if ways else reason)
    if reason := missing(solver):
        raise SolverUnavailableError(f"solver {solver.name!r}: {reason}")
    return solver


def check_objectives(strategy: Any, scoring: Sequence[Any], registry: Registry) -> None:
    """A strategy that cannot optimise an objective must not seem to."""
    if scoring and not getattr(strategy, "uses_scores", False):
        strategies = registry.classes["strategies"].items()
        able = " or ".join(name for name, cls in strategies if getattr(cls, "uses_scores", False))
        names = " and ".join(repr(objective.name) for objective in scoring)
        raise InputError(
            f"strategy {strategy.name!r} cannot optimise {names} over a whole timetable; "
            f"use --strategy {able}, or set it to false under [objectives]"
        )


def mismatch(strategy: Any, solver: Any) -> str | None:
    if getattr(strategy, "solver", solver.name) != solver.name:
        return f"strategy {strategy.name!r} runs on the solver {strategy.solver!r} alone"
    can = getattr(solver, "capabilities", EVERY_KIND)
    if lacking := set(getattr(strategy, "needs", EVERY_KIND)) - set(can):
        kinds = " and ".join(sorted(lacking))
        return f"strategy {strategy.name!r} needs {kinds} variables; {solver.name!r} has none"
    return None


def missing(solver: Any) -> str | None:
    """Why a solver cannot run here, if it cannot."""
    with blaming(solver):
        return solver.missing() if hasattr(solver, "missing") else None
