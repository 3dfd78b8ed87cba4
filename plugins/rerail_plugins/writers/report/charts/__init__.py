"""The charts, which the page and notebooks share."""

from rerail import Plan
from rerail_plugins.writers.incidents import incidents
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.report.charts.choice import choice_chart
from rerail_plugins.writers.report.charts.diagram import Diagram
from rerail_plugins.writers.report.charts.loads import loads_chart
from rerail_plugins.writers.report.charts.route import DiagramRoute
from rerail_plugins.writers.report.charts.station import station_chart
from rerail_plugins.writers.report.charts.style import Chart
from rerail_plugins.writers.report.stations import ReplayedOption

MOST_ROUTES = 12
LOADS = {1: "loads-forward", -1: "loads-back"}


class Charts:
    """There is a diagram for each way along the line. The first runs through the failure."""

    def __init__(self, plan: Plan) -> None:
        line, orders = plan.scenario.line, train_orders(plan)
        struck = {id for incident in incidents(plan.scenario) for id in incident.stations}
        routes = sorted(line.routes, key=lambda ids: -len(struck.intersection(ids)))[:MOST_ROUTES]
        names = ["diagram", *(f"diagram-{number}" for number in range(2, len(routes) + 1))]
        self._plan = plan
        self.diagrams = {
            n: Diagram(plan, orders, DiagramRoute(line, ids))
            for n, ids in zip(names, routes, strict=True)
        }

    def of(self, outcome: ReplayedOption | None) -> dict[str, Chart]:
        """An option's charts by name, or the diagrams alone for a plan without passengers."""
        charts = {name: diagram.of(outcome) for name, diagram in self.diagrams.items()}
        if outcome is None:
            return charts
        for at in outcome.stations:
            charts[f"station-{at.station.id}"] = station_chart(outcome.replay, at)
        for direction, name in LOADS.items():
            if loads := loads_chart(outcome, direction):
                charts[name] = loads
        return charts | {"choice": choice_chart(self._plan.options, outcome.index)}
