"""Reading files of snapshots, in the order of their own times."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from attrs import evolve

from rerail import InputError, Record, Scenario
from rerail_plugins.readers.records.realtime.recorder import SnapshotRecorder
from rerail_plugins.readers.records.realtime.snapshot import parse_snapshot

BROKEN = "files that are no sound snapshot"


def read_snapshots(
    files: Sequence[Path], scenario: Scenario, timezone: str | None
) -> Iterator[Record]:
    """A record for each service day. Broken files are counted in each, unless most are broken."""
    times = {}
    problems: list[str] = []
    for file in files:
        try:
            times[file] = parse_snapshot(_content(file), str(file)).header.timestamp
        except InputError as error:
            problems += error.problems
    if len(problems) > len(times):
        raise InputError(*problems)
    source = str(files[0].parent if len(files) > 1 else files[0])
    recorder = SnapshotRecorder(scenario, timezone, source)
    for record in _records(sorted(times, key=times.__getitem__), recorder, source):
        if problems:
            left_out = {**record.left_out, BROKEN: len(problems)}
            examples = {**record.examples, BROKEN: problems[0]}
            record = evolve(record, left_out=left_out, examples=examples)
        yield record


def _records(files: Sequence[Path], recorder: SnapshotRecorder, source: str) -> Iterator[Record]:
    has_the_line = False
    for file in files:
        over = recorder.add(_content(file), is_trusted=True)
        has_the_line = has_the_line or any(record.sightings for record in over)
        yield from (record for record in over if record.end is not None)
    if not has_the_line and recorder.is_of_another_line():
        causes = (
            f"{cause}: {count:,}, such as {record.examples[cause]}"
            for record in recorder.records()
            for cause, count in record.left_out.items()
        )
        raise InputError(f"{source}: is of another line or day: {'; '.join(causes)}")
    yield from recorder.records()


def _content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
