"""How long gate control lasts, and the sweep over fairness values."""

import pytest
from attrs import evolve

import rerail
from rerail.problem import fairness_sweep
from rerail.testing import tiny_line
from tiny import (
    signalling,
)


def test_control_runs_from_now_until_an_hour_after_the_last_failure():
    scenario = tiny_line(trains=30, arrivals={"A": 10}, failures=[signalling(duration=120)])
    assert len(rerail.solve(scenario).options[0].gates["A"]) == 62


def test_the_sweep_runs_until_fairness_no_longer_binds(shanghai):
    plan = rerail.solve(evolve(shanghai, control=evolve(shanghai.control, fairness=None)))
    values = [option.fairness for option in plan.options]
    assert values == [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5][: len(values)]
    spreads = [max(o.shares.values()) - min(o.shares.values()) for o in plan.options]
    assert spreads[:-1] == pytest.approx(values[:-1], abs=0.005)
    assert spreads[-1] < values[-1] - 0.005 or values[-1] == 0.5
    assert len(rerail.solve(tiny_line(arrivals={"A": 5})).options) == 1


def test_the_sweep_finishes_one_option_however_short_its_time(shanghai, monkeypatch):
    monkeypatch.setattr(fairness_sweep, "SWEEP_SECONDS", 0)
    (option,) = rerail.solve(
        evolve(shanghai, control=evolve(shanghai.control, fairness=None))
    ).options
    assert (option.fairness, option.gap < 0.001) == (0.1, True)
