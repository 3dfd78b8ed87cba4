import rerail
from rerail_console.views.station_orders import station_orders
from tiny import crowded


def test_gates_that_are_planned_by_period_reach_their_station_as_rates():
    # 100 come each minute, and the platform holds five minutes of 50.
    plan = rerail.solve(crowded({"A": 100}, platform_capacity=250, control={"max_entries": 50}))
    orders = station_orders(plan, is_replan=False)
    first = orders["A"]["rates"][0]
    assert (first["when"], first["sentence"]) == ("07:55 to 08:10", "Limit to 50 per minute")
    assert orders["B"]["rates"] == []


def test_a_station_is_told_of_its_own_broken_limits():
    plan = rerail.solve(crowded({"A": 100}, platform_capacity=250), "propagate")
    orders = station_orders(plan, is_replan=False)
    assert [heading for heading, _ in orders["A"]["alerts"]] == ["Platform overflow at A."]
    assert orders["B"]["alerts"] == []
