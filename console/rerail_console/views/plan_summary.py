"""What a controller reads before accepting a plan."""

from collections.abc import Iterator
from typing import Any

from rerail import Plan, Scenario
from rerail_console.live.tracker import STALE_AFTER
from rerail_console.views.headlines import headlines
from rerail_console.views.order_rows import order_rows
from rerail_plugins.writers import brief
from rerail_plugins.writers.incidents import Incident, incident_of
from rerail_plugins.writers.orders import sheet
from rerail_plugins.writers.report import overview
from rerail_plugins.writers.report.stations import ReplayedOption
from rerail_plugins.writers.wording import capital, clock, minute_before

URGENT = "Stuck between stations", "Decide again"
"""The headings of the brief that cannot wait until the orders have been read."""


def plan_summary(plan: Plan, outcome: ReplayedOption | None, is_replan: bool) -> dict[str, Any]:
    """The failures, the orders, what they save, and every limit that the plan breaks."""
    sentences = {heading: capital(words) for heading, words in brief.sentences(plan).items()}
    return {
        "isReplan": is_replan,
        "failures": failures(plan),
        "alerts": [(alert.heading, alert.text) for alert in _alerts(plan, outcome)],
        "urgent": [item for item in sentences.items() if item[0] in URGENT],
        "figures": headlines(plan),
        "control": order_rows(plan, sheet.for_control(plan), is_replan),
        "stations": order_rows(plan, sheet.for_stations(plan, 0), is_replan),
        "noOrders": sheet.NO_ORDERS,
        "brief": [item for item in sentences.items() if item[0] not in URGENT],
        "notes": list(overview.assumptions(plan)),
    }


def failures(plan: Plan) -> list[dict[str, Any]]:
    """In the order in which they were asked for."""
    scenario = plan.scenario
    indices = range(len(scenario.failures))
    incidents = [incident_of(scenario, index, by_name=True) for index in indices]
    return [
        {
            "sentence": incident.sentence,
            "onceOver": _once_over(scenario, failure.name, incident),
            "start": incident.start,
            "end": incident.end,
            "stations": incident.stations,
        }
        for failure, incident in zip(scenario.failures, incidents, strict=True)
    ]


def _once_over(scenario: Scenario, kind: str, incident: Incident) -> str:
    """Such as `Over since 10:02: blockage between Docks and Park, which began at 09:10.`"""
    names = [scenario.line.station(id).name for id in incident.stations]
    place = ""
    if names:
        place = f" at {names[0]}" if len(names) == 1 else f" between {names[0]} and {names[-1]}"
    start, end = minute_before(incident.start), minute_before(incident.end)
    return f"Over since {end}: {kind.replace('-', ' ')}{place}, which began at {start}."


def _alerts(plan: Plan, outcome: ReplayedOption | None) -> Iterator[overview.Alert]:
    yield from overview.alerts(plan, outcome.option if outcome else None)
    if outcome:
        yield from overview.peak_alerts(plan, outcome)
    record = plan.scenario.record
    if record and plan.scenario.now - record.end > STALE_AFTER:
        heading = f"The trains were last seen at {clock(record.end)}."
        yield overview.Alert(None, heading, "This plan takes them to be where they were then.")
