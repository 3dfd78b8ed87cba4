"""Which solver a strategy gets, and why a pair may not work."""

from collections.abc import Sequence
from typing import Any

from rerail.errors import InputError, SolverUnavailableError
from rerail.model.solver import EVERY_KIND
from rerail.registry import Registry, blaming

DEFAULT_STRATEGY = "two-stage"
DEFAULT_SOLVER = "highs"


def solver_for(strategy: Any, name: str | None, registry: Registry) -> Any:
    """The solver to use, or None for a strategy that needs none. It is never swapped silently."""
    if name is not None:
        registry.find("solvers", name)  # A misspelt name is an error even where none is needed.
    if not _needs(strategy):
        return None
    solver = registry.create("solvers", name or getattr(strategy, "solver", DEFAULT_SOLVER))
    if reason := _mismatch(strategy, solver):
        remedies = _remedies(strategy, solver, registry)
        raise InputError(f"{reason}; use {', or '.join(remedies)}" if remedies else reason)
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


def missing(solver: Any) -> str | None:
    """Why a solver cannot run here, or None if it can."""
    with blaming(solver):
        return solver.missing() if hasattr(solver, "missing") else None


def _needs(strategy: Any) -> set[str]:
    """The kinds of variable that a strategy needs a solver for."""
    return set(getattr(strategy, "needs", EVERY_KIND))


def _mismatch(strategy: Any, solver: Any) -> str | None:
    """Why a strategy cannot use a solver, or None if it can. Either may be a class."""
    if getattr(strategy, "solver", solver.name) != solver.name:
        return f"strategy {strategy.name!r} runs on the solver {strategy.solver!r} alone"
    if lacking := _needs(strategy) - set(getattr(solver, "capabilities", EVERY_KIND)):
        kinds = " and ".join(sorted(lacking))
        return f"strategy {strategy.name!r} needs {kinds} variables; {solver.name!r} has none"
    return None


def _remedies(strategy: Any, solver: Any, registry: Registry) -> list[str]:
    """The command-line options that would make a pair that works."""
    solvers = [
        name
        for name, other in registry.classes["solvers"].items()
        if not _mismatch(strategy, other)
    ]
    strategies = [
        name
        for name, other in registry.classes["strategies"].items()
        if _needs(other) and not _mismatch(other, solver)
    ]
    remedies = []
    if solvers:
        remedies.append(f"--solver {' or '.join(solvers)}")
    if strategies:
        remedies.append(f"--strategy {' or '.join(strategies)}")
    return remedies
