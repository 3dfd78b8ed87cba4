import pytest

import rerail
from rerail.registry import Registry
from rerail.testing import tiny_line
from tiny import ROOT, arrives, crowded, failure, leaves, signalling, trip, with_timetable


def solved(*failures, **tables):
    return rerail.solve(tiny_line(failures=failures, **tables))


def test_a_speed_restriction_slows_running_and_nothing_else():
    # 150 s from B to C. Each train is 50 s late at C and gains 10 s at each dwell. No spacing.
    slow = failure(
        "speed-restriction", stations=["B", "C"], start="08:01", duration=3000, run_factor=1.5
    )
    plan = solved(slow, headway=150)
    assert leaves(plan, "T2", "B") == "08:04:40"
    assert plan.total_delay == 3 * (50 + 40 + 40 + 30)


def test_no_train_enters_a_blockage_until_it_ends():
    plan = solved(failure("blockage", stations=["B", "C"], start="08:01", duration=240), trains=1)
    assert leaves(plan, "T1", "B") == "08:05:00"
    assert plan.total_delay == 170 + 170 + 160 + 160 + 150


def test_a_train_inside_a_blockage_stands_there():
    # Half way at 08:03:00, it stands for 240 s and then needs its other 50 s.
    plan = solved(failure("blockage", stations=["B", "C"], start="08:03", duration=240), trains=1)
    assert (leaves(plan, "T1", "B"), arrives(plan, "T1", "C")) == ("08:02:10", "08:07:50")


def test_a_train_delay_holds_one_departure_and_those_behind():
    # T1 leaves B at 08:06:10. T2 may arrive 60 s and leave 120 s after that.
    plan = solved(failure("train-delay", train="T1", station="B", duration=240), trains=2)
    assert (arrives(plan, "T1", "B"), leaves(plan, "T1", "B")) == ("08:01:40", "08:06:10")
    assert (arrives(plan, "T2", "B"), leaves(plan, "T2", "B")) == ("08:07:10", "08:08:10")


def test_a_slow_train_is_slow_wherever_it_is():
    # T3 takes 150 s over each of three sections, and gains 10 s at each dwell.
    plan = solved(failure("slow-train", train="T3", start="08:09", duration=3000, run_factor=1.5))
    assert {event.train for event in plan.delays} == {"T3"}
    assert plan.total_delay == 50 + 40 + 90 + 80 + 130 + 120


def test_a_closed_station_takes_nobody_and_its_passengers_ride_on():
    closure = failure("station-closure", station="B", start="08:00", duration=240)
    scenario = crowded({"A": 10, "B": 10}, failures=[closure], destinations={"A": {"B": 1}})
    plan = rerail.solve(scenario)
    (option,), replay = plan.options, plan.replay(plan.options[0])
    # B's gates are shut from 08:00 to 08:04, and then let the queue in.
    assert option.gates["B"][4:10] == (10, 0, 0, 0, 0, 50)
    # T1 keeps its 50 for B on board, leaves B's 50 waiting, and is empty after C.
    at_b, at_c = (c for c in replay.calls if c.train == "T1" and c.station in "BC")
    assert (replay.load(at_b), replay.boarders(at_b), replay.left_behind(at_b)) == (50, 0, 50)
    assert (replay.load(at_c), plan.total_delay) == (0, 0)


def test_a_station_closed_to_the_end_does_not_hold_the_others_down():
    closure = failure("station-closure", station="B", start="07:55", duration=7200)
    (option,) = rerail.solve(
        crowded({"A": 10, "B": 10}, failures=[closure], control={"fairness": [0.1]})
    ).options
    assert option.shares == {"A": 1, "B": 0}


def test_a_surge_adds_passengers_whatever_the_scale():
    surge = failure("demand-surge", station="A", start="07:57", duration=120, passengers=100)
    (option,) = rerail.solve(crowded({"A": 5}, failures=[surge], demand={"scale": 2})).options
    assert option.gates["A"][:5] == (10, 10, 60, 60, 10)


def test_a_surge_needs_no_other_demand():
    plan = solved(failure("demand-surge", station="B", start="08:00", duration=60, passengers=90))
    replay = plan.replay(plan.options[0])
    assert [replay.load(call) for call in replay.calls if call.train == "T1"] == [0, 90, 45]


def test_a_later_failure_binds_a_train_that_an_earlier_one_delays_into_it():
    # T1 was due out of B before the signalling failed, but leaves at 08:05:10.
    plan = solved(
        failure("train-delay", train="T1", station="A", duration=190),
        signalling(start="08:04"),
        trains=1,
    )
    run = (
        plan.times[rerail.Event("T1", "C", "arrival")]
        - plan.times[rerail.Event("T1", "B", "departure")]
    )
    assert run == 200


def test_a_crawling_train_that_a_blockage_catches_loses_both_times():
    plan = solved(
        signalling(),
        failure("blockage", stations=["B", "C"], start="08:05", duration=100),
        trains=1,
    )
    assert (leaves(plan, "T1", "B"), arrives(plan, "T1", "C")) == ("08:02:10", "08:07:10")


@pytest.mark.parametrize("strategy", ["two-stage", "monolithic", "cp-sat", "propagate"])
def test_every_strategy_handles_all_failures_at_once(strategy):
    failures = [
        signalling(duration=300),
        failure("speed-restriction", stations=["A", "B"], start="08:03", duration=300),
        failure("blockage", stations=["C", "D"], start="08:05", duration=200),
        failure("train-delay", train="T2", station="A", duration=90),
        failure("slow-train", train="T3", start="08:09", duration=200),
        failure("station-closure", station="B", start="08:04", duration=180),
        failure("demand-surge", station="A", start="08:02", duration=120, passengers=200),
    ]
    scenario = crowded({"A": 20, "B": 10}, failures=failures)
    plan = rerail.solve(scenario, strategy)
    assert rerail.verify(scenario, plan) == []
    assert plan.total_delay >= rerail.solve(scenario).total_delay > 0


@pytest.mark.parametrize("kind", Registry.load().classes["failures"])
def test_each_failure_type_has_a_bundled_scenario_and_a_docs_entry(kind):
    name = "shanghai/scenario" if kind == "restricted-manual" else f"failures/{kind}"
    scenario = rerail.load(ROOT / "scenarios" / f"{name}.toml")
    plan = rerail.solve(scenario)
    assert [failure.name for failure in scenario.failures] == [kind]
    assert (plan.violations, rerail.verify(scenario, plan)) == ((), [])
    assert plan.total_delay > 0 or plan.options[0].control_needed
    assert f"## `{kind}`" in (ROOT / "docs" / "failures.md").read_text()


def test_an_express_that_has_not_reached_a_blockage_runs_up_to_it(tmp_path):
    # X is 60 s out of A when C to D is blocked. From 08:16 it needs that section's 120 s.
    blockage = failure("blockage", stations=["C", "D"], start="08:06", duration=600)
    plan = rerail.solve(
        with_timetable(tmp_path, trip("X", "AD", "08:05", run=360), failures=[blockage])
    )
    assert arrives(plan, "X", "D") == "08:18:00"
