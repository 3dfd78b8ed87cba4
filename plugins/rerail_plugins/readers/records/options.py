"""The options for tables of records, and the headings that are known without them."""

from typing import Any, Literal

from attrs import field, frozen

from rerail import ColumnName, RowFilter, did_you_mean

# For each role, the headings in order of preference. Actual times come before plain ones.
HEADINGS = {
    "train": ("train", "train id", "trip", "trip id", "trip id performed", "train number"),
    "station": (
        *("station", "station id", "parent station", "station name"),
        *("stop", "stop id", "stop name"),
    ),
    "arrival": (
        *("actual arrival", "actual arrival time", "observed arrival"),
        *("arrival", "arrival time", "stop timestamp"),
    ),
    "departure": (
        *("actual departure", "actual departure time", "observed departure"),
        *("departure", "departure time"),
    ),
    "previous_departure": ("move timestamp",),
    "date": ("service date", "service day", "operating day", "date"),
    "vehicle": ("vehicle", "vehicle id"),
    "route": ("route id",),
    "direction": ("direction id",),
}
TIME_ROLES = ("arrival", "departure", "previous_departure")


def _check_roles(_options: object, _field: object, columns: dict[str, ColumnName]) -> None:
    for role in columns:
        if role not in HEADINGS:
            raise ValueError(f"unknown role {role!r}{did_you_mean(role, HEADINGS)}")


def _check_where(_options: object, _field: object, where: dict[str, Any]) -> None:
    RowFilter(where)


def _check_shift(_options: object, _field: object, seconds: object) -> None:
    if type(seconds) is not int or abs(seconds) > 24 * 3600:
        raise ValueError(
            f"time_shift must be whole seconds within a day, such as -3600; found {seconds!r}"
        )


@frozen
class TableOptions:
    """How to read tables of records."""

    columns: dict[str, ColumnName] = field(factory=dict, validator=_check_roles)
    where: dict[str, Any] = field(factory=dict, validator=_check_where)
    timezone: str | None = None
    time_unit: Literal["seconds"] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    # An option of type `int` could not be negative.
    time_shift: Any = field(default=0, validator=_check_shift)
    match_by: Literal["id", "time"] = "id"
