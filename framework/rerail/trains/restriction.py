"""Degraded running, as a failure declares it and the constraint sets read it."""

import math
from collections.abc import Iterator

from attrs import frozen

from rerail.data.line import Line
from rerail.data.scenario import Scenario
from rerail.data.timetable import Train


@frozen(kw_only=True)
class Restriction:
    """Trains run slowly in a zone if they leave after `start` and before `end`.

    A failure appends one to `graph.restrictions`, and the built-in rules turn it into arcs. The
    times are seconds of the day.
    """

    start: int
    end: int
    stations: tuple[str, ...] | None = None
    """The ids of the zone's stations. None means the whole line."""
    direction: int | None = None
    """The direction whose track is slow. None means both."""
    train: str | None = None
    """The id of the one train that is slow. None means all."""
    run_factor: float = 2.0
    """A section in the zone takes its `min_run` times this."""
    section_times: bool = False
    """Whether a section that has a `restricted_run` takes that instead."""
    slow_remainder: bool = True
    """Whether a train that is in a section at `start` covers the rest of the section slowly."""
    min_dwell: int | None = None
    """The least seconds of a stop in the zone, if longer than usual."""
    clearance: int | None = None
    """If given, a train leaves only so many seconds after its leader has left two stations on."""
    switch_in_section: int = 0
    """The seconds to change driving mode, for a train that is in a section at `start`."""
    switch_at_station: int = 0
    """The same for a train that is at a station."""

    def strikes(self, train: Train, track: int | None = None) -> bool:
        """Whether a train is affected, on its own direction's track or on that of `track`."""
        is_on_slow_track = self.direction in (None, track or train.direction)
        return is_on_slow_track and self.train in (None, train.id)

    def trains(self, scenario: Scenario) -> Iterator[Train]:
        """The trains that the restriction `strikes`, and that are planned to start by its end."""
        struck = filter(self.strikes, scenario.trains)
        return (train for train in struck if train.stops[0].arrival <= self.end)

    def covers(self, *stations: str) -> bool:
        """Whether all these stations are in the zone."""
        return self.stations is None or all(station in self.stations for station in stations)

    def running_time(self, line: Line, origin: str, destination: str) -> int | None:
        """The least seconds from one stop to the next, or None if the run is outside the zone."""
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
