"""The order sheet's rows for the stations."""

from collections.abc import Iterable, Iterator

from attrs import evolve

from rerail import Option, Plan, SingleTrackOrder, StandingOrder
from rerail_plugins.writers.orders.gates import Action, bands_by_station, station_orders
from rerail_plugins.writers.orders.marks import compared, is_replan
from rerail_plugins.writers.orders.row import Mark, Row
from rerail_plugins.writers.orders.standing import platform_in_use, stations_on_one_track
from rerail_plugins.writers.orders.timing import during
from rerail_plugins.writers.wording import capital, clock


def station_rows(plan: Plan, index: int) -> list[Row]:
    """In line order. Single-track working is folded into a station's first row."""
    rows = _gate_rows(plan, index) if plan.options else []
    for told in platform_rows(plan):
        own = [at for at, row in enumerate(rows) if row.station == told.station]
        if own:
            rows[own[0]] = _folded(rows[own[0]], told)
        else:
            rows.append(told)
    position = plan.scenario.line.position
    return sorted(rows, key=lambda row: (position[row.station or ""], row.start))


def _gate_rows(plan: Plan, index: int) -> list[Row]:
    option, history, now = plan.options[index], plan.scenario.history, plan.scenario.now
    if option.orders is None:
        return list(_by_period(plan, index))
    rows = _orders(plan, option)
    if not (history and is_replan(plan)):
        return rows
    earlier = _orders(plan, evolve(option, orders=history.orders.get(option.asked)))
    marks, withdrawn = compared(rows, earlier, lambda row: row.station)
    rows = [evolve(row, mark=mark) for row, mark in zip(rows, marks, strict=True)]
    for station in dict.fromkeys(row.station for row in withdrawn):
        sentence = "Keep all gates open"
        if any(row.station == station for row in rows):
            sentence += ", apart from the orders on this sheet"
        rows.append(Row(now, now, sentence, Mark.WITHDRAWN, station))
    return rows


def _orders(plan: Plan, option: Option) -> list[Row]:
    since = plan.scenario.now if plan.scenario.history else 0
    return [
        Row(max(start, since), end, sentence, station=station)
        for station, start, end, sentence in station_orders(plan, option)
        if end > since
    ]


def _by_period(plan: Plan, index: int) -> Iterator[Row]:
    """Entries that change from period to period do not fit in a sentence."""
    history, sentence = plan.scenario.history, "Let people in at the rates in gate-orders.csv"
    option = plan.options[index]
    earlier = history.gates.get(option.asked, {}) if history else {}
    for station, bands in bands_by_station(plan, index).items():
        if limits := [band for band in bands if band.action not in (Action.OPEN, Action.CLOSED)]:
            mark = Mark.KEPT if earlier.get(station) == option.gates[station] else Mark.CHANGED
            mark = mark if earlier else Mark.NEW
            start, end = limits[0].start, limits[-1].end
            yield Row(start, end, sentence, mark if is_replan(plan) else None, station)


def platform_rows(plan: Plan) -> Iterator[Row]:
    history, now = plan.scenario.history, plan.scenario.now
    rows = list(_one_platform(plan, plan.standing_orders))
    if not (history and is_replan(plan)):
        yield from rows
        return
    earlier = _one_platform(plan, history.standing_orders)
    marks, withdrawn = compared(rows, earlier, lambda row: row.station)
    yield from (evolve(row, mark=mark) for row, mark in zip(rows, marks, strict=True))
    for row in withdrawn:
        yield Row(now, now, "Send passengers to their usual platforms", Mark.WITHDRAWN, row.station)


def _one_platform(plan: Plan, orders: Iterable[StandingOrder]) -> Iterator[Row]:
    scenario = plan.scenario
    for order in (order for order in orders if isinstance(order, SingleTrackOrder)):
        when = during(scenario, order.start, order.end)
        sentence = capital(f"{when}, send all passengers to {platform_in_use(plan, order)}")
        for station in stations_on_one_track(plan, order):
            yield Row(max(order.start, scenario.now), order.end, sentence, station=station)


def _folded(gates: Row, platform: Row) -> Row:
    """The row's times are no longer those of the gate order, so its sentence has them."""
    said = gates.sentence[0].lower() + gates.sentence[1:]
    if gates.mark is not Mark.WITHDRAWN:
        said = f"from {clock(gates.start)} to {clock(gates.end)}, {said}"
    mark = gates.mark if gates.mark is platform.mark else Mark.CHANGED
    start, end = min(gates.start, platform.start), max(gates.end, platform.end)
    return Row(start, end, f"{platform.sentence}; {said}", mark, gates.station)
