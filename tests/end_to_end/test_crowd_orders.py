"""Crowd orders keep the demo and random lines safe."""

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st

import rerail
from random_lines import any_failures, seeded, with_passengers
from shaped_lines import random_line
from tiny import SHANGHAI


def test_the_demo_gives_a_few_orders_and_carries_everyone():
    plan = rerail.solve(rerail.load(SHANGHAI.with_name("orders.toml")), "two-stage")
    option = plan.options[0]
    assert {len(own) for own in option.orders.values()} == {1}
    assert (option.stranded, plan.violations) == (0, ())
    assert option.served == pytest.approx(option.demand, abs=8)


def check_safe_and_steady(scenario, later):
    plan = rerail.solve(scenario, "two-stage")
    assert all(len(own) == 1 for own in plan.options[0].orders.values())
    assert rerail.verify(scenario, plan) == []
    # A crowd is too large only if it was there when control started, or comes after a given end.
    firsts = {(c.station, c.direction): c for c in reversed(plan.replay(plan.options[0]).calls)}
    for violation in (v for v in plan.violations if v.train and not v.after_control):
        assert violation.time in {call.time for call in firsts.values()}
    again = rerail.solve(scenario, "two-stage", now=scenario.now + later, previous=plan)
    if again.times == plan.times:
        assert again.options[0].orders == plan.options[0].orders


@seeded(15, shrink=False)
@given(with_passengers(any_failures()), st.integers(1, 600))
def test_random_lines_are_kept_safe_by_orders_that_stay(scenario, later):
    keys = {"max_change": None, "platform_limit": "peak", "fairness": None, "orders": "crowd"}
    check_safe_and_steady(evolve(scenario, control=evolve(scenario.control, **keys)), later)


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_branches_and_rings_are_kept_safe_by_orders_that_stay(seed, tmp_path):
    check_safe_and_steady(random_line(tmp_path, seed, 'orders = "crowd"'), 300)
