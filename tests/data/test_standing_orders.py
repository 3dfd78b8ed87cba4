"""Standing orders as records."""

from rerail import (
    HoldOrder,
    ReformOrder,
    TurnOrder,
    for_repair,
)


def test_times_from_a_repair_on_move_with_it():
    later, sooner = {1000: 1600}, {1000: 700}
    assert for_repair(TurnOrder("B", 1, 100, 1000), later) == TurnOrder("B", 1, 100, 1600)
    assert for_repair(TurnOrder("B", 1, 100, 900), later) == TurnOrder("B", 1, 100, 900)
    assert for_repair(TurnOrder("B", 1, 100, 900), sooner) == TurnOrder("B", 1, 100, 700)
    assert for_repair(ReformOrder("A", 1500), sooner) == ReformOrder("A", 1200)
    assert for_repair(HoldOrder("T1", "A", 1200), later) is None
