"""Service days as GTFS counts them: from noon less twelve hours, in the line's time zone."""

import datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from rerail import InputError, Scenario

HOUR = 3600
DAY = 24 * HOUR
# Epoch seconds from 1990 to 2100. The span is too narrow to hold one time in two units.
EPOCH_SECONDS = range(631_152_000, 4_102_444_800)


def zone_of(scenario: Scenario, timezone: str | None) -> ZoneInfo | None:
    """The feed's time zone, or else that of the option."""
    if scenario.feed and timezone:
        raise InputError(f"`timezone` has no effect: the feed gives {scenario.feed.timezone}")
    name = scenario.feed.timezone if scenario.feed else timezone
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"unknown time zone {name!r}; write it as Europe/Berlin") from None


def missing_zone(source: str) -> InputError:
    """The error for times that cannot be put on the line's clock."""
    return InputError(
        f"{source}: its times are not local, and the timetable names no time zone; "
        'give one, such as `timezone = "Europe/Berlin"`'
    )


def day_start(day: datetime.date, zone: datetime.tzinfo) -> int:
    """The epoch second from which a service day's times count."""
    noon = datetime.datetime.combine(day, datetime.time(12), zone)
    return int(noon.timestamp()) - 12 * HOUR


def service_day(instant: int, night_end: int, zone: datetime.tzinfo) -> datetime.date:
    """The day of an epoch second. Before `night_end` on the clock, that is the day before."""
    local = datetime.datetime.fromtimestamp(instant, zone)
    return (local - datetime.timedelta(seconds=night_end)).date()
