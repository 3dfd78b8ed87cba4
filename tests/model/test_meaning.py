"""Where the paper is silent: one test or more for each point in docs/model.md."""

import pytest
from attrs import evolve

import rerail
from rerail import Count, Event, Shares, Stream
from rerail.problem import fairness_sweep
from rerail.testing import tiny_line
from tiny import arrives, crowded, failure, leaves, rules, signalling, trip, with_timetable

NO_SWITCHING = {"switch_in_section": 0, "switch_at_station": 0, "slow_remainder": False}


def with_changers(scenario, station, per_minute):
    stream = Stream(
        station, (Count(0, 86_400, per_minute * 1440),), (Shares({"D": 1}),), gated=False
    )
    return evolve(
        scenario, demand=evolve(scenario.demand, streams=(*scenario.demand.streams, stream))
    )


def test_an_event_planned_at_now_has_happened():
    # T1 leaves B at the very second of the failure, so it is in the section: 30 s late at C,
    # 20 s on leaving (the least dwell is back after the 1 s failure), 20 s and 10 s at D.
    plan = rerail.solve(
        tiny_line(failures=[signalling(start="08:02:10", duration=1, slow_remainder=False)])
    )
    assert leaves(plan, "T1", "B") == "08:02:10"
    assert plan.total_delay == 30 + 20 + 20 + 10


def test_now_can_be_given():
    scenario = tiny_line(now="08:03", failures=[signalling(**NO_SWITCHING)])
    assert leaves(rerail.solve(scenario), "T1", "B") == "08:02:10"
    assert arrives(rerail.solve(scenario), "T1", "C") == "08:05:30"


def test_a_normal_rule_is_never_stricter_than_the_plan():
    plan = rerail.solve(tiny_line(headway=70, dwell=10))
    assert plan.total_delay == 0
    (note,) = plan.notes
    assert "tighter than the line's minimums in 28 places" in note  # 12 dwells and 16 headways


def test_restricted_manual_slows_spaces_and_lengthens_dwells():
    plan = rerail.solve(tiny_line(trains=2, failures=[signalling(duration=3000, min_dwell=40)]))
    # T1: at B 08:01:40 + 40, 200 s to C, + 40, then 100 s to D outside the zone, + 20.
    assert [leaves(plan, "T1", station) for station in "BCD"] == [
        "08:02:20",
        "08:06:20",
        "08:08:20",
    ]
    # T2 leaves B 30 s after T1 has left D, two stations on.
    assert leaves(plan, "T2", "B") == "08:08:50"


def test_holding_until_the_repair_can_beat_crawling():
    # The repair is at 08:02:20. Leaving B on time crawls to C by 08:05:30 (100 s late); waiting
    # 10 s arrives 10 s late, and the slack in the dwell takes that back.
    scenario = tiny_line(trains=1, failures=[signalling(duration=80)])
    assert rerail.solve(scenario).total_delay == 10 + 10
    assert rerail.solve(scenario, "propagate").total_delay == 100 + 90 + 90 + 80


@pytest.mark.parametrize(("slow", "arrival"), [(False, "08:04:20"), (True, "08:05:10")])
def test_a_train_caught_in_a_section_switches_mode(slow, arrival):
    # Half way at 08:03:00: 30 s to switch, then 50 s, or 100 s at half speed.
    plan = rerail.solve(
        tiny_line(trains=1, failures=[signalling(start="08:03", slow_remainder=slow)])
    )
    assert arrives(plan, "T1", "C") == arrival


@pytest.mark.parametrize(("zone", "departure"), [("BC", "08:02:40"), ("AB", "08:02:10")])
def test_a_standing_train_switches_mode_only_with_a_zone_section_ahead(zone, departure):
    plan = rerail.solve(tiny_line(trains=1, failures=[signalling(zone, start="08:02")]))
    assert leaves(plan, "T1", "B") == departure


@pytest.mark.parametrize(("hold", "departure"), [(True, "08:11:30"), (False, "08:05:00")])
def test_a_train_waits_at_the_platform_and_not_in_the_tunnel(hold, departure):
    # T1 leaves B at 08:12:10, so T2 may come in 60 s later, after a run of 100 s.
    late = failure("train-delay", train="T1", station="B", duration=600)
    plan = rerail.solve(tiny_line(trains=2, failures=[late], timetable={"hold_at_platforms": hold}))
    assert (leaves(plan, "T2", "A"), arrives(plan, "T2", "B")) == (departure, "08:13:10")


def test_a_train_that_has_left_waits_in_the_tunnel():
    late = failure("train-delay", train="T1", station="B", duration=600)
    plan = rerail.solve(tiny_line(trains=2, headway=120, failures=[late]))
    assert (leaves(plan, "T2", "A"), arrives(plan, "T2", "B")) == ("08:02:00", "08:13:10")


def test_gate_periods_end_by_the_last_planned_departure_and_by_the_end_of_control():
    # The last trains leave A at 08:10:00 and B at 08:12:10.
    (option,) = rerail.solve(crowded({"A": 10, "B": 20})).options
    assert (option.gates["A"], option.gates["B"]) == ((10,) * 15, (20,) * 17)
    assert option.demand == pytest.approx(150 + 340)
    (option,) = rerail.solve(crowded({"A": 10}, control={"end": "08:03:30"})).options
    assert option.gates["A"] == (10,) * 8


def test_control_runs_from_now_until_an_hour_after_the_last_failure():
    scenario = tiny_line(trains=30, arrivals={"A": 10}, failures=[signalling(duration=120)])
    assert len(rerail.solve(scenario).options[0].gates["A"]) == 62


@pytest.mark.parametrize(
    ("limit", "first", "boarders"),
    [
        ("peak", "08:00:00", 50),
        ("peak", "07:59:30", 45),
        ("after-departure", "08:00:00", 50),
        ("after-departure", "07:59:59", 40),
    ],
)
def test_people_board_once_they_enter_or_in_the_paper_from_their_periods_end(
    limit, first, boarders
):
    plan = rerail.solve(crowded({"A": 10}, first=first, control={"platform_limit": limit}))
    replay = plan.replay(plan.options[0])
    assert replay.boarders(replay.calls[0]) == pytest.approx(boarders)


def test_everyone_who_fits_gets_on_and_shares_are_normalised():
    # 250 board at A, and a quarter of them leave at B, which makes room for 112.5.
    # By then, at 08:02:10, people have been entering there for 430 s.
    scenario = crowded({"A": 50, "B": 100}, destinations={"A": {"B": 10, "D": 30}})
    plan = rerail.solve(scenario, "propagate")
    replay = plan.replay(plan.options[0])
    at_b = next(call for call in replay.calls if call.station == "B")
    assert (replay.boarders(at_b), replay.left_behind(at_b)) == pytest.approx(
        (112.5, 100 * 430 / 60 - 112.5)
    )


def test_fairness_bounds_the_largest_share_minus_the_smallest():
    # 900 places for 900 at A and 1,020 at B. Equal shares would be 46.9%.
    (option,) = rerail.solve(crowded({"A": 60, "B": 60}, control={"fairness": [0.02]})).options
    assert option.served == pytest.approx(900)
    assert abs(option.shares["A"] - option.shares["B"]) <= 0.02


@pytest.mark.parametrize(
    ("limit", "served", "crowd"), [("peak", 600, 200), ("after-departure", 900, 500)]
)
def test_the_platform_limit_counts_the_peak_or_those_left_behind(limit, served, crowd):
    scenario = crowded({"A": 200}, platform_capacity=200, control={"platform_limit": limit})
    (option,) = rerail.solve(scenario).options
    assert (option.served, option.fullest.passengers) == pytest.approx(
        (served, crowd), abs=1
    )  # the margin for rounding


@pytest.mark.parametrize(("warm_up", "load"), [(True, 50), (False, 0)])
def test_warm_up_starts_trains_with_their_loads(warm_up, load):
    # T2 left A at 08:05 with five minutes' arrivals, and control starts before it reaches B.
    plan = rerail.solve(crowded({"A": 10}, control={"start": "08:06", "warm_up": warm_up}))
    replay = plan.replay(plan.options[0])
    assert replay.load(next(c for c in replay.calls if (c.train, c.station) == ("T2", "B"))) == load


def test_among_plans_that_serve_as_many_the_least_queueing_is_taken():
    # A platform of 300 fills in three minutes, so the queue grows by 100 a minute for two more,
    # and never clears: 0 0 0 100 200, 0 100 200 300 400, 200 300 400 500 600.
    (option,) = rerail.solve(crowded({"A": 100}, platform_capacity=300)).options
    assert (option.served, option.queueing) == pytest.approx((900, 3300 / 60))


def test_open_gates_that_break_no_limit_need_no_control():
    plan = rerail.solve(crowded({"A": 10.5}))
    assert (plan.options[0].control_needed, plan.options[0].queueing) == (False, 0)
    assert "no control needed" in str(plan)
    assert "no control needed" not in str(rerail.solve(crowded({"A": 100}, platform_capacity=300)))


def test_an_overflow_that_no_gate_can_prevent_is_least_and_announced():
    # People change onto B's platform for 430 s before T1, and 250 before each other train. It
    # holds 200.
    scenario = with_changers(crowded({"B": 10}, 1000, 200), "B", 50)
    plan = rerail.solve(scenario)
    found = [
        (v.station, rerail.format_clock(v.time), v.shortfall, v.unavoidable)
        for v in plan.violations
    ]
    assert found == [
        ("B", "08:02:10", pytest.approx(50 * 430 / 60 - 200), True),
        ("B", "08:07:10", pytest.approx(50), True),
        ("B", "08:12:10", pytest.approx(50), True),
    ]
    assert sum(plan.options[0].gates["B"]) == 0
    assert "station B, at 08:02:10" in str(plan)
    assert rules(scenario, plan) == set()
    assert rules(scenario, evolve(plan, violations=())) == {"platform-capacity"}


def test_a_fairness_that_cannot_be_met_gives_the_tightest_that_can():
    # All who change at B travel. A's gates pass 10 of 40 a minute, which is 75 points less.
    scenario = with_changers(
        crowded({"A": 40}, control={"fairness": [0.1], "max_entries": 10}), "B", 5
    )
    plan = rerail.solve(scenario)
    assert (plan.options[0].requested, plan.options[0].fairness) == (0.1, 0.75)
    assert "Fairness 10% cannot be met; the tightest that can is 75%" in str(plan)
    assert rules(scenario, plan) == set()


def test_a_very_large_window_loosens_fairness_stage_by_stage(monkeypatch):
    monkeypatch.setattr("rerail_plugins.steps.gates.rolling.MOST_AT_ONCE", 100)
    # The same for 40 trains, whose 200 or so gate periods take four stages.
    control = {"fairness": [0.1], "max_entries": 10}
    scenario = with_changers(crowded({"A": 40}, control=control, trains=40), "B", 5)
    stages = []
    plan = rerail.solve(scenario, progress=stages.append)
    assert sum("gate periods" in message for message in stages) == 4
    assert (plan.options[0].requested, plan.options[0].fairness) == (0.1, 0.75)
    assert rules(scenario, plan) == set()


def test_a_fairness_of_zero_still_lets_people_travel(shanghai):
    scenario = evolve(shanghai, control=evolve(shanghai.control, fairness=(0.0,)))
    (option,) = rerail.solve(scenario).options
    assert option.served > 60_000
    assert (
        max(option.shares.values()) - min(option.shares.values()) <= option.fairness + 1e-8 < 0.01
    )


def test_a_clash_of_hard_rules_shows_the_chain():
    late = failure("train-delay", train="T1", station="D", duration=400)
    with pytest.raises(rerail.NoPlanError) as caught:
        rerail.solve(
            tiny_line(
                failures=[late], timetable={"fixed_trains": ["T2"], "hold_at_platforms": False}
            )
        )
    assert str(caught.value).splitlines()[1:] == [
        "  08:13:10  T1 leaves D no earlier than 08:13:10 [train-delay]",
        "  08:14:10  T2 arrives at D at least 60 s after T1 leaves D [tracking-interval]",
        "  but T2 arrives at D no later than 08:11:00 [fixed-trains]",
    ]


def test_the_sweep_runs_until_fairness_no_longer_binds(shanghai):
    plan = rerail.solve(evolve(shanghai, control=evolve(shanghai.control, fairness=None)))
    values = [option.fairness for option in plan.options]
    assert values == [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5][: len(values)]
    spreads = [max(o.shares.values()) - min(o.shares.values()) for o in plan.options]
    assert spreads[:-1] == pytest.approx(values[:-1], abs=0.005)
    assert spreads[-1] < values[-1] - 0.005 or values[-1] == 0.5
    assert len(rerail.solve(tiny_line(arrivals={"A": 5})).options) == 1


def test_the_sweep_finishes_one_option_however_short_its_time(shanghai, monkeypatch):
    monkeypatch.setattr(fairness_sweep, "SWEEP_SECONDS", 0)
    (option,) = rerail.solve(
        evolve(shanghai, control=evolve(shanghai.control, fairness=None))
    ).options
    assert (option.fairness, option.gap < 0.001) == (0.1, True)


def test_a_leader_is_found_at_each_station(tmp_path):
    # S starts at C between T1 and T2, so it follows T1 there and T2 follows it.
    rows = trip("T1", "ABCD", "08:00") + trip("S", "CD", "08:06:50") + trip("T2", "ABCD", "08:05")
    scenario = with_timetable(
        tmp_path, rows, failures=[failure("train-delay", train="T1", station="C", duration=300)]
    )
    plan = rerail.solve(scenario)
    assert [leaves(plan, train, "C") for train in ("T1", "S", "T2")] == [
        "08:09:20",
        "08:11:20",
        "08:13:20",
    ]
    assert Event("S", "B", "arrival") not in plan.times


def test_a_failure_strikes_both_directions_unless_it_names_one():
    def late(**keys):
        scenario = tiny_line(trains=1, both_ways=True, failures=[signalling(**keys)])
        return {event.train for event in rerail.solve(scenario).delays}

    assert (late(), late(direction="D"), late(direction="down")) == ({"T1", "R1"}, {"T1"}, {"R1"})


def test_one_gate_line_feeds_a_platform_for_each_direction():
    plan = rerail.solve(crowded({"B": 40}, both_ways=True, destinations={"B": {"A": 1, "D": 3}}))
    replay = plan.replay(plan.options[0])
    first = {
        c.train: replay.boarders(c) for c in replay.calls if c.station == "B" and c.train[1] == "1"
    }
    # From 07:55, T1 leaves B after 430 s and R1 after 560 s.
    assert first == pytest.approx({"T1": 30 * 430 / 60, "R1": 10 * 560 / 60})


def test_those_beyond_a_short_working_join_the_platform_at_its_last_stop(tmp_path):
    rows = trip("S", "AB", "08:00") + trip("T", "ABCD", "08:05")
    options = {"arrivals": {"A": 20}, "destinations": {"A": {"B": 1, "C": 1, "D": 2}}}
    plan = rerail.solve(
        with_timetable(tmp_path, rows, control={"start": "07:55", "warm_up": False}, **options)
    )
    replay = plan.replay(plan.options[0])
    loads = {(c.train, c.station): (replay.boarders(c), replay.load(c)) for c in replay.calls}
    assert loads == {
        ("S", "A"): (100, 100),
        ("T", "A"): (100, 100),
        ("T", "B"): (75, 150),
        ("T", "C"): (0, 100),
    }
    assert plan.options[0].served == 200


def test_passengers_wait_for_a_train_that_stops_where_they_are_going(tmp_path):
    rows = trip("X", "AD", "08:00", run=300) + trip("T", "ABCD", "08:05")
    options = {"arrivals": {"A": 20}, "destinations": {"A": {"B": 1, "D": 3}}}
    plan = rerail.solve(
        with_timetable(tmp_path, rows, control={"start": "07:55", "warm_up": False}, **options)
    )
    replay = plan.replay(plan.options[0])
    assert [(replay.boarders(c), replay.left_behind(c)) for c in replay.calls[:2]] == [
        (75, 25),
        (125, 0),
    ]


def test_passengers_whom_no_train_can_take_are_left_out_and_said_to_be():
    plan = rerail.solve(crowded({"B": 40}, destinations={"B": {"A": 1, "D": 3}}))
    assert plan.options[0].demand == pytest.approx(17 * 30)
    assert any("No train runs towards some destinations of B" in note for note in plan.notes)


def test_an_express_does_not_run_through_a_train_at_a_platform(tmp_path):
    rows = trip("T1", "ABC", "08:00") + trip("X", "AD", "08:05", run=360)
    late = failure("train-delay", train="T1", station="B", duration=900)
    plan = rerail.solve(with_timetable(tmp_path, rows, failures=[late]))
    # T1 leaves C at 08:19:10. X may pass there 60 s later, 120 s from D, and waits for that at A.
    assert (leaves(plan, "X", "A"), arrives(plan, "X", "D")) == ("08:16:10", "08:22:10")


def test_a_nearly_empty_station_does_not_hold_the_line_down():
    (option,) = rerail.solve(crowded({"A": 10, "B": 0.1}, control={"fairness": [0.1]})).options
    assert (option.served, option.control_needed) == (151, False)


def test_a_failure_that_the_past_overrules_is_noted():
    late = failure("train-delay", train="T1", station="B", duration=900)
    plan = rerail.solve(tiny_line(now="08:05", failures=[late]))
    assert plan.total_delay == 0
    assert "taken to have happened break train-delay" in plan.notes[0]
    assert rerail.solve(tiny_line(failures=[late, signalling(start="08:04")])).notes == ()


def test_a_failure_outside_the_timetable_is_noted():
    (note,) = rerail.solve(tiny_line(first="23:55", failures=[signalling(start="00:04")])).notes
    assert "outside the timetable" in note
