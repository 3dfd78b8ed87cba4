"""A ring of four, on paper. A lap takes 520 s, and two vehicles run it 260 s apart.

U1 leaves A at 08:00:00 and is back at 08:08:10, to leave again as U3 at 08:08:40.
"""

import json

import pytest
from attrs import evolve

import rerail
from rerail import Service
from shaped_lines import blockage, every, late, load
from tiny import leaves, rules

UP, DOWN = every(260, 8, "U", "ABCDA"), every(260, 8, "D", "ADCBA")
COLD = '[control]\nstart = "08:00"\nwarm_up = false\nfairness = [1.0]\n'


def calls(plan, amount, train):
    replay = plan.replay(plan.options[0])
    return [round(getattr(replay, amount)(c), 6) for c in replay.calls if c.train == train]


def test_it_has_four_stations_and_four_sections_each_way(tmp_path):
    scenario = load(tmp_path, UP)
    assert (list(scenario.line.position), len(scenario.line.sections)) == (list("ABCD"), 4)
    assert [(a.id, b.id) for a, b in scenario.laps][:2] == [("U1", "U3"), ("U2", "U4")]
    both = load(tmp_path, UP + DOWN)
    assert (len(both.line.sections), both.train("D1").direction) == (8, -1)
    assert rerail.solve(both).total_delay == 0


def test_delay_comes_round_again(tmp_path):
    # U1 leaves D 100 s late and makes up 10 s at each stop, so U3 leaves A 90 s late and U5 50 s.
    plan = rerail.solve(load(tmp_path, UP, tables=late("U1", "D", 100)))
    assert (leaves(plan, "U3", "A"), leaves(plan, "U5", "A")) == ("08:10:10", "08:18:10")
    assert {event.train for event in plan.delays} == {"U1", "U3", "U5", "U7"}


def test_a_blockage_may_lie_where_the_laps_end(tmp_path):
    scenario = load(tmp_path, UP, tables=blockage("AD", "08:05", 300))
    assert scenario.failures[0].stations == ("D", "A")
    assert leaves(rerail.solve(scenario), "U1", "D") == "08:10:00"


def test_a_train_that_waits_to_start_a_lap_keeps_the_next_one_out(tmp_path):
    # U3 stands at A until 08:20, so U2 comes in 30 s after that, and waits for it at D.
    plan = rerail.solve(load(tmp_path, UP, tables=blockage("AB", "08:08:20", 700)))
    assert leaves(plan, "U2", "D") == "08:18:50"


def test_people_stay_aboard_from_one_lap_into_the_next(tmp_path):
    # With trains one way alone, those from D to B ride through A. U1 leaves D after 390 s.
    plan = rerail.solve(load(tmp_path, UP, [("D", "B", 60)], COLD))
    assert calls(plan, "load", "U1") == [0, 0, 0, 390]
    assert (calls(plan, "load", "U3"), calls(plan, "waiting", "U3")[0]) == ([390, 0, 0, 260], 0)


def test_people_go_the_shorter_way_round(tmp_path):
    plan = rerail.solve(load(tmp_path, UP + DOWN, [("A", "B", 60), ("A", "D", 120)], COLD))
    assert (calls(plan, "load", "U2"), calls(plan, "load", "D2")) == (
        [260, 0, 0, 0],
        [520, 0, 0, 0],
    )


def test_time_lost_between_laps_counts_for_those_aboard(tmp_path):
    # U3 stands 60 s longer at A with U1's 390. At D it is 30 s late, which those who come at one a
    # second feel as gaps of 290 and 230 s in place of 260 and 260.
    plan = rerail.solve(load(tmp_path, UP, [("D", "B", 60)], late("U3", "A", 60) + COLD))
    parts = plan.options[0].lost_time_parts
    assert parts["aboard"] == pytest.approx(390 * 60 / 3600)
    assert parts["on_platforms"] == pytest.approx(
        (290**2 + 230**2 - 2 * 260**2) / 2 / 3600, abs=1e-5
    )


def test_the_plan_lists_both_stops_of_a_lap_and_reads_them_back(tmp_path):
    scenario = load(tmp_path, UP + DOWN, [("D", "B", 60)], blockage("DA", "08:05", 300))
    rerail.write(plan := rerail.solve(scenario), tmp_path / "first")
    stops = json.loads(plan.to_json())["timetable"]
    assert [stop["station"] for stop in stops if stop["train"] == "U1"] == list("ABCDA")
    assert rerail.load_plan(tmp_path / "first" / "plan.json", scenario).times == plan.times
    again = rerail.solve(scenario, now="08:15", previous=tmp_path / "first" / "plan.json")
    rerail.write(again, tmp_path / "second")
    assert (again.times, rules(scenario, tmp_path / "second" / "plan.json")) == (plan.times, set())


def test_trips_may_end_anywhere_on_it(tmp_path):
    rows = every(260, 4, "X", "ABC") + every(260, 4, "Y", "CDAB", 8 * 3600 + 260)
    scenario = load(tmp_path, rows, tables=late("X1", "B", 60))
    assert scenario.line.is_ring
    assert leaves(rerail.solve(scenario), "Y1", "C") == "08:05:10"


def test_one_vehicle_may_run_every_lap_one_way_round(tmp_path):
    scenario = load(tmp_path, every(520, 3, "U", "ABCDA"))
    line = scenario.line
    assert (len(line.stations), len(line.sections), len(scenario.trains)) == (4, 4, 3)
    assert len(rerail.solve(scenario).problem.fleet.planned.duties) == 1


@pytest.mark.parametrize("strategy", ["two-stage", "dispatch"])
def test_a_long_blockage_is_re_planned_and_verified_from_files(tmp_path, strategy):
    rows = every(260, 24, "U", "ABCDA") + every(260, 24, "D", "ADCBA")
    line = 'stations = [{id = "A"}, {id = "B", turnback = 1}, {id = "C", turnback = 1}, {id = "D"}]'
    tables = blockage("BC", "08:10", 1800) + "[measures]\nshort-turn = true\ncancel = true\n"
    scenario, path = load(tmp_path, rows, tables=tables, line=line), tmp_path / "plan.json"
    path.write_text((first := rerail.solve(scenario, strategy)).to_json())
    assert bool(first.scenario.cancelled) == (strategy == "dispatch")
    second = rerail.solve(scenario, strategy, now="08:30", previous=path)
    past = {event: time for event, time in first.times.items() if time <= 8.5 * 3600}
    assert past.items() <= second.times.items()
    rerail.write(second, tmp_path)
    assert rerail.verify(scenario, path) == []
    assert rerail.load_plan(path, scenario).scenario.history.times == second.scenario.history.times


def test_a_vehicle_that_is_passed_between_two_laps_has_left_the_running_line(tmp_path):
    scenario = load(tmp_path, every(260, 4, "U", "ABCDA"))
    one, two, three, four = scenario.trains
    service = rerail.Service({"a": (one, four), "b": (two, three)}, scenario.planned)
    assert [(a.id, b.id) for a, b in scenario.running(service).laps] == [("U2", "U3")]


def test_a_vehicle_that_waits_aside_while_a_train_runs_through_makes_no_lap(tmp_path):
    # U1 ends at C, U2 runs through, and only then does U1's vehicle take over U3 from there.
    scenario = load(tmp_path, UP)
    first, second, third = (scenario.train(id) for id in ("U1", "U2", "U3"))
    to_c, from_c = evolve(first, stops=first.stops[:3]), evolve(third, stops=third.stops[2:])

    def laps(**duties):
        return len(scenario.running(Service(duties, scenario.planned)).laps)

    assert (laps(one=(to_c, from_c)), laps(one=(to_c, from_c), other=(second,))) == (1, 0)
