"""The plain replay itself, on cases worked out on paper.

Stations A to D are 100 s apart, and trains stop for 30 s. T1 leaves A at 08:00, T2 at 08:05 and T3
at 08:10. Control starts at 07:55 on an empty line, and one passenger a second comes to A for D.
"""

import ast
from pathlib import Path

import pytest
from attrs import evolve

from plain_replay import lost_time, replay, seconds, stranded, usual_day
from rerail import Closure, Count, Demand, Shares, Stream, format_clock
from rerail_plugins.failures.blockage import Blockage
from tiny import crowded

HOUR = 3600


def written(scenario, late=(), end="08:20:00", **option):
    """A plan in which the trains in `late` run so many seconds behind throughout."""
    timetable = [
        row(train.id, stop.station, stop.departure + dict(late).get(train.id, 0), stop.departure)
        for train in scenario.trains
        for stop in train.stops
    ]
    control = {"control_start": "07:55:00", "control_end": end, "period": 60}
    return control | {"options": [option], "timetable": timetable}


def row(train, station, leaves, planned=None):
    times = {"arrival": leaves - 30, "departure": leaves}
    due = {"planned_arrival": planned and planned - 30, "planned_departure": planned}
    clocks = {key: time and format_clock(time) for key, time in (times | due).items()}
    return {"train": train, "station": station, **clocks}


def change(plan, train, stations, **times):
    for stop in plan["timetable"]:
        if stop["train"] == train and stop["station"] in stations:
            stop.update(times)


def crowds(day, station, *clocks):
    return [day.crowds[station, 1][seconds(clock)] for clock in clocks]


def with_streams(scenario, *streams):
    return evolve(scenario, demand=Demand(streams))


@pytest.mark.parametrize("part", ["replay", "routes", "stations", "trains"])
def test_it_imports_nothing_from_rerail(part):
    nodes = list(ast.walk(ast.parse(Path(__file__).with_name(f"plain_{part}.py").read_text())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {"numpy", "itertools"} & set(modules)
    assert [module for module in modules if module.startswith("rerail")] == []


def test_open_gates_fill_a_platform_evenly_and_people_wait_half_a_headway():
    scenario = crowded({"A": 60})
    day = replay(scenario, written(scenario), None)
    assert crowds(day, "A", "07:57:30", "08:00", "08:00:01") == pytest.approx([150, 300, 1])
    assert (day.served, day.on_platforms * HOUR) == pytest.approx((900, 900 * 150))
    assert (day.outside, day.longest_wait) == (0, 0)
    assert lost_time(scenario, written(scenario), None)["total"] == 0


def test_a_full_train_gives_equal_odds():
    # 200 of the 300 board, half of them for B. There 100 of the 430 waiting fit.
    scenario = crowded({"A": 60, "B": 60}, 200, destinations={"A": {"B": 1, "D": 1}})
    day = replay(scenario, written(scenario), None)
    assert [day.loads["T1", id] for id in "AB"] == pytest.approx([200, 200])
    assert crowds(day, "B", "08:02:10", "08:02:11") == pytest.approx([430, 331])
    assert day.served == pytest.approx(3 * 200 + 3 * 100)


def test_gates_let_people_in_evenly_and_first_come_first():
    # 300 come for B and then 600 for D. At half that rate T1 and T2 take those for B.
    turn, scenario = seconds("08:00"), crowded({"A": 60})
    ends = Shares({"B": 1}, 0, turn), Shares({"D": 1}, turn)
    scenario = with_streams(scenario, evolve(scenario.demand.streams[0], destinations=ends))
    day = replay(scenario, written(scenario, gates={"A": [30] * 15}))
    assert crowds(day, "A", "07:55:30") == pytest.approx([15])
    assert [day.loads[id, "B"] for id in ("T1", "T2", "T3")] == pytest.approx([0, 0, 150], abs=1e-6)
    # The queue grows to 450 by the last train, when the first in line has stood for 450 s.
    assert (day.served, day.longest_wait) == pytest.approx((450, 450))
    assert day.outside * HOUR == pytest.approx(450 * 900 / 2, rel=0.002)


def test_the_queue_goes_in_when_control_ends_and_is_not_served():
    scenario = crowded({"A": 60}, 1000, control={"end": "08:01"})
    day = replay(scenario, written(scenario, end="08:01:00", gates={"A": [10] * 6}))
    assert crowds(day, "A", "08:01", "08:01:01", "08:05") == pytest.approx([10, 311, 550])
    assert day.served == pytest.approx(60)


def test_an_order_is_a_limit_and_gates_are_open_outside_it():
    # A limit above the flow holds nobody. 30 a minute for 300 s keep 150 out, who miss T2.
    orders = [
        {"start": "07:55:00", "end": "08:00:00", "limit": 100},
        {"start": "08:00:00", "end": "08:05:00", "limit": 30},
    ]
    scenario = crowded({"A": 60}, 1000)
    plan = written(scenario, gates={"A": [0] * 15}, orders={"A": orders})
    day, lost = replay(scenario, plan), lost_time(scenario, plan)
    assert [day.loads[id, "A"] for id in ("T1", "T2", "T3")] == pytest.approx([300, 150, 450])
    assert day.longest_wait == 150
    assert lost["total"] * HOUR == pytest.approx(150 * 300)
    assert lost["outside"] * HOUR == pytest.approx(150 * 300 / 2, rel=0.005)


def test_those_who_change_pass_no_gate():
    scenario = crowded({"A": 60})
    scenario = with_streams(scenario, evolve(scenario.demand.streams[0], gated=False))
    assert replay(scenario, written(scenario, gates={"A": [0] * 15})).served == pytest.approx(900)


def test_the_warm_up_begins_a_headway_before_the_first_train():
    scenario = crowded({"A": 60}, 1000, control={"warm_up": True})
    day = replay(scenario, written(scenario) | {"control_start": "08:06:00"}, None)
    assert (day.loads["T1", "A"], day.served) == pytest.approx((300, 240))


def test_a_late_train_costs_waiting():
    # Gaps of 360 s and 240 s in place of two of 300 s: (360² + 240² - 2 * 300²) / 2.
    scenario = crowded({"A": 60}, 1000)
    lost = lost_time(scenario, written(scenario, {"T2": 60}), None)
    assert (lost["on_platforms"] * HOUR, lost["aboard"]) == pytest.approx((3600, 0))


def test_slow_runs_and_long_stops_cost_time_and_catching_up_earns_none():
    # T1's 300 reach B 20 s late, stand 10 s too long, and are on time at C.
    scenario = crowded({"A": 60})
    plan = written(scenario)
    change(plan, "T1", "B", arrival="08:02:00", departure="08:02:40")
    assert lost_time(scenario, plan, None)["total"] * HOUR == pytest.approx(300 * 30)


def test_people_let_a_train_go_that_runs_through_their_station():
    scenario = crowded({"A": 60}, 1000, destinations={"A": {"B": 1, "D": 2}})
    plan = written(scenario)
    change(plan, "T1", "B", arrival=None, departure=None)
    day = replay(scenario, plan, None)
    assert (day.loads["T1", "A"], day.loads["T2", "A"]) == pytest.approx((200, 400))


def test_a_train_that_ends_short_sets_everyone_down():
    # T1's 300 wait at B from 08:01:40 until T2 leaves at 08:07:10, and are served only once.
    scenario = crowded({"A": 60}, 1000)
    plan = written(scenario)
    change(plan, "T1", "CD", arrival=None, departure=None)
    day = replay(scenario, plan, None)
    assert crowds(day, "B", "08:01:39", "08:01:40") == pytest.approx([0, 300])
    assert (day.loads["T2", "B"], day.served) == pytest.approx((600, 900))
    assert lost_time(scenario, plan, None)["total"] * HOUR == pytest.approx(300 * 330)


def test_an_added_train_is_measured_against_the_planned_ones():
    # X takes 150 from A, 150 s before T2 would, and each of its three runs is 10 s too long.
    scenario = crowded({"A": 60})
    plan, leaves = written(scenario), seconds("08:02:30")
    plan["timetable"] += [
        row("X", id, leaves + 140 * at) | {"direction": 1} for at, id in enumerate("ABCD")
    ]
    lost = lost_time(scenario, plan, None)
    assert (lost["on_platforms"] * HOUR, lost["aboard"] * HOUR) == pytest.approx(
        (-150 * 150, 150 * 30)
    )


def test_people_go_another_way_while_a_blockage_has_long_to_run():
    # From 08:01 to 08:03, the 60 who come for D give up, as do the 150 whom T1 sets down at B.
    scenario = crowded({"A": 60}, 1000, destinations={"A": {"B": 1, "D": 1}})
    scenario = evolve(scenario, failures=(Blockage(("B", "C"), seconds("08:01"), 420),))
    plan = written(scenario)
    change(plan, "T1", "CD", arrival=None, departure=None)
    day = replay(scenario, plan, None, patience=300)
    assert (day.diverted, day.loads["T2", "A"]) == pytest.approx((210, 240))
    # Each of the 60 is spared a wait of 180 s on average.
    lost = lost_time(scenario, plan, None, patience=300, detour=1800)
    assert lost["total"] * HOUR == pytest.approx(210 * 1800 - 60 * 180)
    other_way = evolve(scenario, failures=(evolve(scenario.failures[0], direction=-1),))
    assert replay(other_way, plan, None, patience=300).diverted == 0
    assert replay(scenario, plan, None, patience=420).diverted == 0


def test_a_closed_station_keeps_people_out_and_on_their_train():
    # B is closed from 08:01 to 08:03. T1 carries its 300 on to C, and leaves B's 36 behind.
    day_long = Count(0, 86_400, 86_400), Count(0, 86_400, 8_640)
    scenario = with_streams(
        evolve(crowded({"A": 60}), closures=(Closure("B", seconds("08:01"), seconds("08:03")),)),
        Stream("A", day_long[:1], (Shares({"B": 1}),)),
        Stream("B", day_long[1:], (Shares({"D": 1}),)),
    )
    day = replay(scenario, written(scenario), None)
    assert [day.loads["T1", id] for id in "BC"] == pytest.approx([300, 0])
    assert crowds(day, "B", "08:03", "08:03:01") == pytest.approx([36, 48.1])
    assert day.longest_wait == 120


def watched(scenario, station, crowd, start="07:55:00", end="08:20:00"):
    """A plan with one crowd order."""
    return written(scenario, orders={station: [{"start": start, "end": end, "crowd": crowd}]})


def test_a_crowd_order_fills_the_platform_and_no_more():
    # Each train takes 200 of the 300 who have come since the one before, until the order ends.
    scenario = crowded({"A": 60}, 1000)
    day = replay(scenario, watched(scenario, "A", 200, end="08:06:00"))
    assert [day.loads[id, "A"] for id in ("T1", "T2", "T3")] == pytest.approx([200, 200, 500])
    assert crowds(day, "A", "07:59", "08:00:01", "08:06:01") == pytest.approx([200, 101, 261])
    # The platform is full for 100 s before T1, for 200 s before T2, and for 60 s after it.
    assert day.outside * HOUR == pytest.approx(100**2 / 2 + 200**2 / 2 + 60**2 / 2, rel=0.01)
    assert day.longest_wait == 200


def test_one_full_platform_shuts_the_gates_for_both():
    # Three in four go up. Their platform holds 150 after 200 s, when the other holds 50.
    scenario = crowded({"B": 60}, 1000, both_ways=True, destinations={"B": {"A": 1, "D": 3}})
    day = replay(scenario, watched(scenario, "B", 150))
    assert [day.crowds["B", way][seconds("08:02")] for way in (1, -1)] == pytest.approx([150, 50])


def test_those_set_down_on_a_full_platform_wait_outside_ahead_of_the_queue():
    # T1 sets 300 down at B at 08:01:40, beside the 40 who have come there. The gates stay shut
    # until T2, which has room for all, has taken the 200 on the platform.
    scenario = crowded({"A": 60, "B": 6}, 1000)
    plan = watched(scenario, "B", 200)
    change(plan, "T1", "CD", arrival=None, departure=None)
    day = replay(scenario, plan)
    assert crowds(day, "B", "08:01:39", "08:01:40") == pytest.approx([39.9, 200])
    assert (day.loads["T2", "B"], day.queues["B"][seconds("08:07:10")]) == pytest.approx((500, 33))
    # Then the 140 who were led off and the queue of 33 go in, and 27 more fill it in 270 s.
    assert crowds(day, "B", "08:07:11") == pytest.approx([173.1])
    assert day.outside * HOUR == pytest.approx(140 * 330 + 33 * 330 / 2 + 3 * 30 / 2, rel=0.002)


def test_those_whom_the_last_train_leaves_are_stranded():
    # Three trains take 600 of the 900. The 100, 200 and 300 whom they leave each wait 300 s for the
    # next, if there is one.
    scenario = crowded({"A": 60}, 1000)
    plan = watched(scenario, "A", 200)
    assert stranded(replay(scenario, plan), usual_day(scenario, plan)) == pytest.approx(300)
    lost = lost_time(scenario, plan)
    assert (lost["stranded"], lost["total"]) == pytest.approx((300, 300 + 25), rel=0.001)


def test_those_whom_the_undisturbed_day_leaves_too_are_not_stranded():
    # The planned trains leave 150 of the 900, and without T2 they leave 400.
    scenario = crowded({"A": 60}, 250)
    plan = written(scenario)
    assert lost_time(scenario, plan, None)["stranded"] == 0
    change(plan, "T2", "ABCD", arrival=None, departure=None)
    assert lost_time(scenario, plan, None)["stranded"] == pytest.approx(250)
