"""Reschedule metro trains after a failure, and plan the station gates.

`__all__` is the public API. Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rerail.api import build, load, load_plan, solve, verify, write
    from rerail.data.clock import Clock, format_clock, parse_clock
    from rerail.data.demand import Count, Demand, Shares, Stream
    from rerail.data.limits import LIMITS
    from rerail.data.line import Line, Section, Station
    from rerail.data.option_types import Direction, Seconds, StationId, TrainId, Zone
    from rerail.data.order import Order
    from rerail.data.proposal import Crowd, Option, Overrun, Proposal
    from rerail.data.scenario import Barrier, Closure, Control, Gates, Reduction, Scenario
    from rerail.data.service import Service
    from rerail.data.standing_orders import (
        HoldOrder,
        ReformOrder,
        SingleTrackOrder,
        SpareOrder,
        StandingOrder,
        SwapOrder,
        TurnOrder,
        for_repair,
        subject,
    )
    from rerail.data.timetable import Event, Feed, Schedule, Stop, Times, Train
    from rerail.data.violation import Violation
    from rerail.errors import (
        InputError,
        NoPlanError,
        PluginError,
        RerailError,
        SolverUnavailableError,
        did_you_mean,
    )
    from rerail.hooks import hookimpl
    from rerail.model.model import Model
    from rerail.model.program import Program
    from rerail.model.runner import Answer, Runner
    from rerail.model.solver import Request, Solution, Status
    from rerail.passengers.checkpoints import Call
    from rerail.passengers.demand_profile import Period
    from rerail.passengers.flow import Amount, Flow
    from rerail.passengers.replay import Replay
    from rerail.problem.draft import Departures, Draft
    from rerail.problem.problem import Problem
    from rerail.problem.search import Search
    from rerail.reading.context import Reading
    from rerail.reading.tables import (
        ColumnName,
        RowFilter,
        Table,
        TableFile,
        csv_bytes,
        open_table,
        read_table,
    )
    from rerail.results.plan import Plan
    from rerail.trains.arcs import Arc, Window
    from rerail.trains.fleet import Fleet
    from rerail.trains.graph import EventGraph
    from rerail.trains.obstructions import Obstruction
    from rerail.trains.propagation import Propagation
    from rerail.trains.restriction import Restriction

__all__ = [
    "LIMITS",
    "Amount",
    "Answer",
    "Arc",
    "Barrier",
    "Call",
    "Clock",
    "Closure",
    "ColumnName",
    "Control",
    "Count",
    "Crowd",
    "Demand",
    "Departures",
    "Direction",
    "Draft",
    "Event",
    "EventGraph",
    "Feed",
    "Fleet",
    "Flow",
    "Gates",
    "HoldOrder",
    "InputError",
    "Line",
    "Model",
    "NoPlanError",
    "Obstruction",
    "Option",
    "Order",
    "Overrun",
    "Period",
    "Plan",
    "PluginError",
    "Problem",
    "Program",
    "Propagation",
    "Proposal",
    "Reading",
    "Reduction",
    "ReformOrder",
    "Replay",
    "Request",
    "RerailError",
    "Restriction",
    "RowFilter",
    "Runner",
    "Scenario",
    "Schedule",
    "Search",
    "Seconds",
    "Section",
    "Service",
    "Shares",
    "SingleTrackOrder",
    "Solution",
    "SolverUnavailableError",
    "SpareOrder",
    "StandingOrder",
    "Station",
    "StationId",
    "Status",
    "Stop",
    "Stream",
    "SwapOrder",
    "Table",
    "TableFile",
    "Times",
    "Train",
    "TrainId",
    "TurnOrder",
    "Violation",
    "Window",
    "Zone",
    "build",
    "csv_bytes",
    "did_you_mean",
    "for_repair",
    "format_clock",
    "hookimpl",
    "load",
    "load_plan",
    "open_table",
    "parse_clock",
    "read_table",
    "solve",
    "subject",
    "verify",
    "write",
]

_MODULES = {
    "api": "build load load_plan solve verify write",
    "data.clock": "Clock format_clock parse_clock",
    "data.demand": "Count Demand Shares Stream",
    "data.limits": "LIMITS",
    "data.line": "Line Section Station",
    "data.option_types": "Direction Seconds StationId TrainId Zone",
    "data.proposal": "Crowd Option Overrun Proposal",
    "data.scenario": "Barrier Closure Control Gates Reduction Scenario",
    "data.timetable": "Event Feed Schedule Stop Times Train",
    "data.violation": "Violation",
    "data.order": "Order",
    "data.service": "Service",
    "data.standing_orders": "HoldOrder ReformOrder SingleTrackOrder SpareOrder "
    "StandingOrder SwapOrder TurnOrder for_repair subject",
    "trains.obstructions": "Obstruction",
    "problem.draft": "Departures Draft",
    "trains.fleet": "Fleet",
    "problem.search": "Search",
    "errors": "InputError NoPlanError PluginError RerailError SolverUnavailableError did_you_mean",
    "hooks": "hookimpl",
    "model.model": "Model",
    "model.program": "Program",
    "model.runner": "Answer Runner",
    "model.solver": "Request Solution Status",
    "passengers.flow": "Amount Flow",
    "passengers.demand_profile": "Period",
    "passengers.replay": "Replay",
    "passengers.checkpoints": "Call",
    "problem.problem": "Problem",
    "reading.context": "Reading",
    "reading.tables": "ColumnName RowFilter Table TableFile csv_bytes open_table read_table",
    "results.plan": "Plan",
    "trains.arcs": "Arc Window",
    "trains.graph": "EventGraph",
    "trains.propagation": "Propagation",
    "trains.restriction": "Restriction",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'rerail' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"rerail.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
