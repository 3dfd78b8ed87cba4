"""Filling in the report's template."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from rerail import Plan, format_clock
from rerail_plugins.writers import brief, embedding, late_repair, savings, wording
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
from rerail_plugins.writers.report.compiled_templates import CompiledTemplates
from rerail_plugins.writers.report.stations import ReplayedOption

PACKAGE = "rerail_plugins.writers.report"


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
        policy=embedding.OFFLINE_POLICY,
        css=_asset("report.css"),
    )
    return embedding.with_scripts(html, data, _asset("report.js"))


def _changes(first: Mapping[str, Chart], other: Mapping[str, Chart]) -> dict[str, Any]:
    """For each chart, its traces as far as they differ from the first option's."""
    return {name: _traces(first[name]["data"], chart["data"]) for name, chart in other.items()}


def _traces(first: Sequence[Chart], other: Sequence[Chart]) -> list[Chart]:
    return [
        {key: value for key, value in trace.items() if base[key] != value}
        for base, trace in zip(first, other, strict=True)
    ]


def _asset(name: str) -> Markup:
    return Markup((files(PACKAGE) / "templates" / name).read_text(encoding="utf-8"))


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(PACKAGE),
        autoescape=True,
        bytecode_cache=CompiledTemplates(),
        optimized=False,  # Each template is rendered once.
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: embedding.visible(value) if type(value) is str else value,
    )
    environment.globals |= {
        "brief": brief,
        "late_repair": late_repair,
        "overview": overview,
        "savings": savings,
        "sheet": sheet,
        "without_control": without_control,
    }
    environment.filters |= {
        "capital": wording.capital,
        "clock": wording.clock,
        "counted": wording.counted,
        "duration": wording.duration,
        "ended": wording.ended,
        "exact_clock": format_clock,
        "option_title": wording.title,
        "per_period": wording.per_period,
        "share": lambda share, digits=1: f"{share:.{digits}%}",
        "whole": lambda number: f"{number:,.0f}",
    }
    return environment
