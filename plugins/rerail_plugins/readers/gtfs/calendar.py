"""The days on which each service runs."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Literal

from attrs import define, field

from rerail import Table
from rerail_plugins.readers.gtfs.files import Files, having
from rerail_plugins.readers.gtfs.references import mended, respelled
from rerail_plugins.readers.wording import some

DateOrder = Literal["day-first", "month-first"] | None

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST_LISTED = 20 * 366  # Feeds that never expire end in the year 9999.


@define
class Service:
    """Weekly patterns (first day, last day, weekdays from Monday as 0) and their exceptions."""

    weeks: list[tuple[datetime.date, datetime.date, set[int]]] = field(factory=list)
    exceptions: dict[datetime.date, bool] = field(factory=dict)

    def runs_on(self, date: datetime.date) -> bool:
        usually = any(a <= date <= b and date.weekday() in days for a, b, days in self.weeks)
        return self.exceptions.get(date, usually)

    def dates(self) -> Iterator[datetime.date]:
        yield from (date for date, runs in self.exceptions.items() if runs)
        for first, last, _ in self.weeks:
            days = range(min((last - first).days, _LONGEST_LISTED) + 1)
            yield from filter(self.runs_on, (first + datetime.timedelta(day) for day in days))


def read_services(files: Files, ids: Collection[str], order: DateOrder) -> dict[str, Service]:
    weekly = files.read(
        "calendar.txt", "service_id", "start_date", "end_date", *_WEEKDAYS, optional=True
    )
    dated = files.read("calendar_dates.txt", "service_id", "date", "exception_type", optional=True)
    if not len(weekly) and not len(dated):
        raise files.error("has no days of service in calendar.txt or calendar_dates.txt")
    defined = set(weekly.texts("service_id"))
    # The service 07 may exist beside 7, so only an id that no whole number spells is mended.
    plain = filter(str.isdecimal, dated.texts("service_id"))
    dated = mended(files, dated, "service_id", defined.union(plain))
    meant = respelled(ids, defined.union(dated.texts("service_id")))
    if meant:
        files.warn(f"trips.txt: read the service_id {some(map(' as '.join, meant.items()), 3)}")
    wanted = {meant.get(id, id) for id in ids}
    services: dict[str, Service] = defaultdict(Service)
    _add_weeks(services, having(weekly, "service_id", wanted), order)
    _add_exceptions(services, having(dated, "service_id", wanted), order)
    if undefined := sorted(wanted - set(services)):
        files.warn(
            f"no calendar has the service {some(map(repr, undefined))}, so its trips never run"
        )
    return {id: services[meant.get(id, id)] for id in ids}


def describe(services: Collection[Service]) -> str:
    """When any of the services runs: `2026-01-03 to 2030-01-01 (Mon, Tue)`, or a few dates."""
    dates = sorted({date for service in services for date in service.dates()})
    if len(dates) <= 4:
        return ", ".join(map(str, dates)) or "never"
    dates = _without_stale(dates, [week[0] for service in services for week in service.weeks])
    weekdays = sorted({date.weekday() for date in dates})
    span = range((dates[-1] - dates[0]).days + 1)
    missing = sum((dates[0].weekday() + day) % 7 in weekdays for day in span) - len(dates)
    days = "daily" if len(weekdays) == 7 else ", ".join(_WEEKDAYS[d][:3].title() for d in weekdays)
    return f"{dates[0]} to {dates[-1]} ({days}{f'; except {missing:,}' if missing else ''})"


def _without_stale(dates: list[datetime.date], starts: list[datetime.date]) -> list[datetime.date]:
    """Past years' holidays linger in many feeds, long before the weekly timetable starts."""
    start = min(starts, default=dates[0])
    current = [date for date in dates if date >= start]
    scattered = 10 * (len(dates) - len(current)) < (start - dates[0]).days
    return current if current and scattered else dates


def _add_weeks(services: dict[str, Service], table: Table, order: DateOrder) -> None:
    flags = [_flags(table, day, yes=1, no=0) for day in _WEEKDAYS]
    columns = (
        table.texts("service_id"),
        table.dates("start_date", order),
        table.dates("end_date", order),
    )
    for row, (id, first, last) in enumerate(zip(*columns, strict=True)):
        if first and last:
            services[id].weeks.append((first, last, {d for d in range(7) if flags[d][row]}))


def _add_exceptions(services: dict[str, Service], table: Table, order: DateOrder) -> None:
    added = _flags(table, "exception_type", yes=1, no=2)
    columns = (table.texts("service_id"), table.dates("date", order), added)
    for row, (id, date, runs) in enumerate(zip(*columns, strict=True)):
        if date and services[id].exceptions.setdefault(date, runs) != runs:
            table.report(row, f"service {id} is both added and removed on {date}")


def _flags(table: Table, column: str, yes: int, no: int) -> list[bool]:
    values = [value or 0 for value in table.numbers(column)]
    for row, value in enumerate(values):
        if value not in (yes, no):
            table.report(row, f"{column} must be {yes} or {no}, found {value:g}")
    return [value == yes for value in values]
