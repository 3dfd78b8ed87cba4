from typing import Any

from attrs import frozen

from rerail import Plan, csv_bytes, format_clock

Rows = tuple[list[str], list[list[Any]]]


@frozen
class Tables:
    """timetable.csv and gates.csv."""

    name = "csv"

    def write(self, plan: Plan) -> dict[str, bytes | None]:
        files = {f"{name}.csv": csv_bytes(*table) for name, table in self.tables(plan).items()}
        return {"gates.csv": None, **files}

    def tables(self, plan: Plan) -> dict[str, Rows]:
        return {"timetable": _timetable(plan)} | ({"gates": _gates(plan)} if plan.options else {})


def _timetable(plan: Plan) -> Rows:
    header = ["train", "station", "arrival", "departure", "planned_arrival", "planned_departure"]
    rows = []
    for train in plan.scenario.trains:
        for at, stop in enumerate(train.stops):
            arrival, departure = (plan.times[event] for event in train.events[2 * at : 2 * at + 2])
            clocks = map(format_clock, (arrival, departure, stop.arrival, stop.departure))
            delays = arrival - stop.arrival, departure - stop.departure
            rows.append([train.id, stop.station, *clocks, *delays, train.block or ""])
    return [*header, "arrival_delay", "departure_delay", "block"], rows


def _gates(plan: Plan) -> Rows:
    rows = []
    for option in plan.options:
        for station, entries in option.gates.items():
            for index, count in enumerate(entries):
                start = plan.control_start + index * plan.period
                rows.append([option.fairness, station, format_clock(start), format_clock(start + plan.period), count])
    return ["fairness", "station", "start", "end", "entries"], rows
