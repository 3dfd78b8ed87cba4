"""Taking what a strategy or a step proposes. Nothing that it says of its own plan is believed."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from attrs import asdict, evolve

from rerail.data.order import Gates, Order, Orders
from rerail.data.proposal import Option, Overrun, Proposal
from rerail.data.service import Service
from rerail.data.standing_orders import StandingOrder
from rerail.data.timetable import Event, Times
from rerail.errors import PluginError
from rerail.passengers.ordered_gates import OrderedGates


def tidied(proposal: object, name: str) -> Proposal:
    """With Python's own numbers throughout, and whole ones for times and entries."""
    try:
        if not isinstance(proposal, Proposal):
            raise ValueError(f"it gave {type(proposal).__name__} in place of a Proposal")
        bound = None if proposal.bound is None else _number(proposal.bound, "the bound")
        return Proposal(
            _times(proposal.times),
            tuple(map(_option, proposal.options)),
            None if bound == -math.inf else bound,
            _service(proposal.service),
            _records(proposal.standing_orders, StandingOrder, "standing orders"),
            _records(proposal.overruns, Overrun, "overruns"),
        )
    except (ValueError, TypeError) as error:
        raise PluginError(f"plugin {name!r} gave a plan that cannot be used: {error}") from None


def plain_gates(gates: Gates) -> Gates:
    """Fractions are kept, for verify to name."""
    if isinstance(gates, OrderedGates):
        return gates
    return {
        station: own if type(own) is tuple and type(sum(own)) is int else tuple(map(_plain, own))
        for station, own in gates.items()
    }


def _plain(count: float) -> Any:
    return int(count) if count % 1 == 0 else float(count)


def _records(records: Iterable[Any], kind: Any, what: str) -> tuple[Any, ...]:
    """NumPy's numbers are made Python's."""
    plain = []
    for record in records:
        if not isinstance(record, kind):
            raise ValueError(f"it gave {type(record).__name__} among its {what}")
        values = asdict(record).items()
        plain.append(evolve(record, **{k: v.item() for k, v in values if hasattr(v, "item")}))
    return tuple(plain)


def _service(service: object) -> Service | None:
    if service is None or isinstance(service, Service):
        return service
    raise ValueError(f"it gave {type(service).__name__} in place of a Service")


def _orders(orders: Orders) -> Orders:
    if not all(isinstance(order, Order) for own in dict(orders).values() for order in own):
        raise ValueError("its orders must be lists of Order, by station")
    return {id: tuple(_order(order, id) for order in own) for id, own in orders.items()}


def _order(order: Order, station: str) -> Order:
    parts = {key: value for key, value in asdict(order).items() if value is not None}
    return Order(**{key: _whole(n, f"a part of an order at {station}") for key, n in parts.items()})


def _times(times: Times) -> Times:
    if not isinstance(times, Mapping):
        raise ValueError("its times are not a mapping from events to seconds")
    return {
        event if isinstance(event, Event) else Event(*event): time
        if type(time) is int
        else _whole(time, f"the time at which {event}")
        for event, time in times.items()
    }


def _option(option: object) -> Option:
    if not isinstance(option, Option) or not isinstance(option.gates, Mapping):
        raise ValueError("its options must be made by problem.option, with gates by station")
    gates = {
        station: tuple(
            n if type(n) is int else _whole(n, f"a number of entries at {station}") for n in entries
        )
        for station, entries in option.gates.items()
    }
    return evolve(
        option,
        gates=gates,
        orders=None if option.orders is None else _orders(option.orders),
        fairness=_number(option.fairness, "a fairness value"),
        requested=None
        if option.requested is None
        else _number(option.requested, "a fairness value"),
        bound=_number(option.bound, "an option's bound"),
        out_of_reach=bool(option.out_of_reach),
    )


def _number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise ValueError(f"{what} is {value!r}, which is not a number")
    return float(value)


def _whole(value: Any, what: str) -> int:
    if not (number := _number(value, what)).is_integer():
        raise ValueError(f"{what} is {number}, which is not a whole number")
    return int(number)
