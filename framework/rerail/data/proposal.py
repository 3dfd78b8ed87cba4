"""What a strategy proposes: a timetable, and gates for each fairness value."""

import math
from collections.abc import Mapping

from attrs import field, frozen

from rerail.data.order import Orders
from rerail.data.scenario import Gates
from rerail.data.service import Service
from rerail.data.standing_orders import StandingOrder
from rerail.data.timetable import Times


@frozen
class Crowd:
    """A platform just before a train takes anyone."""

    station: str
    direction: int
    time: int
    passengers: float
    capacity: float

    @property
    def ratio(self) -> float:
        """The crowd as a multiple of the safe capacity."""
        return self.passengers / max(self.capacity, 1)


@frozen(kw_only=True)
class Option:
    """Gates for one fairness value, and what replaying them gives.

    No gates on this timetable serve more than `bound`. `queueing` is in person-hours outside the
    gates. Where the value asked for is not met, it is in `requested`, and `fairness` is the
    tightest found; `out_of_reach` says that no gates can meet it, or come much nearer.

    `lost_time` is the sum of `lost_time_parts`, in person-hours, and `longest_wait` the most
    seconds that anyone spends outside. With `orders`, `gates` are the entries that result.
    `largest_queues` has the most who are outside at once, and `stranded_at` those of the
    `stranded` who are left there, for each station that has any.
    """

    fairness: float
    gates: Gates = field(repr=False)
    served: float
    bound: float
    demand: float = math.nan
    queueing: float = math.nan
    fullest: Crowd | None = None
    shares: Mapping[str, float] = field(factory=dict, repr=False)
    control_needed: bool = True
    requested: float | None = None
    out_of_reach: bool = False
    lost_time: float = math.nan
    lost_time_parts: Mapping[str, float] = field(factory=dict, repr=False)
    longest_wait: float = field(default=math.nan, repr=False)
    diverted: float = field(default=math.nan, repr=False)
    orders: Orders | None = field(default=None, repr=False)
    stranded: float = field(default=math.nan, repr=False)
    stranded_at: Mapping[str, float] = field(factory=dict, repr=False)
    largest_queues: Mapping[str, float] = field(factory=dict, repr=False)

    @property
    def asked(self) -> float:
        return self.fairness if self.requested is None else self.requested

    @property
    def gap(self) -> float:
        """The share of the bound that is not served."""
        return max(1 - self.served / self.bound, 0.0) if self.bound > 0 else 0.0


@frozen
class Overrun:
    """A forecast for the same orders if the repair comes so many `seconds` late.

    `lost_time` is in person-hours, or None without demand. `recovery` is when all is back on time.
    """

    seconds: int
    total_delay: int
    recovery: int
    lost_time: float | None = None


@frozen
class Proposal:
    """What a strategy returns. No plan for the first option has an objective below `bound`.

    `service` is the changed one that `times` are for, if any, and `standing_orders` bring it about.
    """

    times: Times = field(repr=False)
    options: tuple[Option, ...] = ()
    bound: float | None = None
    service: Service | None = None
    standing_orders: tuple[StandingOrder, ...] = ()
    overruns: tuple[Overrun, ...] = ()
