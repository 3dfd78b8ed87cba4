import datetime

import pytest

from rerail import Feed, format_clock, parse_clock
from rerail_console import clocks

FEED = Feed(datetime.date(2026, 3, 29), "Europe/Berlin")


@pytest.mark.parametrize(
    ("instant", "shown", "is_its_day"),
    [
        ("2026-03-29T06:00Z", "08:00:00", True),  # The clocks went forward that night.
        ("2026-03-29T22:30Z", "24:30:00", True),
        ("2026-03-30T06:00Z", "08:00:00", False),
        ("2026-04-01T22:30Z", "24:30:00", False),
    ],
)
def test_the_wall_clock_is_the_lines_own(monkeypatch, instant, shown, is_its_day):
    monkeypatch.setattr(clocks.time, "time", datetime.datetime.fromisoformat(instant).timestamp)
    clock = clocks.WallClock(FEED, parse_clock("25:00"))
    assert (format_clock(clock.now()), clock.is_on_the_feeds_day()) == (shown, is_its_day)


def test_a_drill_runs_at_its_speed(monkeypatch):
    clock = clocks.DrillClock(None, parse_clock("08:00"), speed=60, set_at=1000)
    monkeypatch.setattr(clocks.time, "monotonic", lambda: 1005)
    assert format_clock(clock.now()) == "08:05:00"


@pytest.mark.parametrize(
    ("typed", "now", "meant"),
    [
        ("01:05", "25:08", "25:05"),
        ("00:10", "23:50", "24:10"),
        ("23:50", "25:08", "23:50"),
        ("01:05", "10:00", "01:05"),
        ("06:00", "25:08", "06:00"),
    ],
)
def test_a_time_after_midnight_belongs_to_the_day_that_is_ending(monkeypatch, typed, now, meant):
    monkeypatch.setattr(clocks, "_last_departure", lambda scenario: parse_clock("25:30"))
    assert clocks.service_time(parse_clock(typed), parse_clock(now), None) == parse_clock(meant)
