"""Who goes another way: beside trains on the other track, and over several re-plans.

Trains leave A for E every 600 s from 08:00, and reach B after 130 s. One a second come to A, for E.
The up track between C and D is blocked from 08:03.
"""

import json

import pytest
from attrs import evolve

import rerail
from plain_replay import replay
from services import arrivals, permitting, shifted, solve_with
from shaped_lines import blockage, every, load

STATIONS = ", ".join(f'{{ id = "{id}", crossover = {json.dumps(id in "BD")} }}' for id in "ABCDE")
ROWS = every(600, 8, "U", "ABCDE") + every(600, 2, "D", "EDCBA", 9 * 3600 + 1800)
TABLES = "[constraints]\nturnaround = { max_layover = 0 }\n[control]\nfairness = [1.0]\n"


def blocked(folder, seconds, patience=600, more=""):
    tables = TABLES + more + blockage("CD", "08:03", seconds, 'direction = "up"')
    line = f"stations = [{STATIONS}]\ntrain_capacity = 3000\nplatform_capacity = 3000"
    return load(folder, ROWS, [("A", "E", 60)], tables, line, f"patience = {patience}")


def stored(plan, folder):
    (path := folder / "plan.json").write_text(plan.to_json())
    return path


def past_u1(service):
    """U1 is trapped at C until 08:30, and U2 and U3 cross over at B at 08:12:10 and 08:22:10."""
    crossed = arrivals("U2", "CD") | arrivals("U3", "CD")
    return evolve(shifted(service, "U1", "CDE", 1540), opposite=crossed)


@pytest.mark.parametrize(
    ("patience", "diverted"),
    # With 300 s: from 08:03 to 08:07:10, from 08:12:10 to 08:17:10, and from 08:22:10 to 08:25.
    [(300, 250 + 300 + 170), (600, 0)],
)
def test_people_wait_for_a_train_on_the_other_track_that_is_near(tmp_path, patience, diverted):
    scenario = blocked(tmp_path, 1620, patience)
    scenario = evolve(scenario, plugins=(permitting("single-track"),), measures={"permit": True})
    plan = solve_with(scenario, past_u1)
    plain = replay(scenario, json.loads(plan.to_json()), 0, patience)
    assert [plan.options[0].diverted, plain.diverted] == pytest.approx([diverted] * 2)
    assert rerail.verify(scenario, stored(plan, tmp_path)) == []


@pytest.mark.parametrize("orders", ['orders = "crowd"\n', "min_order = 300\n", ""])
def test_dispatch_sees_that_the_other_track_brings_people_back(tmp_path, orders):
    scenario = blocked(tmp_path, 2700, 300, orders + "[measures]\nsingle-track = true\n")
    plan = rerail.solve(scenario, "dispatch")
    plain = replay(scenario, json.loads(plan.to_json()), 0, 300)
    # With no train across, all 2,400 who come by 08:43 would give up.
    assert 2000 > plan.options[0].diverted == pytest.approx(plain.diverted)
    assert rerail.verify(scenario, stored(plan, tmp_path)) == []


@pytest.mark.parametrize("from_file", [False, True])
def test_re_plans_keep_who_was_diverted(tmp_path, from_file):
    plan = rerail.solve(blocked(tmp_path, 900))
    found = [plan.options[0].diverted]
    for now, seconds in ("08:15", 2400), ("08:20", 1080), ("08:21", 1980):
        scenario = blocked(tmp_path, seconds)
        previous = rerail.load_plan(stored(plan, tmp_path), scenario) if from_file else plan
        plan = rerail.solve(scenario, now=now, previous=previous)
        assert rerail.verify(scenario, stored(plan, tmp_path)) == []
        found.append(plan.options[0].diverted)
    # 08:03 to 08:08; also 08:15 to 08:33; that only to 08:20; and again from 08:21 to 08:26.
    assert found == pytest.approx([300, 300 + 1080, 300 + 300, 300 + 300 + 300])


@pytest.mark.parametrize("from_file", [False, True])
def test_a_blockage_that_is_new_to_a_re_plan_diverts_from_its_start(tmp_path, from_file):
    plan = rerail.solve(blocked(tmp_path, 900))
    scenario = blocked(tmp_path, 900)
    second = evolve(scenario.failures[0], stations=("D", "E"), start=rerail.parse_clock("08:25"))
    scenario = evolve(scenario, failures=(*scenario.failures, second))
    previous = rerail.load_plan(stored(plan, tmp_path), scenario) if from_file else plan
    again = rerail.solve(scenario, now="08:26", previous=previous)
    assert again.options[0].diverted == pytest.approx(300 + 300)


@pytest.mark.parametrize(
    ("key", "value"), [("stations", ["C", "Z"]), ("direction", 2), ("spells", [["08:03:00"]])]
)
def test_a_malformed_diversion_in_a_file_is_named(tmp_path, key, value):
    scenario = blocked(tmp_path, 900)
    plan = rerail.solve(scenario, now="08:10", previous=rerail.solve(scenario))
    document = json.loads(plan.to_json())
    document["history"]["diversions"][0][key] = value
    (path := tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(rerail.InputError, match=rf"history.diversions\[1\].{key}"):
        rerail.load_plan(path, scenario)
