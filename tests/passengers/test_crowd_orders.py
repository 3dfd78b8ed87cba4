"""Crowd orders, worked out on paper."""

import csv

import pytest
from attrs import evolve, frozen

import rerail
from crowd_orders import by_call, late_train, order
from rerail import Count, Reduction, Shares, Stream, parse_clock
from rerail_plugins.writers.orders.gates import station_orders
from tiny import crowded, failure, plugin, trip, with_timetable


@pytest.fixture(scope="module")
def plan():
    return rerail.solve(late_train())


def test_one_order_runs_from_the_train_before_the_platform_fills_to_the_train_after(plan):
    assert plan.options[0].orders == {"A": (order("08:00", "08:11", 150),)}
    # The platform is full at 08:07:30. T2 takes 150, and T3 the 30 kept out and 40 more.
    assert by_call(plan, "boarders") == [100, 150, 70, 80, 100, 100]
    assert plan.options[0].gates["A"][11:16] == (20, 10, 0, 50, 20)
    assert (plan.violations, plan.options[0].control_needed) == ((), True)


def test_the_queue_outside_is_counted(plan):
    option = plan.options[0]
    # It grows to 30 in the 90 s before T2 leaves, and those 30 then wait 2 min for T3.
    assert (option.largest_queues, option.longest_wait) == ({"A": 30}, 90)
    assert option.lost_time_parts["outside"] == pytest.approx(30 * 90 / 2 / 3600)
    waits = [o.lost_time - o.lost_time_parts["aboard"] for o in (option, plan.gates_open)]
    assert waits[0] - waits[1] == pytest.approx(30 * 120 / 3600, abs=1e-4)
    assert "The largest queues outside are 30 at A." in str(plan)


def test_no_order_is_given_where_no_platform_fills():
    option = rerail.solve(late_train(120)).options[0]
    assert (option.orders, option.control_needed) == ({}, False)


def test_no_solver_is_needed_and_no_fairness_is_swept(monkeypatch):
    monkeypatch.delattr("rerail.model.formulation.Requirements")
    scenario = late_train()
    plan = rerail.solve(evolve(scenario, control=evolve(scenario.control, fairness=None)))
    assert [option.fairness for option in plan.options] == [1.0]


def test_a_full_platform_shuts_the_gates_for_the_other_one_too():
    # At B, 20 a minute go each way. T1 leaves at 08:02:10 and R1 at 08:04:20, with 145 and 150:
    # the way down fills at 08:02:30. From then nobody enters, so the way up keeps just 6.7.
    ends = {"B": {"A": 1, "D": 1}}
    plan = rerail.solve(late_train(1, arrivals={"B": 40}, both_ways=True, destinations=ends))
    replay = plan.replay(plan.options[0])
    assert [replay.entries(period) for period in replay.periods("B")[6:9]] == [40, 20, 0]
    assert plan.options[0].largest_queues == {"B": pytest.approx(40 * 110 / 60)}


def test_those_who_change_onto_the_line_wait_off_a_full_platform_ahead_of_the_queue():
    scenario = late_train(arrivals={"A": 10})
    changing = Stream("A", (Count(0, 86_400, 10 * 1440),), (Shares({"D": 1}),), gated=False)
    demand = evolve(scenario.demand, streams=(*scenario.demand.streams, changing))
    plan = rerail.solve(evolve(scenario, demand=demand))
    # As with 20 at the gates, but about half of the 30 are inside them.
    assert by_call(plan, "waiting") == [100, 150, 70, 80, 100, 100]
    assert plan.options[0].largest_queues == {"A": pytest.approx(30)}
    assert sum(plan.options[0].gates["A"][5:14]) == pytest.approx(75, abs=5)


def test_those_set_down_on_a_full_platform_are_led_off_it(tmp_path):
    # S takes the 100 who have come to A by 08:00, and ends at B, where 60 fit. T1 takes those 60,
    # and T2 the other 40.
    rows = [*trip("S", "AB", "08:00"), *trip("T1", "ABCD", "08:05"), *trip("T2", "ABCD", "08:10")]
    stations = [{"id": "A"}, {"id": "B", "platform_capacity": 60}, {"id": "C"}, {"id": "D"}]
    control = {"start": "07:55", "warm_up": False, "orders": "crowd"}
    keys = {"arrivals": {"A": 20}, "line": {"stations": stations}, "control": control}
    plan = rerail.solve(with_timetable(tmp_path, rows, **keys))
    assert by_call(plan, "boarders", "B") == [60, 40]
    assert plan.options[0].largest_queues == {"B": 40}
    # They are led off from 08:01:40 until T1 leaves at 08:07:10.
    assert plan.options[0].lost_time_parts["outside"] == pytest.approx(40 * 330 / 3600, rel=0.05)


def test_the_queue_goes_in_no_faster_than_max_entries():
    plan = rerail.solve(late_train(control={"max_entries": 30}))
    assert plan.options[0].gates["A"][11:18] == (20, 10, 0, 30, 30, 30, 20)


def test_a_closure_keeps_the_queue_out_although_there_is_room():
    failures = [
        failure("train-delay", train="T2", station="A", duration=240),
        failure("station-closure", station="A", start="08:09:30", duration=60),
    ]
    plan = rerail.solve(late_train(failures=failures))
    # The two periods that it touches are shut, so 30 + 60 go in from 08:11.
    assert plan.options[0].gates["A"][13:17] == (0, 0, 0, 90)


def test_an_order_keeps_a_reduced_capacity():
    plan = rerail.solve(evolve(late_train(failures=[]), reductions=(works("08:12", "08:16", 60),)))
    # T4 takes 60 at 08:15, and the other 40 take T5 with 100 more: 140, which the platform holds.
    assert [o.crowd for o in plan.options[0].orders["A"]] == [60]
    assert (plan.violations, plan.options[0].stranded) == ((), 0)
    assert by_call(plan, "waiting") == [100, 100, 100, 60, 140, 100]


def works(start, end, capacity):
    span = {"start": parse_clock(start), "end": parse_clock(end)}
    return Reduction(**span, station="A", platform_capacity=capacity)


def test_a_platform_that_holds_nobody_is_kept_empty():
    plan = rerail.solve(evolve(late_train(failures=[]), reductions=(works("08:14", "08:16", 0),)))
    assert ([o.crowd for o in plan.options[0].orders["A"]], plan.violations) == ([0], ())
    # No train takes anyone under that order, so it must begin while the platform is still empty.
    assert by_call(plan, "waiting") == [0] * 6


def test_a_lowered_order_in_force_is_extended_and_not_replaced():
    scenario = evolve(late_train(failures=[]), reductions=(works("08:12", "08:16", 90),))
    plan = rerail.solve(scenario)
    later = evolve(scenario, reductions=(works("08:12", "08:21", 95),))
    (first,), (again,) = (
        own.options[0].orders["A"]
        for own in (plan, rerail.solve(later, now="08:14", previous=plan))
    )
    assert (again.start, again.crowd, again.end > first.end) == (first.start, 90, True)


def test_a_crowd_that_is_there_before_control_starts_is_announced():
    scenario = late_train(control={"start": "08:08", "warm_up": True})
    plan = rerail.solve(scenario)
    # 160 have come since T1 left.
    found = [(v.rule, v.train, v.shortfall, v.unavoidable) for v in plan.violations]
    assert found == [("platform-capacity", "T2", pytest.approx(10), True)]
    assert rerail.verify(scenario, plan) == []


def test_orders_stop_at_a_given_end_and_what_follows_is_announced():
    plan = rerail.solve(late_train(control={"end": "08:08"}))
    assert plan.options[0].orders == {"A": (order("08:00", "08:08", 150),)}
    found = [(v.train, v.shortfall, v.after_control) for v in plan.violations]
    assert found == [("T2", pytest.approx(30), True)]


def test_control_lasts_for_as_long_as_the_queue():
    # A quarter of an hour's delay leaves a queue that trains clear by only 150 - 140 each.
    plan = rerail.solve(late_train(900, arrivals={"A": 28}, trains=60, now="07:59"))
    (only,) = plan.options[0].orders["A"]
    assert plan.control_end >= only.end
    assert plan.violations == ()
    assert plan.options[0].fullest.passengers == pytest.approx(150)
    assert plan.options[0].stranded == 0


def test_more_people_than_forecast_wait_outside(plan):
    # With 25 a minute, T2 leaves 75 outside, and T3 takes those and 50 more.
    assert by_call(plan, "waiting", demand_scale=1.25) == [125, 150, 125, 100, 125, 125]


def test_a_given_fairness_holds_back_the_station_upstream():
    # Each train has 300 places for the 200 at A and the 200 at B, so with no orders B gets 100.
    control = {"orders": "crowd", "end": "08:40", "fairness": [0.1, 1.0]}
    scenario = crowded({"A": 40, "B": 40}, platform_capacity=5000, control=control, trains=40)
    counts = (Count(0, parse_clock("08:40"), 40 * 520),)
    streams = tuple(evolve(s, counts=counts) for s in scenario.demand.streams if s.station in "AB")
    scenario = evolve(scenario, demand=evolve(scenario.demand, streams=streams))
    scenario = evolve(scenario, line=_holding(scenario.line, B=300))
    fair, free = rerail.solve(scenario).options
    assert "A" not in free.orders
    assert free.shares["A"] - free.shares["B"] > 0.3
    assert fair.requested is None
    assert fair.shares["A"] - fair.shares["B"] <= 0.1
    assert 140 < fair.orders["A"][0].crowd < 175


def _holding(line, **capacities):
    stations = tuple(
        evolve(s, platform_capacity=capacities.get(s.id, s.platform_capacity))
        for s in line.stations
    )
    return evolve(line, stations=stations)


@frozen
class LightTrain:
    name = "light-train"

    def constrain(self, flow):
        for call in flow.calls:
            if (call.train, call.station) == ("T2", "C"):
                flow.require(flow.load(call), at_most=120, at=call)


@frozen
class NoQueue:
    name = "no-queue"

    def constrain(self, flow):
        for period in flow.periods("A"):
            flow.require(flow.queue(period), at_most=0, at=period)


def test_a_rule_from_a_plugin_lowers_the_crowd_upstream():
    plugins = [plugin("constraints", LightTrain)]
    plan = rerail.solve(late_train(plugins=plugins, constraints={"light-train": True}))
    assert [o.crowd for o in plan.options[0].orders["A"]] == [120]
    assert by_call(plan, "load", "C") == [100, 120, 100, 80, 100, 100]


def test_a_rule_that_no_order_keeps_is_named():
    plugins = [plugin("constraints", NoQueue)]
    with pytest.raises(rerail.NoPlanError, match="no-queue: station A"):
        rerail.solve(late_train(plugins=plugins, constraints={"no-queue": True}))


@pytest.mark.parametrize("strategy", ["monolithic", "cp-sat"])
def test_the_joint_strategies_refuse(strategy):
    with pytest.raises(rerail.InputError, match=r'cannot plan \[control\] orders = "crowd"'):
        rerail.solve(late_train(), strategy)


def test_the_order_is_worded_for_the_station(plan, tmp_path):
    said = "et people in only while each platform holds fewer than 150; expect up to 30 outside"
    span = parse_clock("08:00"), parse_clock("08:11")
    sentence = f"L{said}; if the repair is late, go on until the line is clear"
    assert list(station_orders(plan, plan.options[0])) == [("A", *span, sentence)]
    rerail.write(plan, tmp_path, ["csv", "html"])
    with (tmp_path / "gate-orders.csv").open(encoding="utf-8-sig") as file:
        row = next(csv.DictReader(file))
    assert (row["crowd"], row["largest_queue"]) == ("150", "30")
    assert row["instruction"] == f"08:00 to 08:11: l{said}"
    assert f"l{said}" in (tmp_path / "report.html").read_text(encoding="utf-8")
