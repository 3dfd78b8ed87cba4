import pytest

import rerail
from tiny import arrives, failure, leaves, trip, with_timetable

HEADER = "train,station,arrival,departure,block"


def solved(folder, blocks, **tables):
    """T1 comes into D at 08:16:00, ten minutes late. R1 and R2 are due out at 08:10 and 08:15."""
    trips = ("T1", "ABCD", "08:00"), ("R1", "DCBA", "08:10"), ("R2", "DCBA", "08:15")
    rows = [
        row
        for each, block in zip(trips, blocks, strict=True)
        for row in trip(*each, extra=f",{block}")
    ]
    late = failure("train-delay", train="T1", station="C", duration=600)
    return rerail.solve(with_timetable(folder, rows, HEADER, failures=[late], **tables))


def test_a_block_carries_the_delay_into_its_next_trip(tmp_path):
    plan = solved(tmp_path, ["v1", "v2", "v1"], line={"min_turnaround": 180})
    assert (leaves(plan, "R1", "D"), leaves(plan, "R2", "D")) == ("08:10:00", "08:19:00")
    assert arrives(plan, "R2", "D") == "08:16:20"
    assert "Turnarounds: 1 taken from the timetable's blocks." in plan.notes


@pytest.mark.parametrize("blocks", [["", "", ""], ["x", "x", "x"], ["a", "b", "c"]])
def test_vehicles_are_inferred_where_blocks_are_absent_or_make_no_sense(tmp_path, blocks):
    plan = solved(tmp_path, blocks)
    assert leaves(plan, "R1", "D") == "08:18:00"
    assert any("1 inferred at terminals" in note for note in plan.notes)


def test_a_long_layover_is_not_taken_for_a_turn(tmp_path):
    plan = solved(tmp_path, ["", "", ""], constraints={"turnaround": {"max_layover": 200}})
    assert leaves(plan, "R1", "D") == "08:10:00"


def test_it_can_be_turned_off(tmp_path):
    plan = solved(tmp_path, ["v1", "v1", "v2"], constraints={"turnaround": False})
    assert {event.train for event in plan.delays} == {"T1"}
