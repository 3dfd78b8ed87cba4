"""Learnt times on the tiny line, whose timetable has runs of 100 s and stops of 30 s."""

import json

import pytest
from attrs import evolve

import rerail
from rerail import Learnt
from rerail.testing import tiny_line
from tiny import arrives, failure, leaves, rules

QUICK = Learnt(runs={("A", "B"): 80, ("B", "C"): 80})


def test_a_train_may_be_early_once_it_has_left_its_origin(tmp_path):
    scenario = evolve(tiny_line(), learnt=QUICK)
    plan = rerail.solve(scenario)
    # 80 s to B, 30 s there, 80 s to C, 30 s there, and the timetable's 100 s to D.
    assert (leaves(plan, "T1", "A"), arrives(plan, "T1", "D")) == ("08:00:00", "08:05:20")
    rerail.write(plan, tmp_path)
    last = json.loads((tmp_path / "plan.json").read_text())["timetable"][3]
    assert (last["arrival"], last["planned_arrival"]) == ("08:05:20", "08:06:00")
    assert rules(scenario, tmp_path / "plan.json") == set()
    assert "planned-time" in rules(tiny_line(), tmp_path / "plan.json")


def test_a_learnt_dwell_counts_where_the_timetable_plans_none():
    late = failure("train-delay", train="T1", station="A", duration=60)
    scenario = evolve(tiny_line(dwell=0, failures=[late]), learnt=Learnt(dwells={("B", 1): 45}))
    plan = rerail.solve(scenario)
    assert (arrives(plan, "T1", "B"), leaves(plan, "T1", "B")) == ("08:02:40", "08:03:25")


def test_each_platform_has_a_dwell_and_a_gap_of_its_own():
    late = failure("train-delay", train="T1", station="B", until="08:10")
    learnt = Learnt(dwells={("B", -1): 50}, gaps={("B", 1): 95, ("B", -1): 10})
    plan = rerail.solve(evolve(tiny_line(both_ways=True, failures=[late]), learnt=learnt))
    assert (arrives(plan, "T2", "B"), leaves(plan, "T2", "B")) == ("08:11:35", "08:12:00")
    assert (arrives(plan, "R1", "B"), leaves(plan, "R1", "B")) == ("08:03:50", "08:04:40")


@pytest.mark.parametrize(("block", "clock"), [("Car 1", "08:11:50"), (None, "08:10:00")])
def test_a_vehicle_that_usually_comes_late_leaves_late_if_the_timetable_names_it(block, clock):
    # T1 reaches D 200 s later than published, at 08:09:20. It runs R3, which is due out at 08:10.
    slow = Learnt(runs={("C", "D"): 300}, turnarounds={"D": 150})
    scenario = tiny_line(both_ways=True)
    trains = tuple(evolve(t, block=block) if t.id in ("T1", "R3") else t for t in scenario.trains)
    plan = rerail.solve(evolve(scenario, trains=trains, learnt=slow))
    assert (leaves(plan, "R3", "D"), plan.total_delay) == (clock, 0)


@pytest.mark.parametrize("strategy", ["two-stage", "dispatch"])
def test_no_time_is_lost_on_a_day_that_runs_as_usual(strategy):
    learnt = Learnt(runs={("A", "B"): 140}, dwells={("B", 1): 55, ("C", 1): 15})
    plan = rerail.solve(evolve(tiny_line(arrivals={"A": 20, "B": 10}), learnt=learnt), strategy)
    assert (plan.options[0].lost_time, plan.total_delay, plan.standing_orders) == (0, 0, ())


def test_a_replan_keeps_the_past_of_a_plan_on_learnt_times(tmp_path):
    late = failure("train-delay", train="T1", station="B", duration=40)
    scenario = evolve(tiny_line(failures=[late]), learnt=QUICK)
    first = rerail.solve(scenario)
    rerail.write(first, tmp_path)
    again = rerail.solve(
        evolve(scenario, failures=()), now="08:07", previous=tmp_path / "plan.json"
    )
    assert again.times == first.times
    # It left B at 08:02:30, and made up 10 s at C.
    assert arrives(again, "T1", "D") == "08:05:50"
