"""The trains of a parsed `plan.json`."""

from typing import NamedTuple


class Call(NamedTuple):
    station: str
    vehicle: str | None
    arrival: int | None
    departure: int | None
    planned_arrival: int | None
    planned_departure: int | None


def seconds(clock):
    if not clock:
        return None
    hours, minutes, rest = map(int, [*clock.split(":"), 0][:3])
    return 3600 * hours + 60 * minutes + rest


def runs_of(plan, as_planned=False):
    """The calls of each train, cut wherever a stop is cancelled or the vehicle changes."""
    runs, current = [], None
    for row in plan["timetable"]:
        planned = seconds(row["planned_arrival"]), seconds(row["planned_departure"])
        if as_planned:
            call = Call(row["station"], None, *planned, *planned)
        else:
            actual = seconds(row["arrival"]), seconds(row["departure"])
            call = Call(row["station"], row.get("vehicle"), *actual, *planned)
        if call.departure is None:
            current = None
            continue
        if current != (row["train"], call.vehicle):
            current = row["train"], call.vehicle
            runs.append([])
        runs[-1].append(call)
    return runs
