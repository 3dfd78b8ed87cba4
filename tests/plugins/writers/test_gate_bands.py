from itertools import pairwise

import pytest
from attrs import evolve

import rerail
from rerail import format_clock
from rerail_plugins.writers.orders.gates import gate_bands, without_control

CONTROL = 'start = "08:00"\nfairness = [1]'


def bands(replay, station):
    return [(format_clock(b.start)[:5], b.action, b.entries) for b in gate_bands(replay, station)]


@pytest.fixture
def admitting(small):
    """The replay in which 100 a minute come to B and its gates let in `entries`."""
    plan = rerail.solve(small(rate=100, control=CONTROL))
    return lambda *entries: plan.problem.replay(plan.times, {"B": entries})


def test_open_gates_have_no_bands(admitting):
    assert bands(admitting(*[100] * 10), "B") == []


def test_like_periods_merge(admitting):
    assert bands(admitting(100, 100, 0, 0, 80, 81, 80, 300, 159, 100), "B") == [
        ("08:00", "open", (100, 100)),
        ("08:02", "shut", (0, 0)),
        ("08:04", "limit", (80, 81, 80)),
        ("08:07", "limit", (300,)),
        ("08:08", "open", (159, 100)),
    ]


def test_changing_rates_are_listed_a_few_at_a_time(admitting):
    assert bands(admitting(90, 70, 50, 30, 50, 70, 90, 60, 60, 60), "B") == [
        ("08:00", "limit in steps", (90, 70, 50, 30, 50)),
        ("08:05", "limit in steps", (70, 90)),
        ("08:07", "limit", (60, 60, 60)),
    ]


def test_staff_who_follow_the_bands_let_in_exactly_what_the_plan_does(shanghai):
    for option in shanghai.options:
        replay = shanghai.replay(option)
        for station in replay.stations:
            orders = gate_bands(replay, station)
            assert all(one.end == other.start for one, other in pairwise(orders))
            limits = [None if b.action == "open" else most for b in orders for most in b.entries]
            come = shanghai.problem.open_gates()[station]
            queue, entries = 0, []
            for arrivals, most in zip(come, limits or [None] * len(come), strict=True):
                queue += arrivals
                entries.append(queue if most is None else min(queue, most))
                queue -= entries[-1]
            assert tuple(entries) == option.gates[station]
            assert len(orders) < len(entries) / 2


def test_a_closure_is_a_band_of_its_own(small):
    closure = {"type": "station-closure", "station": "B", "start": "08:02", "duration": 180}
    plan = rerail.solve(small(closure, rate=10, control=CONTROL))
    assert bands(plan.replay(plan.options[0]), "B")[1] == ("08:02", "station closed", (0, 0, 0))


def test_replanning_leaves_out_the_past(small):
    scenario = small(rate=100, control=f"{CONTROL}\nmax_entries = 80")
    plan = rerail.solve(scenario, now="08:04", previous=rerail.solve(scenario))
    assert bands(plan.replay(plan.options[0]), "B")[0][0] == "08:04"


def test_open_gates_that_overfill_a_platform_are_not_called_all_clear(small):
    scenario = small(rate=100, control=CONTROL, line="platform_capacity = 600")
    crowded = evolve(scenario, demand=evolve(scenario.demand, scale=3))
    plans = (rerail.solve(case, "propagate") for case in (scenario, crowded))
    verdicts = [without_control(plan, plan.options[0]) for plan in plans]
    assert verdicts == ["no control needed", "no control planned"]
