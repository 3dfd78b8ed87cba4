from attrs import evolve, frozen

import rerail
from rerail import Event, format_clock
from rerail_plugins.writers.orders.holds import holds

DOOR_FAULT = {"type": "train-delay", "train": "T1", "station": "B", "duration": 300}


def orders(plan):
    return [
        (h.event.train, h.place, h.event.station, format_clock(h.until), h.rule)
        for h in holds(plan)
    ]


def test_no_failure_needs_no_hold(small):
    assert orders(rerail.solve(small())) == []


def test_signals_and_the_fault_itself_need_no_order(small):
    plan = rerail.solve(small(DOOR_FAULT, timetable="hold_at_platforms = false"))
    assert {event.train for event in plan.delays} == {"T1", "T2", "T3"}
    assert orders(plan) == []


def test_keeping_a_train_out_of_the_tunnel_needs_an_order(small):
    # T1 leaves B at 08:07:30, so T2 may arrive at 08:08:30, and leaves A one run before that.
    plan = rerail.solve(small(DOOR_FAULT))
    assert orders(plan)[0] == ("T2", "at", "A", "08:06:30", "hold-at-platforms")
    first = holds(plan)[0]
    assert (format_clock(first.ready), first.seconds) == ("08:04:00", 150)
    assert first.reason == "It would stop between stations: train T1 must clear B first"


def test_a_blockage_stops_trains_at_and_before_stations(small):
    blockage = {"type": "blockage", "stations": ["B", "C"], "start": "08:03", "duration": 300}
    # T1 stands in the section for 300 s. T2 may reach C 120 s after it, which is one run.
    assert orders(rerail.solve(small(blockage)))[:2] == [
        ("T1", "before", "C", "08:09:30", "blockage"),
        ("T2", "at", "B", "08:09:30", "hold-at-platforms"),
    ]


def test_a_train_waits_for_a_blockage_to_clear(small):
    blockage = {"type": "blockage", "stations": ["B", "C"], "start": "08:02", "duration": 120}
    assert orders(rerail.solve(small(blockage))) == [("T1", "at", "B", "08:04:00", "blockage")]


def test_waiting_for_the_repair_is_the_plans_own_choice(small):
    # Leaving B at 08:02:30 costs 120 s of slow running, and waiting only 30 s.
    slow = {"type": "speed-restriction", "stations": ["B", "C"], "start": "08:01", "duration": 120}
    plan = rerail.solve(small(slow))
    assert orders(plan) == [("T1", "at", "B", "08:03:00", "choice")]
    assert "repair" in holds(plan)[0].reason
    assert orders(rerail.solve(small(slow), "propagate")) == []


def test_where_trains_are_driven_by_hand_the_headway_needs_an_order(small):
    # T1 leaves A at 08:05. T2 comes in at 08:06 and is ready at 08:06:30, 30 s too soon.
    fault = DOOR_FAULT | {"station": "A"}
    by_hand = {"type": "restricted-manual", "stations": ["A"], "start": "07:59", "duration": 900}
    plans = (
        rerail.solve(evolve(small(*failures), constraints={"rm-spacing": False}))
        for failures in ([fault], [fault, by_hand])
    )
    signalled, unsignalled = map(orders, plans)
    assert signalled == []
    assert unsignalled[0] == ("T2", "at", "A", "08:07:00", "tracking-interval")


def test_a_plugins_rule_is_ordered_by_name(small):
    @frozen
    class Connection:
        name = "connection"

        def restrict(self, graph):
            graph.add_arc(Event("R1", "B", "arrival"), Event("T1", "B", "departure"), 60)

    class Plugin:
        @rerail.hookimpl
        def register_constraints(self):
            return [Connection]

    plan = rerail.solve(small(back=True, plugins=[Plugin]))
    assert orders(plan)[0] == ("T1", "at", "B", "08:05:30", "connection")
    assert holds(plan)[0].reason == "The rule connection demands it, behind train R1"


def test_a_wait_that_no_rule_demands_is_ordered(small):
    plan = rerail.solve(small())
    later = {event: plan.times[event] + 40 for event in plan.scenario.train("T3").events[3:]}
    assert orders(evolve(plan, times=plan.times | later)) == [
        ("T3", "at", "B", "08:11:10", "choice")
    ]


def test_shanghai_holds_three_trains_of_the_eight_that_are_late(shanghai):
    assert orders(shanghai) == [
        ("T04", "at", "SML", "07:58:10", "rm-spacing"),
        ("T05", "at", "HTL", "08:02:50", "rm-spacing"),
        ("T06", "at", "HTL", "08:10:00", "rm-spacing"),
    ]


def test_replanning_drops_the_holds_that_are_over(shanghai):
    scenario = evolve(shanghai.scenario, demand=None)
    again = rerail.solve(scenario, now="08:03", previous=rerail.solve(scenario))
    assert orders(again) == [("T06", "at", "HTL", "08:10:00", "rm-spacing")]
