"""The days on which each service runs."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

from attrs import define, field

from rerail import Table
from rerail_plugins.readers.gtfs.feed_files import FeedFiles, rows_with
from rerail_plugins.readers.gtfs.foreign_keys import original_ids, with_original_ids
from rerail_plugins.readers.spelling import plain_digits
from rerail_plugins.readers.wording import some

DateOrder = Literal["day-first", "month-first"] | None

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST_LISTED = 20 * 366  # Feeds that never expire end in the year 9999.


class _WeeklyPattern(NamedTuple):
    """A row of calendar.txt. `weekdays` count from Monday as 0."""

    first: datetime.date
    last: datetime.date
    weekdays: set[int]

    def includes(self, date: datetime.date) -> bool:
        return self.first <= date <= self.last and date.weekday() in self.weekdays


@define
class ServiceCalendar:
    """A service's weekly patterns, and the dates that are added to them or removed."""

    weeks: list[_WeeklyPattern] = field(factory=list)
    exceptions: dict[datetime.date, bool] = field(factory=dict)

    def runs_on(self, date: datetime.date) -> bool:
        """Whether the service runs on that day."""
        usually = any(week.includes(date) for week in self.weeks)
        return self.exceptions.get(date, usually)

    def dates(self) -> Iterator[datetime.date]:
        """The days on which it runs, in no order, and some of them twice."""
        yield from (date for date, runs in self.exceptions.items() if runs)
        for first, last, _ in self.weeks:
            days = range(min((last - first).days, _LONGEST_LISTED) + 1)
            yield from filter(self.runs_on, (first + datetime.timedelta(day) for day in days))


def read_services(
    files: FeedFiles, ids: Collection[str], order: DateOrder
) -> dict[str, ServiceCalendar]:
    """The calendar of each of the services `ids`."""
    weekly = files.read(
        "calendar.txt", "service_id", "start_date", "end_date", *_WEEKDAYS, optional=True
    )
    dated = files.read("calendar_dates.txt", "service_id", "date", "exception_type", optional=True)
    if not len(weekly) and not len(dated):
        raise files.error("has no days of service in calendar.txt or calendar_dates.txt")
    defined = set(weekly.texts("service_id"))
    # The service 07 may exist beside 7, so only an id that no whole number spells is mended.
    plain = filter(str.isdecimal, dated.texts("service_id"))
    dated = with_original_ids(files, dated, "service_id", defined.union(plain))
    meant = original_ids(ids, defined.union(dated.texts("service_id")))
    if meant:
        files.warn(f"trips.txt: read the service_id {some(map(' as '.join, meant.items()), 3)}")
    wanted = {meant.get(id, id) for id in ids}
    services: dict[str, ServiceCalendar] = defaultdict(ServiceCalendar)
    _add_weeks(services, rows_with(weekly, "service_id", wanted), order)
    _add_exceptions(services, rows_with(dated, "service_id", wanted), order)
    if undefined := sorted(wanted - set(services)):
        files.warn(
            f"no calendar has the service {some(map(repr, undefined))}, so its trips never run"
        )
    return {id: services[meant.get(id, id)] for id in ids}


def describe_days(services: Collection[ServiceCalendar]) -> str:
    """When any of the services runs: `2026-01-03 to 2030-01-01 (Mon, Tue)`, or a few dates."""
    dates = sorted({date for service in services for date in service.dates()})
    if len(dates) <= 4:
        return ", ".join(map(str, dates)) or "never"
    dates = _without_past_holidays(
        dates, [week.first for service in services for week in service.weeks]
    )
    weekdays = sorted({date.weekday() for date in dates})
    span = range((dates[-1] - dates[0]).days + 1)
    missing = sum((dates[0].weekday() + day) % 7 in weekdays for day in span) - len(dates)
    names = [_WEEKDAYS[day][:3].title() for day in weekdays]
    days = "daily" if len(weekdays) == 7 else ", ".join(names)
    exceptions = f"; except {missing:,}" if missing else ""
    return f"{dates[0]} to {dates[-1]} ({days}{exceptions})"


def _without_past_holidays(
    dates: list[datetime.date], starts: list[datetime.date]
) -> list[datetime.date]:
    """Past years' holidays linger in many feeds, long before the weekly timetable starts."""
    start = min(starts, default=dates[0])
    current = [date for date in dates if date >= start]
    scattered = 10 * (len(dates) - len(current)) < (start - dates[0]).days
    return current if current and scattered else dates


def _add_weeks(services: dict[str, ServiceCalendar], table: Table, order: DateOrder) -> None:
    flags = [_flags(table, day, yes=1, no=0) for day in _WEEKDAYS]
    columns = (
        table.texts("service_id"),
        _dates(table, "start_date", order),
        _dates(table, "end_date", order),
    )
    for row, (id, first, last) in enumerate(zip(*columns, strict=True)):
        if first and last:
            weekdays = {day for day in range(7) if flags[day][row]}
            services[id].weeks.append(_WeeklyPattern(first, last, weekdays))


def _add_exceptions(services: dict[str, ServiceCalendar], table: Table, order: DateOrder) -> None:
    added = _flags(table, "exception_type", yes=1, no=2)
    columns = (table.texts("service_id"), _dates(table, "date", order), added)
    for row, (id, date, runs) in enumerate(zip(*columns, strict=True)):
        if date and services[id].exceptions.setdefault(date, runs) != runs:
            table.report(row, f"service {id} is both added and removed on {date}")


def _dates(table: Table, column: str, order: DateOrder) -> list[datetime.date | None]:
    """A spreadsheet takes 20260304 for a number, and may save it as one."""
    cells = [plain_digits(cell) for cell in table.texts(column)]
    return table.with_column(column, cells).dates(column, order)


def _flags(table: Table, column: str, yes: int, no: int) -> list[bool]:
    values = [value or 0 for value in table.numbers(column)]
    for row, value in enumerate(values):
        if value not in (yes, no):
            table.report(row, f"{column} must be {yes} or {no}, found {value:g}")
    return [value == yes for value in values]
