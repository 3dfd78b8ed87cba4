"""An incident of a train that the timetable lacks."""

from attrs import evolve

import rerail
from rerail import Event, Record, Sighting, parse_clock
from rerail.testing import tiny_line
from rerail_plugins.failures.train_delay import TrainDelay

UNTIL = parse_clock("07:50")


def stuck_at_b(scenario):
    """X is the only train so far, and has been at B for a minute."""
    left = parse_clock("07:40")
    sightings = Sighting("X", "A", left - 30, left), Sighting("X", "B", left + 100)
    known = rerail.with_record(scenario, Record(sightings=sightings, end=left + 160))
    return evolve(known, failures=(TrainDelay("X", "B", until=UNTIL),))


def test_it_is_stuck_though_no_planned_train_has_been_seen():
    plan = rerail.solve(stuck_at_b(tiny_line()))
    assert plan.times[Event("X", "B", "departure")] == UNTIL


def test_passengers_are_planned_for_though_the_undisturbed_day_lacks_it():
    scenario = stuck_at_b(tiny_line(arrivals={"A": 10}, control={"platform_limit": "peak"}))
    plan = rerail.solve(scenario)
    assert plan.times[Event("X", "B", "departure")] == UNTIL
    assert rerail.verify(scenario, plan) == []
