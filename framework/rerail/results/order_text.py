"""Standing orders and overruns, as `plan.json` has them."""

from typing import Any

from attrs import asdict, fields

from rerail.data.clock import format_clock
from rerail.data.proposal import Overrun
from rerail.data.standing_orders import KINDS, StandingOrder
from rerail.errors import did_you_mean
from rerail.results.json_node import Node

_CLOCKS = "start", "end", "recovery"
_NAMES: dict[type, str] = {kind: name for name, kind in KINDS.items()}


def record_document(record: StandingOrder | Overrun) -> dict[str, Any]:
    named = {"order": _NAMES[type(record)]} if type(record) in _NAMES else {}
    given = {key: value for key, value in asdict(record).items() if value is not None}
    return named | given | {key: format_clock(given[key]) for key in _CLOCKS if key in given}


def read_order(node: Node) -> StandingOrder:
    if (name := node["order"].text()) not in KINDS:
        raise node.wrong(f"unknown order {name!r}{did_you_mean(name, KINDS)}")
    order: StandingOrder = _read(node, KINDS[name])
    return order


def read_overrun(node: Node) -> Overrun:
    overrun: Overrun = _read(node, Overrun)
    return overrun


def _read(node: Node, kind: type) -> Any:
    values: dict[str, Any] = {}
    for field in fields(kind):
        if (given := node.get(field.name)).value is None:
            continue
        if field.name in _CLOCKS:
            values[field.name] = given.clock()
        elif field.type in (str, str | None):
            values[field.name] = given.text()
        else:
            values[field.name] = (
                given.number() if field.name == "lost_time" else round(given.number())
            )
    try:
        return kind(**values)
    except TypeError:
        raise node.wrong("keys are missing") from None
