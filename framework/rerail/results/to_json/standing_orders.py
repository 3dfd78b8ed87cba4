"""Standing orders and overruns, as `plan.json` has them."""

from typing import Any

from attrs import asdict

from rerail.data.clock import format_clock
from rerail.data.proposal import Overrun
from rerail.data.standing_orders import KINDS, StandingOrder

CLOCKS = "start", "end", "recovery"
_NAMES: dict[type, str] = {kind: name for name, kind in KINDS.items()}


def record_document(record: StandingOrder | Overrun) -> dict[str, Any]:
    named = {"order": _NAMES[type(record)]} if type(record) in _NAMES else {}
    given = {key: value for key, value in asdict(record).items() if value is not None}
    return named | given | {key: format_clock(given[key]) for key in CLOCKS if key in given}
