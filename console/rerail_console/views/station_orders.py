"""What each station's page says."""

from typing import Any

from rerail import Plan
from rerail_console.views.order_rows import order_rows
from rerail_console.views.plan_summary import failures
from rerail_console.views.station_notice import station_notice
from rerail_plugins.writers.orders import sheet
from rerail_plugins.writers.orders.gates import Action, Band, bands_by_station
from rerail_plugins.writers.report import overview
from rerail_plugins.writers.wording import capital, per_period


def station_orders(plan: Plan, is_replan: bool) -> dict[str, dict[str, Any]]:
    """By station id: its orders, its broken limits, and what to tell passengers."""
    option = plan.options[0] if plan.options else None
    rows = sheet.for_stations(plan, 0)
    alerts = list(overview.alerts(plan, option))
    # Gates that are planned period by period do not fit in a sentence of the sheet.
    bands = bands_by_station(plan, 0) if option and option.orders is None else {}
    struck = failures(plan)
    return {
        id: {
            "orders": order_rows(plan, [row for row in rows if row.station == id], is_replan),
            "rates": [_rate(band, plan.period) for band in bands.get(id, ())],
            "alerts": [(alert.heading, alert.text) for alert in alerts if alert.station == id],
            "announcements": station_notice(plan, id),
            "failures": struck,
        }
        for id in plan.scenario.line.position
    }


def _rate(band: Band, period: int) -> dict[str, Any]:
    if band.action is Action.VARYING:
        words = f"limit to {', then '.join(map(str, band.entries))} {per_period(period)}"
    elif band.action is Action.LIMIT:
        words = f"limit to {band.rate} {per_period(period)}"
    else:
        words = band.instruction
    return {"when": band.when, "start": band.start, "end": band.end, "sentence": capital(words)}
