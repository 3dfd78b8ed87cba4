"""The gates that are chosen where the paper is silent, as docs/model.md has it."""

import pytest
from attrs import evolve

import rerail
from tiny import (
    crowded,
    rules,
    with_changers,
)


def test_fairness_bounds_the_largest_share_minus_the_smallest():
    # 900 places for 900 at A and 1,020 at B. Equal shares would be 46.9%.
    (option,) = rerail.solve(crowded({"A": 60, "B": 60}, control={"fairness": [0.02]})).options
    assert option.served == pytest.approx(900)
    assert abs(option.shares["A"] - option.shares["B"]) <= 0.02


@pytest.mark.parametrize(
    ("limit", "served", "crowd"), [("peak", 600, 200), ("after-departure", 900, 500)]
)
def test_the_platform_limit_counts_the_peak_or_those_left_behind(limit, served, crowd):
    scenario = crowded({"A": 200}, platform_capacity=200, control={"platform_limit": limit})
    (option,) = rerail.solve(scenario).options
    assert (option.served, option.fullest.passengers) == pytest.approx(
        (served, crowd), abs=1
    )  # the margin for rounding


def test_among_plans_that_serve_as_many_the_least_queueing_is_taken():
    # A platform of 300 fills in three minutes, so the queue grows by 100 a minute for two more,
    # and never clears: 0 0 0 100 200, 0 100 200 300 400, 200 300 400 500 600.
    (option,) = rerail.solve(crowded({"A": 100}, platform_capacity=300)).options
    assert (option.served, option.queueing) == pytest.approx((900, 3300 / 60))


def test_open_gates_that_break_no_limit_need_no_control():
    plan = rerail.solve(crowded({"A": 10.5}))
    assert (plan.options[0].control_needed, plan.options[0].queueing) == (False, 0)
    assert "no control needed" in str(plan)
    assert "no control needed" not in str(rerail.solve(crowded({"A": 100}, platform_capacity=300)))


def test_an_overflow_that_no_gate_can_prevent_is_least_and_announced():
    # People change onto B's platform for 430 s before T1, and 250 before each other train. It
    # holds 200.
    scenario = with_changers(crowded({"B": 10}, 1000, 200), "B", 50)
    plan = rerail.solve(scenario)
    found = [
        (v.station, rerail.format_clock(v.time), v.shortfall, v.unavoidable)
        for v in plan.violations
    ]
    assert found == [
        ("B", "08:02:10", pytest.approx(50 * 430 / 60 - 200), True),
        ("B", "08:07:10", pytest.approx(50), True),
        ("B", "08:12:10", pytest.approx(50), True),
    ]
    assert sum(plan.options[0].gates["B"]) == 0
    assert "station B, at 08:02:10" in str(plan)
    assert rules(scenario, plan) == set()
    assert rules(scenario, evolve(plan, violations=())) == {"platform-capacity"}


def test_a_fairness_that_cannot_be_met_gives_the_tightest_that_can():
    # All who change at B travel. A's gates pass 10 of 40 a minute, which is 75 points less.
    scenario = with_changers(
        crowded({"A": 40}, control={"fairness": [0.1], "max_entries": 10}), "B", 5
    )
    plan = rerail.solve(scenario)
    assert (plan.options[0].requested, plan.options[0].fairness) == (0.1, 0.75)
    assert "Fairness 10% cannot be met; the tightest that can is 75%" in str(plan)
    assert rules(scenario, plan) == set()


def test_a_very_large_window_loosens_fairness_stage_by_stage(monkeypatch):
    monkeypatch.setattr("rerail_plugins.steps.gates.rolling.MOST_AT_ONCE", 100)
    # The same for 40 trains, whose 200 or so gate periods take four stages.
    control = {"fairness": [0.1], "max_entries": 10}
    scenario = with_changers(crowded({"A": 40}, control=control, trains=40), "B", 5)
    stages = []
    plan = rerail.solve(scenario, progress=stages.append)
    assert sum("gate periods" in message for message in stages) == 4
    assert (plan.options[0].requested, plan.options[0].fairness) == (0.1, 0.75)
    assert rules(scenario, plan) == set()


def test_a_fairness_of_zero_still_lets_people_travel(shanghai):
    scenario = evolve(shanghai, control=evolve(shanghai.control, fairness=(0.0,)))
    (option,) = rerail.solve(scenario).options
    assert option.served > 60_000
    assert (
        max(option.shares.values()) - min(option.shares.values()) <= option.fairness + 1e-8 < 0.01
    )


def test_a_nearly_empty_station_does_not_hold_the_line_down():
    (option,) = rerail.solve(crowded({"A": 10, "B": 0.1}, control={"fairness": [0.1]})).options
    assert (option.served, option.control_needed) == (151, False)
