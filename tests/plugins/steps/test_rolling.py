"""Long control windows, planned in stages."""

import pytest
from attrs import evolve

import rerail
from rerail_plugins.steps.gates import rolling
from rerail_scenarios.synthetic import write_line
from tiny import crowded, rules


@pytest.fixture
def long_window(tmp_path):
    return rerail.load(write_line(tmp_path, stations=6, minutes=200, load=1.2, both_ways=False))


def test_stages_serve_nearly_as_many_as_one_model(long_window, monkeypatch):
    stages = []
    plan = rerail.solve(long_window, progress=stages.append)
    assert sum("gate periods" in message for message in stages) == 3
    assert rules(long_window, plan) == set()
    monkeypatch.setattr(rolling, "LONG_WINDOW", 1000)
    (at_once,) = rerail.solve(long_window).options
    assert 0.995 * at_once.served <= plan.options[0].served <= at_once.bound
    assert at_once.served <= plan.options[0].bound < plan.options[0].demand


def test_a_long_window_can_be_replanned(long_window):
    earlier = rerail.solve(long_window)
    plan = rerail.solve(long_window, now="08:10", previous=earlier)
    assert plan.options[0].gates["S01"][:70] == earlier.options[0].gates["S01"][:70]
    assert plan.options[0].served >= earlier.options[0].served
    assert rules(long_window, plan) == set()


def test_a_rule_over_the_whole_window_is_kept_though_no_stage_sees_it():
    class Quota:
        name = "quota"

        def constrain(self, flow):
            flow.require(flow.total(map(flow.entries, flow.periods("A"))), at_most=1000, at="A")

    class Plugin:
        @rerail.hookimpl
        def register_constraints(self):
            return [Quota]

    scenario = evolve(crowded({"A": 10}, trains=40), plugins=(Plugin,))
    assert rerail.solve(scenario).options[0].served == 1000


def test_fairness_that_short_stages_miss_is_met_by_the_whole_window(shanghai):
    # A stage of ten minutes sees too little, and would end at 23%.
    control = evolve(shanghai.control, period=10, fairness=(0.1,))
    (option,) = rerail.solve(evolve(shanghai, control=control)).options
    assert (option.fairness, option.requested) == (0.1, None)
