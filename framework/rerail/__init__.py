"""Reschedule metro trains after a failure, and plan the station gates.

`__all__` is the public API. Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_MODULES = {
    "clock": ["Clock", "format_clock", "parse_clock"],
    "data.demand": ["Count", "Demand", "Shares", "Stream"],
    "data.line": ["Line", "Section", "Station"],
    "data.timetable": ["Event", "Feed", "Schedule", "Stop", "Times", "Train"],
    "errors": ["InputError", "did_you_mean"],
    "hooks": ["hookimpl"],
    "options": ["Seconds", "StationId", "TrainId", "Zone"],
    "reading": ["Reading"],
}
_HOME = {name: module for module, names in _MODULES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'rerail' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"rerail.{_HOME[name]}"), name)
    return value
