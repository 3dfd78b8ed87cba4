"""The order sheet. T1 leaves A at 08:00, B at 08:02:10 and C at 08:04:20; T2 and T3 300 s apart."""

import pytest
from attrs import evolve

import rerail
from rerail import (
    Event,
    HoldOrder,
    Order,
    ReformOrder,
    SingleTrackOrder,
    SpareOrder,
    SwapOrder,
    TurnOrder,
)
from rerail import parse_clock as at
from rerail.testing import tiny_line
from rerail_plugins.writers.orders.marks import mark_of_swaps
from rerail_plugins.writers.orders.names import train_name
from rerail_plugins.writers.orders.standing import gist
from rerail_plugins.writers.wording import towards
from services import arrivals, permitting, solve_with
from shaped_lines import every, late, load
from tiny import crowded, failure, trip, with_timetable

BLOCKAGE = failure("blockage", stations=["B", "C"], start="08:00:30", duration=1170)
NOW, REPAIR = at("08:00:30"), at("08:20")
SENT_BACK = "; send it back on the latest trip that has lost its train, or as an extra"
AT_PLATFORMS = "Keep each train at its platform until the next one is free"


def rows(plan, who="control"):
    """The `from`, `until` and `order` of each row for them."""
    table = plan.tables()["orders"]
    return [tuple(row[1:]) for row in table.itertuples(index=False) if row[0] == who]


def sentences(plan, who="control"):
    return [order for _, _, order in rows(plan, who)]


def added(plan, *orders):
    """What these standing orders add to the control room's sheet."""
    before = sentences(plan)
    return [said for said in sentences(evolve(plan, standing_orders=orders)) if said not in before]


@pytest.fixture(scope="module")
def blocked():
    return rerail.solve(tiny_line(both_ways=True, failures=[BLOCKAGE]))


def test_all_the_waits_at_platforms_are_one_order(blocked):
    assert list(blocked.tables()["orders"]) == ["for", "from", "until", "order"]
    assert len(blocked.tables()["holds"]) > 3
    [(start, _, order)] = rows(blocked)
    assert (start, order) == ("08:02:10", f"{AT_PLATFORMS} and the line to it is clear")


def test_the_holds_for_another_rule_share_one_order(shanghai):
    assert sentences(shanghai) == [
        "Hold trains at HTL and SML until the train in front is two stations ahead: "
        "train T04 until 07:58:10, train T05 until 08:02:50 and train T06 until 08:10"
    ]


@pytest.mark.parametrize(
    ("order", "sentence"),
    [
        (
            TurnOrder("B", 1, NOW, REPAIR, spacing=480, via="C"),
            f"Until the line is clear, turn back every train towards D at B{SENT_BACK}; "
            "but every 8 min let one go on, as far as it safely can",
        ),
        (
            TurnOrder("A", 1, NOW, REPAIR),
            "Until the line is clear, cancel the trips that start at A, unless they must run",
        ),
        (
            TurnOrder("C", -1, at("08:05"), at("08:15"), train="R2"),
            f"From 08:05 until 08:15, turn back train R2 at C{SENT_BACK}",
        ),
        (
            SingleTrackOrder("A", "C", 1, NOW, REPAIR),
            "Until the line is clear, work one track between A and C: up to 3 trains towards D on "
            "the other track, then 3 towards A; at B all passengers use the platform for trains "
            "towards A",
        ),
        (
            ReformOrder("A", NOW, lateness=300, tolerance=60),
            "At A, give a trip whose train is over 1 min late to an idle train, or else cancel it",
        ),
        (HoldOrder("T2", "A", at("08:30:20")), "Hold train T2 at A until 08:30:20"),
        (SwapOrder("T1", "T2"), "When train T1 and train T2 end at D, give each the other's duty"),
    ],
)
def test_a_standing_order_is_one_sentence(blocked, order, sentence):
    assert added(blocked, order) == [sentence]


def test_times_after_a_repair_in_doubt_are_counted_from_it(blocked):
    doubtful = rerail.solve(tiny_line(failures=[BLOCKAGE | {"longest": 3600}]))
    order = ReformOrder("A", REPAIR + 600)
    assert added(blocked, order)[0].startswith("Until 08:30, send trains out from A as they come")
    assert added(doubtful, order)[0].startswith("Until 10 min after the line is clear, send")


def test_with_two_repairs_an_order_says_which_it_waits_for():
    other = failure("blockage", stations=["C", "D"], start="08:00:30", duration=1800)
    plan = rerail.solve(tiny_line(failures=[BLOCKAGE, other]))
    [said] = added(plan, TurnOrder("B", 1, NOW, REPAIR))
    assert said.startswith("Until the line is clear between B and C, turn")


def test_via_is_mentioned_where_a_train_ends_short_of_it(tmp_path):
    trips = [*trip("T1", "ABCD", "08:00"), *trip("T2", "ABC", "08:05")]
    late = failure("blockage", stations=["C", "D"], start="08:00:30", duration=1170)
    plan = rerail.solve(with_timetable(tmp_path, trips, failures=[late]))
    [said] = added(plan, TurnOrder("B", 1, NOW, REPAIR, via="D"))
    assert "turn back every train for D or beyond at B" in said


def test_a_spare_is_given_its_trip_and_a_reform_lasts_to_its_end_or_its_last_change():
    def changed(service):
        duties = {name: runs for name, runs in service.duties.items() if runs[0].id == "T1"}
        [third] = [runs for runs in service.duties.values() if runs[0].id == "T3"]
        return evolve(service, duties=duties | {"Spare 1": third})

    scenario = tiny_line(
        line={"stations": [{"id": "A", "spare_trains": 1}, *"BCD"]},
        failures=[failure("train-delay", train="T1", station="B", duration=30)],
        measures={"permit": True},
        plugins=[permitting("cancel", "spare-train")],
    )
    plan = solve_with(scenario, changed)
    assert sentences(plan) == [
        "Train T2: Cancel the whole trip, from A to D",
        "Train T3 at A: Send out a spare train as train T3",
    ]
    ordered = evolve(plan, standing_orders=(ReformOrder("A", at("09:00"), 120), SpareOrder("A")))
    reform, spare = rows(ordered)
    assert reform[1] == "09:00:00"
    assert reform[2].startswith("Until 09:00, ")
    ends_sooner = evolve(plan, standing_orders=(ReformOrder("A", at("08:03"), 120),))
    assert rows(ends_sooner)[0][1] == "08:05:00"
    assert spare[2] == (
        "Send out a spare train from A when a trip has no train: "
        "expect that to be train T3, at 08:10"
    )
    assert "Spare 1 at D, not A" in plan.brief()["Vehicles that end the day elsewhere"]
    assert "timetable.csv, under `block`" in plan.brief()["Vehicles that end the day elsewhere"]


def test_an_order_to_send_no_train_is_not_called_a_turn_when_it_ends(blocked):
    assert gist(blocked, TurnOrder("A", 1, NOW, REPAIR)) == "cancelling the trips from A"
    assert gist(blocked, TurnOrder("B", 1, NOW, REPAIR)) == "turning trains towards D at B"


def test_an_extra_train_on_a_ring_is_told_which_way_to_go(tmp_path):
    scenario = load(
        tmp_path,
        [*every(520, 2, "U", "ABCDA"), *every(520, 2, "D", "ADCBA")],
        tables=late("U1", "B", 30),
        line='stations = [{id = "A", spare_trains = 1}, "B", "C", "D"]',
    )
    order = SpareOrder("A", direction=-1, start=at("08:04"))

    scenario = evolve(scenario, measures={"spare-train": True})
    problem = rerail.solve(scenario, "propagate").problem
    draft = rerail.Draft.of(problem, problem.earliest_timetable()).following([order]).confirmed()
    [said] = added(solve_with(scenario, lambda _: draft.scenario.service), order)
    assert said.endswith("as an extra towards D then C, and on to A")


def test_a_longer_stop_that_the_repair_cuts_short_is_put_down_to_the_failure():
    # T1 is at B from 08:01:40. It may leave at the repair, well before its 90 s are over.
    keys = {"min_dwell": 90, "switch_in_section": 0, "switch_at_station": 0}
    by_hand = failure(
        "restricted-manual", stations=["B", "C"], start="08:01:20", duration=60, **keys
    )
    plan = rerail.solve(tiny_line(failures=[by_hand]))
    assert sentences(plan) == [
        "Hold trains at B for the longer stop that the failure demands: train T1 until 08:02:20"
    ]
    [reason] = plan.tables()["holds"]["reason"]
    assert reason == "The failure demands a longer stop, so it waits for the repair"


def test_a_run_through_has_its_own_row_whatever_the_standing_orders():
    scenario = tiny_line(
        failures=[failure("train-delay", train="T2", station="A", duration=200)],
        measures={"permit": True},
        plugins=[permitting("run-through")],
    )
    plan = solve_with(scenario, lambda service: evolve(service, passed=arrivals("T2", "B")))
    plan = evolve(plan, standing_orders=(ReformOrder("A", at("09:00")),))
    assert "Train T2 at B: Run through B without stopping" in sentences(plan)
    assert "run 1 train through stations" in plan.brief()["Dispatcher"]


def test_a_chosen_hold_has_one_row_with_or_without_its_order():
    plan = rerail.solve(tiny_line(measures={"hold": True}))
    times = plan.problem.earliest_timetable({plan.scenario.train("T1").departure("B"): at("08:03")})
    row = "08:02:10", "08:03:00", "Hold train T1 at B until 08:03"
    for orders in (), (HoldOrder("T1", "B", at("08:03")),):
        assert rows(evolve(plan, times=times, standing_orders=orders)) == [row]


def with_orders(plan, *standing, **stations):
    option = evolve(plan.options[0], orders={id: (order,) for id, order in stations.items()})
    option = plan.problem.restated(plan.times, option)
    return evolve(plan, options=(option,), standing_orders=standing)


@pytest.fixture(scope="module")
def watched():
    tables = {"control": {"orders": "crowd"}, "failures": [BLOCKAGE]}
    return rerail.solve(tiny_line(both_ways=True, arrivals={"A": 1, "B": 1}, **tables))


def test_a_station_on_the_one_track_still_has_one_row(watched):
    one_track = SingleTrackOrder("A", "D", 1, NOW, REPAIR)
    plan = with_orders(watched, one_track, B=Order(at("08:05:30"), at("08:25:30"), crowd=900))
    platform = "Until the line is clear, send all passengers to the platform for trains towards A"
    gates = "let people in only while each platform holds fewer than 900"
    if_late = "if the repair is late, go on until the line is clear"
    both = f"{platform}; from 08:05:30 to 08:25:30, {gates}; {if_late}"
    assert rows(plan, "B") == [("08:00:30", "08:25:30", both)]
    assert (sentences(plan, "C"), sentences(plan, "A")) == ([platform], [])


def test_gates_with_no_orders_point_to_their_rates():
    plan = rerail.solve(crowded({"A": 100}, platform_capacity=250))
    assert sentences(plan, "A") == ["Let people in at the rates in gate-orders.csv"]


def test_a_replan_marks_every_order(watched):
    def crowd(most):
        return Order(at("08:15:30"), at("08:25:30"), crowd=most)

    turn, other = TurnOrder("B", 1, NOW, REPAIR), TurnOrder("C", -1, NOW, REPAIR)
    gone = SpareOrder("A"), HoldOrder("T3", "A", at("08:19"))
    earlier = with_orders(watched, turn, other, *gone, A=crowd(900), B=crowd(900), C=crowd(900))
    longer = evolve(watched.scenario.failures[0], duration=1770)
    plan = rerail.solve(evolve(watched.scenario, failures=(longer,)), now="08:10", previous=earlier)
    turn, other = (evolve(order, start=at("08:10"), end=at("08:30")) for order in (turn, other))
    standing = turn, evolve(other, spacing=300), HoldOrder("R3", "D", at("08:40"))
    plan = with_orders(plan, *standing, A=crowd(900), B=crowd(800), D=crowd(900))

    def marks(words):
        return [said.split(":")[0] for said in sentences(plan) if words in said]

    assert sentences(plan)[0] == "Withdrawn: The spare train from A and holding train T3 at A"
    assert marks("towards D at B") == marks(AT_PLATFORMS) == ["Kept"]
    assert (marks("towards A at C"), marks("Hold train R3")) == (["Changed"], ["New"])
    stations = [said.split(":")[0] for id in "ABCD" for said in sentences(plan, id)]
    assert stations == ["Kept", "Changed", "Withdrawn", "New"]
    assert "Withdrawn: C: The gate order has ended; keep all gates open." in str(plan)


def replanned(blocked, duration, *orders):
    """A re-plan at 08:10 that keeps what is in force of these orders, for another length."""
    changed = evolve(blocked.scenario.failures[0], duration=duration)
    scenario = evolve(blocked.scenario, failures=(changed,))
    plan = rerail.solve(scenario, now="08:10", previous=evolve(blocked, standing_orders=orders))
    return evolve(plan, standing_orders=plan.scenario.history.standing_orders)


@pytest.mark.parametrize("duration", [570, 1770])
def test_a_hold_that_a_moved_repair_makes_pointless_is_withdrawn(blocked, duration, tmp_path):
    plan = replanned(blocked, duration, HoldOrder("T3", "A", at("08:31")))
    assert sentences(plan)[0] == "Withdrawn: Holding train T3 at A"
    [stored] = rerail.write(plan, tmp_path, ["json"])
    scenario = evolve(plan.scenario, history=None)
    assert sentences(rerail.load_plan(stored, scenario)) == sentences(plan)


def test_turning_is_withdrawn_once_the_line_is_clear(blocked):
    plan = replanned(blocked, 570, TurnOrder("B", 1, NOW, REPAIR))
    assert sentences(plan)[0] == "Withdrawn: Turning trains towards D at B"


def test_an_order_whose_time_by_the_clock_moves_with_the_repair_is_changed(blocked):
    orders = TurnOrder("B", 1, NOW, REPAIR), ReformOrder("A", REPAIR + 600)
    turn, reform = (
        said for said in sentences(replanned(blocked, 1770, *orders)) if "Until" in said
    )
    assert turn.startswith("Kept: Until the line is clear, turn")
    assert reform.startswith("Changed: Until 08:40, send")


def test_trains_going_out_of_turn_is_new_unless_the_earlier_plan_had_it(blocked):
    one, other = (Event(train, "B", "departure") for train in ("T2", "T3"))
    plan = replanned(blocked, 1770)
    assert mark_of_swaps(plan, [(other, one)]) == "new"
    assert mark_of_swaps(plan, [(one, other)]) == "kept"


def test_termini_with_the_same_reform_share_a_row(blocked):
    reform = ReformOrder("A", REPAIR + 600)
    [row] = added(blocked, reform, evolve(reform, station="D"))
    assert row.startswith("Until 08:30, send trains out from A and D as they come")
    assert len(added(blocked, reform, evolve(reform, station="D", tolerance=0))) == 2


def test_a_trunk_with_many_branches_is_named_by_its_junction(tmp_path):
    routes = ("ABC" + end for end in "DEF")
    rows = [
        row for n, route in enumerate(routes) for row in every(900, 2, route, route, NOW + 300 * n)
    ]
    line = load(tmp_path, rows).line
    outwards = line.direction("A", "C")
    assert towards(line, outwards, "A") == "towards C"
    assert sorted(towards(line, outwards, "C").split()[1::2]) == ["D", "E", "F"]


def test_a_plan_with_none_before_it_marks_nothing():
    plan = rerail.solve(tiny_line(failures=[BLOCKAGE]), now="08:01")
    assert sentences(plan)[0].startswith(AT_PLATFORMS)


def test_trains_go_by_names_that_can_be_said(blocked):
    labels = {
        "T1": {"short_name": "214", "block": "7"},
        "T2": {"block": "8"},
        "R2": {"block": "8"},
        "T3": {"short_name": "The whole name of the line"},
        "R3": {"block": "9"},
    }
    trains = [evolve(t, trip_id=t.id, **labels.get(t.id, {})) for t in blocked.scenario.trains]
    twin = evolve(trains[3], id="R1 again")
    plan = evolve(
        blocked,
        problem=rerail.solve(evolve(tiny_line(both_ways=True), trains=(*trains, twin))).problem,
    )
    assert [train_name(plan, id) for id in ("T1", "T2", "T3", "R3", "R1 again")] == [
        "train 214",
        "train 8 (the 08:05 to D)",
        "the 08:10 to D",
        "train 9",
        "the 08:00 from D to A (R1 again)",
    ]
