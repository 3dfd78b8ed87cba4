"""What the desk needs of anything that knows where the trains are."""

from enum import StrEnum
from typing import NamedTuple, Protocol

from attrs import evolve

import rerail
from rerail import Record, Scenario

STALE_AFTER = 90
"""The seconds that GTFS Realtime's best practices allow for the age of a feed's data."""


class Health(StrEnum):
    """How far the trains' positions can be trusted."""

    LIVE = "live"
    RECORDED = "recorded"
    WAITING = "waiting"
    SLOW = "slow"
    STALE = "stale"
    EMPTY = "empty"
    BROKEN = "broken"


class TrainsSeen(NamedTuple):
    """A record, and the scenario with that record matched."""

    record: Record
    scenario: Scenario

    @classmethod
    def of(cls, scenario: Scenario, record: Record) -> "TrainsSeen":
        """The record loses its date, so that it serves a timetable that was read for another."""
        record = evolve(record, day=None)
        return cls(record, rerail.with_record(scenario, record))


class Tracker(Protocol):
    seen: TrainsSeen | None
    """The last good state. A recorded day's also has what is still to come."""

    def health(self, now: int) -> tuple[Health, str]:
        """With a sentence for the controller."""
