"""Filling in the report's template."""

from collections.abc import Mapping, Sequence
from typing import Any

from jinja2 import Environment

from rerail import Plan
from rerail_plugins.writers import brief, embedding, late_repair, savings
from rerail_plugins.writers.incidents import incidents
from rerail_plugins.writers.orders import sheet
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.gates import without_control
from rerail_plugins.writers.orders.notice import notice
from rerail_plugins.writers.orders.stabling import out_of_place
from rerail_plugins.writers.orders.station_rows import platform_rows
from rerail_plugins.writers.orders.stuck import stuck_trains
from rerail_plugins.writers.report import overview
from rerail_plugins.writers.report.charts import LOADS, Charts
from rerail_plugins.writers.report.charts.diagram import CONTEXT
from rerail_plugins.writers.report.charts.style import Chart
from rerail_plugins.writers.report.stations import ReplayedOption
from rerail_plugins.writers.report.templating import REPORT, asset, chart_script, environment
from rerail_plugins.writers.wording import bound_for


def page(plan: Plan) -> bytes:
    outcomes = [ReplayedOption.of(plan, index) for index in range(len(plan.options))]
    charts = Charts(plan)
    first, *others = [charts.of(outcome) for outcome in outcomes] or [charts.of(None)]
    data = {
        "charts": first,
        "changes": [{}, *(_changes(first, other) for other in others)],
        "views": {name: diagram.views for name, diagram in charts.diagrams.items()},
        "config": embedding.OFFLINE_CONFIG,
    }
    template = _environment().get_template("report.html.jinja")
    html = template.render(
        plan=plan,
        line=plan.scenario.line,
        idle=plan.doing_nothing,
        incidents=incidents(plan.scenario),
        orders=train_orders(plan),
        notice=notice(plan),
        stuck=stuck_trains(plan),
        out_of_place=out_of_place(plan),
        platform_rows=list(platform_rows(plan)),
        outcomes=outcomes,
        views=charts.diagrams["diagram"].views,
        routes={name: diagram.route.name for name, diagram in charts.diagrams.items()},
        context=CONTEXT,
        loads={direction: name for direction, name in LOADS.items() if name in first},
    )
    return embedding.with_scripts(html, data, chart_script() + asset(REPORT, "report.js"))


def _changes(first: Mapping[str, Chart], other: Mapping[str, Chart]) -> dict[str, Any]:
    """For each chart, its traces as far as they differ from the first option's."""
    return {name: _traces(first[name]["data"], chart["data"]) for name, chart in other.items()}


def _traces(first: Sequence[Chart], other: Sequence[Chart]) -> list[Chart]:
    return [
        {key: value for key, value in trace.items() if base[key] != value}
        for base, trace in zip(first, other, strict=True)
    ]


def _environment() -> Environment:
    shared = environment(REPORT)
    shared.globals |= {
        "bound_for": bound_for,
        "brief": brief,
        "late_repair": late_repair,
        "overview": overview,
        "savings": savings,
        "sheet": sheet,
        "without_control": without_control,
    }
    return shared
