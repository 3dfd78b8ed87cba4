"""When trains run where the paper is silent, as docs/model.md has it."""

import pytest

import rerail
from rerail import Event
from rerail.testing import tiny_line
from tiny import (
    arrives,
    failure,
    leaves,
    signalling,
    trip,
    with_timetable,
)

NO_SWITCHING = {"switch_in_section": 0, "switch_at_station": 0, "slow_remainder": False}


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


def test_holding_until_the_repair_can_beat_crawling():
    # The repair is at 08:02:20. Leaving B on time crawls to C by 08:05:30 (100 s late); waiting
    # 10 s arrives 10 s late, and the slack in the dwell takes that back.
    scenario = tiny_line(trains=1, failures=[signalling(duration=80)])
    assert rerail.solve(scenario).total_delay == 10 + 10
    assert rerail.solve(scenario, "propagate").total_delay == 100 + 90 + 90 + 80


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


def test_an_express_does_not_run_through_a_train_at_a_platform(tmp_path):
    rows = trip("T1", "ABC", "08:00") + trip("X", "AD", "08:05", run=360)
    late = failure("train-delay", train="T1", station="B", duration=900)
    plan = rerail.solve(with_timetable(tmp_path, rows, failures=[late]))
    # T1 leaves C at 08:19:10. X may pass there 60 s later, 120 s from D, and waits for that at A.
    assert (leaves(plan, "X", "A"), arrives(plan, "X", "D")) == ("08:16:10", "08:22:10")


def test_a_failure_that_the_past_overrules_is_noted():
    late = failure("train-delay", train="T1", station="B", duration=900)
    plan = rerail.solve(tiny_line(now="08:05", failures=[late]))
    assert plan.total_delay == 0
    assert "taken to have happened break train-delay" in plan.notes[0]
    assert rerail.solve(tiny_line(failures=[late, signalling(start="08:04")])).notes == ()


def test_a_failure_outside_the_timetable_is_noted():
    (note,) = rerail.solve(tiny_line(first="23:55", failures=[signalling(start="00:04")])).notes
    assert "outside the timetable" in note
