"""The order sheet's rows for the stations."""

from collections.abc import Iterable, Iterator

from attrs import evolve

from rerail import Option, Plan, SingleTrackOrder, StandingOrder
from rerail_plugins.writers.orders.gates import Action, bands_by_station, station_orders
from rerail_plugins.writers.orders.marks import compared, is_replan, with_marks
from rerail_plugins.writers.orders.row import Mark, SheetRow
from rerail_plugins.writers.orders.standing import platform_in_use, stations_on_one_track
from rerail_plugins.writers.orders.timing import during
from rerail_plugins.writers.wording import capital, clock


def station_rows(plan: Plan, index: int) -> list[SheetRow]:
    """In line order. Single-track working is folded into a station's first row."""
    rows = _gate_rows(plan, index) if plan.options else []
    for platform_row in platform_rows(plan):
        stations = [row.station for row in rows]
        if platform_row.station in stations:
            first = stations.index(platform_row.station)
            rows[first] = _folded(rows[first], platform_row)
        else:
            rows.append(platform_row)
    position = plan.scenario.line.position
    return sorted(rows, key=lambda row: (position[row.station or ""], row.start))


def _gate_rows(plan: Plan, index: int) -> list[SheetRow]:
    option = plan.options[index]
    if option.orders is None:
        return list(_rows_without_orders(plan, index))
    rows = _order_rows(plan, option)
    history = plan.scenario.history
    if not (history and is_replan(plan)):
        return rows
    earlier = _order_rows(plan, evolve(option, orders=history.orders.get(option.asked)))
    marks, withdrawn = compared(rows, earlier, lambda row: row.station)
    rows = with_marks(rows, marks)
    now = plan.scenario.now
    for station in dict.fromkeys(row.station for row in withdrawn):
        sentence = "The gate order has ended; keep all gates open"
        if any(row.station == station for row in rows):
            sentence += ", apart from the orders on this sheet"
        rows.append(SheetRow(now, now, sentence, Mark.WITHDRAWN, station))
    return rows


def _order_rows(plan: Plan, option: Option) -> list[SheetRow]:
    since = plan.scenario.now if plan.scenario.history else 0
    return [
        SheetRow(max(start, since), end, sentence, station=station)
        for station, start, end, sentence in station_orders(plan, option)
        if end > since
    ]


def _rows_without_orders(plan: Plan, index: int) -> Iterator[SheetRow]:
    """Entries that change from period to period do not fit in a sentence."""
    sentence = "Let people in at the rates in gate-orders.csv"
    for station, bands in bands_by_station(plan, index).items():
        limits = [band for band in bands if band.action not in (Action.OPEN, Action.CLOSED)]
        if limits:
            mark = _mark_of_entries(plan, plan.options[index], station)
            yield SheetRow(limits[0].start, limits[-1].end, sentence, mark, station)


def _mark_of_entries(plan: Plan, option: Option, station: str) -> Mark | None:
    history = plan.scenario.history
    if not (history and is_replan(plan)):
        return None
    earlier = history.gates.get(option.asked)
    if not earlier:
        return Mark.NEW
    return Mark.KEPT if earlier.get(station) == option.gates[station] else Mark.CHANGED


def platform_rows(plan: Plan) -> list[SheetRow]:
    """For the stations where single-track working puts both directions on one platform."""
    rows = list(_one_platform(plan, plan.standing_orders))
    history = plan.scenario.history
    if not (history and is_replan(plan)):
        return rows
    earlier = _one_platform(plan, history.standing_orders)
    marks, withdrawn = compared(rows, earlier, lambda row: row.station)
    rows = with_marks(rows, marks)
    now = plan.scenario.now
    sentence = "Single-track working has ended; send passengers to their usual platforms"
    return rows + [SheetRow(now, now, sentence, Mark.WITHDRAWN, row.station) for row in withdrawn]


def _one_platform(plan: Plan, orders: Iterable[StandingOrder]) -> Iterator[SheetRow]:
    scenario = plan.scenario
    for order in orders:
        if isinstance(order, SingleTrackOrder):
            when = during(scenario, order.start, order.end)
            sentence = capital(f"{when}, send all passengers to {platform_in_use(plan, order)}")
            for station in stations_on_one_track(plan, order):
                yield SheetRow(max(order.start, scenario.now), order.end, sentence, station=station)


def _folded(gates: SheetRow, platform: SheetRow) -> SheetRow:
    """One row for both. Its times are no longer those of the gate order, so the words give them."""
    gate_words = gates.sentence[0].lower() + gates.sentence[1:]
    if gates.mark is not Mark.WITHDRAWN:
        gate_words = f"from {clock(gates.start)} to {clock(gates.end)}, {gate_words}"
    mark = gates.mark if gates.mark is platform.mark else Mark.CHANGED
    start, end = min(gates.start, platform.start), max(gates.end, platform.end)
    return SheetRow(start, end, f"{platform.sentence}; {gate_words}", mark, gates.station)
