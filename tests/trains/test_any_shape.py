"""What holds on random lines with branches, on rings, and on public feeds of both."""

import json
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from attrs import evolve

import public_cases
import rerail
from plain_replay import seconds
from shaped_lines import random_line

MEASURES = "[measures]\nhold = true\nshort-turn = true\ncancel = true\n"


def least_headway(plan):
    """Between any two trains that leave a station for the same next one, by the file alone."""
    runs, leaving = defaultdict(list), defaultdict(list)
    for stop in json.loads(plan.to_json())["timetable"]:
        if stop["departure"]:
            runs[stop["train"], stop.get("vehicle")].append(stop)
    for one, other in (pair for stops in runs.values() for pair in pairwise(stops)):
        times = seconds(one["departure"]), seconds(other["arrival"])
        leaving[one["station"], other["station"]].append(times)
    gaps = (np.diff(sorted(times), axis=0) for times in leaving.values())
    return min(gap.min() for gap in gaps if len(gap))


@pytest.mark.parametrize("seed", range(12))
def test_plans_verify_and_the_model_is_true_to_the_replay(tmp_path, seed):
    scenario = random_line(tmp_path, seed)
    plan = rerail.solve(scenario, gap=0.02, time_limit=2)
    (option,), path = plan.options, tmp_path / "plan.json"
    path.write_text(plan.to_json())
    assert (rerail.verify(scenario, path), least_headway(plan) >= 90) == ([], True)
    model = plan.problem.model(plan.times, 1.0)
    x, limits = model.point(option.gates), len(model.limits.row_lower)
    for program in model.program(option.gates), model.relaxation(model.open_gates()):
        assert program.excess(x)[limits:].max() < 1e-5


@pytest.mark.parametrize("seed", range(6))
def test_dispatch_is_no_worse(tmp_path, seed):
    scenario = random_line(tmp_path, seed, MEASURES + "[constraints]\nplatform-capacity = false\n")
    plan = rerail.solve(scenario, "dispatch")
    rerail.write(plan, tmp_path / "out")
    assert (rerail.verify(scenario, tmp_path / "out" / "plan.json"), least_headway(plan) >= 90) == (
        [],
        True,
    )
    assert plan.options[0].lost_time <= rerail.solve(scenario).options[0].lost_time


@pytest.mark.usefixtures("public_data")
def test_delay_reaches_every_branch_of_bart(tmp_path):
    scenario = rerail.load(public_cases.bart(tmp_path))
    plan = rerail.solve(scenario)
    assert (len(scenario.trains), rerail.verify(scenario, plan)) == (572, [])
    assert rerail.solve(evolve(scenario, failures=(), demand=None)).total_delay == 0
    assert {"PITT", "RICH", "FRMT", "DUBL", "MLBR"} <= {event.station for event in plan.delays}


@pytest.mark.usefixtures("public_data")
def test_delay_comes_round_madrids_ring(tmp_path):
    scenario = rerail.load(public_cases.madrid(tmp_path))
    plan, failure = rerail.solve(scenario), scenario.failures[0]
    assert (len(scenario.trains), len(scenario.line.stations)) == (428, 28)
    assert rerail.solve(evolve(scenario, failures=())).total_delay == 0
    there = (plan.times[event] for event in plan.delays if event.station == failure.stations[0])
    assert max(there) > failure.start + 3000  # A lap takes 55 minutes.
