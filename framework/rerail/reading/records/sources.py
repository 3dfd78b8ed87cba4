"""Handing files of records to the reader plugin that knows their form."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from rerail.data.record import Record
from rerail.data.scenario import Scenario
from rerail.errors import Findings, InputError, did_you_mean
from rerail.reading.options import OptionReader, keys_of
from rerail.registry import Registry, blaming

Location = str | PathLike[str]
PLACE = "timetable.observed"


@frozen
class SharedKeys:
    """The options that go with every form of record."""

    form: str | None = None
    complete: bool | None = None


def read_records(
    paths: Location | Iterable[Location], scenario: Scenario, **options: Any
) -> Iterator[Record]:
    """A record for each service day in these files or folders, in order.

    The options are those of the scenario's `observed` table. That table supplies any that are
    not given here, if the form of the files has them.
    """
    named = [paths] if isinstance(paths, str | PathLike) else paths
    files = list(dict.fromkeys(file for path in named for file in _files(Path(path))))
    if not files:
        raise InputError("name at least one file or folder of records")
    reader = OptionReader(scenario.file or Path("scenario"), Findings())
    given = {**scenario.record_options, **options}
    shared = SharedKeys(**reader.values(SharedKeys, _only(given, keys_of(SharedKeys)), PLACE))
    cls = _reader_for(files, shared.form, Registry.load(scenario.plugins))
    own = _only(given, {*keys_of(cls), *options}.difference(keys_of(SharedKeys)))
    with blaming(cls):
        plugin = reader.fill(cls, own, PLACE, others=keys_of(SharedKeys))
    reader.findings.raise_any()
    return _records(plugin, files, scenario, shared.complete)


def record_readers(registry: Registry) -> list[Any]:
    """A user's readers come before the built-in ones, the last of which takes any file."""
    readers = [cls for cls in registry.readers.values() if cls.table == "record"]
    return sorted(readers, key=lambda cls: cls in registry.built_in)


def record_of_day(records: Iterable[Record], day: datetime.date | None) -> Record:
    """The record of that day, or the only one if either does not name its day."""
    others: list[Record] = []
    for record in records:
        if day and record.day == day:
            return record
        others.append(evolve(record, sightings=()) if others else record)
    if not others:
        return Record(sightings=())
    first = others[0]
    if len(others) == 1 and not (day and first.day):
        return first
    days = [record.day for record in others if record.day]
    if not days:
        raise InputError(f"{first.source}: holds {len(others)} records with no date; name one file")
    held = f"{len(days)} days from {days[0]} to {days[-1]}" if len(days) > 1 else str(days[0])
    if day:
        raise InputError(f"{first.source}: is of another day: it has {held}, and nothing of {day}")
    raise InputError(f"{first.source}: has {held}; choose one with `date`")


def _records(
    plugin: Any, files: Sequence[Path], scenario: Scenario, complete: bool | None
) -> Iterator[Record]:
    with blaming(plugin):
        for record in plugin.read(files, scenario):
            yield record if complete is None else evolve(record, is_complete=complete)


def _only(options: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: options[key] for key in sorted(keys) if key in options}


def _files(path: Path) -> list[Path]:
    """The file, or all below a folder but the hidden ones that systems and editors leave."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.rglob("*"))
        if file.is_file()
        if not any(part.startswith((".", "~$", "__")) for part in file.relative_to(path).parts)
    ]
    if not files:
        raise InputError(f"{path}: the folder is empty")
    return files


def _reader_for(files: Sequence[Path], form: str | None, registry: Registry) -> Any:
    readers = {cls.name: cls for cls in record_readers(registry)}
    if form is not None:
        if form not in readers:
            raise InputError(f"unknown form of record {form!r}{did_you_mean(form, readers)}")
        return readers[form]
    for cls in readers.values():
        with blaming(cls):
            if any(map(cls.recognises, files)):
                return cls
    broken = "".join(f" ({reason})" for reason in registry.broken)
    raise InputError(f"{files[0]}: no reader knows this form of record{broken}")
