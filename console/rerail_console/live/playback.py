"""A recorded day, played as a drill."""

from pathlib import Path

import rerail
from rerail import InputError, Record, Scenario
from rerail_console.live.tracker import Health, TrainsSeen
from rerail_plugins.writers.wording import clock


class RecordPlayback:
    """The trains run as they did that day, whatever plan is accepted."""

    def __init__(self, scenario: Scenario, path: Path) -> None:
        record = _only_day(scenario, path)
        seen = TrainsSeen.of(scenario, record)
        matched = seen.scenario.record
        if not (matched and matched.trains):
            raise InputError(f"{path}: it has no trains of this line")
        first = matched.trains[0].sightings[0]
        self.seen: TrainsSeen | None = seen
        self.start = first.arrival or first.departure or 0
        """When the first train was seen."""
        self._end = matched.end
        self._name = f"The record of {record.day}" if record.day else "The record"

    def health(self, now: int) -> tuple[Health, str]:
        if now > self._end:
            return Health.STALE, f"{self._name} ends at {clock(self._end)}."
        return Health.RECORDED, f"{self._name} is played until {clock(self._end)}."


def _only_day(scenario: Scenario, path: Path) -> Record:
    """Of several days, the timetable's own."""
    others = []
    for record in rerail.read_records(path, scenario):
        if scenario.feed and record.day == scenario.feed.date:
            return record
        others.append(record)
    if len(others) != 1:
        raise InputError(f"{path}: it has {len(others)} days; name the files of one day")
    return others[0]
