"""Checking the form of what a strategy or a step proposes. Its figures are worked out later."""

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


def checked_proposal(proposal: object, name: str) -> Proposal:
    """The proposal with Python's numbers in place of NumPy's, and whole times and entries.

    Anything malformed raises a `PluginError` that blames the plugin `name`.
    """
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
    """Gates as tuples of Python's numbers. Fractions are kept, so that `verify` can name them."""
    if isinstance(gates, OrderedGates):
        return gates
    return {station: _plain_entries(entries) for station, entries in gates.items()}


def _plain_entries(entries: Iterable[float]) -> tuple[Any, ...]:
    if type(entries) is tuple and type(sum(entries)) is int:  # The usual case, and far quicker.
        return entries
    return tuple(int(count) if count % 1 == 0 else float(count) for count in entries)


def _records(records: Iterable[Any], kind: Any, what: str) -> tuple[Any, ...]:
    """Records of one `kind`, with Python's numbers in place of NumPy's."""
    plain = []
    for record in records:
        if not isinstance(record, kind):
            raise ValueError(f"it gave {type(record).__name__} among its {what}")
        numbers = {key: n.item() for key, n in asdict(record).items() if hasattr(n, "item")}
        plain.append(evolve(record, **numbers))
    return tuple(plain)


def _service(service: object) -> Service | None:
    if service is None or isinstance(service, Service):
        return service
    raise ValueError(f"it gave {type(service).__name__} in place of a Service")


def _orders(orders: Orders) -> Orders:
    return {
        station: tuple(_order(order, station) for order in station_orders)
        for station, station_orders in dict(orders).items()
    }


def _order(order: object, station: str) -> Order:
    if not isinstance(order, Order):
        raise ValueError("its orders must be lists of Order, by station")
    parts = {key: value for key, value in asdict(order).items() if value is not None}
    return Order(**{key: _whole(n, f"a part of an order at {station}") for key, n in parts.items()})


def _times(times: Times) -> Times:
    if not isinstance(times, Mapping):
        raise ValueError("its times are not a mapping from events to seconds")
    checked = {}
    for key, time in times.items():
        event = key if isinstance(key, Event) else Event(*key)
        checked[event] = time if type(time) is int else _whole(time, f"the time at which {event}")
    return checked


def _option(option: object) -> Option:
    if not isinstance(option, Option) or not isinstance(option.gates, Mapping):
        raise ValueError("its options must be made by problem.option, with gates by station")
    gates = {
        station: tuple(
            n if type(n) is int else _whole(n, f"a number of entries at {station}") for n in entries
        )
        for station, entries in option.gates.items()
    }
    requested = option.requested
    return evolve(
        option,
        gates=gates,
        orders=None if option.orders is None else _orders(option.orders),
        fairness=_number(option.fairness, "a fairness value"),
        requested=None if requested is None else _number(requested, "a fairness value"),
        bound=_number(option.bound, "an option's bound"),
        out_of_reach=bool(option.out_of_reach),
    )


def _number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value):
        raise ValueError(f"{what} is {value!r}, which is not a number")
    return float(value)


def _whole(value: Any, what: str) -> int:
    number = _number(value, what)
    if not number.is_integer():
        raise ValueError(f"{what} is {number}, which is not a whole number")
    return int(number)
