"""The rows of the order sheet."""

from collections.abc import Iterable
from typing import Any

from rerail import Plan
from rerail_plugins.writers.embedding import visible
from rerail_plugins.writers.orders.names import station_name
from rerail_plugins.writers.orders.row import SheetRow
from rerail_plugins.writers.wording import ended


def order_rows(plan: Plan, rows: Iterable[SheetRow], is_replan: bool) -> list[dict[str, Any]]:
    """With no plan in force nobody has had any of the orders, so none is marked as kept."""
    return [
        {
            "when": row.when,
            "start": row.start,
            "end": row.end,
            "topic": visible(station_name(plan, row.station)) if row.station else row.topic,
            "mark": row.mark if is_replan else None,
            "sentence": visible(ended(row.sentence)),
        }
        for row in rows
    ]
