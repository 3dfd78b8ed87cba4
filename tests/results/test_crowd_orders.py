"""Crowd orders in `verify`, in `plan.json` and in a re-plan."""

import json

import pytest
from attrs import evolve

import rerail
from crowd_orders import by_call, late_train, order
from rerail import Order, parse_clock
from tiny import rules


@pytest.fixture(scope="module")
def plan():
    return rerail.solve(late_train())


def ordering(plan, **orders):
    """The plan with other orders, and its figures stated truly."""
    option = plan.problem.option(plan.times, plan.problem.following(orders), 1.0)
    return evolve(plan, options=(option,))


@pytest.mark.parametrize(
    ("orders", "rule", "words"),
    [
        ([], "platform-capacity", "is 180"),
        ([order("08:00", "08:11", 170)], "platform-capacity", "is 170"),
        ([order("08:08", "08:11", 150)], "platform-capacity", "is 160"),
        ([order("08:00", "08:08", 150)], "platform-capacity", "is 180"),
        ([order("07:00", "08:11", 150)], "gate-control", "starts before 07:55"),
        ([order("08:00", "08:11", 150), order("08:10", "08:12", 150)], "gate-control", "before"),
        ([order("08:00", "08:11", 149.5)], "gate-control", "no number of people"),
        ([Order(parse_clock("08:06"), parse_clock("08:09"), 0)], "gate-control", "sets a rate"),
    ],
)
def test_verify_names_a_bad_or_missing_order(plan, orders, rule, words):
    (found,) = rerail.verify(late_train(), ordering(plan, A=orders))
    assert (found.rule, found.station, words in found.detail) == (rule, "A", True)


def test_verify_refuses_crowd_orders_that_the_scenario_does_not_ask_for(plan):
    scenario = late_train()
    scenario = evolve(scenario, control=evolve(scenario.control, orders=None))
    assert rules(scenario, plan) == {"gate-control"}


def test_a_plan_with_a_crowd_order_is_format_3_and_opens_whole(plan, tmp_path):
    document = json.loads(plan.to_json())
    assert document["format"] == 3
    assert document["options"][0]["orders"] == {
        "A": [{"start": "08:00:00", "end": "08:11:00", "crowd": 150}]
    }
    (file := tmp_path / "plan.json").write_text(plan.to_json())
    stored = rerail.load_plan(file, late_train())
    assert (json.loads(stored.to_json()), rerail.verify(late_train(), file)) == (document, [])
    assert by_call(stored, "boarders") == [100, 150, 70, 80, 100, 100]

    document["options"][0]["orders"]["A"][0]["limit"] = 25
    file.write_text(json.dumps(document))
    with pytest.raises(rerail.InputError, match="either 'limit' or 'crowd'"):
        rerail.load_plan(file, late_train())


@pytest.mark.parametrize("now", ["08:00", "08:05:30", "08:08", "08:10:30", "08:15"])
def test_with_nothing_changed_a_re_plan_changes_no_order(plan, now):
    again = rerail.solve(late_train(), now=now, previous=plan)
    assert again.options[0].orders == plan.options[0].orders
    assert again.options[0].lost_time == pytest.approx(plan.options[0].lost_time)


@pytest.mark.parametrize(("seconds", "end"), [(420, "08:14"), (120, "08:06")])
def test_an_order_in_force_is_extended_or_ended(plan, seconds, end):
    again = rerail.solve(late_train(seconds), now="08:06", previous=plan)
    assert again.options[0].orders == {"A": (order("08:00", end, 150),)}


def test_a_re_plan_can_neither_drop_an_order_nor_backdate_one(plan):
    again = rerail.solve(late_train(), now="08:06", previous=plan)
    for other in order("08:06", "08:11", 150), order("07:58", "08:11", 150):
        assert rules(late_train(), ordering(again, A=[other])) == {"past"}


def test_a_re_plan_can_change_between_rate_orders_and_crowd_orders(plan):
    scenario = late_train()
    by_rate = evolve(scenario, control=evolve(scenario.control, orders=None, min_order=120))
    rates = rerail.solve(by_rate, now="08:02", previous=plan)
    (rate,) = rates.options[0].orders["A"]
    assert rate.crowd is None
    crowds = rerail.solve(scenario, now=rate.start + 30, previous=rates)
    begun, new = crowds.options[0].orders["A"]
    assert (begun, new.crowd) == (evolve(rate, end=rate.start + 60), 150)


def test_a_re_plan_that_comes_too_late_announces_the_crowd():
    unwatched = rerail.solve(late_train(), "propagate")
    plan = rerail.solve(late_train(), now="08:08", previous=unwatched)
    assert plan.options[0].orders == {"A": (order("08:08", "08:11", 150),)}
    assert [(v.shortfall, v.unavoidable) for v in plan.violations] == [(pytest.approx(10), True)]
