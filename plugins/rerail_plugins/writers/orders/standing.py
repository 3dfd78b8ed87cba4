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
from rerail_plugins.writers.orders.names import train_name
from rerail_plugins.writers.orders.row import Row
from rerail_plugins.writers.orders.timing import at, during, moment
from rerail_plugins.writers.wording import capital, clock, counted, duration, listed, towards

REFORMS = Kind.REASSIGN, Kind.CANCEL, Kind.CANCEL_STOPS


def standing_rows(plan: Plan) -> Iterator[Row]:
    """A row for each of `plan.standing_orders`, in their order."""
    spares = train_orders(plan).of_kind(Kind.SPARE)
    for order in plan.standing_orders:
        match order:
            case TurnOrder():
                row, topic = _turn(plan, order), "Turn"
            case SingleTrackOrder():
                row, topic = _single_track(plan, order), "One track"
            case ReformOrder():
                row, topic = _reform(plan, order), "Reform"
            case SpareOrder():
                row, topic = _spare(plan, order, spares), "Spare"
            case HoldOrder():
                row, topic = _hold(plan, order), "Hold"
            case SwapOrder():
                row, topic = _swap(plan, order), "Swap"
        yield evolve(row, topic=topic)


def gist(plan: Plan, order: StandingOrder) -> str:
    """Enough of an order to know it by, when it is withdrawn."""
    line = plan.scenario.line
    match order:
        case TurnOrder():
            trains = f"trains {towards(line, order.direction, order.station)}"
            which = train_name(plan, order.train) if order.train else trains
            return f"turning {which} at {_name(plan, order.station)}"
        case SingleTrackOrder():
            return f"single-track working {_between(plan, order)}"
        case ReformOrder():
            return f"sending trains out as they come at {_name(plan, order.station)}"
        case SpareOrder():
            return f"the spare train from {_name(plan, order.station)}"
        case HoldOrder():
            return f"holding {train_name(plan, order.train)} at {_name(plan, order.station)}"
        case SwapOrder():
            return f"swapping {train_name(plan, order.train)} and {train_name(plan, order.other)}"


def stations_on_one_track(plan: Plan, order: SingleTrackOrder) -> list[str]:
    """Those between the crossovers, where both directions use one platform."""
    return [id for id, _ in plan.scenario.line.path(order.first, order.last)[1:]]


def platform_in_use(plan: Plan, order: SingleTrackOrder) -> str:
    return f"the platform for trains {towards(plan.scenario.line, -order.direction, order.first)}"


def _turn(plan: Plan, order: TurnOrder) -> Row:
    scenario = plan.scenario
    when = during(scenario, order.start, order.end)
    if order.station in scenario.line.ends(-order.direction):  # No train comes to be turned.
        sentence = f"{when}, send no train from {_name(plan, order.station)} that can be cancelled"
        return Row(max(order.start, scenario.now), order.end, capital(sentence))
    which = f"every train {towards(scenario.line, order.direction, order.station)}"
    if order.train is not None:
        which = train_name(plan, order.train)
    elif order.via is not None and _spares_a_train(plan, order, order.via):
        which = f"every train for {_name(plan, order.via)} or beyond"
    sentence = f"{when}, turn {which} at {_name(plan, order.station)}"
    if order.spacing is not None:
        sentence += f", but let one through every {duration(order.spacing)}"
    sentence += "; send it back on the latest trip that has lost its train, or as an extra"
    return Row(max(order.start, scenario.now), order.end, capital(sentence))


def _spares_a_train(plan: Plan, order: TurnOrder, via: str) -> bool:
    """Whether a train that leaves the station meanwhile ends or branches off short of `via`."""
    scenario = plan.scenario
    routes = (route[:: order.direction] for route in scenario.line.routes if via in route)
    beyond = {id for route in routes for id in route[route.index(via) :]}
    for trip in scenario.trips.values():
        if trip.direction != order.direction or trip.stops[-1].station in beyond:
            continue
        for stop in (stop for stop in trip.stops[:-1] if stop.station == order.station):
            leaves = plan.times.get(trip.departure(stop.station), stop.departure)
            if order.start <= leaves and stop.arrival < order.end:
                return True
    return False


def _single_track(plan: Plan, order: SingleTrackOrder) -> Row:
    scenario, line = plan.scenario, plan.scenario.line
    sentence = (
        f"{during(scenario, order.start, order.end)}, work one track {_between(plan, order)}: "
        f"{'up to ' * (order.flight > 1)}{counted(order.flight, 'train')} "
        f"{towards(line, order.direction, order.last)} on the other track, "
        f"then {order.flight} {towards(line, -order.direction, order.first)}"
    )
    if names := [_name(plan, id) for id in stations_on_one_track(plan, order)]:
        sentence += f"; at {listed(names)} all passengers use {platform_in_use(plan, order)}"
    return Row(max(order.start, scenario.now), order.end, capital(sentence))


def _reform(plan: Plan, order: ReformOrder) -> Row:
    scenario, station = plan.scenario, _name(plan, order.station)
    changes = [c for c in train_orders(plan).of_kind(*REFORMS) if c.station == order.station]
    last = max((change.leaves or change.time for change in changes), default=order.end)
    late = f"over {duration(order.tolerance)} late" if order.tolerance else "late"
    first = f"until {moment(scenario, order.end)}, send trains out from {station} as they come"
    first += f" whenever a trip's own train is {late}"
    then = f"give a trip whose train is {late} to a train with no duty"
    if order.lateness is not None:
        first += f", and cancel a trip once it is {duration(order.lateness)} late"
        then += ", or else cancel it"
    if order.end <= scenario.now:
        sentence = f"at {station}, {then}"
    elif last + (order.lateness or 0) > order.end:
        sentence = f"{first}; after that, {then}"
    else:
        sentence = first
    return Row(scenario.now, max(last, scenario.now), capital(sentence))


def _spare(plan: Plan, order: SpareOrder, spares: list[Change]) -> Row:
    """It takes its own change out of `spares`."""
    scenario = plan.scenario
    sentence = f"Send out a spare train from {_name(plan, order.station)}"
    if not (change := _use_of(plan, order, spares)):
        start = max(order.start, scenario.now)
        return Row(start, start, f"{sentence} when a trip has no train")
    spares.remove(change)
    train, leaves = change.train, change.leaves or change.time
    if train.id in scenario.trips:
        sentence += f" at {clock(leaves)}, to run {train_name(plan, train.id)}"
    else:
        sentence += f" {at(scenario, leaves)}, as an extra"
        sentence += f" to {_name(plan, train.stops[-1].station)}"
    return Row(max(change.time, scenario.now), leaves, sentence)


def _use_of(plan: Plan, order: SpareOrder, spares: Sequence[Change]) -> Change | None:
    for change in spares:
        is_extra = change.train.id not in plan.scenario.trips
        direction = change.train.direction if is_extra else None
        if (change.station, direction) == (order.station, order.direction):
            return change
    return None


def _hold(plan: Plan, order: HoldOrder) -> Row:
    held = order.train, order.station
    ready = (hold.ready for hold in train_orders(plan).holds if hold.event[:2] == held)
    sentence = f"Hold {train_name(plan, order.train)} at {_name(plan, order.station)}"
    start = min(max(next(ready, order.end), plan.scenario.now), order.end)
    return Row(start, order.end, f"{sentence} until {clock(order.end)}")


def _swap(plan: Plan, order: SwapOrder) -> Row:
    trips = [plan.scenario.trips[id] for id in (order.train, order.other)]
    start, end = sorted(plan.times.get(t.events[-2], t.stops[-1].arrival) for t in trips)
    one, other = (train_name(plan, trip.id) for trip in trips)
    station = _name(plan, trips[0].stops[-1].station)
    return Row(start, end, f"When {one} and {other} end at {station}, give each the other's duty")


def _between(plan: Plan, order: SingleTrackOrder) -> str:
    return f"between {_name(plan, order.first)} and {_name(plan, order.last)}"


def _name(plan: Plan, station: str) -> str:
    return plan.scenario.line.station(station).name
