"""On every shape of line, a plan's passengers fare as they do in the plain replay."""

import json
import tempfile
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from attrs import evolve

import plain_replay
import rerail
from random_lines import EFFORT
from shaped_lines import SHAPES, uneven_line

MEASURES = "[measures]\nhold = true\nshort-turn = true\ncancel = true\nspare-train = true\n"
OPEN_GATES = "[constraints]\nplatform-capacity = false\n"
PLANNING = {
    # name: strategy, [control], other tables
    "gates": ("two-stage", 'end = "01:40"', ""),
    "turns": ("dispatch", 'end = "01:40"', MEASURES + OPEN_GATES),
    "crowds": ("two-stage", 'orders = "crowd"', ""),
    "crowds and turns": ("dispatch", 'orders = "crowd"', MEASURES),
}
FAILURES = "blockage", "one track", "delay", "last trains"
USUAL = [
    # shape, planning, failure, seed
    ("fork and join", "gates", "delay", 1),
    ("ring", "gates", "one track", 0),
    ("fork", "turns", "blockage", 1),
    ("ring", "turns", "blockage", 0),
    ("plain", "crowds", "last trains", 0),
    ("fork", "crowds", "blockage", 0),
    ("two arms", "crowds", "last trains", 0),
    ("one-way ring", "crowds", "last trains", 2),
    ("short workings", "crowds and turns", "blockage", 0),
    ("join", "crowds and turns", "blockage", 2),
    ("ring", "crowds and turns", "one track", 7),
]
FURTHER = [
    (shape, planning, FAILURES[(seed + number) % len(FAILURES)], seed)
    for seed in range(3, 2 + EFFORT)
    for number, (planning, shape) in enumerate(product(PLANNING, SHAPES))
]


@cache
def solved(shape, planning, failure, seed):
    strategy, control, tables = PLANNING[planning]
    if failure == "last trains":
        control = control.replace("01:40", "03:30")
    with tempfile.TemporaryDirectory() as folder:
        scenario = uneven_line(Path(folder), shape, seed, failure, control, tables)
    return scenario, rerail.solve(scenario, strategy, gap=0.2)


def differences(scenario, plan, document):
    """The figures of a plan that are not those of the plain replay of `document`."""
    demand, (option,) = scenario.demand, plan.options
    day = plain_replay.replay(scenario, document, 0, demand.patience)
    usual = plain_replay.usual_day(scenario, document)
    replay, pairs = plan.replay(option), []
    for call in replay.calls:
        pairs.append(("loads", replay.load(call), day.loads.get((call.train, call.station), 0)))
        pairs.append(
            ("crowds", replay.waiting(call), day.waiting.get((call.train, call.station), 0))
        )
    pairs.append(("diverted", option.diverted, day.diverted))
    pairs.append(("stranded", option.stranded, plain_replay.stranded(day, usual)))
    # Gates pass whole people, so one at each station may wait longer than in the plain replay.
    people = len(scenario.line.stations)
    found = {name for name, stated, plain in pairs if abs(stated - plain) > people}

    lost = plain_replay.lost_against(day, usual, demand.detour, demand.stranded)
    excess = {part: hours - lost[part] for part, hours in option.lost_time_parts.items()}
    excess["waiting"] = excess["outside"] + excess["on_platforms"]
    hours = max((plan.control_end - plan.control_start) / 3600, 1)
    margins = dict.fromkeys(excess, people * hours)
    for part in "outside", "on_platforms":
        # Rerail counts those who are led off a platform once in each gate period.
        margins[part] += day.led_off * document["period"] / 3600
    return found | {part for part in excess if abs(excess[part]) > margins[part]}


@pytest.mark.parametrize(("shape", "planning", "failure", "seed"), USUAL + FURTHER)
def test_lost_time_loads_and_crowds_agree(shape, planning, failure, seed):
    scenario, plan = solved(shape, planning, failure, seed)
    assert differences(scenario, plan, json.loads(plan.to_json())) == set()


@pytest.mark.parametrize(("shape", "seed"), [("plain", 0), ("fork", 0), ("join", 3)])
def test_they_agree_where_people_change_onto_a_crowded_line(tmp_path, shape, seed):
    scenario = uneven_line(tmp_path, shape, seed, "blockage", 'orders = "crowd"')
    streams = scenario.demand.streams
    changing = (evolve(stream, gated=False) for stream in streams if stream.station in "BD")
    demand = evolve(scenario.demand, streams=(*streams, *changing), scale=0.8)
    scenario = evolve(scenario, demand=demand)
    plan = rerail.solve(scenario, "two-stage")
    assert plan.options[0].orders.keys() & {"B", "D"}
    assert differences(scenario, plan, json.loads(plan.to_json())) == set()
    forecast = rerail.Draft.of(plan.problem, plan.times).lost_time
    assert forecast == pytest.approx(plan.options[0].lost_time, rel=0.001)


@pytest.mark.parametrize("case", [case for case in USUAL if "crowds" in case[1]], ids=str)
def test_the_forecast_agrees_with_the_replay(case):
    _, plan = solved(*case)
    forecast = rerail.Draft.of(plan.problem, plan.times).lost_time
    assert forecast == pytest.approx(plan.options[0].lost_time, rel=0.001)


@pytest.mark.parametrize("case", [case for case in USUAL if "crowds and" in case[1]], ids=str)
def test_the_estimate_agrees_with_the_forecast(case):
    _, plan = solved(*case)
    start = rerail.Draft.of(plan.problem, plan.times).unchanged
    estimate = rerail.Draft.of(start, start.find_timetable()).following(plan.standing_orders)
    assert estimate.lost_time == pytest.approx(estimate.confirmed().lost_time, rel=0.02)


@pytest.mark.parametrize("is_ring", [False, True])
def test_the_cases_have_queues_cancelled_stops_and_stranded_people(is_ring):
    cases = (solved(*case) for case in USUAL)
    plans = [plan for s, plan in cases if not s.line.is_plain and s.line.is_ring == is_ring]
    assert any(plan.options[0].lost_time_parts["outside"] > 100 for plan in plans)
    assert any(plan.options[0].stranded > 100 for plan in plans)
    assert any(plan.scenario.cancelled for plan in plans)


def end_a_train_short(document):
    """The train that is last to leave a station before 01:50 stops one short of its end."""
    stops = [stop for stop in document["timetable"] if stop["departure"]]
    earlier = (stop for stop in stops if stop["departure"] < "01:50")
    train = max(earlier, key=lambda stop: stop["departure"])["train"]
    last = [stop for stop in stops if stop["train"] == train][-1]
    last["arrival"] = last["departure"] = None


def tighten_the_orders(document):
    for orders in document["options"][0]["orders"].values():
        for order in orders:
            order["crowd"] -= 50


@pytest.mark.parametrize(
    ("case", "spoil", "figures"),
    [
        (("fork and join", "gates", "delay", 1), end_a_train_short, {"loads", "waiting"}),
        (("ring", "gates", "one track", 0), end_a_train_short, {"loads", "waiting"}),
        (("fork", "crowds", "blockage", 0), tighten_the_orders, {"crowds", "stranded"}),
    ],
)
def test_the_comparison_fails_on_a_spoilt_plan(case, spoil, figures):
    scenario, plan = solved(*case)
    document = json.loads(plan.to_json())
    spoil(document)
    assert figures <= differences(scenario, plan, document)
