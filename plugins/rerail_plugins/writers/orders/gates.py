"""A station's gate periods, merged into time bands without changing a single entry.

An average over a band would be easier to read, but it would let people in earlier or later than
the plan does, and the plan fills platforms to their limit.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from functools import partial
from itertools import groupby

from attrs import evolve, frozen

from rerail import Option, Order, Period, Plan, Replay, Station
from rerail_plugins.writers.remembering import once_a_plan
from rerail_plugins.writers.wording import capital, clock, counted

WAVER = 2
"""The passengers by which entries may differ in a steady rate. Rounding alone moves them so far."""
SHORTEST_STEADY = 3
"""The fewest periods that are told as one rate. With fewer, a ramp would become many bands."""
MOST_VARYING = 5
"""The most counts in one band of varying entries. A longer list is hard to follow at a gate."""


class Action(StrEnum):
    """What a station does during a band. The values appear in gate-orders.csv."""

    OPEN = "open"
    LIMIT = "limit"
    VARYING = "limit in steps"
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
    """A stretch of time in which a station does one thing.

    `entries` has a count for each gate period, and `queue` is who is outside at the end.

    Under a rate order, so many `gates` are open, and they pass `limit` people a minute. Under a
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
            return _limit_crowd(self.crowd or 0, self.largest_queue or 0)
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
                sentence = _limit_crowd(
                    order.crowd, round(option.largest_queues.get(station.id, 0))
                )
                if any(order.spans(repair) for repair in scenario.repairs if repair > scenario.now):
                    sentence += "; if the repair is late, go on until the line is clear"
            elif order.limit:
                sentence = _keep_open(order.limit // rate, order.limit)
            else:
                sentence = INSTRUCTIONS[Action.SHUT]
            yield station.id, order.start, order.end, capital(sentence)


def _keep_open(gates: int, limit: int) -> str:
    return f"keep {counted(gates, 'gate')} open ({limit:,} a minute)"


def _limit_crowd(crowd: int, queue: int) -> str:
    expected = f"; expect up to {queue:,} outside" if queue else ""
    return f"let people in only while each platform holds fewer than {crowd:,}{expected}"


@once_a_plan
def bands_by_station(plan: Plan, index: int) -> Mapping[str, Sequence[Band]]:
    """The bands still to come under the option at this index; none where gates stay open."""
    option, stations = plan.options[index], plan.scenario.line.stations
    # Without any of these there are no bands, and a day's periods need not be gone through.
    if not (option.queueing or option.orders or plan.scenario.closures):
        return {station.id: [] for station in stations}
    replay = plan.replay(option)
    return {station.id: _station_bands(replay, option, station) for station in stations}


def _station_bands(replay: Replay, option: Option, station: Station) -> list[Band]:
    if option.orders is None:
        return gate_bands(replay, station.id)
    if replay.scenario.control.orders == "crowd":
        return _crowd_bands(replay, option, station.id)
    return _rate_bands(replay, option.orders.get(station.id, ()), station)


def _rate_bands(replay: Replay, orders: Sequence[Order], station: Station) -> list[Band]:
    """The rate orders and closures still to come, and the open times between them."""
    gate_rate = station.gate_rate or replay.scenario.control.gate_rate

    def in_force(period: Period) -> Order | Action:
        if period.shut:
            return Action.CLOSED
        return next(
            (order for order in orders if order.start <= period.start < order.end), Action.OPEN
        )

    bands = []
    for order, alike in groupby(_coming_periods(replay, station.id), in_force):
        if isinstance(order, Action):
            bands.append(_band(replay, list(alike), order))
        else:
            band = _band(replay, list(alike), Action.GATES if order.limit else Action.SHUT)
            bands.append(evolve(band, gates=(order.limit or 0) // gate_rate, limit=order.limit))

    periods = replay.periods(station.id)
    stays_shut = orders and periods and not orders[-1].limit and orders[-1].end > periods[-1].end
    if stays_shut:
        if bands and bands[-1].action is Action.SHUT:
            shut = bands.pop()
        else:
            end = periods[-1].end
            shut = Band(end, end, Action.SHUT, (), _queue(replay, periods[-1]), gates=0, limit=0)
        bands.append(evolve(shut, end=orders[-1].end, action=Action.STAY_SHUT))
    return _unless_all_open(bands)


def _crowd_bands(replay: Replay, option: Option, station: str) -> list[Band]:
    """The crowd orders and closures still to come. An order may outlast the gate periods."""
    periods = _coming_periods(replay, station)
    history = replay.scenario.history
    now = history.now if history else 0
    largest_queue = round(option.largest_queues.get(station, 0))
    bands = [
        _band(replay, list(alike), Action.CLOSED)
        for is_closed, alike in groupby(periods, lambda period: period.shut)
        if is_closed
    ]
    for order in (option.orders or {}).get(station, ()):
        if order.crowd is None or order.end <= now:
            continue
        during = [period for period in periods if order.start <= period.start < order.end]
        band = Band(
            start=max(order.start, now),
            end=order.end,
            action=Action.CROWD,
            entries=_entries(replay, during),
            queue=_queue(replay, during[-1]) if during else 0,
            crowd=order.crowd,
            largest_queue=largest_queue,
        )
        bands.append(band)
    return sorted(bands, key=lambda band: band.start)


def gate_bands(replay: Replay, station: str) -> list[Band]:
    """Without orders: the bands still to come, or none if the gates stay open throughout."""
    bands: list[Band] = []
    for action, alike in groupby(_coming_periods(replay, station), partial(_action, replay)):
        if action is Action.LIMIT:
            bands += _limit_bands(replay, list(alike))
        else:
            bands.append(_band(replay, list(alike), action))
    return _unless_all_open(bands)


def without_control(plan: Plan, option: Option) -> str:
    """What to tell a station with no bands. Open gates that break a limit are not all clear."""
    violations = [v for v in plan.violations if v.fairness == option.fairness]
    if not all(violation.excused for violation in violations):
        return "no control planned"
    if plan.control_end is not None and any(violation.after_control for violation in violations):
        return f"no control planned before {clock(plan.control_end)}"
    return "no control needed"


def _coming_periods(replay: Replay, station: str) -> list[Period]:
    return [period for period in replay.periods(station) if not period.past]


def _unless_all_open(bands: list[Band]) -> list[Band]:
    return bands if any(band.action is not Action.OPEN for band in bands) else []


def _action(replay: Replay, period: Period) -> Action:
    if period.shut:
        return Action.CLOSED
    if replay.queue(period) <= 0:
        return Action.OPEN
    return Action.LIMIT if replay.entries(period) else Action.SHUT


def _limit_bands(replay: Replay, periods: Sequence[Period]) -> Iterator[Band]:
    """Steady rates, and the varying ones between them a few at a time."""
    entries = [replay.entries(period) for period in periods]
    while periods:
        length = _steady_length(entries)
        if length < SHORTEST_STEADY:
            length = _varying_length(entries)
        is_steady = _steady_length(entries[:length]) == length
        yield _band(replay, periods[:length], Action.LIMIT if is_steady else Action.VARYING)
        periods, entries = periods[length:], entries[length:]


def _steady_length(entries: Sequence[float]) -> int:
    """How many of the first entries lie within `WAVER` of each other."""
    low = high = entries[0]
    for length, count in enumerate(entries):
        low, high = min(low, count), max(high, count)
        if high - low > WAVER:
            return length
    return len(entries)


def _varying_length(entries: Sequence[float]) -> int:
    """How many of the first entries to list one by one, before a steady rate begins."""
    most = min(len(entries), MOST_VARYING)
    for length in range(1, most):
        if _steady_length(entries[length:]) >= SHORTEST_STEADY:
            return length
    return most


def _band(replay: Replay, periods: Sequence[Period], action: Action) -> Band:
    start, end = periods[0].start, periods[-1].end
    return Band(start, end, action, _entries(replay, periods), _queue(replay, periods[-1]))


def _entries(replay: Replay, periods: Sequence[Period]) -> tuple[int, ...]:
    return tuple(round(replay.entries(period)) for period in periods)


def _queue(replay: Replay, period: Period) -> int:
    return max(round(replay.queue(period)), 0)
