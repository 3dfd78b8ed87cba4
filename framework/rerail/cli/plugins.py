"""`rerail plugins`."""

from typing import Any

from rerail.cli import arguments, terminal


def plugins(files: arguments.Plugins = None) -> None:
    """List the rules, failure types, solvers and all else that is installed."""
    from rerail.problem.solver_choice import missing
    from rerail.registry import KINDS, Registry

    registry = Registry.load(files or ())
    rows = []
    for kind, classes in registry.classes.items():
        for name, cls in classes.items():
            origin = registry.origins[kind, name]
            built_in = origin.startswith("rerail_plugins.")
            reason = missing(registry.create(kind, name)) if kind == "solvers" else None
            about = f"Not available: {reason}" if reason else _first_line(cls)
            rows.append((KINDS[kind][0], name, "built in" if built_in else origin, about))
    terminal.print_table(("Kind", "Name", "From", "What it does"), rows)
    terminal.warn(registry.notes)


def _first_line(cls: Any) -> str:
    return str(cls.__doc__ or "").strip().partition("\n")[0]
