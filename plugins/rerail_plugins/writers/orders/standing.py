"""The standing orders in a controller's words."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from rerail import (
    HoldOrder,
    Plan,
    ReformOrder,
    SingleTrackOrder,
    SpareOrder,
    StandingOrder,
    SwapOrder,
    TurnOrder,
)
from rerail_plugins.writers.orders.changes import Change, Kind
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.names import station_name, train_name
from rerail_plugins.writers.orders.reform_row import reform_row
from rerail_plugins.writers.orders.row import Mark, SheetRow
from rerail_plugins.writers.orders.timing import at, during
from rerail_plugins.writers.wording import capital, clock, duration, listed, towards


def standing_rows(plan: Plan, marks: Sequence[Mark | None]) -> Iterator[SheetRow]:
    """The rows for `plan.standing_orders`, which have these marks. Like reforms share a row."""
    spares = train_orders(plan).of_kind(Kind.SPARE)
    marked = list(zip(plan.standing_orders, marks, strict=True))
    for order, mark in marked:
        match order:
            case TurnOrder():
                row, topic = _turn(plan, order), "Turn"
            case SingleTrackOrder():
                row, topic = _single_track(plan, order), "One track"
            case ReformOrder():
                stations = [
                    other.station
                    for other, other_mark in marked
                    if isinstance(other, ReformOrder)
                    and (evolve(other, station=order.station), other_mark) == (order, mark)
                ]
                if order.station != stations[0]:
                    continue
                row, topic = reform_row(plan, order, stations), "Reform"
            case SpareOrder():
                row, topic = _spare(plan, order, spares), "Spare"
            case HoldOrder():
                row, topic = _hold(plan, order), "Hold"
            case SwapOrder():
                row, topic = _swap(plan, order), "Swap"
        yield evolve(row, topic=topic, mark=mark)


def gist(plan: Plan, order: StandingOrder) -> str:
    """Enough of an order to know it by, such as `the spare train from Docks`."""
    line = plan.scenario.line
    match order:
        case TurnOrder() if _is_at_start_of_line(plan, order):
            return f"cancelling the trips from {station_name(plan, order.station)}"
        case TurnOrder():
            trains = f"trains {towards(line, order.direction, order.station)}"
            which = train_name(plan, order.train) if order.train else trains
            return f"turning {which} at {station_name(plan, order.station)}"
        case SingleTrackOrder():
            return f"single-track working {_between(plan, order)}"
        case ReformOrder():
            return f"sending trains out as they come at {station_name(plan, order.station)}"
        case SpareOrder():
            return f"the spare train from {station_name(plan, order.station)}"
        case HoldOrder():
            return f"holding {train_name(plan, order.train)} at {station_name(plan, order.station)}"
        case SwapOrder():
            return f"swapping {train_name(plan, order.train)} and {train_name(plan, order.other)}"


def stations_on_one_track(plan: Plan, order: SingleTrackOrder) -> list[str]:
    """The stations between the crossovers, where both directions use one platform."""
    return [id for id, _ in plan.scenario.line.path(order.first, order.last)[1:]]


def platform_in_use(plan: Plan, order: SingleTrackOrder) -> str:
    return f"the platform for trains {towards(plan.scenario.line, -order.direction, order.first)}"


def _turn(plan: Plan, order: TurnOrder) -> SheetRow:
    scenario = plan.scenario
    when = during(scenario, order.start, order.end)
    if _is_at_start_of_line(plan, order):
        station = station_name(plan, order.station)
        sentence = f"{when}, cancel the trips that start at {station}, unless they must run"
        return SheetRow(max(order.start, scenario.now), order.end, capital(sentence))
    which = f"every train {towards(scenario.line, order.direction, order.station)}"
    if order.train is not None:
        which = train_name(plan, order.train)
    elif order.via is not None and _exempts_a_train(plan, order, order.via):
        which = f"every train for {station_name(plan, order.via)} or beyond"
    sentence = f"{when}, turn back {which} at {station_name(plan, order.station)}"
    sentence += "; send it back on the latest trip that has lost its train, or as an extra"
    if order.spacing is not None:
        sentence += f"; but every {duration(order.spacing)} let one go on, as far as it safely can"
    return SheetRow(max(order.start, scenario.now), order.end, capital(sentence))


def _is_at_start_of_line(plan: Plan, order: TurnOrder) -> bool:
    """No train comes there to be turned, so the order only keeps trains from setting out."""
    return order.station in plan.scenario.line.ends(-order.direction)


def _exempts_a_train(plan: Plan, order: TurnOrder, via: str) -> bool:
    """Whether a train that leaves the station meanwhile ends or branches off short of `via`."""
    scenario = plan.scenario
    in_running_order = [route[:: order.direction] for route in scenario.line.routes if via in route]
    beyond = {station for route in in_running_order for station in route[route.index(via) :]}
    for trip in scenario.trips.values():
        if trip.direction != order.direction or trip.stops[-1].station in beyond:
            continue
        for stop in trip.stops[:-1]:
            if stop.station == order.station:
                leaves = plan.times.get(trip.departure(stop.station), stop.departure)
                if order.start <= leaves and stop.arrival < order.end:
                    return True
    return False


def _single_track(plan: Plan, order: SingleTrackOrder) -> SheetRow:
    scenario, line = plan.scenario, plan.scenario.line
    flight = f"up to {order.flight:,} trains" if order.flight > 1 else "1 train"
    sentence = (
        f"{during(scenario, order.start, order.end)}, work one track {_between(plan, order)}: "
        f"{flight} {towards(line, order.direction, order.last)} on the other track, "
        f"then {order.flight} {towards(line, -order.direction, order.first)}"
    )
    names = [station_name(plan, station) for station in stations_on_one_track(plan, order)]
    if names:
        sentence += f"; at {listed(names)} all passengers use {platform_in_use(plan, order)}"
    return SheetRow(max(order.start, scenario.now), order.end, capital(sentence))


def _spare(plan: Plan, order: SpareOrder, spares: list[Change]) -> SheetRow:
    """The change that the order brings about is removed from `spares`, so no other row tells it."""
    scenario = plan.scenario
    sentence = f"Send out a spare train from {station_name(plan, order.station)}"
    change = _use_of(plan, order, spares)
    if change is None:
        start = max(order.start, scenario.now)
        return SheetRow(start, start, f"{sentence} when a trip has no train")
    spares.remove(change)
    train = change.train
    leaves = change.leaves or change.time
    if train.id in scenario.trips:
        expected = f"{train_name(plan, train.id)}, at {clock(leaves)}"
        sentence += f" when a trip has no train: expect that to be {expected}"
    else:
        sentence += f" {at(scenario, leaves)}, as an extra"
        if scenario.line.is_ring:  # Either way round leads to the train's last station.
            sentence += f" {towards(scenario.line, train.direction)}, and on"
        sentence += f" to {station_name(plan, train.stops[-1].station)}"
    return SheetRow(max(change.time, scenario.now), leaves, sentence)


def _use_of(plan: Plan, order: SpareOrder, spares: Sequence[Change]) -> Change | None:
    """An order with a direction sends out an extra train, and one without fills in for a trip."""
    for change in spares:
        is_extra = change.train.id not in plan.scenario.trips
        direction = change.train.direction if is_extra else None
        if (change.station, direction) == (order.station, order.direction):
            return change
    return None


def _hold(plan: Plan, order: HoldOrder) -> SheetRow:
    ready = order.end
    for hold in train_orders(plan).holds:
        if hold.event.train == order.train and hold.event.station == order.station:
            ready = hold.ready
            break
    sentence = f"Hold {train_name(plan, order.train)} at {station_name(plan, order.station)}"
    start = min(max(ready, plan.scenario.now), order.end)
    return SheetRow(start, order.end, f"{sentence} until {clock(order.end)}")


def _swap(plan: Plan, order: SwapOrder) -> SheetRow:
    trips = plan.scenario.trips[order.train], plan.scenario.trips[order.other]
    arrivals = [plan.times.get(trip.events[-2], trip.stops[-1].arrival) for trip in trips]
    one, other = train_name(plan, order.train), train_name(plan, order.other)
    station = station_name(plan, trips[0].stops[-1].station)
    sentence = f"When {one} and {other} end at {station}, give each the other's duty"
    return SheetRow(min(arrivals), max(arrivals), sentence)


def _between(plan: Plan, order: SingleTrackOrder) -> str:
    return f"between {station_name(plan, order.first)} and {station_name(plan, order.last)}"
