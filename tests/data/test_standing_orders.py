"""Standing orders as records."""

import pytest
from attrs import evolve

from rerail import (
    HoldOrder,
    ReformOrder,
    SingleTrackOrder,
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


@pytest.mark.parametrize(
    "order", [TurnOrder("B", 1, 800, 1000), SingleTrackOrder("B", "C", 1, 800, 900)]
)
def test_an_order_that_would_begin_after_an_early_repair_is_void(order):
    assert for_repair(order, {1000: 700}) is None
    assert for_repair(order, {1000: 800}) is None
    assert for_repair(order, {1000: 801}) == evolve(order, end=801)
