"""Reading the standing orders and overruns of a `plan.json`."""

from typing import Any

from attrs import fields

from rerail.data.proposal import Overrun
from rerail.data.standing_orders import KINDS, StandingOrder
from rerail.errors import did_you_mean
from rerail.results.from_json.node import Node
from rerail.results.to_json.standing_orders import CLOCKS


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
        if field.name in CLOCKS:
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
