"""The files of a plan: their names, and those that only the console has."""

import json
from collections.abc import Collection

from rerail import Plan
from rerail_console.views.diagrams import diagrams
from rerail_console.views.movement import movement
from rerail_console.views.plan_summary import plan_summary
from rerail_console.views.station_orders import station_orders
from rerail_plugins.writers.report.stations import ReplayedOption

PLAN = "plan.json"
PREVIOUS = "previous.json"
MOVEMENT = "movement.json"
RECORD = "record.json"
SCENARIO = "scenario.toml"
STATIONS = "stations.json"
DOWNLOADS = {
    "report.html": "Report",
    "orders.csv": "Order sheet",
    "gate-orders.csv": "Gate orders",
    PLAN: "Plan file",
    SCENARIO: "Scenario file",
    PREVIOUS: "Earlier plan",
    RECORD: "Record of the trains",
}
"""The files that the page offers, if the plan has them."""


def download_name(number: int, name: str) -> str:
    """The name under which a file is saved, so that those of several plans can share a folder."""
    return f"plan-{number}-{name}"


def as_json(view: object) -> bytes:
    return json.dumps(view, allow_nan=False, separators=(",", ":")).encode()


def of_plan(
    plan: Plan, number: int, *, is_replan: bool, files: Collection[str], command: str
) -> dict[str, bytes]:
    """By name, what the pages read of a plan that has these `files`. All show its first option."""
    outcome = ReplayedOption.of(plan, 0) if plan.options else None
    summary = plan_summary(plan, outcome, is_replan) | {
        "number": number,
        "downloads": [(name, label) for name, label in DOWNLOADS.items() if name in files],
        "command": command,
    }
    return {
        "summary.json": as_json(summary),
        "diagrams.json": as_json(diagrams(plan, outcome)),
        MOVEMENT: as_json(movement(plan)),
        STATIONS: as_json(station_orders(plan, is_replan)),
    }
