"""TIDES keeps stops in `stop_visits`, and the planned trip behind each in `trips_performed`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from rerail import Findings, read_table

Trips = Mapping[tuple[str, str], Mapping[str, str]]
"""By service date and performed trip, the cells that `trips_performed` has for each role."""

_KEY = ("service_date", "trip_id_performed")
_ROLES = {"train": "trip_id_scheduled", "route": "route_id", "vehicle": "vehicle_id"}


def stop_visits_among(files: Sequence[Path]) -> list[Path]:
    """The `stop_visits` of a TIDES folder, whose other tables are no records."""
    return [file for file in files if file.name.lower().startswith("stop_visits")]


def trips_beside(path: Path, findings: Findings) -> Trips:
    """The `trips_performed` beside these `stop_visits`, if there is one."""
    beside = path.with_name(path.name.replace("stop_visits", "trips_performed"))
    if beside == path or not beside.is_file():
        return {}
    table = read_table(beside, findings, columns=[*_KEY, *_ROLES.values()])
    dates, ids = map(table.texts, table.require(*_KEY))
    rows = zip(*map(table.texts, _ROLES.values()), strict=True)
    return {
        (date, id): dict(zip(_ROLES, row, strict=True))
        for date, id, row in zip(dates, ids, rows, strict=True)
    }


def with_trips(cells: Mapping[str, list[str]], trips: Trips) -> dict[str, list[str]]:
    """Rows of `stop_visits`, under the planned trip's id and with its route and vehicle."""
    blank = [""] * len(cells["train"])
    own = [trips.get(key, {}) for key in zip(cells.get("date", blank), cells["train"], strict=True)]
    joined = dict(cells)
    for role in _ROLES:
        pairs = zip(own, cells.get(role, blank), strict=True)
        joined[role] = [trip.get(role) or cell for trip, cell in pairs]
    return joined
