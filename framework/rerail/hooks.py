"""The hooks. Each returns classes, and users choose a class by its `name`."""

from collections.abc import Iterable

import pluggy

hookspec = pluggy.HookspecMarker("rerail")
hookimpl = pluggy.HookimplMarker("rerail")
"""The decorator that marks a plugin's hook functions, such as `register_failures`."""


@hookspec
def register_constraints() -> Iterable[type]:
    """Constraint sets: `restrict(graph)` for trains, `constrain(flow)` for passengers."""
    return ()


@hookspec
def register_failures() -> Iterable[type]:
    """Failure types: `restrict(graph)`, `adjust(scenario)` or `constrain(flow)`."""
    return ()


@hookspec
def register_objectives() -> Iterable[type]:
    """Objectives: `delay_cost(event)` for trains, `cost(flow)` for passengers, `score(draft)`."""
    return ()


@hookspec
def register_measures() -> Iterable[type]:
    """Things that a dispatcher may do: `improve(search)`."""
    return ()


@hookspec
def register_solvers() -> Iterable[type]:
    """Solvers: `solve(model, request)`."""
    return ()


@hookspec
def register_steps() -> Iterable[type]:
    """Searches: `find_timetable`, `plan_gates` or `plan_jointly`, each given the problem."""
    return ()


@hookspec
def register_strategies() -> Iterable[type]:
    """Strategies: `propose(problem)`."""
    return ()


@hookspec
def register_readers() -> Iterable[type]:
    """Readers of the `[timetable]` or `[demand]` table, or of records: `read(...)`."""
    return ()


@hookspec
def register_writers() -> Iterable[type]:
    """Output formats: `write(plan)`."""
    return ()
