"""The report. Its parts load when it is written, since every command imports this module."""

from typing import Any

from attrs import frozen

import rerail
from rerail import InputError, Plan


@frozen
class Report:
    """report.html, one page that works offline, with the orders and the charts."""

    name = "html"

    def write(self, plan: Plan) -> dict[str, bytes | None]:
        from rerail_plugins.writers.report.page import page

        return {"report.html": page(plan)}

    def write_playbook(self, overview: dict[str, Any]) -> dict[str, bytes | None]:
        from rerail_plugins.writers.report.playbook.page import page

        return {"playbook.html": page(overview)}

    def write_backtest(self, result: "rerail.Backtest") -> dict[str, bytes | None]:
        from rerail_plugins.writers.report.backtest.page import page

        return {"backtest.html": page(result)}

    def brief(self, plan: Plan) -> dict[str, str]:
        from rerail_plugins.writers.brief import sentences

        return sentences(plan)

    def sheet(self, plan: Plan) -> dict[str, list[tuple[str, str]]]:
        from rerail_plugins.writers.orders.sheet import in_words

        return in_words(plan)

    def train_names(self, plan: Plan) -> dict[str, str]:
        from rerail_plugins.writers.orders.names import train_name

        return {train.id: train_name(plan, train.id) for train in plan.scenario.trains}

    def tables(self, plan: Plan) -> dict[str, tuple[list[str], list[list[Any]]]]:
        from rerail_plugins.writers.report.stations import stations_table

        return {"stations": stations_table(plan)} if plan.options else {}

    def figures(self, plan: Plan, option: int) -> dict[str, Any]:
        from plotly.graph_objects import Figure

        from rerail_plugins.writers.report.charts import Charts
        from rerail_plugins.writers.report.stations import ReplayedOption

        if not 0 <= option < max(len(plan.options), 1):
            raise InputError(
                f"there is no option {option}: the plan has {len(plan.options)}, from 0"
            )
        outcome = ReplayedOption.of(plan, option) if plan.options else None
        return {name: Figure(chart) for name, chart in Charts(plan).of(outcome).items()}
