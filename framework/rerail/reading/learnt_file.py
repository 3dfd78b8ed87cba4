"""Reading the file that `rerail learn` writes, and that a planner may have corrected."""

import datetime
from collections.abc import Collection, Mapping
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import field, frozen, validators

from rerail.data.learnt import TABLES, Learnt
from rerail.data.option_types import Direction, Seconds, StationId
from rerail.data.scenario import Scenario
from rerail.data.working import as_given
from rerail.errors import Findings, InputError
from rerail.reading.options import OptionReader
from rerail.reading.toml import read_toml

FORMAT = 1


@frozen(kw_only=True)
class _RunRow:
    from_: StationId
    to: StationId
    seconds: Seconds | None = field(default=None, validator=validators.optional(validators.gt(0)))
    seen: int = 0

    @property
    def key(self) -> tuple[str, str]:
        return self.from_, self.to


@frozen(kw_only=True)
class _PlatformRow:
    station: StationId
    direction: Direction
    seconds: Seconds | None = None
    seen: int = 0

    @property
    def key(self) -> tuple[str, int]:
        return self.station, self.direction


@frozen(kw_only=True)
class _TurnaroundRow:
    station: StationId
    seconds: Seconds | None = None
    seen: int = 0

    @property
    def key(self) -> str:
        return self.station


@frozen(kw_only=True)
class _LearntDocument:
    days: tuple[datetime.date, ...] = ()
    runs: tuple[_RunRow, ...] = ()
    dwells: tuple[_PlatformRow, ...] = ()
    gaps: tuple[_PlatformRow, ...] = ()
    turnarounds: tuple[_TurnaroundRow, ...] = ()


def read_learnt(path: str | PathLike[str], scenario: Scenario) -> Learnt:
    """A file of learnt times for this scenario's line. An `InputError` lists every problem."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: no such file; `rerail learn` writes it")
    line = as_given(scenario).line
    reader = OptionReader(path, Findings(), line.position, line=line)
    document = reader.values(_LearntDocument, read_toml(path, FORMAT), "")
    if not document and not reader.findings.problems:
        reader.findings.add(path, "", f"it has none of {', '.join(TABLES)}")
    seconds: dict[str, Any] = {}
    observations = {}
    for name in TABLES:
        rows = _by_key(document.get(name, ()), name, reader)
        seconds[name] = {key: row.seconds for key, row in rows.items() if row.seconds is not None}
        observations[name] = {key: row.seen for key, row in rows.items()}
    for number, row in enumerate(document.get("runs", ()), start=1):
        if not _is_on_the_track(row.key, scenario):
            reader.findings.add(path, f"runs[{number}]", _no_such_run(row))
    reader.findings.raise_any()
    days = tuple(sorted(set(document.get("days", ()))))
    return Learnt(**seconds, days=days, observations=observations)


def timetabled_runs(scenario: Scenario) -> set[tuple[str, str]]:
    """Each two stations at which some trip stops in turn."""
    return {
        (before.station, after.station)
        for trip in scenario.trains
        for before, after in pairwise(trip.stops)
    }


def _by_key(rows: Collection[Any], name: str, reader: OptionReader) -> Mapping[Any, Any]:
    by_key = {}
    for number, row in enumerate(rows, start=1):
        if row.key in by_key:
            reader.findings.add(reader.file, f"{name}[{number}]", "an earlier row is for the same")
        by_key[row.key] = row
    return by_key


def _is_on_the_track(ends: tuple[str, str], scenario: Scenario) -> bool:
    """Whether they are neighbours, or some trip runs through the stations between them."""
    sections = scenario.line.sections
    return ends in sections or ends[::-1] in sections or ends in timetabled_runs(scenario)


def _no_such_run(row: _RunRow) -> str:
    return f"{row.from_} and {row.to} are not neighbours, and no trip stops at them in turn"
