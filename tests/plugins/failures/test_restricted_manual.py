"""Driving by hand through a zone whose signalling has failed."""

import pytest

import rerail
from rerail.testing import tiny_line
from tiny import (
    arrives,
    leaves,
    signalling,
)


def test_restricted_manual_slows_spaces_and_lengthens_dwells():
    plan = rerail.solve(tiny_line(trains=2, failures=[signalling(duration=3000, min_dwell=40)]))
    # T1: at B 08:01:40 + 40, 200 s to C, + 40, then 100 s to D outside the zone, + 20.
    assert [leaves(plan, "T1", station) for station in "BCD"] == [
        "08:02:20",
        "08:06:20",
        "08:08:20",
    ]
    # T2 leaves B 30 s after T1 has left D, two stations on.
    assert leaves(plan, "T2", "B") == "08:08:50"


@pytest.mark.parametrize(("slow", "arrival"), [(False, "08:04:20"), (True, "08:05:10")])
def test_a_train_caught_in_a_section_switches_mode(slow, arrival):
    # Half way at 08:03:00: 30 s to switch, then 50 s, or 100 s at half speed.
    plan = rerail.solve(
        tiny_line(trains=1, failures=[signalling(start="08:03", slow_remainder=slow)])
    )
    assert arrives(plan, "T1", "C") == arrival


@pytest.mark.parametrize(("zone", "departure"), [("BC", "08:02:40"), ("AB", "08:02:10")])
def test_a_standing_train_switches_mode_only_with_a_zone_section_ahead(zone, departure):
    plan = rerail.solve(tiny_line(trains=1, failures=[signalling(zone, start="08:02")]))
    assert leaves(plan, "T1", "B") == departure


def test_a_failure_strikes_both_directions_unless_it_names_one():
    def late(**keys):
        scenario = tiny_line(trains=1, both_ways=True, failures=[signalling(**keys)])
        return {event.train for event in rerail.solve(scenario).delays}

    assert (late(), late(direction="D"), late(direction="down")) == ({"T1", "R1"}, {"T1"}, {"R1"})
