"""Reading a scenario file and the tables that it names."""

import datetime
import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen

from rerail.data.clock import Clock
from rerail.data.control import Control
from rerail.data.demand import Demand
from rerail.data.option_types import Seconds, TrainId
from rerail.data.scenario import Scenario
from rerail.data.timetable import Schedule, Train
from rerail.errors import Findings, InputError
from rerail.reading.context import Reading
from rerail.reading.limit_check import check_limits
from rerail.reading.line_table import LineTable
from rerail.reading.options import OptionReader, keys_of
from rerail.reading.overload import overload
from rerail.reading.parts import TABLES, read_parts
from rerail.reading.toml import read_toml
from rerail.reading.validation import check_times, check_trains
from rerail.registry import Registry, blaming

FORMAT = 1


@frozen(kw_only=True)
class _Document:
    format: int = FORMAT
    name: str = ""
    now: Clock | None = None
    strategy: str | None = None
    line: Any = None
    timetable: dict[str, Any]
    demand: dict[str, Any] | None = None
    failures: tuple[Any, ...] = ()
    control: Any = None
    constraints: dict[str, Any] = field(factory=dict)
    objectives: dict[str, Any] = field(factory=dict)
    steps: dict[str, Any] = field(factory=dict)
    measures: dict[str, Any] = field(factory=dict)


@frozen
class _TimetableKeys:
    fixed_trains: tuple[TrainId, ...] = ()
    hold_at_platforms: bool = True
    observed: Any = None


@frozen
class _DemandKeys:
    scale: float = 1.0
    patience: Seconds | None = None
    detour: Seconds = 1800
    stranded: Seconds = 3600


@frozen
class _FailureKeys:
    longest: Seconds | None = None


def read_scenario(path: Path, plugins: Iterable[object] = ()) -> Scenario:
    """The scenario, or an `InputError` that lists every problem found."""
    with _garbage_collection_paused():
        return _scenario(read_toml(path, FORMAT), path, tuple(plugins), {})


def read_railway(
    path: Path,
    plugins: Iterable[object] = (),
    *,
    day: datetime.date | None = None,
    with_learnt: bool = False,
) -> Scenario:
    """The scenario less its passengers and its own incident, to read any day's records against.

    `day` takes the place of the feed's date. Unless `with_learnt`, that file need not exist.
    """
    source = read_toml(path, FORMAT)
    for key in "demand", "failures", "now":
        source.pop(key, None)
    line = source.get("line")
    if isinstance(line, dict) and not with_learnt:
        line.pop("learnt", None)
    timetable = source.get("timetable")
    if isinstance(timetable, dict):
        timetable.pop("fixed_trains", None)
        observed = timetable.get("observed")
        options = observed if isinstance(observed, dict) else {}
        timetable["observed"] = {key: options[key] for key in options.keys() - {"file", "date"}}
        if day:
            timetable["date"] = day
    with _garbage_collection_paused():
        return _scenario(source, path, tuple(plugins), {})


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """Reading makes a record for every row and no cycles, so searching for those is wasted time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def build_scenario(
    trains: Iterable[Train],
    demand: Demand | None,
    plugins: Iterable[object],
    tables: Mapping[str, Any],
) -> Scenario:
    """The scenario of a file with these `tables`, whose trains and demand have been read."""
    tables = {"name": "Scenario", "timetable": {}, **({"demand": {}} if demand else {}), **tables}
    given = {"timetable": tuple(trains), "demand": demand}
    return evolve(_scenario(tables, Path("scenario"), tuple(plugins), given), file=None)


def _scenario(
    source: Mapping[str, Any], path: Path, plugins: tuple[object, ...], given: Mapping[str, Any]
) -> Scenario:
    registry, findings = Registry.load(plugins), Findings()
    reader = OptionReader(path, findings)
    document = reader.values(_Document, source, "")
    line_table = LineTable.read(document.get("line", {}), reader)
    if "timetable" in given:
        given = {**given, "timetable": Schedule(line_table.names, given["timetable"])}
    tables = _Tables(document, reader, registry, given, has_links=line_table.links is not None)

    before = len(findings.problems)
    schedule: Schedule | None = tables.read("timetable", _TimetableKeys, line_table.names)
    # A train that could not be read must not also be reported as unknown wherever it is named.
    line, all_read = None, len(findings.problems) == before
    if schedule and _check_schedule(schedule, reader):
        line = line_table.spelled_as(schedule.stations).line(schedule, reader)
        reader.stations, reader.line = line.position, line
        reader.trains = {train.id for train in schedule.trains} if all_read else None
        reader.aliases = schedule.aliases
    elif len(line_table.stations) > 1 and "file" in document.get("timetable", {}):
        reader.stations = {id: at for at, id in enumerate(line_table.stations)}
    names = {s.id: s.name for s in line.stations} if line else line_table.names
    running = tables.own_keys("timetable", _TimetableKeys)
    known_stations = names if reader.stations else None
    hours = _service_hours(schedule.trains) if schedule and line else None
    demand: Demand | None = tables.read("demand", _DemandKeys, known_stations, hours)
    demand_keys = tables.own_keys("demand", _DemandKeys)
    control = Control(**reader.values(Control, document.get("control", {}), "control"))
    rules = {key: document.get(key, {}) for key in TABLES}
    read_parts(rules, registry, reader)
    if (strategy := document.get("strategy")) and strategy not in registry.classes["strategies"]:
        findings.add(path, "strategy", registry.unknown("strategies", strategy))
    if not (schedule and line and all_read):
        read_failures(document.get("failures", ()), reader, registry)
        findings.raise_any()
        raise InputError(f"{path}: timetable: it could not be read")

    observed = running.pop("observed", None)
    if demand:
        findings.warnings += overload(line, schedule.trains, evolve(demand, **demand_keys))
    scenario = Scenario(
        name=document.get("name") or path.stem,
        line=line,
        trains=schedule.trains,
        demand=evolve(demand, **demand_keys) if demand else None,
        control=control,
        given_now=document.get("now"),
        strategy=document.get("strategy"),
        feed=schedule.feed,
        file=path.absolute(),
        plugins=plugins,
        warnings=(*registry.notes, *findings.warnings),
        guesses=tuple(findings.guesses),
        aliases=schedule.aliases,
        **running,
        **rules,
    )
    if (learnt_file := line_table.values.get("learnt")) is not None:
        from rerail.reading.learnt_file import read_learnt  # Most runs have none.

        learnt_path = path.parent / learnt_file
        reader.paths["line.learnt"] = learnt_path
        with findings.collecting():
            scenario = evolve(scenario, learnt=read_learnt(learnt_path, scenario))
    if observed is not None:
        from rerail.reading.records.observed import with_observed  # Most runs have no record.

        with findings.collecting():
            scenario = with_observed(scenario, document["timetable"], reader, registry)
    if scenario.record:  # A failure may name an added train.
        reader.trains = {*scenario.trips, *(train.id for train in scenario.record.trains)}
    failures, longest = read_failures(document.get("failures", ()), reader, registry)
    scenario = evolve(
        scenario, failures=failures, longest=longest, source=reader.with_full_paths(source)
    )
    for place, cause in check_limits(scenario):
        findings.add(path, place, cause)
    check_times(scenario, reader)
    findings.raise_any()
    return scenario


def read_failures(
    tables: Iterable[Any], reader: OptionReader, registry: Registry
) -> tuple[tuple[Any, ...], dict[int, int]]:
    """The failures, and by their places the `longest` that any of them may last."""
    failures, longest = list[Any](), dict[int, int]()
    for number, table in enumerate(tables, start=1):
        place = f"failures[{number}]"
        kind = table.get("type") if isinstance(table, Mapping) else None
        if not isinstance(kind, str):
            types = ", ".join(registry.classes["failures"])
            reader.findings.add(reader.file, place, f"missing key 'type'; choose from {types}")
        elif kind not in registry.classes["failures"]:
            reader.findings.add(reader.file, f"{place}.type", registry.unknown("failures", kind))
        else:
            options = {key: value for key, value in table.items() if key != "type"}
            with blaming(cls := registry.find("failures", kind)):
                is_ours = "longest" in options and "longest" not in keys_of(cls)
                given = {"longest": options.pop("longest")} if is_ours else {}
                seconds = reader.values(_FailureKeys, given, place).get("longest")
                if (failure := reader.fill(cls, options, place)) is not None:
                    longest |= {} if seconds is None else {len(failures): seconds}
                    failures.append(failure)
    return tuple(failures), longest


@frozen
class _Tables:
    """Hands `[timetable]` and `[demand]` to the reader plugin that their keys call for."""

    document: Mapping[str, Any]
    reader: OptionReader
    registry: Registry
    given: Mapping[str, Any]
    """What needs no reading, by the name of its table."""
    has_links: bool

    def own_keys(self, name: str, own: type) -> dict[str, Any]:
        given = {k: v for k, v in self.document.get(name, {}).items() if k in keys_of(own)}
        return self.reader.values(own, given, name)

    def read(
        self,
        name: str,
        own: type,
        stations: Mapping[str, str] | None,
        hours: tuple[int, int] | None = None,
    ) -> Any:
        """With no `stations` to read against, only the options are checked."""
        if name not in self.document:
            return None
        reader, findings = self.reader, self.reader.findings
        table = {k: v for k, v in self.document[name].items() if k not in keys_of(own)}
        if self.given.get(name):
            reader.values(own, table, name)
            return self.given[name]
        if (cls := self._reader_for(name, table)) is None:
            return None
        with blaming(cls), findings.collecting():
            plugin = reader.fill(cls, table, name, others=keys_of(own))
            if plugin is not None and stations is not None:
                return plugin.read(Reading(reader.file, stations, findings, hours, self.has_links))
        return None

    def _reader_for(self, name: str, table: Mapping[str, Any]) -> Any:
        readers = [cls for cls in self.registry.readers.values() if cls.table == name]
        chosen = [cls for cls in readers if table.keys() & set(cls.keys)]
        if len(chosen) == 1:
            return chosen[0]
        keys = " or ".join(repr(key) for cls in chosen or readers for key in cls.keys)
        found = f", found {', '.join(map(repr, table))}" if table and not chosen else ""
        cause = f"give only one of {keys}" if chosen else f"missing key {keys}{found}"
        broken = "".join(f" ({reason})" for reason in self.registry.broken)
        self.reader.findings.add(self.reader.file, name, cause + broken)
        return None


def _service_hours(trains: Iterable[Train]) -> tuple[int, int]:
    departures = [stop.departure for train in trains for stop in train.stops[:-1]]
    return min(departures), max(departures)


def _check_schedule(schedule: Schedule, reader: OptionReader) -> bool:
    causes = list(check_trains(schedule.stations, schedule.trains))
    if not reader.findings.problems or any("limit" in cause for cause in causes):
        for cause in causes:
            reader.findings.add(reader.file, "timetable", cause)
    return not causes
