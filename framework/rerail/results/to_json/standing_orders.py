"""Standing orders and overruns, as `plan.json` has them."""

from typing import Any

from attrs import asdict

from rerail.data.clock import format_clock
from rerail.data.proposal import Overrun
from rerail.data.standing_orders import KINDS, StandingOrder

CLOCK_FIELDS = "start", "end", "recovery", "time"
"""The fields of any record that the file has as `HH:MM:SS`."""
_NAMES: dict[type, str] = {kind: name for name, kind in KINDS.items()}


def record_document(record: StandingOrder | Overrun) -> dict[str, Any]:
    """The record's fields that are not None, after the name of its kind if it is an order."""
    document: dict[str, Any] = {}
    if type(record) in _NAMES:
        document["order"] = _NAMES[type(record)]
    for key, value in asdict(record).items():
        if value is not None:
            document[key] = format_clock(value) if key in CLOCK_FIELDS else value
    return document
