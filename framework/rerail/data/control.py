"""How the gates may be run."""

from typing import Literal

from attrs import field, frozen, validators

from rerail.data.clock import Clock
from rerail.data.limits import LIMITS
from rerail.data.option_types import Seconds


def _shares(_instance: object, _field: object, values: tuple[float, ...] | None) -> None:
    if values is not None and not values:
        raise ValueError("list at least one value, or leave it out for a sweep")
    if values and len(values) > LIMITS.fairness_values:
        limit = LIMITS.fairness_values
        raise ValueError(f"{len(values):,} values are more than the limit of {limit:,}")
    if values and max(values) > 1:
        raise ValueError(f"values are shares from 0 to 1 (0.15 for 15%), found {max(values):g}")


@frozen
class Control:
    """The `[control]` table. `Scenario.control_window` fills in a missing start and end."""

    start: Clock | None = None
    """When gate control starts, in seconds of the day. None means now."""
    end: Clock | None = None
    """When the gates open again. None means an hour after the last repair, or once it is safe."""
    period: Seconds = field(default=60, validator=validators.gt(0))
    """The seconds in a gate period."""
    max_entries: int | None = None
    """The most passengers that a station lets in during one period."""
    max_change: int | None = None
    """The most by which a station's entries change from one period to the next."""
    fairness: tuple[float, ...] | None = field(default=None, validator=_shares)
    """The fairness values to plan an option for, each from 0 to 1. None means a sweep."""
    platform_limit: Literal["peak", "after-departure"] = "peak"
    """Whether a platform's capacity limits its crowd at every moment, or only those left behind."""
    warm_up: bool = True
    """Whether trains and platforms start with the loads that open gates give, or else empty."""
    min_order: Seconds | None = field(default=None, validator=validators.optional(validators.gt(0)))
    """If given, gates follow rate orders that each last at least this many seconds."""
    gate_rate: int = field(default=25, validator=validators.gt(0))
    """People a minute through one gate. A rate order's limit is a multiple of it."""
    orders: Literal["crowd"] | None = None
    """With "crowd", gates follow crowd orders."""
    max_orders: int | None = None
    """The most orders that `dispatch` gives the control room."""
