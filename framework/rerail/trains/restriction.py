"""Degraded running, as a failure declares it and the constraint sets read it."""

import math
from collections.abc import Iterator

from attrs import frozen

from rerail.data.line import Line
from rerail.data.scenario import Scenario
from rerail.data.timetable import Train


@frozen(kw_only=True)
class Restriction:
    """Trains crawl between `stations` if they leave after `start` and before `end`.

    `stations`, `direction` and `train` narrow it; None means all. A section takes its own
    `restricted_run` if it has one and `section_times` is set, and otherwise its least running
    time times `run_factor`. `min_dwell` and `clearance` turn on the longer dwell and the block
    spacing of restricted manual driving.
    """

    start: int
    end: int
    stations: tuple[str, ...] | None = None
    direction: int | None = None
    train: str | None = None
    run_factor: float = 2.0
    section_times: bool = False
    slow_remainder: bool = True
    min_dwell: int | None = None
    clearance: int | None = None
    switch_in_section: int = 0
    switch_at_station: int = 0

    def strikes(self, train: Train, track: int | None = None) -> bool:
        """`direction` is that of a track. A train is on its own, unless `track` says otherwise."""
        on_track = self.direction in (None, track or train.direction)
        return on_track and self.train in (None, train.id)

    def trains(self, scenario: Scenario) -> Iterator[Train]:
        """The trains that it strikes and that are planned to set out before it ends."""
        return (t for t in scenario.trains if self.strikes(t) and t.stops[0].arrival <= self.end)

    def covers(self, *stations: str) -> bool:
        return self.stations is None or all(station in self.stations for station in stations)

    def running_time(self, line: Line, origin: str, destination: str) -> int | None:
        """The least time from one stop to the next, or None if the run is all outside the zone."""
        path = line.path(origin, destination)
        if not any(self.covers(*ends) for ends in path):
            return None
        return sum(self._section_time(line, ends) for ends in path)

    def _section_time(self, line: Line, ends: tuple[str, str]) -> int:
        section = line.sections[ends]
        if not self.covers(*ends):
            return section.min_run
        if self.section_times and section.restricted_run is not None:
            return section.restricted_run
        return math.ceil(section.min_run * self.run_factor - 1e-9)
