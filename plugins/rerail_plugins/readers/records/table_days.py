"""Reading tables of records, and handing them out a service day at a time."""

import datetime
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rerail import Record, Scenario, TimetableIndex
from rerail_plugins.readers.records.columns import Numbers, RecordColumns
from rerail_plugins.readers.records.dating import NO_DAY, NO_TIME, DatedRows
from rerail_plugins.readers.records.options import TIME_ROLES, TableOptions
from rerail_plugins.readers.records.row_faults import RowFaults
from rerail_plugins.readers.records.scanning import scan
from rerail_plugins.readers.records.stop_rows import RecordRow, sightings_and_directions
from rerail_plugins.readers.records.time_cells import BLANK_CELLS


def read_tables(
    files: Sequence[Path], scenario: Scenario, options: TableOptions
) -> Iterator[Record]:
    """A record for each day that has a row to use. A file with no dates is a day of its own."""
    columns, guesses = scan(files, scenario, options)
    if not len(columns):
        return
    dated = DatedRows(columns, scenario, options)
    faults = RowFaults(columns, dated, scenario)
    faults.refuse_if_most()
    index = TimetableIndex(scenario)
    for day, rows in _rows_by_day(columns, dated, faults):
        stop_rows = _stop_rows(rows[faults.kept[rows]], columns, dated, index)
        if options.match_by == "time":  # Under ids that the timetable lacks, trains go by time.
            stop_rows = (row._replace(train=f"{row.train} (recorded)") for row in stop_rows)
        sightings, directions = sightings_and_directions(stop_rows, index)
        left_out, examples = faults.among(rows)
        yield Record(
            sightings=tuple(sightings),
            day=day,
            directions=directions,
            left_out=left_out,
            examples=examples,
            source=columns.files.texts[columns.files.codes[rows[0]]],
            guesses=(*guesses, *dated.guesses),
        )


def _rows_by_day(
    columns: RecordColumns, dated: DatedRows, faults: RowFaults
) -> Iterator[tuple[datetime.date | None, Numbers]]:
    """A row that is left out, and is of no day that is kept, is counted with the row before it."""
    files = columns.files.codes
    has_day = dated.days != NO_DAY
    is_dated_file = np.bincount(files, has_day & faults.kept) > 0
    keys = np.where(has_day, dated.days, files - len(is_dated_file))
    anchors = faults.kept & (has_day | ~is_dated_file[files])
    if anchors.any():
        is_placed = np.isin(keys, np.unique(keys[anchors]))
        before = np.where(is_placed, np.arange(len(keys)), is_placed.argmax())
        keys = keys[np.maximum.accumulate(before)]
    order = np.argsort(keys, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        key = int(keys[rows[0]])
        yield (datetime.date.fromordinal(key) if key > 0 else None), rows


def _stop_rows(
    rows: Numbers, columns: RecordColumns, dated: DatedRows, index: TimetableIndex
) -> Iterator[RecordRow]:
    def cells(role: str) -> list[str]:
        texts = columns.texts[role].texts
        return [texts[code] for code in columns.texts[role].codes[rows].tolist()]

    def times(role: str) -> list[int | None]:
        return [None if time == NO_TIME else time for time in dated.times[role][rows].tolist()]

    platforms = cells("station")
    station_of = {text: index.station(text) or text for text in set(platforms)}
    stations = [station_of[text] for text in platforms]
    headings = zip(cells("route"), cells("direction"), strict=True)
    vehicles = ["" if text in BLANK_CELLS else text for text in cells("vehicle")]
    fields = cells("train"), vehicles, stations, platforms, headings
    return map(RecordRow._make, zip(*fields, *map(times, TIME_ROLES), strict=True))
