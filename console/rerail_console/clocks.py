"""The console's time, in seconds of the service day."""

import datetime
import time
from zoneinfo import ZoneInfo

from attrs import field, frozen

from rerail import Feed, Scenario
from rerail_plugins.writers.realtime import day_start

DAY = 86_400
LATEST = 2 * DAY
"""A drill stops here, which leaves a day for a failure that starts then."""
OVERRUN = 3600
"""For so long after the last planned departure, late trains may keep a service day going."""


def service_time(typed: int, now: int, scenario: Scenario) -> int:
    """Late in a service day that runs past midnight, a controller's 00:30 means 24:30."""
    tonight = typed + DAY
    is_nearer = abs(tonight - now) < abs(typed - now)
    return tonight if is_nearer and tonight <= _last_departure(scenario) + OVERRUN else typed


def _last_departure(scenario: Scenario) -> int:
    return max(train.stops[-1].departure for train in scenario.trains)


@frozen
class WallClock:
    """The time of day on the line: in the feed's time zone, or else in this machine's."""

    feed: Feed | None
    last_departure: int

    is_drill = False
    speed = 1.0

    @classmethod
    def of(cls, scenario: Scenario) -> "WallClock":
        return cls(scenario.feed, _last_departure(scenario))

    def now(self) -> int:
        """00:30 counts as 24:30 while the timetable still has trains."""
        if self.feed and self.is_on_the_feeds_day():
            return self.timestamp() - day_start(self.feed)
        zone = ZoneInfo(self.feed.timezone) if self.feed else None
        local = datetime.datetime.fromtimestamp(self.timestamp(), zone)
        seconds = 3600 * local.hour + 60 * local.minute + local.second
        return seconds + DAY if seconds + DAY <= self.last_departure else seconds

    def timestamp(self) -> int:
        """The POSIX time."""
        return int(time.time())

    def is_on_the_feeds_day(self) -> bool:
        """Whether the timetable is today's. One that is not from GTFS always is."""
        if self.feed is None:
            return True
        seconds = self.timestamp() - day_start(self.feed)
        return 0 <= seconds <= max(DAY, self.last_departure)


@frozen
class DrillClock:
    """It showed `start` when it was set, and runs `speed` times as fast as time. 0 stops it."""

    feed: Feed | None
    start: int
    speed: float
    _set_at: float = field(factory=time.monotonic)

    is_drill = True

    def now(self) -> int:
        elapsed = time.monotonic() - self._set_at
        return min(self.start + int(self.speed * elapsed), LATEST)

    def timestamp(self) -> int:
        """The POSIX time on the feed's day."""
        return day_start(self.feed) + self.now() if self.feed else int(time.time())


ConsoleClock = WallClock | DrillClock
