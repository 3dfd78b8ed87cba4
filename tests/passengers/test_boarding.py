"""Who enters and who boards where the paper is silent, as docs/model.md has it."""

import pytest

import rerail
from tiny import (
    crowded,
    trip,
    with_timetable,
)


def test_gate_periods_end_by_the_last_planned_departure_and_by_the_end_of_control():
    # The last trains leave A at 08:10:00 and B at 08:12:10.
    (option,) = rerail.solve(crowded({"A": 10, "B": 20})).options
    assert (option.gates["A"], option.gates["B"]) == ((10,) * 15, (20,) * 17)
    assert option.demand == pytest.approx(150 + 340)
    (option,) = rerail.solve(crowded({"A": 10}, control={"end": "08:03:30"})).options
    assert option.gates["A"] == (10,) * 8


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


@pytest.mark.parametrize(("warm_up", "load"), [(True, 50), (False, 0)])
def test_warm_up_starts_trains_with_their_loads(warm_up, load):
    # T2 left A at 08:05 with five minutes' arrivals, and control starts before it reaches B.
    plan = rerail.solve(crowded({"A": 10}, control={"start": "08:06", "warm_up": warm_up}))
    replay = plan.replay(plan.options[0])
    assert replay.load(next(c for c in replay.calls if (c.train, c.station) == ("T2", "B"))) == load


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
