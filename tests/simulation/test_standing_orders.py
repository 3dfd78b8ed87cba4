"""What each standing order does, worked out on paper on the line of `blocked_line`."""

from itertools import groupby

import pytest
from attrs import frozen

import rerail
from blocked_line import BLOCKAGE, TURNS, line
from rerail import (
    Draft,
    HoldOrder,
    NoPlanError,
    ReformOrder,
    Search,
    SingleTrackOrder,
    SpareOrder,
    SwapOrder,
)
from rerail import parse_clock as at
from tiny import leaves, plugin


def start(**tables):
    problem = rerail.solve(line(**tables), "propagate").problem
    return Draft.of(problem, problem.earliest_timetable())


def confirmed(draft, *orders):
    """It must have the very times of its estimate."""
    estimate = draft.following(orders)
    assert dict(estimate.confirmed().times) == estimate.times
    assert estimate.confirmed().total_delay == estimate.total_delay
    return estimate.confirmed()


def runs(draft):
    duties = draft.scenario.service.duties.values()
    return [
        " ".join(f"{r.id}:{r.stops[0].station}{r.stops[-1].station}" for r in d) for d in duties
    ]


def test_with_no_orders_trains_wait_for_the_repair():
    draft = confirmed(start())
    assert (leaves(draft, "T2", "B"), leaves(draft, "R2", "C")) == ("08:19:00", "08:19:00")
    assert (draft.scenario.service, draft.order_count) == (None, 0)


def test_turned_trains_take_over_each_others_trips():
    draft = confirmed(start(), *TURNS)
    assert "R1:DA T2:AB R2:BA T3:AD R4:DA T5:AD" in runs(draft)
    assert (draft.total_delay, draft.cancelled_stops, draft.order_count) == (0, 0, 2)


def test_a_turned_train_with_no_trip_to_take_goes_back_as_an_extra():
    # R2 waits at C. T2 is at B from 08:11:40, and turns in 120 s. It then runs T3 from A, so
    # R2's vehicle has no duty, and R3 lacks one.
    reforms = (ReformOrder(id, at("09:00"), lateness=300) for id in "AD")
    draft = start().following([TURNS[0], *reforms]).confirmed()
    assert leaves(draft, "Extra 1", "B") == "08:13:40"
    assert [duty for duty in runs(draft) if "T2:AB Extra 1:BA T3:AD" in duty]
    assert "R3" in draft.scenario.cancelled


def test_a_trip_is_cancelled_once_it_is_too_late():
    # T2 reaches D at 08:22:40, so R3 could leave 280 s late.
    def r3(lateness):
        return start().following([ReformOrder(id, at("09:00"), lateness, 0) for id in "AD"])

    assert leaves(r3(280).confirmed(), "R3", "D") == "08:24:40"
    assert "R3" in r3(279).confirmed().scenario.cancelled


def test_a_spare_runs_the_trip_whose_vehicle_is_late():
    draft = confirmed(start(), SpareOrder("A"))
    assert draft.scenario.service.duties["Spare 1"][0].id == "T3"
    assert leaves(draft, "T3", "A") == "08:20:00"


def test_a_spare_runs_as_an_extra_at_its_time():
    draft = start().following([SpareOrder("A", 1, at("08:35"))]).confirmed()
    assert (leaves(draft, "Extra 1", "A"), draft.order_count) == ("08:35:20", 1)


def test_a_held_train_leaves_at_its_time():
    draft = confirmed(start(), HoldOrder("T4", "B", at("08:36")))
    assert (leaves(draft, "T4", "B"), draft.orders) == ("08:36:00", (HoldOrder("T4", "B", 30960),))


def test_an_order_that_changes_nothing_is_not_given():
    estimate = start().following([HoldOrder("T4", "B", at("08:30")), ReformOrder("A", 0)])
    assert (estimate.used_orders, estimate.confirmed().orders) == ((), ())


def test_two_vehicles_swap_their_duties():
    # T2 and T3 end at D, and were to go on as R3 and R4.
    draft = start().following([SwapOrder("T2", "T3")]).confirmed()
    assert "T2:AD R4:DA" in str(runs(draft))
    assert "T3:AD R3:DA" in str(runs(draft))


def test_a_train_takes_the_other_track_when_the_opposing_one_has_come():
    # Both are due out at 08:12:10. One is through at 08:13:50, and the other follows in 60 s.
    one_way = start(failures=[BLOCKAGE | {"direction": "up"}])
    draft = confirmed(one_way, SingleTrackOrder("B", "C", 1, at("08:09"), at("08:19")))
    assert {leaves(draft, "T2", "B"), leaves(draft, "R2", "C")} == {"08:12:10", "08:14:50"}
    assert draft.scenario.service.opposite == {rerail.Event("T2", "C", "arrival")}


@pytest.mark.parametrize("flight", [1, 3])
def test_the_directions_take_turns_in_flights(flight):
    one_way = BLOCKAGE | {"direction": "up", "start": "08:01", "duration": 7200}
    draft = start(
        trains=12, headway=130, run=300, failures=[one_way], constraints={"turnaround": False}
    )
    draft = draft.following([SingleTrackOrder("A", "D", 1, 0, at("10:01"), flight)]).confirmed()
    entries = [(draft.times[t.events[1]], t.id[0]) for t in draft.scenario.trains]
    sent = "".join(way for time, way in sorted(entries) if at("08:01") < time < at("09:30"))
    assert [len(list(trains)) for _, trains in groupby(sent)][:4] == [flight] * 4
    assert len(sent) >= 3


def test_a_strangers_rule_is_simulated_behind_any_train():
    @frozen
    class WideGaps:
        name = "wide-gaps"

        def restrict(self, graph):
            for station, leader, train in graph.successions():
                graph.add_arc(leader.departure(station), train.departure(station), 500)

    # R2 leaves C at 08:19, and so R3 at 08:27:20, in the estimate as on the graph.
    draft = confirmed(start(plugins=[plugin("constraints", WideGaps)]))
    assert leaves(draft, "R3", "C") == "08:27:20"


@pytest.mark.parametrize(
    ("orders", "tables", "reason"),
    [
        ([TURNS[0]], {"measures": {"hold": True}}, "does not allow the measure short-turn"),
        ([TURNS[0]], {"line": {}}, "cannot turn at B"),
        ([TURNS[0]], {}, "No vehicle comes for R3"),
        ([SpareOrder("A"), SpareOrder("A")], {}, "no spare train left at A"),
        ([HoldOrder("T9", "A", 0)], {}, "No planned train T9 calls at A"),
        ([ReformOrder("Q", 0)], {}, "no station Q"),
        ([SwapOrder("T2", "R2")], {}, "do not end at the same station"),
        ([SingleTrackOrder("B", "C", 1, 0, 1)], {"line": {}}, "no crossover at B"),
        ([SingleTrackOrder("C", "B", 1, 0, 1)], {}, "does not lead from C to B"),
        ([HoldOrder("T5", "A", at("08:45"))], {"timetable": {"fixed_trains": ["T5"]}}, "too late"),
    ],
)
def test_a_search_is_told_why_orders_are_refused(orders, tables, reason):
    draft = start(**tables)
    search = Search(draft, [], draft.problem.runner)
    assert search.offer(draft.following, orders) == float("inf")
    assert reason in search.refusal
    with pytest.raises(NoPlanError, match=reason):
        draft.following(orders)


@pytest.mark.parametrize(("room", "ends_at"), [(1000, "B"), (50, "D")])
def test_a_train_that_stands_already_is_turned_only_if_the_platform_has_room(room, ends_at):
    # T2 came to B at 08:11:40 with the 100 who had come to A since T1, and waits for the repair.
    stations = ["A", {"id": "B", "turnback": 1, "platform_capacity": room}, "C", "D"]
    keys = {"arrivals": {"A": 10}, "destinations": {"A": {"D": 1}}, "control": {"orders": "crowd"}}
    scenario = line(trains=10, line={"stations": stations}, **keys)
    first = rerail.solve(scenario, "propagate")
    plan = rerail.solve(scenario, "propagate", now="08:13", previous=first)
    reforms = [ReformOrder(station, at("09:00"), 600) for station in "AD"]
    estimate = Draft.of(plan.problem, plan.times).following([TURNS[0], *reforms])
    assert estimate.scenario.train("T2").stops[-1].station == ends_at
