"""The `[line]` table, and the line that it makes together with a timetable."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

from attrs import evolve, field, fields, frozen, validators

from rerail.data.line import Line, Section, Station
from rerail.data.option_types import Seconds
from rerail.data.timetable import Schedule
from rerail.errors import did_you_mean
from rerail.reading.least_runs import least_runs, odd_runs_note
from rerail.reading.options import OptionReader
from rerail.reading.spelling import as_known
from rerail.reading.track_check import check_links, check_runs

_positive = validators.optional(validators.gt(0))


@frozen(kw_only=True)
class _Values:
    min_headway: Seconds | None = None
    min_platform_gap: Seconds | None = None
    min_dwell: Seconds | None = None
    min_turnaround: Seconds | None = None
    train_capacity: float | None = field(default=None, validator=_positive)
    platform_capacity: float | None = None
    spare_ready: Seconds | None = None
    one_track: bool | None = None


@frozen(kw_only=True)
class _StationRow(_Values):
    id: str
    name: str | None = None
    gate_rate: int | None = field(default=None, validator=_positive)
    turnback: int | None = None
    spare_trains: int | None = None
    crossover: bool | None = None


@frozen(kw_only=True)
class _SectionRow:
    from_: str
    to: str
    min_run: Seconds | None = None
    restricted_run: Seconds | None = None
    single_track: bool | None = None


@frozen(kw_only=True)
class _Table(_Values):
    stations: tuple[Any, ...] = ()
    sections: tuple[Any, ...] = ()
    links: tuple[tuple[str, str], ...] | None = None
    learnt: str | None = None


@frozen
class LineTable:
    """As much of `[line]` as could be read. Rows are kept with their place in the file."""

    values: Mapping[str, Any]
    stations: Mapping[str, tuple[str, dict[str, Any]]]
    sections: list[tuple[str, dict[str, Any]]]
    links: tuple[tuple[str, str], ...] | None

    @classmethod
    def read(cls, table: object, reader: OptionReader) -> "LineTable":
        values = reader.values(_Table, table, "line")
        stations: dict[str, tuple[str, dict[str, Any]]] = {}
        for number, row in enumerate(values.pop("stations", ()), start=1):
            place = f"line.stations[{number}]"
            given = reader.values(_StationRow, {"id": row} if isinstance(row, str) else row, place)
            if given.get("id") in stations:
                reader.findings.add(reader.file, place, f"station {given['id']!r} is listed twice")
            elif "id" in given:
                stations[given["id"]] = place, given
        rows = enumerate(values.pop("sections", ()), start=1)
        places = ((f"line.sections[{number}]", row) for number, row in rows)
        sections = [(place, reader.values(_SectionRow, row, place)) for place, row in places]
        return cls(values, stations, sections, values.pop("links", None))

    @property
    def names(self) -> dict[str, str]:
        return {id: row.get("name", id) for id, (_, row) in self.stations.items()}

    def spelled_as(self, known: Collection[str]) -> "LineTable":
        """With its stations' ids as the timetable stores them."""

        def respelled(row: dict[str, Any]) -> dict[str, Any]:
            ids = row.keys() & {"id", "from_", "to"}
            return row | {key: as_known(row[key], known) for key in ids}

        stations = {
            as_known(id, known): (place, respelled(row))
            for id, (place, row) in self.stations.items()
        }
        sections = [(place, respelled(row)) for place, row in self.sections]
        links = self.links and tuple(
            (as_known(a, known), as_known(b, known)) for a, b in self.links
        )
        return LineTable(self.values, stations, sections, links)

    def line(self, schedule: Schedule, reader: OptionReader) -> Line:
        for id, (place, _) in self.stations.items():
            _check_known(id, schedule, place, reader)
        known = {field.name for field in fields(Station)}
        stations = []
        for id, name in schedule.stations.items():
            given = {"id": id, "name": name, **self.values, **self.stations.get(id, ("", {}))[1]}
            stations.append(Station(**{key: given[key] for key in given.keys() & known}))
        links = schedule.links if self.links is None else self.links
        line = Line(
            tuple(stations), {}, () if links == tuple(pairwise(schedule.stations)) else links
        )
        if causes := [*check_links(line), *check_runs(line, schedule.trains)]:
            for cause in causes:
                reader.findings.add(
                    reader.file, "timetable" if self.links is None else "line.links", cause
                )
            reader.findings.raise_any()
        return evolve(line, sections=self._sections(line, schedule, reader))

    def _sections(
        self, line: Line, schedule: Schedule, reader: OptionReader
    ) -> dict[tuple[str, str], Section]:
        rows = self._rows_by_ends(line, schedule, reader)
        sections, derived = {}, {}
        for ends, least in least_runs(line, schedule).items():
            # One row serves both directions, unless the other has its own.
            place, row = rows.get(ends) or rows.get((ends[1], ends[0])) or ("", {})
            restricted, normal = row.get("restricted_run"), row.get("min_run", least.shortest)
            if restricted is not None and restricted < normal:
                cause = f"restricted_run is shorter than the normal {normal} s"
                reader.findings.add(reader.file, place, cause)
            both_rows = (rows[way][1] for way in (ends, ends[::-1]) if way in rows)
            single = any(own.get("single_track") for own in both_rows)
            sections[ends] = Section(row.get("min_run", least.seconds), restricted, single)
            if "min_run" not in row:
                derived[ends] = least
        if note := odd_runs_note(derived):
            reader.findings.warn(f"{reader.file.name}: {note}")
        return sections

    def _rows_by_ends(
        self, line: Line, schedule: Schedule, reader: OptionReader
    ) -> dict[tuple[str, str], tuple[str, dict[str, Any]]]:
        rows = {}
        for place, row in self.sections:
            known = [
                _check_known(row[k], schedule, place, reader) for k in ("from_", "to") if k in row
            ]
            if known != [True, True]:
                continue
            ends = row["from_"], row["to"]
            if {ends, ends[::-1]}.isdisjoint(line.links or pairwise(line.position)):
                reader.findings.add(
                    reader.file, place, f"{ends[0]} and {ends[1]} are not neighbours"
                )
            elif ends in rows:
                reader.findings.add(reader.file, place, f"{ends[0]} to {ends[1]} is listed twice")
            rows[ends] = place, row
        return rows


def _check_known(id: str, schedule: Schedule, place: str, reader: OptionReader) -> bool:
    if id not in schedule.stations:
        cause = f"unknown station {id!r}{did_you_mean(id, schedule.stations)}"
        reader.findings.add(reader.file, place, cause)
    return id in schedule.stations
