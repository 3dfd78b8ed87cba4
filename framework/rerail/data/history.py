"""What a re-plan takes over from the plan before."""

from collections.abc import Mapping

from attrs import field, frozen

from rerail.data.failure_effects import Barrier
from rerail.data.order import Gates, Orders
from rerail.data.service import Service
from rerail.data.standing_orders import StandingOrder
from rerail.data.timetable import Times

Span = tuple[int, int]
"""From one time until another."""


@frozen
class History:
    """What an earlier plan has settled."""

    now: int
    """The moment of re-planning, in seconds of the day."""
    control_start: int | None = None
    """When the earlier plan's gate periods start, if it has any."""
    times: Times = field(factory=dict)
    """The earlier plan's times: all of them with a `service`, or else those not as planned."""
    gates: Mapping[float, Gates] = field(factory=dict)
    """The entries of each earlier option, by the fairness value that was asked for."""
    orders: Mapping[float, Orders] = field(factory=dict)
    """The gate orders of each earlier option, likewise."""
    service: Service | None = None
    """The earlier plan's changed service, if a change has begun by now or `is_unchanged` holds."""
    standing_orders: tuple[StandingOrder, ...] = ()
    """The earlier orders to the control room that are still in force, moved with the repairs."""
    orders_as_given: tuple[StandingOrder, ...] = ()
    """The same orders as they were given, and those that a moved repair has brought to an end."""
    is_unchanged: bool = False
    """Whether the scenario and the strategy are still those of the earlier plan."""
    diversions: Mapping[Barrier, tuple[Span, ...]] = field(factory=dict)
    """Each barrier that earlier plans knew of, and when it sent passengers another way."""
    spares_gone: Mapping[str, int] = field(factory=dict)
    """By station, the spares that earlier plans sent out, where a record has taken their place."""
    turned: Mapping[str, str] = field(factory=dict)
    """By train, the station at which earlier plans have ended its trip short, likewise."""
