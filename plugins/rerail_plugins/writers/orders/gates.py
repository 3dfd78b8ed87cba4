"""A station's gate periods, merged into time bands without changing a single entry.

An average over a band would be easier to read, but it would let people in earlier or later than
the plan does, and the plan fills platforms to their limit.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from itertools import groupby

from attrs import evolve, frozen

from rerail import Option, Order, Period, Plan, Replay, Station
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import capital, clock, counted

# Whole passengers make a steady rate waver by this much.
WAVER = 2
SHORTEST_STEADY = 3
MOST_STEPS = 5


class Action(StrEnum):
    OPEN = "open"
    LIMIT = "limit"
    STEPS = "limit in steps"
    GATES = "keep gates open"
    CROWD = "limit the crowd"
    SHUT = "shut"
    STAY_SHUT = "stay shut"
    CLOSED = "station closed"


INSTRUCTIONS = {
    Action.OPEN: "keep all gates open",
    Action.SHUT: "shut the gates",
    Action.STAY_SHUT: "keep the gates shut for the rest of the service",
    Action.CLOSED: "the station is closed",
}


@frozen
class Band:
    """`entries` has a count for each gate period, and `queue` is who is outside at the end.

    Under a gate order, so many `gates` are open, and they pass `limit` people a minute. Under a
    crowd order each platform holds at most `crowd`, and `largest_queue` are outside at the most.
    """

    start: int
    end: int
    action: Action
    entries: tuple[int, ...]
    queue: int
    gates: int | None = None
    limit: int | None = None
    crowd: int | None = None
    largest_queue: int | None = None

    @property
    def rate(self) -> int:
        """The mean entries of a gate period."""
        return round(sum(self.entries) / max(len(self.entries), 1))

    @property
    def when(self) -> str:
        if self.action is Action.STAY_SHUT:
            return f"From {clock(self.start)}"
        return f"{clock(self.start)} to {clock(self.end)}"

    @property
    def instruction(self) -> str:
        """What staff are told under gate orders."""
        if self.action is Action.GATES:
            return _keep_open(self.gates or 0, self.limit or 0)
        if self.action is Action.CROWD:
            return _watch(self.crowd or 0, self.largest_queue or 0)
        return INSTRUCTIONS[self.action]


def station_orders(plan: Plan, option: Option) -> Iterator[tuple[str, int, int, str]]:
    """The station's id, the start, the end and the sentence of each order, in line order.

    A re-plan leaves out those that ended before now, and keeps any that it ends now.
    """
    scenario = plan.scenario
    for station in scenario.line.stations:
        rate = station.gate_rate or scenario.control.gate_rate
        for order in (option.orders or {}).get(station.id, ()):
            if scenario.history and order.end < scenario.now:
                continue
            if order.crowd is not None:
                said = _watch(order.crowd, round(option.largest_queues.get(station.id, 0)))
            elif order.limit:
                said = _keep_open(order.limit // rate, order.limit)
            else:
                said = INSTRUCTIONS[Action.SHUT]
            yield station.id, order.start, order.end, capital(said)


def _keep_open(gates: int, limit: int) -> str:
    return f"keep {counted(gates, 'gate')} open ({limit:,} a minute)"


def _watch(crowd: int, queue: int) -> str:
    expected = f"; expect up to {queue:,} outside" if queue else ""
    return f"let people in only while each platform holds fewer than {crowd:,}{expected}"


@once_a_plan
def bands_by_station(plan: Plan, index: int) -> Mapping[str, Sequence[Band]]:
    """Those of the option at this index, for every station."""
    option, stations = plan.options[index], plan.scenario.line.stations
    # Without any of these there are no bands, and a day's periods need not be gone through.
    if not (option.queueing or option.orders or plan.scenario.closures):
        return {station.id: [] for station in stations}
    replay = plan.replay(option)
    return {station.id: station_bands(replay, option, station) for station in stations}


def station_bands(replay: Replay, option: Option, station: Station) -> list[Band]:
    """The option's own orders and the times between them, or else its entries merged."""
    if option.orders is None:
        return gate_bands(replay, station.id)
    if replay.scenario.control.orders == "crowd":
        return _crowd_bands(replay, option, station.id)
    orders, periods = option.orders.get(station.id, ()), replay.periods(station.id)
    rate, bands = station.gate_rate or replay.scenario.control.gate_rate, []

    def in_force(period: Period) -> Order | Action:
        found = (order for order in orders if order.start <= period.start < order.end)
        return Action.CLOSED if period.shut else next(found, Action.OPEN)

    for order, alike in groupby((period for period in periods if not period.past), in_force):
        if isinstance(order, Action):
            bands.append(_band(replay, list(alike), order))
        else:
            band = _band(replay, list(alike), Action.GATES if order.limit else Action.SHUT)
            bands.append(evolve(band, gates=(order.limit or 0) // rate, limit=order.limit))
    if orders and periods and not orders[-1].limit and orders[-1].end > (end := periods[-1].end):
        shut = Band(end, end, Action.SHUT, (), max(round(replay.queue(periods[-1])), 0), 0, 0)
        last = bands.pop() if bands and bands[-1].action is Action.SHUT else shut
        bands.append(evolve(last, end=orders[-1].end, action=Action.STAY_SHUT))
    return bands if any(band.action is not Action.OPEN for band in bands) else []


def _crowd_bands(replay: Replay, option: Option, station: str) -> list[Band]:
    """The crowd orders and closures still to come. An order may outlast the gate periods."""
    periods, history = [p for p in replay.periods(station) if not p.past], replay.scenario.history
    closed = (list(alike) for shut, alike in groupby(periods, lambda period: period.shut) if shut)
    bands = [_band(replay, alike, Action.CLOSED) for alike in closed]
    now, largest = history.now if history else 0, round(option.largest_queues.get(station, 0))
    for order in (option.orders or {}).get(station, ()):
        if order.crowd is not None and order.end > now:
            during = [period for period in periods if order.start <= period.start < order.end]
            band = (
                _band(replay, during, Action.CROWD) if during else Band(0, 0, Action.CROWD, (), 0)
            )
            band = evolve(band, start=max(order.start, now), end=order.end)
            bands.append(evolve(band, crowd=order.crowd, largest_queue=largest))
    return sorted(bands, key=lambda band: band.start)


def gate_bands(replay: Replay, station: str) -> list[Band]:
    """The bands still to come, or none if the gates stay open throughout."""
    periods = (period for period in replay.periods(station) if not period.past)
    bands: list[Band] = []
    for action, alike in groupby(periods, key=lambda period: _action(replay, period)):
        if action is Action.LIMIT:
            bands += _limits(replay, list(alike))
        else:
            bands.append(_band(replay, list(alike), action))
    return bands if any(band.action is not Action.OPEN for band in bands) else []


def without_control(plan: Plan, option: Option) -> str:
    """What to tell a station with no bands. Open gates that break a limit are not all clear."""
    own = [violation for violation in plan.violations if violation.fairness == option.fairness]
    if not all(violation.excused for violation in own):
        return "no control planned"
    if plan.control_end is not None and any(violation.after_control for violation in own):
        return f"no control planned before {clock(plan.control_end)}"
    return "no control needed"


def _action(replay: Replay, period: Period) -> Action:
    if period.shut:
        return Action.CLOSED
    if replay.queue(period) <= 0:
        return Action.OPEN
    return Action.LIMIT if replay.entries(period) else Action.SHUT


def _limits(replay: Replay, periods: Sequence[Period]) -> Iterator[Band]:
    """Steady rates, and the changing ones between them a few at a time."""
    entries = [replay.entries(period) for period in periods]
    while periods:
        length = _steady(entries)
        if length < SHORTEST_STEADY:
            length = _changing(entries)
        steady = _steady(entries[:length]) == length
        yield _band(replay, periods[:length], Action.LIMIT if steady else Action.STEPS)
        periods, entries = periods[length:], entries[length:]


def _steady(entries: Sequence[float]) -> int:
    """How many of the first entries lie within `WAVER` of each other."""
    low = high = entries[0]
    for length, count in enumerate(entries):
        low, high = min(low, count), max(high, count)
        if high - low > WAVER:
            return length
    return len(entries)


def _changing(entries: Sequence[float]) -> int:
    """How many of the first entries to list one by one, before a steady rate begins."""
    most = min(len(entries), MOST_STEPS)
    return next((at for at in range(1, most) if _steady(entries[at:]) >= SHORTEST_STEADY), most)


def _band(replay: Replay, periods: Sequence[Period], action: Action) -> Band:
    entries = tuple(round(replay.entries(period)) for period in periods)
    queue = max(round(replay.queue(periods[-1])), 0)
    return Band(periods[0].start, periods[-1].end, action, entries, queue)
