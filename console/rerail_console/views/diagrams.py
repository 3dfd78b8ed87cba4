"""The report's time-distance diagrams."""

from typing import Any

from rerail import Plan
from rerail_plugins.writers.embedding import OFFLINE_CONFIG
from rerail_plugins.writers.report.charts import Charts
from rerail_plugins.writers.report.stations import ReplayedOption


def diagrams(plan: Plan, outcome: ReplayedOption | None) -> dict[str, Any]:
    """One for each way along the line. The first runs through the failure."""
    routes = [
        {"name": diagram.route.name, "chart": diagram.of(outcome), "views": diagram.views}
        for diagram in Charts(plan).diagrams.values()
    ]
    return {"routes": routes, "config": OFFLINE_CONFIG}
