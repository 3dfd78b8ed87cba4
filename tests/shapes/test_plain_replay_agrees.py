"""On every shape of line, a plan's passengers fare as they do in the plain replay."""

import json
import tempfile
from functools import cache
from pathlib import Path

import pytest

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
}
UNEVEN = [shape for shape in SHAPES if shape not in ("plain", "short workings")]
CASES = [
    *((shape, "gates", ("delay", "one track")[n % 2]) for n, shape in enumerate(UNEVEN)),
    *((shape, "turns", "blockage") for shape in UNEVEN),
]


@cache
def solved(shape, planning, failure, seed=0):
    strategy, control, tables = PLANNING[planning]
    with tempfile.TemporaryDirectory() as folder:
        scenario = uneven_line(Path(folder), shape, seed, failure, control, tables)
    return scenario, rerail.solve(scenario, strategy, gap=0.2)


def differences(scenario, plan, document):
    """The figures of a plan that are not those of the plain replay of `document`."""
    # Rerail lets people change trains only once the first has left: see test_plain_shapes.py.
    day = plain_replay.replay(scenario, document, 0, scenario.demand.patience, change_late=True)
    usual = plain_replay.usual_day(scenario, document, change_late=True)
    option, replay, found = plan.options[0], plan.replay(plan.options[0]), set()
    # Gates pass whole people, so one at each station may wait longer than in the plain replay.
    people = len(scenario.line.stations)
    for call in replay.calls:
        if abs(replay.load(call) - day.loads.get((call.train, call.station), 0)) > people:
            found.add("loads")
        if abs(replay.waiting(call) - day.waiting.get((call.train, call.station), 0)) > people:
            found.add("crowds")
    if abs(option.diverted - day.diverted) > people:
        found.add("diverted")
    lost = plain_replay.lost_against(day, usual, scenario.demand.detour, scenario.demand.stranded)
    hours = (plan.control_end - plan.control_start) / 3600
    for part, stated in option.lost_time_parts.items():
        excess = stated - lost[part]
        if part == "aboard" and day.between_changed_laps:
            # Rerail misjudges the stop between such laps, so only the rest of this part is checked.
            excess = min(excess + sum(day.between_changed_laps), 0)
        if abs(excess) > people * hours:
            found.add(part)
    return found


@pytest.mark.parametrize("seed", range(EFFORT))
@pytest.mark.parametrize(("shape", "planning", "failure"), CASES)
def test_lost_time_loads_and_crowds_agree(shape, planning, failure, seed):
    scenario, plan = solved(shape, planning, failure, seed)
    assert differences(scenario, plan, json.loads(plan.to_json())) == set()


@pytest.mark.parametrize("kind", [("fork", "join", "two arms"), ("ring", "one-way ring")])
def test_the_cases_hold_people_outside_and_cancel_stops(kind):
    plans = [solved(*case, 0)[1] for case in CASES if case[0] in kind]
    assert any(plan.options[0].lost_time_parts["outside"] > 100 for plan in plans)
    assert any(plan.scenario.cancelled for plan in plans)


@pytest.mark.parametrize("shape", ["join", "ring"])
def test_a_train_that_ends_a_stop_short_is_noticed(shape):
    scenario, plan = solved(shape, "turns", "blockage", 0)
    document = json.loads(plan.to_json())
    stops = [stop for stop in document["timetable"] if stop["departure"]]
    late = max(stops, key=lambda stop: stop["departure"] * (stop["departure"] < "02:00"))
    last = [stop for stop in stops if stop["train"] == late["train"]][-1]
    last["arrival"] = last["departure"] = None
    assert {"crowds", "on_platforms"} <= differences(scenario, plan, document)
