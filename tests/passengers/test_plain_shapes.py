"""The plain replay on branches and rings, and Rerail beside it, in cases worked out on paper.

Runs take 100 s and stops 30 s. Control starts at 07:55 on an empty line.
"""

import json

import pytest
from attrs import frozen

import rerail
from plain_replay import lost_time, replay, seconds
from shaped_lines import blockage, every, late, load
from tiny import plugin

COLD = '[control]\nstart = "07:55"\nwarm_up = false\nfairness = [1.0]\n'
EIGHT, HOUR = seconds("08:00"), 3600
TO_D, TO_E = every(600, 4, "D", "ABCD"), every(600, 4, "E", "ABCE", EIGHT + 300)
FROM_D = every(600, 4, "d", "DCBA", EIGHT + 60)
UP, DOWN = every(260, 8, "U", "ABCDA"), every(260, 8, "D", "ADCBA")


def followed(folder, rows, journeys, tables="", demand="", **options):
    """Rerail's plan, and the plain replay's day under it with open gates."""
    scenario = load(folder, rows, journeys, tables + COLD, demand=demand)
    plan = rerail.solve(scenario, **options)
    return plan, replay(scenario, json.loads(plan.to_json()), None, scenario.demand.patience)


def loads(day, train, stations):
    return pytest.approx([day.loads[train, id] for id in stations], abs=1e-6)


def test_people_let_a_train_for_the_other_branch_go(tmp_path):
    _, day = followed(tmp_path, TO_D + TO_E, [("A", "E", 60)])
    assert (loads(day, "D1", "ABC"), loads(day, "E1", "ABC")) == ([0] * 3, [600] * 3)


def test_with_no_direct_train_due_people_ride_to_the_junction(tmp_path):
    # The trains to E start at C. D1 brings 300 there at 08:03:50, for the one at 08:09:20.
    shuttle = every(600, 4, "E", "CE", seconds("08:09:20"))
    _, day = followed(tmp_path, TO_D + shuttle, [("A", "E", 60)])
    assert (loads(day, "D1", "ABC"), loads(day, "E1", "C")) == ([300, 300, 0], [300])


def test_people_stay_where_they_are_if_the_junction_has_no_way_on(tmp_path):
    # The only train to E leaves C at 08:09:20, before D2 gets there.
    shuttle = every(600, 1, "E", "CE", seconds("08:09:20"))
    _, day = followed(tmp_path, TO_D + shuttle, [("A", "E", 60)])
    assert (loads(day, "D1", "A"), loads(day, "D2", "A")) == ([300], [0])


def test_people_cross_to_the_other_platform(tmp_path):
    # d1 brings the 360 who came by 08:01 to C at 08:02:40. They let D1 go, and take E1.
    _, day = followed(tmp_path, TO_D + TO_E + FROM_D, [("D", "E", 60)])
    crowd = day.crowds["C", 1]
    assert crowd[seconds("08:02:39") :][:2] == pytest.approx([0, 360])
    assert [loads(day, train, "C") for train in ("d1", "D1", "E1")] == [[0], [0], [360]]


def test_people_go_the_shorter_way_round_and_up_if_both_are_as_long(tmp_path):
    _, day = followed(tmp_path, UP + DOWN, [("A", "B", 6), ("A", "C", 12), ("A", "D", 60)])
    assert (loads(day, "U1", "ABC"), loads(day, "D1", "AD")) == ([90, 60, 0], [300, 0])


def test_people_stay_aboard_into_the_next_lap_and_lose_time_between_the_two(tmp_path):
    # U1 leaves D with 690 at 08:06:30, and stands 60 s too long at A to become U3.
    _, day = followed(tmp_path, UP, [("D", "B", 60)], late("U3", "A", 60))
    assert loads(day, "U3", "AB") == [690, 0]
    assert day.aboard * HOUR == pytest.approx(690 * 60)


def test_people_change_while_their_train_is_held(tmp_path):
    # d1 brings 360 to C at 08:02:40, and stands there until 08:13:10. E1 leaves at 08:09:20.
    rows = TO_D + TO_E + FROM_D
    plan, day = followed(tmp_path, rows, [("D", "E", 60)], late("d1", "C", 600))
    own = plan.replay(plan.options[0])
    (call,) = (call for call in own.calls if (call.train, call.station) == ("E1", "C"))
    assert [own.load(call)] == loads(day, "E1", "C") == [360]


def test_a_blockage_on_the_way_that_people_do_not_take_diverts_nobody(tmp_path):
    # From A to C both ways are as long, so people go up, by B.
    tables = blockage("DC", "08:00", 900)
    plan, day = followed(tmp_path, UP + DOWN, [("A", "C", 60)], tables, "patience = 600")
    assert plan.options[0].diverted == day.diverted == 0


def test_nobody_who_comes_after_the_last_train_is_diverted(tmp_path):
    # The last train leaves A at 08:30, and waits at C. The 120 who came for it since 08:28 give up.
    tables = blockage("CD", "08:28", 1800)
    plan, day = followed(tmp_path, TO_D, [("A", "D", 60)], tables, "patience = 600")
    assert plan.options[0].diverted == day.diverted == pytest.approx(120)


def test_waiting_outside_ends_with_the_platforms_last_train(tmp_path):
    # Each train up leaves a queue at B, the last at 08:32:10. Trains go down for an hour more.
    rows = TO_D + every(600, 10, "d", "DCBA", EIGHT + 60)
    control = COLD + 'orders = "crowd"\n'
    scenario = load(tmp_path, rows, [("B", "D", 60)], control, "platform_capacity = 300")
    plan = rerail.solve(scenario)
    lost = lost_time(scenario, json.loads(plan.to_json()))
    assert plan.options[0].lost_time == pytest.approx(lost["total"], rel=0.01)
    assert plan.options[0].lost_time_parts["outside"] == pytest.approx(lost["outside"], rel=0.01)


def test_crowd_orders_give_a_plan_where_a_station_is_crowded_out(tmp_path):
    # Trains leave A full, so those who were at B before the blockage never board.
    journeys = [("A", "D", 100), ("B", "D", 50)]
    tables = blockage("AB", "08:20", 1800) + '[control]\norders = "crowd"\nfairness = [1.0]\n'
    line = "train_capacity = 400\nplatform_capacity = 500"
    plan = rerail.solve(load(tmp_path, every(260, 8, "U", "ABCD"), journeys, tables, line))
    assert min(plan.options[0].shares.values()) >= 0


@frozen
class WaitForALaterLap:
    """The only vehicle misses out its second lap, and stands at A until its third."""

    name = "wait-for-a-later-lap"
    any_shape = True

    def propose(self, problem):
        first, _, third = problem.scenario.trains
        (vehicle,) = problem.fleet.planned.duties
        service = rerail.Service({vehicle: (first, third)}, problem.scenario.planned)
        changed = problem.running(service)
        times = changed.earliest_timetable()
        return rerail.Proposal(times, changed.plan_gates(times), service=service)


def test_waiting_aboard_for_a_later_lap_is_lost_time(tmp_path):
    # U1 brings 690 to A, where they stand for 550 s in place of 30.
    plan, day = followed(
        tmp_path,
        every(520, 3, "U", "ABCDA"),
        [("D", "B", 60)],
        "[measures]\ncancel = true\n",
        strategy=WaitForALaterLap.name,
        plugins=[plugin("strategies", WaitForALaterLap)],
    )
    stated = plan.options[0].lost_time_parts["aboard"]
    assert [stated, day.aboard] == pytest.approx([690 * 520 / HOUR] * 2)
