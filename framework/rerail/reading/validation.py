"""What holds for every scenario, whether it was read from a file or made in Python."""

import math
import typing
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

import attrs

from rerail.data.clock import DAY, Clock, format_clock
from rerail.data.demand import Demand
from rerail.data.limits import LIMITS
from rerail.data.line import Line
from rerail.data.option_types import Direction, Seconds, StationId, TrainId, Zone
from rerail.data.scenario import Scenario
from rerail.data.timetable import Train
from rerail.errors import InputError, did_you_mean
from rerail.reading.limit_check import check_limits
from rerail.reading.options import OptionReader
from rerail.reading.track_check import check_links, check_runs
from rerail.registry import blaming

Cause = tuple[str, str]
"""A place in the scenario, and what is wrong there."""


def validate(scenario: Scenario, reader: OptionReader) -> None:
    """Raise an `InputError` that lists all that is wrong."""
    stations, reader.line = scenario.line.position, scenario.line
    for place, cause in (
        *(("timetable", cause) for cause in check_trains(stations, scenario.trains)),
        *(() if scenario.working else _check_line(scenario.line, scenario.trains)),
        *_check_references(scenario),
        *(_check_demand(scenario.demand, stations) if scenario.demand else ()),
    ):
        reader.findings.add(reader.file, place, cause)
    reader.findings.raise_any()
    for place, cause in check_limits(scenario):
        reader.findings.add(reader.file, place, cause)
    _check_options(scenario.control, "control", reader, signed=False)
    for number, failure in enumerate(scenario.failures, start=1):
        if isinstance(getattr(failure, "name", None), str):
            _check_options(failure, f"failures[{number}]", reader, signed=True)
        else:
            cause = f"expected an object of a failure type, found {failure!r}"
            reader.findings.add(reader.file, f"failures[{number}]", cause)
    reader.findings.raise_any()
    check_times(scenario, reader)
    reader.findings.raise_any()


def check_trains(stations: Collection[str], trains: Sequence[Train]) -> Iterator[str]:
    for what, count, most in (
        ("stations", len(stations), LIMITS.stations),
        ("trains", len(trains), LIMITS.trains),
        ("stops", sum(len(train.stops) for train in trains), LIMITS.stops),
    ):
        if count > most:
            yield f"{count:,} {what} are more than the limit of {most:,}"
    if len({train.id for train in trains}) < len(trains):
        yield "two trains have the same id"
    position = {id: at for at, id in enumerate(stations)}
    for train in trains:
        times = [time for stop in train.stops for time in (stop.arrival, stop.departure)]
        if strangers := [stop.station for stop in train.stops if stop.station not in position]:
            yield f"train {train.id}: {_unknown(strangers[0], position, 'station')}"
            continue
        if len(train.stops) < 2 or abs(train.direction) != 1:
            yield f"train {train.id} does not run along the line in one direction"
        elif type(sum(times)) is not int and not all(map(_is_whole, times)):
            yield f"train {train.id} has a time that is not a whole number of seconds"
        elif times != sorted(times):
            yield f"train {train.id} runs backwards in time"
    if not trains:
        yield "it has no trains"


def check_times(scenario: Scenario, reader: OptionReader) -> None:
    """Each failure has a span, and control ends after it starts."""
    findings, before = reader.findings, len(reader.findings.problems)
    # A train that the record adds has no times until it is in the working timetable.
    recorded = scenario.record.trains if scenario.record and not scenario.working else ()
    added = {train.id for train in recorded if train.is_added}
    placed = [f for f in scenario.failures if getattr(f, "train", None) not in added]
    for failure in placed:
        try:
            with blaming(failure):
                scenario.span(failure)
        except InputError as error:
            findings.add(reader.file, f"failures ({failure.name})", str(error))
    for place, cause in _check_longest(scenario):
        findings.add(reader.file, place, cause)
    control = scenario.control
    if control.min_order is not None and control.max_change is not None:
        cause = "give min_order or max_change, not both: an order keeps one rate throughout"
        findings.add(reader.file, "control", cause)
    if control.orders and (control.min_order, control.max_change) != (None, None):
        cause = 'orders = "crowd" sets no rate, so leave out min_order and max_change'
        findings.add(reader.file, "control", cause)
    for key in "min_order", "orders":
        if getattr(control, key) is not None and control.platform_limit != "peak":
            cause = 'orders need platform_limit = "peak", under which people enter as they come'
            findings.add(reader.file, f"control.{key}", cause)
    are_all_placed = len(findings.problems) == before and len(placed) == len(scenario.failures)
    if control.end is not None and are_all_placed:
        start, end = scenario.control_window
        if end <= start and (control.start is not None or scenario.demand):
            cause = f"{format_clock(end)} is not after the start, {format_clock(start)}"
            findings.add(reader.file, "control.end", cause)


def _check_longest(scenario: Scenario) -> Iterator[Cause]:
    failures = dict(enumerate(scenario.failures))
    for number, seconds in scenario.longest.items():
        if number not in failures:
            yield "longest", f"there is no failure at the place {number!r}"
            continue
        place, duration = (
            f"failures[{number + 1}].longest",
            getattr(failures[number], "duration", None),
        )
        if duration is None:
            yield place, "it needs a `duration`, and this failure has none"
        elif not _is_whole(seconds) or not duration <= seconds <= DAY:
            yield place, f"it must be from the duration, {duration} s, to a day; found {seconds!r}"


def _check_line(line: Line, trains: Sequence[Train]) -> Iterator[Cause]:
    if len(line.position) < len(line.stations):
        yield "line.stations", "two stations have the same id"
    records: list[tuple[str, Any]] = [(f"line.stations ({s.id})", s) for s in line.stations]
    records += [(f"line.sections ({a} to {b})", s) for (a, b), s in line.sections.items()]
    for place, record in records:
        for key, value in attrs.asdict(record, recurse=False).items():
            if key not in ("id", "name") and value is not None and not _is_amount(value):
                yield f"{place}.{key}", f"expected a number that is not negative, found {value!r}"
    if any(station.train_capacity == 0 for station in line.stations):
        yield "line", "train_capacity must be more than 0"
    sound = [
        t
        for t in trains
        if abs(t.direction) == 1
        and len(t.stops) > 1
        and all(s.station in line.position for s in t.stops)
    ]
    if causes := [*check_links(line), *check_runs(line, sound)]:
        yield from (("timetable", cause) for cause in causes)
        return
    runs = {(a.station, b.station) for train in trains for a, b in pairwise(train.stops)}
    known = (ends for ends in runs if line.position.keys() >= set(ends))
    used = {section for ends in known for section in line.path(*ends)}
    for origin, destination in sorted(used.difference(line.sections)):
        yield "line.sections", f"trains run from {origin} to {destination}, which is not listed"


def _check_references(scenario: Scenario) -> Iterator[Cause]:
    stations, trains = set(scenario.line.position), {train.id for train in scenario.trains}
    named = [("timetable.fixed_trains", id, trains, "train") for id in scenario.fixed_trains]
    named += [("closures", c.station, stations, "station") for c in scenario.closures]
    named += [
        ("reductions", r.station, stations, "station") for r in scenario.reductions if r.station
    ]
    named += [("reductions", r.train, trains, "train") for r in scenario.reductions if r.train]
    for place, id, known, what in named:
        if id not in known:
            yield place, _unknown(id, sorted(known), what)
    for reduction in scenario.reductions:
        limits = reduction.train_capacity, reduction.platform_capacity, reduction.max_entries
        if not all(limit is None or _is_amount(limit) for limit in limits):
            yield "reductions", f"a limit is negative or no number in {reduction}"
    for event, time in scenario.observed.items():
        if event not in scenario.planned or not _is_whole(time):
            yield "timetable.observed", f"{event!r} at {time!r} does not fit the timetable"


def _check_demand(demand: Demand, stations: Collection[str]) -> Iterator[Cause]:
    if not _is_amount(demand.scale):
        yield "demand.scale", f"expected a number that is not negative, found {demand.scale!r}"
    seen = set()
    for stream in demand.streams:
        place, mixes = f"demand ({stream.station})", [s.weights for s in stream.destinations]
        for id in sorted({stream.station}.union(*mixes).difference(stations)):
            yield place, _unknown(id, stations, "station")
        if (stream.station, stream.gated) in seen:
            yield place, "the station has two streams of one kind; join their counts"
        seen.add((stream.station, stream.gated))
        if not all(map(_is_amount, {weight for mix in mixes for weight in mix.values()})):
            yield place, "a destination's weight is negative or no number"
        for count in stream.counts:
            if not (_is_amount(count.passengers) and count.start < count.end):
                yield place, f"{count} must end after its start, and not be negative"


def _check_options(record: Any, place: str, reader: OptionReader, signed: bool) -> None:
    """An object's fields are held to their annotations, as the keys of a file are."""
    if not attrs.has(type(record)):
        return
    try:
        fields = attrs.fields(attrs.resolve_types(type(record)))
    except NameError:  # A class that is never read from a file need not have usable annotations.
        return
    for field in (field for field in fields if field.init):
        _check_value(
            field.type, getattr(record, field.name), f"{place}.{field.name}", reader, signed
        )


def _check_value(kind: Any, value: Any, place: str, reader: OptionReader, signed: bool) -> None:
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if inner[1:] == (type(None),):
        if value is not None:
            _check_value(inner[0], value, place, reader, signed)
    elif kind in (StationId, TrainId, Zone) or origin is Literal:
        reader.value(kind, value, place)
    elif kind in (Clock, Seconds) and not (_is_amount(value) and _is_whole(value)):
        hint = "; parse_clock reads a time" * isinstance(value, str)
        reader.findings.add(reader.file, place, f"expected whole seconds, found {value!r}{hint}")
    elif kind is Direction and value not in (1, -1):
        reader.findings.add(reader.file, place, f"expected 1 or -1, found {value!r}")
    elif kind in (int, float) and not signed and not _is_amount(value):
        reader.findings.add(
            reader.file, place, f"expected a number that is not negative, found {value!r}"
        )
    elif origin in (tuple, list) and inner[1:] in ((), (...,)) and isinstance(value, tuple | list):
        for item in value:
            _check_value(inner[0], item, place, reader, signed)
    elif origin in (dict, Mapping) and isinstance(value, Mapping):
        for key, item in value.items():
            _check_value(inner[1], item, f"{place}.{key}", reader, signed)


def _unknown(id: object, known: Collection[str], what: str) -> str:
    return f"unknown {what} {id!r}{did_you_mean(str(id), known)}"


def _is_amount(value: Any) -> bool:
    return isinstance(value, int | float | Real) and value >= 0  # type: ignore[operator]


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | float | Real) and math.isfinite(value) and value % 1 == 0
