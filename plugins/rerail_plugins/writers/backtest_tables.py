"""A backtest's tables: a row for each freeze, and one for each departure that was scored."""

from collections.abc import Iterator
from typing import Any

from rerail import Accuracy, Backtest, Freeze, csv_bytes, format_clock

FREEZE_COLUMNS = (
    "day freeze kind train stations until departures missing error error_delay_kept "
    "affected_departures affected_missing affected_error affected_error_delay_kept "
    "knock_on_explained no_plan"
)
DEPARTURE_COLUMNS = (
    "day freeze kind train station role recorded forecast delay_kept unhindered error"
)


def backtest_files(result: Backtest) -> dict[str, bytes | None]:
    departures = (row for freeze in result.freezes for row in _departure_rows(freeze))
    return {
        "backtest.csv": csv_bytes(FREEZE_COLUMNS.split(), map(_freeze_row, result.freezes)),
        "backtest-departures.csv": csv_bytes(DEPARTURE_COLUMNS.split(), departures),
    }


def _freeze_row(freeze: Freeze) -> list[Any]:
    stall = freeze.stall
    affected = freeze.accuracy_if_affected
    incident: list[str | None] = [None, None, None]
    if stall:
        incident = [stall.train, " to ".join(stall.stations), format_clock(stall.end)]
    return [
        *_moment(freeze),
        *incident,
        *_figures(freeze.accuracy),
        *_figures(affected),
        _rounded(affected.knock_on_explained, 2),
        freeze.no_plan,
    ]


def _departure_rows(freeze: Freeze) -> Iterator[list[Any]]:
    for one in freeze.departures:
        role = None
        if one.is_stalled:
            role = "stalled"
        elif one.is_behind:
            role = "behind"
        times = one.recorded, one.forecast, one.delay_kept, one.unhindered
        clocks = (None if time is None else format_clock(time) for time in times)
        yield [*_moment(freeze), one.event.train, one.event.station, role, *clocks, one.error]


def _moment(freeze: Freeze) -> list[Any]:
    return [freeze.day, format_clock(freeze.time), "incident" if freeze.stall else "calm"]


def _figures(accuracy: Accuracy) -> list[float | None]:
    errors = _rounded(accuracy.error, 1), _rounded(accuracy.error_of_delay_kept, 1)
    return [accuracy.departures, accuracy.missing, *errors]


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
