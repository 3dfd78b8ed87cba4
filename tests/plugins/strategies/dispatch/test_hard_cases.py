"""Whole scenarios in `cases/`, each with a trait that a planner can easily get wrong."""

import json
from itertools import accumulate, pairwise
from pathlib import Path

import pytest
from attrs import evolve

import rerail
from public_cases import DATA
from rerail import Event, parse_clock
from rerail_plugins.writers.orders.notice import notice

CASES = Path(__file__).parent / "cases"


def case(name, file="scenario.toml"):
    return rerail.load(CASES / name / file)


def turns(plan):
    """The station and the direction of each train that is turned short."""
    trips, runs = plan.scenario.trips, plan.scenario.trains
    short = (run for run in runs if run.stops[-1] != trips.get(run.id, run).stops[-1])
    return [(run.stops[-1].station, run.direction) for run in short]


def most_standing(plan, station):
    """Off the running line at once."""
    moves = []
    for before, after in (p for d in plan.scenario.service.duties.values() for p in pairwise(d)):
        if before.stops[-1].station == station:
            moves += (plan.times[before.events[-1]], 1), (plan.times[after.events[0]], -1)
    return max(accumulate(change for _, change in sorted(moves)))


def standing_between_stations(plan, at_least=300):
    """The trains whose run to a station takes so much longer than planned, and when each left."""
    planned, times = plan.scenario.planned, plan.times
    return {
        train.id: times[leaves]
        for train, leaves, arrives in plan.problem.graph.runs()
        if times[arrives] - times[leaves] >= planned[arrives] - planned[leaves] + at_least
    }


def test_nobody_is_stranded_to_save_time():
    plan = rerail.solve(case("stranded-passengers-cost-nothing"))
    (option,), (idle,) = plan.options, plan.doing_nothing.options
    assert (round(option.served), round(idle.served), option.stranded) == (7464, 7464, 0)
    assert option.lost_time < idle.lost_time


def test_fairness_shuts_no_gate_before_a_last_train_with_room():
    plan = rerail.solve(case("fairness-shuts-out-last-trains"))
    (option,) = plan.options
    assert (option.orders, option.stranded) == ({}, 0)
    assert option.served == pytest.approx(plan.gates_open.served)


def test_trains_turn_one_at_a_time_where_planned_trips_turn_too():
    plan = rerail.solve(case("turning-silently-dropped"))
    assert set(turns(plan)) == {("C", 1), ("F", -1)}
    assert (most_standing(plan, "C"), most_standing(plan, "F")) == (1, 1)


def test_one_odd_trip_does_not_make_a_yard():
    plan = rerail.solve(case("unlimited-room-where-a-trip-ends"))
    assert ("F", -1) in turns(plan)
    assert most_standing(plan, "F") == 1


def test_a_shuttle_runs_between_two_blockages():
    plan = rerail.solve(case("two-failures-freeze-the-middle"))
    assert {("D", -1), ("I", 1)} <= set(turns(plan))
    told = " ".join(notice(plan))
    assert "No trains between A and D" in told
    assert "between I and L" in told
    assert "Trains run between D and I" in told


def test_no_train_is_trapped_in_a_tunnel_when_the_repair_slips():
    name = "overrun-traps-trains-in-tunnels"
    first = rerail.solve(case(name))
    plan = rerail.solve(case(name, "longer.toml"), now="08:39:59", previous=first)
    stuck = standing_between_stations(plan)
    assert stuck
    assert max(stuck.values()) <= parse_clock("08:00")
    assert [id for id in stuck if id not in str(plan)] == []


def test_opposing_trains_take_turns_on_a_single_track(tmp_path):
    folder = CASES / "single-track-head-on"
    text = (
        (folder / "scenario.toml").read_text().replace('"feed"', json.dumps(str(folder / "feed")))
    )
    single = 'sections = [{ from = "C", to = "D", single_track = true }]\n[[failures]]'
    (path := tmp_path / "single.toml").write_text(text.replace("[[failures]]", single))
    scenario, head_on = rerail.load(path), rerail.solve(case(folder.name))
    assert {violation.rule for violation in rerail.verify(scenario, head_on)} == {
        "single-track-section"
    }
    times = rerail.solve(scenario).times
    up = times[Event("u3", "C", "departure")], times[Event("u3", "D", "arrival")]
    down = times[Event("d3", "D", "departure")], times[Event("d3", "C", "arrival")]
    assert up[1] < down[0] or down[1] < up[0]


def test_an_early_repair_withdraws_the_later_changes_on_new_yorks_5(public_data, tmp_path):
    turnbacks = ", ".join(f'{{ id = "{id}", turnback = 1 }}' for id in (640, 631, 621, 222, 235))
    (path := tmp_path / "five.toml").write_text(f"""
        strategy = "dispatch"
        line = {{ min_turnaround = 180, stations = [{turnbacks}] }}
        timetable = {{ gtfs = '{DATA}/new-york/l-and-5.zip', routes = ["5"], date = 2018-07-18 }}
        failures = [{{ type = "blockage", stations = ["629", "626"], start = "08:00", duration = 2400 }}]
        measures = {{ hold = true, short-turn = true, cancel = true }}
    """)  # noqa: E501
    scenario = rerail.load(path)
    sooner = evolve(scenario, failures=(evolve(scenario.failures[0], duration=1200),))
    first = rerail.solve(scenario)
    plan = rerail.solve(sooner, now="08:15", previous=first)

    def turned_late(plan):
        trips, times = plan.scenario.trips, plan.times
        short = (r for r in plan.scenario.trains if r.stops[-1] != trips.get(r.id, r).stops[-1])
        return [run.id for run in short if times[run.events[-2]] > parse_clock("08:22")]

    assert (bool(turned_late(first)), turned_late(plan)) == (True, [])
    assert plan.recovery < first.recovery
    assert not [note for note in plan.notes if "left out" in note]
