import rerail
from rerail_console.views.movement import movement
from tiny import crowded


def test_a_platform_is_drawn_until_its_last_train():
    plan = rerail.solve(crowded({"A": 100}, platform_capacity=250), "propagate")
    last = max(plan.times[train.departure("A")] for train in plan.scenario.trains)
    assert movement(plan)["lastTrains"]["0:1"] == last
