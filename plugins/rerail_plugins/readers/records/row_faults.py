"""Why a row of a table is left out, and when so many are that the table is refused."""

from collections.abc import Collection

import numpy as np

from rerail import InputError, Scenario, TimetableIndex, did_you_mean
from rerail_plugins.readers.records.columns import Flags, Numbers, RecordColumns
from rerail_plugins.readers.records.dating import NO_DAY, NO_TIME, DatedRows

OTHER_ROUTE = "rows of another route"
OTHER_TRIP = "rows of a trip that the feed has on another route or day"
OTHER_LINE = "rows of a train that runs mostly at unknown stations"
BEYOND = "rows at a station beyond the line"
BLANK = "rows with no train or no station, or too many cells"
UNKNOWN_STATION = "rows at an unknown station"
UNREADABLE = "rows with a time or date that cannot be read"
OFF_THE_DAY = "rows with a time outside its service day"
NO_TIMES = "rows with no time"
_FOREIGN = (OTHER_TRIP, OTHER_LINE, UNKNOWN_STATION)
_UNSOUND = (BLANK, UNREADABLE, OFF_THE_DAY)


def routes_of(scenario: Scenario) -> set[str]:
    """The feed's ids of the line's routes."""
    legs = (leg for trip in scenario.trips.values() for leg in (trip, *trip.legs))
    return {leg.route_id for leg in legs if leg.route_id}


class RowFaults:
    """The first cause for which each row is left out, and which rows are `kept`."""

    def __init__(self, columns: RecordColumns, dated: DatedRows, scenario: Scenario) -> None:
        self._columns = columns
        self._scenario = scenario
        self._index = TimetableIndex(scenario)
        self._rows: dict[str, Flags] = {}
        self.kept: Flags = np.ones(len(columns), bool)
        trains = columns.texts["train"]
        stations = columns.texts["station"]
        routes = routes_of(scenario)
        is_known = trains.by_row(lambda id: bool(self._index.trains(id)))
        is_unknown_station = stations.by_row(lambda text: not self._index.station(text))
        has_no_time = np.all([times == NO_TIME for times in dated.times.values()], axis=0)

        if routes:
            is_other = columns.texts["route"].by_row(lambda id: bool(id) and id not in routes)
            self._leave_out(OTHER_ROUTE, is_other & ~is_known)
        self._leave_out(BLANK, trains.by_row(_is_blank) | stations.by_row(_is_blank))
        if scenario.feed:  # On another day, the line's own trips may have other ids.
            is_today = np.isin(dated.days, (NO_DAY, scenario.feed.date.toordinal()))
            self._leave_out(OTHER_TRIP, is_today & trains.by_row(self._index.is_other_trip))
        self._leave_out(UNKNOWN_STATION, is_unknown_station)
        share_unknown = np.bincount(trains.codes, is_unknown_station) / np.bincount(trains.codes)
        self._leave_out(OTHER_LINE, ~is_known & (share_unknown > 0.5)[trains.codes])
        on_line = stations.by_row(lambda text: self._index.station(text) in scenario.line.position)
        self._leave_out(BEYOND, ~on_line)
        self._leave_out(UNREADABLE, dated.is_unreadable)
        self._leave_out(OFF_THE_DAY, dated.is_off_the_day)
        self._leave_out(NO_TIMES, has_no_time)

    def _leave_out(self, cause: str, rows: Flags) -> None:
        self._rows[cause] = rows & self.kept
        self.kept &= ~rows

    def among(self, rows: Numbers) -> tuple[dict[str, int], dict[str, str]]:
        """By cause, how many of these rows are left out, and the first of them."""
        found = {cause: rows[flags[rows]] for cause, flags in self._rows.items()}
        counts = {cause: len(own) for cause, own in found.items() if len(own)}
        return counts, {cause: self._example(cause, int(found[cause][0])) for cause in counts}

    def refuse_if_most(self) -> None:
        """Raise for a table that is mostly unsound, or mostly of other lines.

        A table of a whole network is told from one of another line by having most of this line.
        """
        kept = int(self.kept.sum())
        stations = self._columns.texts["station"]
        texts = stations.texts
        seen = {self._index.station(texts[code]) for code in np.unique(stations.codes[self.kept])}
        has_the_line = 2 * len(seen) > len(self._scenario.line.stations)
        if self._count(_UNSOUND) > kept + self._count([NO_TIMES]):
            self._refuse("is mostly unsound", _UNSOUND)
        if not has_the_line and self._count(_FOREIGN) > kept:
            self._refuse("is mostly of another line or day", _FOREIGN)
        if not kept and self._count([OTHER_ROUTE]):
            self._refuse("is of another line", [OTHER_ROUTE])

    def _count(self, causes: Collection[str]) -> int:
        return sum(int(self._rows[cause].sum()) for cause in causes if cause in self._rows)

    def _refuse(self, verdict: str, causes: Collection[str]) -> None:
        cause = max(causes, key=lambda cause: self._count([cause]))
        row = int(self._rows[cause].argmax())
        if cause in (UNKNOWN_STATION, OTHER_LINE):
            verdict = verdict.removesuffix(" or day")
        advice = ""
        if cause == UNREADABLE:
            cells = (column.first_unreadable for column in self._columns.times.values())
            cell = next(filter(None, cells), self._columns.text("date", row))
            advice = f"; cannot read {cell!r}"
            if cell.isdecimal():
                advice += '. For seconds of the service day, set `time_unit = "seconds"`'
        raise InputError(
            f"{self._columns.files.texts[0]}: {verdict}: {cause}: {self._count([cause]):,} of "
            f"{len(self._columns):,}, such as {self._example(cause, row)}{advice}"
        )

    def _example(self, cause: str, row: int) -> str:
        station = self._columns.text("station", row)
        example = f"{self._columns.text('train', row)!r} at {station!r}"
        if cause == OTHER_ROUTE:
            example += f" on {self._columns.text('route', row)!r}"
        example += f" ({self._columns.place(row)})"
        if cause == UNKNOWN_STATION:
            stations = self._scenario.line.stations
            example += did_you_mean(station, [text for s in stations for text in (s.id, s.name)])
        return example


def _is_blank(text: str) -> bool:
    return not text
