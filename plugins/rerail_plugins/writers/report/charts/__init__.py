"""The charts, which the page and notebooks share."""

from rerail import Plan
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.report.charts.choice import choice_chart
from rerail_plugins.writers.report.charts.diagram import Diagram
from rerail_plugins.writers.report.charts.loads import loads_chart
from rerail_plugins.writers.report.charts.station import station_chart
from rerail_plugins.writers.report.charts.style import Chart
from rerail_plugins.writers.report.stations import Outcome

LOADS = {1: "loads-forward", -1: "loads-back"}


class Charts:
    def __init__(self, plan: Plan) -> None:
        self._plan, self.diagram = plan, Diagram(plan, train_orders(plan))

    def of(self, outcome: Outcome | None) -> dict[str, Chart]:
        """An option's charts by name, or the diagram alone for a plan without passengers."""
        charts = {"diagram": self.diagram.of(outcome)}
        if outcome is None:
            return charts
        for at in outcome.stations:
            charts[f"station-{at.station.id}"] = station_chart(outcome.replay, at)
        for direction, name in LOADS.items():
            if loads := loads_chart(outcome, direction):
                charts[name] = loads
        return charts | {"choice": choice_chart(self._plan.options, outcome.index)}
