"""Filling in the page's template. Its script draws the heat maps, since the reader filters them."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from rerail_plugins.writers import embedding, wording
from rerail_plugins.writers.report.charts.style import axis, chart
from rerail_plugins.writers.report.playbook.grid import Grid
from rerail_plugins.writers.report.templating import REPORT, asset, environment

PACKAGE = "rerail_plugins.writers.report.playbook"
MEASURES = {
    "total_delay": ("Total delay", "minutes", "Summed over all arrivals and departures."),
    "lost_time": (
        "Lost time",
        "person-hours",
        "All that passengers lose, against an undisturbed day.",
    ),
    "queueing": ("Queueing", "person-hours", "Spent outside the gates, under the plan."),
    "overflow": (
        "Overflow with the plan",
        "people",
        "The most above a platform's safe capacity, {moment}.",
    ),
    "overflow_gates_open": (
        "Overflow with open gates",
        "people",
        "The same on the plan's timetable, if nobody is held at the gates.",
    ),
}
MOMENTS = {"peak": "just before a train comes", "after-departure": "after a train has left"}
OUTCOMES = {
    "solved": "with a plan",
    "infeasible": "infeasible",
    "timed-out": "timed out",
    "crashed": "crashed",
    "error": "with an error",
    "pending": "not solved yet",
}


def page(overview: Mapping[str, Any]) -> bytes:
    grid = Grid.of(overview["cases"], list(overview["stations"]), list(MEASURES))
    moment = MOMENTS[overview["platform_limit"]]
    measures = [
        {"key": key, "title": title, "unit": unit, "meaning": meaning.format(moment=moment)}
        for key, (title, unit, meaning) in MEASURES.items()
        if key in grid.measured
    ]
    data = {
        **grid.data(),
        "measures": measures,
        "command": embedding.visible(overview["command"]),
        "layout": _layout(),
        "config": embedding.OFFLINE_CONFIG,
    }
    template = environment(PACKAGE).get_template("playbook.html.jinja")
    html = template.render(
        name=overview["name"],
        notes=overview["notes"],
        tally=_tally(grid.outcomes),
        measures=measures,
        filters=grid.filters(),
        band=grid.band and wording.duration(grid.band),
        css=asset(REPORT, "report.css") + asset(PACKAGE, "playbook.css"),
    )
    return embedding.with_scripts(html, data, asset(PACKAGE, "playbook.js"))


def _tally(outcomes: Counter[str]) -> str:
    parts = (f"{outcomes[key]:,} {words}" for key, words in OUTCOMES.items() if outcomes[key])
    return f"{wording.counted(outcomes.total(), 'case')}: {', '.join(parts)}."


def _layout() -> Any:
    fixed = {"showgrid": False, "fixedrange": True, "ticks": ""}
    xaxis = axis("Failure starts", type="category", **fixed)
    return chart([], 0, xaxis=xaxis, yaxis=axis("", **fixed))["layout"]
