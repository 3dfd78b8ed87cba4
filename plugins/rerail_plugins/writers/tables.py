from collections.abc import Iterator
from typing import Any

from attrs import frozen

from rerail import Plan, csv_bytes, format_clock
from rerail_plugins.writers.orders.gates import gate_bands, without_control
from rerail_plugins.writers.orders.holds import holds

Row = list[Any]
Rows = tuple[list[str], list[Row]]

HEADERS = {
    "timetable": "train station arrival departure planned_arrival planned_departure "
    "arrival_delay departure_delay block",
    "holds": "train towards place station station_name ready until seconds rule reason",
    "gates": "fairness station start end entries",
    "gate-orders": "option fairness station station_name start end order rate "
    "entries_by_period entries queue",
}


@frozen
class Tables:
    """timetable.csv and gates.csv, and the orders: holds.csv and gate-orders.csv."""

    name = "csv"

    def write(self, plan: Plan) -> dict[str, bytes | None]:
        tables = self.tables(plan)
        return {
            f"{name}.csv": csv_bytes(*tables[name]) if name in tables else None for name in HEADERS
        }

    def tables(self, plan: Plan) -> dict[str, Rows]:
        tables = {"timetable": _timetable(plan), "holds": _holds(plan)}
        if plan.options:
            tables |= {"gates": _gates(plan), "gate-orders": _gate_orders(plan)}
        return {name: (HEADERS[name].split(), list(rows)) for name, rows in tables.items()}


def _timetable(plan: Plan) -> Iterator[Row]:
    for train in plan.scenario.trains:
        times = [plan.times[event] for event in train.events]
        for stop, arrival, departure in zip(train.stops, times[::2], times[1::2], strict=True):
            clocks = map(format_clock, (arrival, departure, stop.arrival, stop.departure))
            delays = arrival - stop.arrival, departure - stop.departure
            yield [train.id, stop.station, *clocks, *delays, train.block or ""]


def _holds(plan: Plan) -> Iterator[Row]:
    line = plan.scenario.line
    for hold in holds(plan):
        station = line.station(hold.event.station)
        where = line.terminus(hold.direction).name, hold.place, station.id, station.name
        when = format_clock(hold.ready), format_clock(hold.until), hold.seconds
        yield [hold.event.train, *where, *when, hold.rule, hold.reason]


def _gates(plan: Plan) -> Iterator[Row]:
    for option in plan.options:
        for station, entries in option.gates.items():
            for index, count in enumerate(entries):
                start = plan.control_start + index * plan.period
                when = format_clock(start), format_clock(start + plan.period)
                yield [option.fairness, station, *when, count]


def _gate_orders(plan: Plan) -> Iterator[Row]:
    for number, option in enumerate(plan.options, start=1):
        replay = plan.replay(option)
        for station in plan.scenario.line.stations:
            whose = number, option.fairness, station.id, station.name
            bands = gate_bands(replay, station.id)
            if not bands:
                yield [*whose, None, None, without_control(plan, option), None, None, None, None]
            for band in bands:
                when = format_clock(band.start), format_clock(band.end)
                counts = band.rate, " ".join(map(str, band.entries)), sum(band.entries), band.queue
                yield [*whose, *when, band.action.value, *counts]
