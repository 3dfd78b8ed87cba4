"""What a strategy proposes: a timetable, and gates for each fairness value."""

import math
from collections.abc import Mapping

from attrs import field, frozen

from rerail.data.order import Gates, Orders
from rerail.data.service import Service
from rerail.data.standing_orders import StandingOrder
from rerail.data.timetable import Times


@frozen
class Crowd:
    """The people on a platform just before a train takes any of them."""

    station: str
    """The station's id."""
    direction: int
    """The platform's direction, +1 or -1."""
    time: int
    """In seconds of the day."""
    passengers: float
    """How many are on the platform."""
    capacity: float
    """How many the platform safely holds at that time."""

    @property
    def ratio(self) -> float:
        """The crowd as a multiple of the safe capacity."""
        return self.passengers / max(self.capacity, 1)


@frozen(kw_only=True)
class Option:
    """Gates for one fairness value, and the figures that replaying them gives.

    A figure is NaN where it is not known, as in a plan file that leaves it out.
    """

    fairness: float
    """The most by which the stations' `shares` may differ, from 0 to 1. The gates keep it."""
    gates: Gates = field(repr=False)
    """The entries by station and gate period. With `orders`, these are the entries that result."""
    served: float
    """The passengers of `demand` who board a train."""
    bound: float
    """No gates on this timetable serve more passengers than this."""
    demand: float = math.nan
    """The passengers who come to the stations during the gate periods."""
    queueing: float = math.nan
    """The time spent outside the gates, in person-hours."""
    fullest: Crowd | None = None
    """The crowd that is largest for its platform's capacity."""
    shares: Mapping[str, float] = field(factory=dict, repr=False)
    """By station, the share of its demand that is served, from 0 to 1."""
    control_needed: bool = True
    """False if the gates are simply left open."""
    requested: float | None = None
    """The fairness that was asked for, if it is not met. `fairness` is then the tightest found."""
    out_of_reach: bool = False
    """Whether it is proved that no gates meet `requested`, or come much nearer than these."""
    lost_time: float = math.nan
    """The time that passengers lose against an undisturbed day, in person-hours."""
    lost_time_parts: Mapping[str, float] = field(factory=dict, repr=False)
    """`lost_time` divided into "outside", "on_platforms", "aboard", "detours" and "stranded"."""
    longest_wait: float = field(default=math.nan, repr=False)
    """The most seconds that anyone spends outside the gates."""
    diverted: float = field(default=math.nan, repr=False)
    """The passengers who take another route."""
    orders: Orders | None = field(default=None, repr=False)
    """The gate orders by station, or None if the gates are planned period by period."""
    stranded: float = field(default=math.nan, repr=False)
    """The passengers who are left with no train to take."""
    stranded_at: Mapping[str, float] = field(factory=dict, repr=False)
    """The `stranded` passengers by station, for each station that has any."""
    largest_queues: Mapping[str, float] = field(factory=dict, repr=False)
    """The most passengers who are outside at once, for each station that has a queue."""

    @property
    def asked(self) -> float:
        """The fairness value that this option answers, whether or not it is met."""
        return self.fairness if self.requested is None else self.requested

    @property
    def gap(self) -> float:
        """The share of the bound that is not served."""
        return max(1 - self.served / self.bound, 0.0) if self.bound > 0 else 0.0


@frozen
class Overrun:
    """A forecast of what the plan's orders give if the repair comes late."""

    seconds: int
    """How late the repair comes."""
    total_delay: int
    """The seconds by which arrivals and departures are then late, summed."""
    recovery: int
    """When all trains are then back on time, in seconds of the day."""
    lost_time: float | None = None
    """The time that passengers then lose, in person-hours. None without demand."""


@frozen
class Proposal:
    """What a strategy returns. `solve` checks it, and makes a `Plan` of it."""

    times: Times = field(repr=False)
    """The time of every event that is run."""
    options: tuple[Option, ...] = ()
    """The gates for each fairness value. There are none without demand."""
    bound: float | None = None
    """If known, a value below which no plan's objective lies, for the first option."""
    service: Service | None = None
    """The changed service that `times` are for, or None for the planned one."""
    standing_orders: tuple[StandingOrder, ...] = ()
    """The orders to the control room that bring the service and the times about."""
    overruns: tuple[Overrun, ...] = ()
    """What those orders give if the repair comes late."""
