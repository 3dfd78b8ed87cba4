"""Plans under the peak limit stand up to a separate replay, second by second."""

import json

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given

import rerail
from plain_replay import replay, seconds
from random_lines import any_failures, corridor, seeded, with_passengers
from rerail import Count, Demand, Shares, Stream
from rerail_scenarios.synthetic import write_line
from tiny import crowded, failure

MARGIN = 0.03


def at_the_peak(scenario, **control):
    return evolve(scenario, control=evolve(scenario.control, platform_limit="peak", **control))


def replayed(scenario):
    """The adjusted scenario, its `plan.json`, and the day under the first option."""
    plan = rerail.solve(scenario, gap=0.01)
    document = json.loads(plan.to_json())
    return plan.scenario, document, replay(plan.scenario, document)


def peaks(scenario, plan, day):
    """The station, time and fullness of each crowd that a train thins or that the day ends on."""
    start = seconds(plan["control_start"])
    for (id, _), crowd in day.crowds.items():
        times = np.flatnonzero(np.diff(crowd, append=-1) < -1e-6)
        for time in times[times >= start].tolist():
            yield id, time, crowd[time] / scenario.line.station(id).platform_capacity


def fullest(scenario, plan, day):
    return max(ratio for *_, ratio in peaks(scenario, plan, day))


def unannounced(scenario, plan, day):
    """The peaks that pass the limit, or what the plan announces for them, by over the margin."""
    stated = [v for v in plan["violations"] if v["rule"] == "platform-capacity"]
    ends = len(next(iter(day.crowds.values()))) - 1
    found = []
    for id, time, ratio in peaks(scenario, plan, day):
        here = (v for v in stated if v["station"] == id and time in (seconds(v["time"]), ends))
        excess = max((v["shortfall"] for v in here), default=0)
        if ratio > 1 + excess / scenario.line.station(id).platform_capacity + MARGIN:
            found.append((id, rerail.format_clock(time), ratio))
    return found


def check(scenario, plan, day, within=1e-6):
    option = plan["options"][0]
    crowd = option["fullest_platform"] or {"passengers": 0, "capacity": 1}
    assert unannounced(scenario, plan, day) == []
    assert crowd["passengers"] / crowd["capacity"] == pytest.approx(
        fullest(scenario, plan, day), abs=within
    )
    # Rerail puts the demand in a queue between those before and those after it, where the replay
    # gives equal odds. That decides only who is left over when the trains run out.
    assert option["served"] == pytest.approx(day.served, abs=day.stranded + 1e-3)


@seeded(40, shrink=False)
@given(with_passengers(any_failures()))
def test_small_lines_with_any_failures(scenario):
    check(*replayed(at_the_peak(scenario)), within=MARGIN)


@pytest.mark.parametrize(("seed", "load"), list(enumerate([0.8, 1.0, 1.2, 1.4])))
def test_synthetic_lines_in_both_directions(tmp_path, seed, load):
    path = write_line(tmp_path, stations=6, minutes=40, load=load, seed=seed)
    check(*replayed(rerail.load(path)))


@pytest.mark.parametrize("blocked", [600, 1800])
def test_a_corridor_is_controlled_until_it_is_safe_to_open_the_gates(blocked):
    scenario, plan, day = replayed(corridor(1, blocked))
    check(scenario, plan, day)
    assert (plan["violations"], day.stranded) == ([], pytest.approx(0, abs=1e-3))
    assert fullest(scenario, plan, replay(scenario, plan, None)) > 1 + MARGIN


def test_an_overflow_after_a_given_end_of_control_is_announced():
    scenario, plan, day = replayed(corridor(2, 1800, end=seconds("08:40")))
    check(scenario, plan, day)
    during = [v for v in plan["violations"] if not v.get("after_control")]
    silent = unannounced(scenario, plan | {"violations": during}, day)
    assert silent
    assert min(time for _, time, _ in silent) > "08:40:00"


def test_people_keep_changing_onto_the_line_until_a_late_last_train_leaves():
    # T3 leaves B 900 s after T2, so 750 have changed onto a platform that holds 400.
    late = failure("train-delay", train="T3", station="B", duration=600)
    changing = Stream("B", (Count(0, 86_400, 50 * 1440),), (Shares({"D": 1}),), gated=False)
    scenario = evolve(crowded({"B": 1}, 1000, 400, failures=[late]), demand=Demand((changing,)))
    scenario, plan, day = replayed(scenario)
    assert day.crowds["B", 1].max() == pytest.approx(750)
    check(scenario, plan, day)


@pytest.mark.parametrize("strategy", ["two-stage", "monolithic"])
def test_nobody_enters_before_they_come(strategy):
    # 120 come in the 30 s after T1 leaves A, in a gate period that began 30 s before it. So T2
    # finds all who are let in, up to the platform's 100, and T3 takes the other 20.
    rush = Stream("A", (Count(seconds("08:00"), seconds("08:00:30"), 120),), (Shares({"D": 1}),))
    scenario = crowded({"A": 1}, 300, 100, {"start": "07:59:30"})
    plan = rerail.solve(evolve(at_the_peak(scenario), demand=Demand((rush,))), strategy)
    document = json.loads(plan.to_json())
    day = replay(plan.scenario, document)
    assert [day.loads[train, "A"] for train in ("T1", "T2", "T3")] == pytest.approx([0, 100, 20])
    check(plan.scenario, document, day)


def test_a_crowd_left_by_the_last_train_before_control_starts_is_announced():
    # 100 a minute come to A from 07:55 until T3 leaves at 08:10, and three trains take 900.
    control = {"start": "08:12", "warm_up": True}
    scenario, plan, day = replayed(at_the_peak(crowded({"A": 100}, 300, 400, control)))
    assert {v["station"]: v["shortfall"] for v in plan["violations"]} == pytest.approx({"A": 200})
    check(scenario, plan, day)


def test_shanghai_serves_what_it_states(shanghai):
    # Nobody is inside before control or comes after it, so the order of boarding cannot matter.
    scenario, plan, day = replayed(at_the_peak(shanghai, fairness=(0.15,)))
    check(scenario, plan, day)
    assert (plan["violations"], plan["options"][0]["served"]) == ([], pytest.approx(day.served))
