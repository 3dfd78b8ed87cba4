from collections.abc import Iterator
from typing import Any

from attrs import frozen

import rerail
from rerail import Plan, csv_bytes, format_clock
from rerail_plugins.writers.orders import sheet
from rerail_plugins.writers.orders.dispatcher import train_orders
from rerail_plugins.writers.orders.gates import Band, bands_by_station, without_control
from rerail_plugins.writers.wording import bound_for

Cells = list[Any]

HEADERS = {
    "orders": "for from until order",
    "timetable": "train station arrival departure planned_arrival planned_departure "
    "arrival_delay departure_delay block",
    "holds": "train towards place station station_name ready until seconds rule reason",
    "changes": "time change train towards station station_name vehicle becomes leaves order",
    "gates": "fairness station start end entries",
    "gate-orders": "option fairness station station_name start end order rate "
    "entries_by_period entries queue gates_open limit instruction crowd largest_queue",
}
"""The columns of each table."""


@frozen
class Tables:
    """orders.csv, and what follows from it: the timetable, holds, changes and gates."""

    name = "csv"

    def write(self, plan: Plan) -> dict[str, bytes | None]:
        # None removes a file that an earlier plan left, where this plan has no such table.
        files: dict[str, bytes | None] = {f"{name}.csv": None for name in HEADERS}
        for name, (header, rows) in self.tables(plan).items():
            files[f"{name}.csv"] = csv_bytes(header, rows)
        return files

    def write_backtest(self, result: "rerail.Backtest") -> dict[str, bytes | None]:
        from rerail_plugins.writers.backtest_tables import backtest_files

        return backtest_files(result)

    def tables(self, plan: Plan) -> dict[str, tuple[list[str], list[Cells]]]:
        tables = {
            "orders": _orders(plan),
            "timetable": _timetable(plan.as_published()),
            "holds": _holds(plan),
        }
        if plan.scenario.service:
            tables["changes"] = _changes(plan)
        if plan.options:
            tables |= {"gates": _gates(plan), "gate-orders": _gate_orders(plan)}
        return {name: (HEADERS[name].split(), list(rows)) for name, rows in tables.items()}


def _orders(plan: Plan) -> Iterator[Cells]:
    for row in (*sheet.for_control(plan), *sheet.for_stations(plan, 0)):
        yield [row.station or "control", format_clock(row.start), format_clock(row.end), row.text]


def _timetable(plan: Plan) -> Iterator[Cells]:
    times, trips = plan.times, plan.scenario.trips
    for train in plan.scenario.trains:
        block = train.block or ""
        train_times = [times[event] for event in train.events]
        arrivals, departures = train_times[::2], train_times[1::2]
        for stop, arrival, departure in zip(train.stops, arrivals, departures, strict=True):
            clocks = format_clock(arrival), format_clock(departure)
            if train.id in trips:
                planned = format_clock(stop.arrival), format_clock(stop.departure)
                delays = arrival - stop.arrival, departure - stop.departure
                yield [train.id, stop.station, *clocks, *planned, *delays, block]
            else:  # An extra train has no planned times.
                yield [train.id, stop.station, *clocks, None, None, None, None, block]


def _holds(plan: Plan) -> Iterator[Cells]:
    line = plan.scenario.line
    for hold in train_orders(plan).holds:
        station = line.station(hold.event.station)
        where = bound_for(plan.scenario, hold.event.train), hold.place, station.id, station.name
        when = format_clock(hold.ready), format_clock(hold.until), hold.seconds
        yield [hold.event.train, *where, *when, hold.rule, hold.reason]


def _changes(plan: Plan) -> Iterator[Cells]:
    line = plan.scenario.line
    for change in train_orders(plan).changes:
        train, station = change.train, line.station(change.station)
        what = format_clock(change.time), change.kind.value, train.id
        where = bound_for(plan.scenario, train.id), station.id, station.name
        becomes = change.becomes.id if change.becomes else None
        leaves = None if change.leaves is None else format_clock(change.leaves)
        yield [*what, *where, change.vehicle, becomes, leaves, change.order]


def _gates(plan: Plan) -> Iterator[Cells]:
    for option in plan.options:
        for station, entries in option.gates.items():
            for index, count in enumerate(entries):
                start = plan.control_start + index * plan.period
                when = format_clock(start), format_clock(start + plan.period)
                yield [option.fairness, station, *when, count]


def _gate_orders(plan: Plan) -> Iterator[Cells]:
    width = len(HEADERS["gate-orders"].split())
    for index, option in enumerate(plan.options):
        bands = bands_by_station(plan, index)
        for station in plan.scenario.line.stations:
            whose = [index + 1, option.fairness, station.id, station.name]
            for band in bands[station.id]:
                yield [*whose, *_band_cells(band, has_orders=option.orders is not None)]
            if not bands[station.id]:
                cells: Cells = [*whose, None, None, without_control(plan, option)]
                yield cells + [None] * (width - len(cells))


def _band_cells(band: Band, has_orders: bool) -> Cells:
    return [
        format_clock(band.start),
        format_clock(band.end),
        band.action.value,
        band.rate,
        " ".join(map(str, band.entries)),
        sum(band.entries),
        band.queue,
        band.gates,
        band.limit,
        f"{band.when}: {band.instruction}" if has_orders else None,
        band.crowd,
        band.largest_queue,
    ]
