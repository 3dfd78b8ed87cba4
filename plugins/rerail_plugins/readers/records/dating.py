"""Giving each row its service day, and each of its times the seconds of that day."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Literal

import numpy as np

from rerail import InputError, Scenario, Table, TimetableIndex
from rerail_plugins.readers.records.columns import Flags, Numbers, RecordColumns, TimeColumn
from rerail_plugins.readers.records.options import TableOptions
from rerail_plugins.readers.records.service_days import DAY, HOUR, day_start, missing_zone, zone_of
from rerail_plugins.readers.records.time_cells import BLANK, EPOCH, SERVICE_DAY, UNREADABLE

NO_TIME = -1
NO_DAY = 0
# Clocks change on a quarter of an hour, so a zone's offset is looked up once for each.
_QUARTER = 900
_EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_UNDATED_BASES = {BLANK, UNREADABLE, SERVICE_DAY, EPOCH}
_DATE_IN_NAME = re.compile(r"(?<!\d)20\d\d(-?)\d\d\1\d\d(?!\d)")
_ORDERS: tuple[Literal["day-first", "month-first"], ...] = ("day-first", "month-first")


class DatedRows:
    """The rows' `days` as ordinals, their `times` by role, and which of them are at fault."""

    def __init__(self, columns: RecordColumns, scenario: Scenario, options: TableOptions) -> None:
        self.guesses: list[str] = []
        self._columns = columns
        self._is_shifted = bool(options.time_shift)
        self._zone = _zone(columns, scenario, options)
        texts = {text for column in columns.times.values() for text in column.bases.texts}
        texts = texts.union(columns.texts["date"].texts) - _UNDATED_BASES - {""}
        self._ordinals = self._read_dates(texts, scenario, options)
        self._night_end = columns.texts["train"].by_row(TimetableIndex(scenario).night_end, int)
        self.is_unreadable: Flags = columns.texts["date"].by_row(self._is_bad_date)
        self.is_off_the_day: Flags = np.zeros(len(columns), bool)
        instants = {role: self._instants(column) for role, column in columns.times.items()}
        self.days = self._days(instants)
        self.times = {role: self._times(columns.times[role], instants[role]) for role in instants}

    def _read_dates(
        self, texts: Collection[str], scenario: Scenario, options: TableOptions
    ) -> dict[str, int]:
        """Where 06/08 is in doubt, the reading with the scenario's day, else with closer days."""
        table = Table.of("date", texts)
        readings = {}
        for order in _ORDERS:
            dates = zip(texts, table.dates("date", order), strict=True)
            readings[order] = {
                text: day.toordinal() for text, day in dates if day and day.year > 1970
            }
        if options.date_order and not texts:
            raise InputError("`date_order` has no effect: the records have no dates")
        if options.date_order or readings["day-first"] == readings["month-first"]:
            return readings[options.date_order or "day-first"]
        today = scenario.feed.date.toordinal() if scenario.feed else None

        def doubt(order: Literal["day-first", "month-first"]) -> tuple[int, bool, int]:
            days = list(readings[order].values())
            return -len(days), today not in days, max(days, default=0) - min(days, default=0)

        order = min(_ORDERS, key=doubt)
        self.guesses.append(f"dates such as {min(texts)} are {order}; `date_order` changes that")
        return readings[order]

    def _is_bad_date(self, text: str) -> bool:
        return bool(text) and text not in self._ordinals

    def _ordinal(self, text: str) -> int:
        return self._ordinals.get(text, NO_DAY)

    def _instants(self, column: TimeColumn) -> Numbers:
        """The epoch seconds of the times that have a date."""
        bases = column.bases
        self.is_unreadable |= bases.by_row(
            lambda base: (
                base == UNREADABLE or (base not in _UNDATED_BASES and self._is_bad_date(base))
            )
        )
        instants = np.where(bases.by_row(lambda base: base == EPOCH), column.seconds, NO_TIME)
        days = bases.by_row(self._ordinal, int)
        is_local = days != NO_DAY
        local = (days[is_local] - _EPOCH_DAY) * DAY + column.seconds[is_local]
        instants[is_local] = local - _mapped(local // _QUARTER, self._offset_on_the_clock)
        return instants

    def _offset_on_the_clock(self, quarter: int) -> int:
        clock = datetime.datetime.fromtimestamp(quarter * _QUARTER, datetime.UTC)
        return _offset(clock.replace(tzinfo=self._zone))

    def _offset_at(self, quarter: int) -> int:
        return _offset(datetime.datetime.fromtimestamp(quarter * _QUARTER, self._zone))

    def _days(self, instants: Mapping[str, Numbers]) -> Numbers:
        """By the date column, else by the row's first dated time, else by the name of its file."""
        days = self._columns.texts["date"].by_row(self._ordinal, int)
        if self._is_shifted:  # The date column may be on the other clock too.
            for own in instants.values():
                days[own != NO_TIME] = NO_DAY
        clock = self._clock_times(instants)
        if self._turns_at_midnight(days, clock):
            self.guesses.append("the date changes at midnight, so it is not the service day")
            days -= (days != NO_DAY) & (clock != NO_TIME) & (clock < self._night_end)
        for own in instants.values():
            rows = (days == NO_DAY) & (own != NO_TIME)
            local = own[rows] + _mapped(own[rows] // _QUARTER, self._offset_at)
            days[rows] = (local - self._night_end[rows]) // DAY + _EPOCH_DAY
        if len(self._columns.files.texts) > 1:
            days = np.where(days == NO_DAY, self._columns.files.by_row(_day_in_name, int), days)
        return days

    def _clock_times(self, instants: Mapping[str, Numbers]) -> Numbers:
        """What the clock showed at each row's first time."""
        clock = np.full(len(self._columns), NO_TIME)
        for role, column in reversed(self._columns.times.items()):
            on_clock = column.bases.by_row(lambda base: base == SERVICE_DAY)
            clock[on_clock] = column.seconds[on_clock]
            is_dated = instants[role] != NO_TIME
            dated = instants[role][is_dated]
            clock[is_dated] = (dated + _mapped(dated // _QUARTER, self._offset_at)) % DAY
        return clock

    def _turns_at_midnight(self, days: Numbers, clock: Numbers) -> bool:
        """Whether trains that run past midnight mostly have the next date from then on."""
        trains = self._columns.texts["train"].codes
        order = np.argsort(trains, kind="stable")
        before = order[:-1]
        after = order[1:]
        passes = (clock[before] >= DAY - HOUR) & (clock[after] >= 0) & (clock[after] < HOUR)
        passes &= trains[before] == trains[after]
        steps = days[after[passes]] - days[before[passes]]
        return bool(np.sum(steps == 1) > np.sum(steps == 0))

    def _times(self, column: TimeColumn, instants: Numbers) -> Numbers:
        times = np.full(len(instants), NO_TIME)
        is_dated = instants != NO_TIME
        starts = _mapped(self.days[is_dated], self._start_of)
        times[is_dated] = instants[is_dated] - starts
        is_off = is_dated & ((times < 0) | (times >= 2 * DAY))
        self.is_off_the_day |= is_off
        times[is_off] = NO_TIME
        on_clock = column.bases.by_row(lambda base: base == SERVICE_DAY)
        times[on_clock] = column.seconds[on_clock]
        times[on_clock & (times < self._night_end)] += DAY
        return times

    def _start_of(self, ordinal: int) -> int:
        return day_start(datetime.date.fromordinal(ordinal), self._zone)


def _zone(columns: RecordColumns, scenario: Scenario, options: TableOptions) -> datetime.tzinfo:
    """With none, local times are read as on a clock that never changes."""
    zone = zone_of(scenario, options.timezone)
    bases = {base for column in columns.times.values() for base in column.bases.texts}
    source = columns.files.texts[0]
    if zone is None and EPOCH in bases:
        raise missing_zone(source)
    if options.timezone and SERVICE_DAY in bases and bases <= _UNDATED_BASES - {EPOCH}:
        raise InputError(f"{source}: has only clock times, so `timezone` has no effect")
    if options.time_unit and SERVICE_DAY not in bases:
        raise InputError(f"{source}: has no times of the service day, so `time_unit` has no effect")
    return zone or datetime.UTC


def _offset(moment: datetime.datetime) -> int:
    return int((moment.utcoffset() or datetime.timedelta()).total_seconds())


def _mapped(keys: Numbers, value_of: Callable[[int], int]) -> Numbers:
    distinct = np.unique(keys)
    values = np.array([value_of(key) for key in distinct.tolist()], np.int64)
    return values[np.searchsorted(distinct, keys)]


def _day_in_name(file: str) -> int:
    found = _DATE_IN_NAME.search(Path(file).name)
    day = Table.of("date", [found[0]]).dates("date")[0] if found else None
    return day.toordinal() if day else NO_DAY
