"""Putting a record into a scenario, as `[timetable] observed` does."""

import datetime
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from rerail.data.clock import format_clock
from rerail.data.record import MatchedRecord, Record
from rerail.data.scenario import Scenario
from rerail.data.timetable import Event
from rerail.data.working import as_given
from rerail.errors import InputError
from rerail.reading.options import OptionReader, keys_of
from rerail.reading.records.matching import match_record
from rerail.reading.records.off_timetable import misfit
from rerail.reading.records.sources import (
    PLACE,
    SharedKeys,
    read_records,
    record_of_day,
    record_readers,
)
from rerail.registry import Registry

# Notes on a record begin so, which lets the next record's notes take their place.
_NOTE = "Record: "


@frozen
class _SourceKeys:
    file: Path | None = None
    date: datetime.date | None = None


def with_record(scenario: Scenario, record: Record) -> Scenario:
    """The scenario with this record matched, in place of any that it had.

    It sets `record` and `observed`, and notes in `warnings` what was left out.
    """
    scenario = as_given(scenario)
    matched = match_record(record, scenario)
    warnings = [note for note in scenario.warnings if not note.startswith(_NOTE)]
    guesses = [note for note in scenario.guesses if not note.startswith(_NOTE)]
    warnings += (_NOTE + note for note in _warnings(matched))
    if doubt := misfit(matched, scenario):
        warnings.append(_NOTE + doubt.message)
    guesses += (_NOTE + note for note in (*record.guesses, _summary(matched)))
    return evolve(
        scenario,
        record=matched,
        observed=dict(_measured_times(matched, scenario)),
        warnings=tuple(warnings),
        guesses=tuple(guesses),
    )


def with_observed(
    scenario: Scenario, timetable: Mapping[str, Any], reader: OptionReader, registry: Registry
) -> Scenario:
    """The scenario with `observed` read from its `[timetable]`: a path, or a table of options."""
    observed = timetable["observed"]
    table = observed if isinstance(observed, Mapping) else {"file": observed}
    own = {key: value for key, value in table.items() if key in keys_of(_SourceKeys)}
    options = {key: value for key, value in table.items() if key not in own}
    source = reader.fill(_SourceKeys, own, PLACE)
    defaults = {"encoding": timetable["encoding"]} if "encoding" in timetable else {}
    scenario = evolve(scenario, record_options=defaults | options)
    if source is None:
        return scenario
    if source.date and (scenario.feed or not source.file):
        cause = "has no effect: it chooses a day of `file` where the timetable names none"
        raise InputError(f"{reader.file}: {PLACE}.date: {cause}")
    if source.file is None:
        _check_options(options, reader, registry)
        return scenario
    day = scenario.feed.date if scenario.feed else source.date
    return with_record(scenario, record_of_day(read_records(source.file, scenario, **options), day))


def _check_options(options: Mapping[str, Any], reader: OptionReader, registry: Registry) -> None:
    """With no file to show the form, each option must suit some reader."""
    classes = [SharedKeys, *record_readers(registry)]
    keys = [key for cls in (_SourceKeys, *classes) for key in keys_of(cls)]
    for key, value in options.items():
        owner = next((cls for cls in classes if key in keys_of(cls)), SharedKeys)
        reader.values(owner, {key: value}, PLACE, others=keys)


def _measured_times(matched: MatchedRecord, scenario: Scenario) -> Iterator[tuple[Event, int]]:
    for train in matched.trains:
        if train.is_added:
            continue
        trip = scenario.trips[train.id]
        for at, sighting in enumerate(train.sightings):
            events = trip.arrival(sighting.station), trip.departure(sighting.station)
            if at and trip.stops[-1].again and sighting.station == trip.stops[-1].station:
                events = trip.events[-2], trip.events[-1]
            for event, time in zip(events, (sighting.arrival, sighting.departure), strict=True):
                if time is not None and sighting.is_measured:
                    yield event, time


def _warnings(matched: MatchedRecord) -> Iterator[str]:
    if added := [train.id for train in matched.trains if train.is_added]:
        yield f"{len(added):,} added to the timetable's trains, such as {added[0]}"
    if matched.matched_by_place:
        yield f"{matched.matched_by_place:,} of the trains matched by place and time, not by id"
    for cause, rows in matched.left_out.items():
        example = f", such as {matched.examples[cause]}" if cause in matched.examples else ""
        yield f"left out {cause}: {rows:,}{example}"


def _summary(matched: MatchedRecord) -> str:
    sightings = [sighting for train in matched.trains for sighting in train.sightings]
    guessed = sum(not sighting.is_measured for sighting in sightings)
    added = sum(train.is_added for train in matched.trains)
    day = f" on {matched.day}" if matched.day else ""
    return (
        f"until {format_clock(matched.end)}{day}; trains: {len(matched.trains) - added:,} of the "
        f"timetable, {added:,} added, {len(matched.cancelled):,} cancelled; "
        f"stops: {len(sightings) - guessed:,} measured, {guessed:,} guessed"
    )
