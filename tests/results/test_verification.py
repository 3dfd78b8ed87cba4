"""For each rule, a plan broken in just that way."""

import pytest
from attrs import evolve

import rerail
from rerail import Event, parse_clock
from rerail.testing import tiny_line
from tiny import crowded, failure, moved, regated, rules, signalling

LOOSE = {"hold_at_platforms": False}


def late(train, station, duration):
    return failure("train-delay", train=train, station=station, duration=duration)


BROKEN = {
    # rule: the scenario's tables, the event to move, its new time, and the seconds short
    "tracking-interval": (
        {"trains": 2, "failures": [late("T1", "D", 300)]},
        ("T2", "D", "departure"),
        "08:13:20",
        10,
    ),
    "rm-spacing": (
        {"failures": [signalling(duration=3000)], "trains": 2, "timetable": LOOSE},
        ("T2", "B", "departure"),
        "08:08:25",
        5,
    ),
    "dwell": (
        {"trains": 1, "failures": [late("T1", "C", 100)]},
        ("T1", "D", "departure"),
        "08:07:55",
        5,
    ),
    "running-time": (
        {"trains": 1, "failures": [signalling()]},
        ("T1", "C", "arrival"),
        "08:05:00",
        30,
    ),
    "mode-switch": (
        {"trains": 1, "failures": [signalling(start="08:03")]},
        ("T1", "C", "arrival"),
        "08:05:00",
        10,
    ),
    "hold-at-platforms": ({"trains": 1}, ("T1", "B", "arrival"), "08:01:45", 5),
    "turnaround": (
        {
            "trains": 3,
            "both_ways": True,
            "failures": [late("T1", "C", 600)],
            "timetable": LOOSE,
            "line": {"min_dwell": 0},
        },
        ("R3", "D", "departure"),
        "08:17:50",
        10,
    ),
    "fixed-trains": (
        {"trains": 1, "timetable": {"fixed_trains": ["T1"]}},
        ("T1", "D", "departure"),
        "08:06:37",
        7,
    ),
    "planned-time": ({"trains": 1}, ("T1", "D", "departure"), "08:06:25", 5),
    "past": ({"trains": 1, "now": "08:01"}, ("T1", "A", "arrival"), "07:59:35", 5),
    "train-delay": (
        {"trains": 1, "failures": [late("T1", "D", 100)]},
        ("T1", "D", "departure"),
        "08:08:00",
        10,
    ),
    "blockage": (
        {
            "trains": 1,
            "failures": [failure("blockage", stations=["C", "D"], start="08:01", duration=300)],
            "timetable": LOOSE,
        },
        ("T1", "C", "departure"),
        "08:05:50",
        10,
    ),
}


@pytest.mark.parametrize("rule", BROKEN)
def test_a_broken_train_rule_is_named(rule):
    tables, event, clock, seconds = BROKEN[rule]
    scenario = tiny_line(**tables)
    plan = rerail.solve(scenario)
    assert rerail.verify(scenario, plan) == []
    (violation,) = rerail.verify(scenario, moved(plan, *event, clock))
    assert (violation.rule, violation.train, violation.shortfall) == (rule, event[0], seconds)
    assert f"{rule}: train {event[0]}, station {violation.station}, at 0" in str(violation)


@pytest.mark.parametrize(
    ("control", "gates", "detail"),
    [
        ({"max_entries": 12}, (5, 15, *[10] * 13), "entries is 15, above the limit of 12"),
        ({"max_change": 3}, (6, *[10] * 14), "the change in entries is 4"),
        ({}, (11, 9, *[10] * 13), "the queue outside is -1"),
        ({}, (10, -1, *[10] * 13), "entries is -1"),
        ({}, (9.5, *[10] * 14), "whole numbers"),
        ({}, (10,) * 14, "14 gate periods and the scenario 15"),
    ],
)
def test_broken_gate_control_is_named(control, gates, detail):
    scenario = crowded({"A": 10}, control=control)
    (violation,) = rerail.verify(scenario, regated(rerail.solve(scenario), A=gates))
    assert (violation.rule, violation.station) == ("gate-control", "A")
    assert detail in violation.detail


def test_an_overflow_is_named_with_train_time_and_amount():
    scenario = crowded({"A": 50}, platform_capacity=200)
    (violation,) = rerail.verify(scenario, regated(rerail.solve(scenario), A=(50,) * 5 + (0,) * 10))
    assert (violation.rule, violation.train, violation.station) == ("platform-capacity", "T1", "A")
    assert (violation.time, violation.shortfall) == (parse_clock("08:00"), 50)


def test_calling_an_overflow_unavoidable_does_not_excuse_it():
    scenario = crowded({"A": 50}, platform_capacity=200)
    plan = rerail.solve(scenario, "propagate")
    excuses = tuple(evolve(violation, unavoidable=True) for violation in plan.violations)
    assert rules(scenario, evolve(plan, violations=excuses)) == {"platform-capacity"}


@pytest.mark.parametrize("claimed", [0.1, 1.0])
def test_unfair_gates_are_named_whatever_the_option_claims(claimed):
    scenario = crowded({"A": 10, "B": 10}, control={"fairness": [0.1]})
    plan = regated(rerail.solve(scenario), A=(5,) * 15)
    (violation,) = rerail.verify(
        scenario, evolve(plan, options=(evolve(plan.options[0], fairness=claimed),))
    )
    assert (violation.rule, violation.station, violation.shortfall) == (
        "fairness",
        "A",
        pytest.approx(40),
    )


def test_claiming_more_boarders_than_the_trains_hold_is_named():
    scenario = crowded({"A": 100})
    plan = rerail.solve(scenario)
    (violation,) = rerail.verify(
        scenario, evolve(plan, options=(evolve(plan.options[0], served=1000, bound=1000),))
    )
    assert (violation.rule, violation.shortfall) == ("boarding", pytest.approx(100))


def test_a_misstated_delay_is_named():
    scenario = tiny_line()
    assert rules(scenario, evolve(rerail.solve(scenario), total_delay=5)) == {"figures"}


def test_missing_and_extra_stops_and_options_are_named():
    scenario = crowded({"A": 10})
    plan = rerail.solve(scenario)
    fewer = {event: time for event, time in plan.times.items() if event.train != "T2"}
    assert rules(scenario, evolve(plan, times=fewer)) == {"timetable"}
    assert rules(scenario, evolve(plan, times={**plan.times, Event("T9", "A", "arrival"): 0})) == {
        "timetable"
    }
    assert rules(scenario, evolve(plan, options=())) == {"gate-control"}
    assert rules(scenario, regated(plan, Z=(1,))) == {"gate-control"}
    assert rules(scenario, regated(plan, D=(1,) * len(plan.options[0].gates["D"]))) == {
        "gate-control"
    }
