import random

import pytest
from attrs import evolve

import public_cases
import rerail
from rerail_scenarios.synthetic import write_line


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("name", public_cases.FEEDS)
def test_a_feed_with_no_failure_has_no_delay(tmp_path, name):
    plan = rerail.solve(rerail.load(public_cases.undisturbed(tmp_path, name)))
    assert (len(plan.scenario.trains), plan.total_delay) == (public_cases.FEEDS[name][-1], 0)


@pytest.mark.usefixtures("public_data")
def test_blocks_carry_hyderabads_delay_into_the_other_direction(tmp_path):
    plan = rerail.solve(rerail.load(public_cases.hyderabad(tmp_path, direction="MYP")))
    assert {plan.scenario.train(event.train).direction for event in plan.delays} == {1, -1}
    assert (
        "Turnarounds: 399 taken from the timetable's blocks." in plan.notes
    )  # 425 trips, 26 blocks


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("scale", [1, 1.5])
def test_bengaluru_is_within_half_a_percent_of_its_bound(tmp_path, scale):
    scenario = rerail.load(public_cases.bengaluru(tmp_path, scale))
    plan = rerail.solve(scenario)
    (option,) = plan.options
    assert (option.gap <= 0.005, option.control_needed, option.requested) == (True, True, None)
    assert all(violation.excused for violation in plan.violations)
    # Only at the interchange do people come who pass no gate.
    assert {v.station for v in plan.violations if not v.after_control} == {"KGWA"}
    assert rerail.verify(scenario, plan) == []


@pytest.mark.usefixtures("public_data")
def test_bengaluru_with_no_time_still_gets_a_useful_plan(tmp_path):
    scenario = rerail.load(public_cases.bengaluru(tmp_path))
    plan = rerail.solve(scenario, time_limit=1e-6)
    assert (plan.options[0].gap < 0.05, plan.options[0].out_of_reach) == (True, False)
    assert rerail.verify(scenario, plan) == []


@pytest.mark.usefixtures("public_data")
def test_with_no_time_most_of_an_overload_still_travels(tmp_path):
    scenario = rerail.load(public_cases.bengaluru(tmp_path, 1.5))
    assert rerail.solve(scenario, time_limit=1e-6).options[0].served > 91_000


# Under the peak limit a train's boarders are a fraction, so whole entries cost about 0.1% more.
@pytest.mark.parametrize(("limit", "gap"), [("after-departure", 0.001), ("peak", 0.002)])
def test_an_overloaded_synthetic_line_in_both_directions(tmp_path, limit, gap):
    scenario = rerail.load(write_line(tmp_path, stations=10, minutes=60, load=1.2))
    scenario = evolve(scenario, control=evolve(scenario.control, platform_limit=limit))
    # With no limit the search stops after some seconds, so the machine's speed would decide.
    plan = rerail.solve(scenario, gap=gap, time_limit=120)
    assert (len(scenario.line.stations), plan.status) == (10, "optimal")
    assert plan.options[0].served < plan.options[0].demand
    assert rerail.verify(scenario, plan) == []


def test_a_train_that_fills_only_from_an_overflow_is_not_kept_full(tmp_path):
    # Open gates overflow 50 times here, and yet all but a handful can travel.
    draw = random.Random(38)
    stations, load = draw.randint(6, 22), draw.uniform(0.8, 1.4)
    scenario = rerail.load(write_line(tmp_path, stations, minutes=60, load=load, seed=38))
    (option,) = rerail.solve(scenario, time_limit=120).options
    assert option.control_needed
    assert option.served > 0.999 * option.demand
