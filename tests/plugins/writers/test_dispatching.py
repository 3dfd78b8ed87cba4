"""What people are told of a changed service, of gate orders, and of lost time."""

import csv
import gc
import html
import re
import weakref

import pytest
from attrs import evolve

import rerail
from made_feeds import blockage, both_ways, load_feed, running
from rerail import InputError, Order, Service, parse_clock
from rerail.testing import tiny_line
from rerail_plugins.writers.orders.notice import notice
from rerail_plugins.writers.report import Report
from tiny import crowded, failure

BLOCKAGE = failure("blockage", stations=["B", "C"], start="08:00:30", duration=420)
ORDERS = {"min_order": 300, "gate_rate": 20}


def text(plan):
    page = Report().write(plan)["report.html"].decode()
    main = page[page.index("<main>") : page.index("</main>")]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def table(plan, folder, name):
    rerail.write(plan, folder, ["csv"])
    with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def turned():
    """T1 and R1 come to the blockage at 08:01:40, and each takes over the other's trip.

    T2 is cancelled, and a spare runs an extra train from A at 08:21.
    """
    stations = [{"id": "A", "spare_trains": 1}, *({"id": id, "turnback": 1} for id in "BC"), "D"]
    scenario = tiny_line(
        both_ways=True,
        line={"stations": stations},
        failures=[BLOCKAGE],
        constraints={"turnaround": False},
    )
    plan, trips = rerail.solve(scenario), scenario.trips
    fleet = plan.problem.fleet
    vehicles = {runs[0].id: vehicle for vehicle, runs in fleet.planned.duties.items()}
    duties = {vehicles[id]: (trip,) for id, trip in trips.items() if id != "T2"}
    for one, other in ("T1", "R1"), ("R1", "T1"):
        head, tail = trips[one].stops[:2], trips[other].stops[2:]
        duties[vehicles[one]] = evolve(trips[one], stops=head), evolve(trips[other], stops=tail)
    extra = fleet.added("<X>", "ABCD", parse_clock("08:20:30"))
    duties["Spare"] = (extra,)
    nominal = [time for stop in extra.stops for time in (stop.arrival, stop.departure)]
    expected = {**scenario.planned, **dict(zip(extra.events, nominal, strict=True))}
    problem = plan.problem.running(Service(duties, expected))
    return evolve(plan, problem=problem, times=problem.earliest_timetable())


def test_changes_say_who_turns_where_and_what_is_not_run(turned, tmp_path):
    keys = "time", "change", "train", "station", "becomes", "leaves"
    assert [tuple(row[key] for key in keys) for row in table(turned, tmp_path, "changes")] == [
        ("08:01:40", "turn", "R1", "C", "T1", "08:04:20"),
        ("08:01:40", "turn", "T1", "B", "R1", "08:04:20"),
        ("08:05:00", "cancel", "T2", "A", "", ""),
        ("08:20:30", "spare", "<X>", "A", "<X>", "08:21:00"),
        ("08:21:00", "add", "<X>", "A", "", "08:21:00"),
    ]


def test_the_timetable_has_what_is_run_and_no_planned_times_for_an_extra_train(turned, tmp_path):
    rows = table(turned, tmp_path, "timetable")
    assert "T2" not in {row["train"] for row in rows}
    assert [row["planned_departure"] for row in rows if row["train"] == "<X>"] == [""] * 4


def test_the_report_gives_the_orders_and_the_notice(turned):
    page = text(turned)
    assert "turn 2 trains short, cancel 1 trip, send out 1 spare train, run 1 extra train" in page
    assert "Set everyone down, and turn it to become R1." in page
    assert "Cancel the whole trip, from A to D." in page
    assert "Send out a spare train as <X>." in page
    assert notice(turned)[:2] == [
        "No trains between B and C until about 08:10.",
        "Trains run between A and B, and between C and D.",
    ]


def test_with_no_standing_orders_each_change_is_an_order(turned, tmp_path):
    orders = [row["order"] for row in table(turned, tmp_path, "orders")]
    [routine] = [order for order in orders if order.startswith("Keep each train")]
    orders.remove(routine)
    assert len(orders) == len(table(turned, tmp_path, "changes"))
    assert "Train T1 at B: Set everyone down, and turn it to become train R1" in orders


def test_the_diagram_draws_the_changes(turned):
    drawn = [trace for trace in turned.figures()["diagram"].data if trace.x[0]]
    assert {"Cancelled", "Turned short", "Spare train"} <= {trace.name for trace in drawn}
    assert not [said for trace in drawn for said in trace.text or () if said and "<X>" in said]


def test_doing_nothing_runs_the_planned_service(turned):
    idle = turned.doing_nothing
    assert (idle.scenario.service, len(idle.scenario.trains)) == (None, 6)
    # T1 and R1 were to enter the blockage at 08:02:10, and wait for 08:07:30.
    assert idle.largest_delay == 320


@pytest.mark.parametrize(
    ("fault", "first"),
    [
        (BLOCKAGE | {"direction": "D"}, "No trains towards D between B and C until about 08:10."),
        (
            failure("station-closure", station="B", start="08:01", duration=600),
            "B is closed until about 08:15.",
        ),
        (failure("train-delay", train="T1", station="B", duration=60), None),
    ],
)
def test_the_notice_tells_what_passengers_would_notice(fault, first):
    lines = notice(rerail.solve(tiny_line(both_ways=True, failures=[fault])))
    assert next(iter(lines), None) == first


def test_a_hold_that_no_rule_demands_closes_a_gap(tmp_path):
    plan = rerail.solve(tiny_line(measures={"hold": True}))
    event = plan.scenario.train("T1").departure("B")
    times = plan.problem.earliest_timetable({event: plan.times[event] + 60})
    [hold] = table(evolve(plan, times=times), tmp_path, "holds")
    assert (hold["seconds"], hold["reason"]) == ("60", "To close the gap behind it")


def ordered(*orders):
    """40 people a minute come to A from 07:55, and trains leave at 08:00, 08:05 and 08:10."""
    plan = rerail.solve(crowded({"A": 40}, control=ORDERS))
    own = tuple(Order(parse_clock(start), parse_clock(end), limit) for start, end, limit in orders)
    option = plan.problem.restated(plan.times, evolve(plan.options[0], orders={"A": own}))
    return evolve(plan, options=(option,))


def test_gate_orders_read_as_staff_are_told_them(tmp_path):
    plan = ordered(("07:55", "08:00", 20), ("08:05", "09:00", 0))
    rows = [row for row in table(plan, tmp_path, "gate-orders") if row["station"] == "A"]
    assert [(row["instruction"], row["entries"]) for row in rows] == [
        ("07:55 to 08:00: keep 1 gate open (20 a minute)", "100"),
        ("08:00 to 08:05: keep all gates open", "300"),
        ("From 08:05: keep the gates shut for the rest of the service", "0"),
    ]
    assert all(row["instruction"] in text(plan) for row in rows)


def test_more_people_meet_the_same_orders():
    # Open gates let in 200 for each train, or 220. An order of 40 a minute still lets in 200.
    left_open, limited = ordered(), ordered(("07:55", "08:10", 40))
    crowds = [p.replay(p.options[0], 1.1).fullest.passengers for p in (left_open, limited)]
    assert crowds == pytest.approx([220, 200], abs=0.5)
    assert "more people come, the fullest platform under these orders reaches 22%" in text(
        left_open
    )
    plain = rerail.solve(crowded({"A": 40}))
    with pytest.raises(InputError, match="min_order"):
        plain.replay(plain.options[0], 1.1)


def test_the_summary_leads_with_the_orders_and_what_they_save():
    # Each train takes 300, so open gates leave 500, 700 and 900 waiting for the three.
    plan = rerail.solve(crowded({"A": 100}, platform_capacity=450, control=ORDERS))
    _, who, *lines = str(plan).splitlines()
    count = len(plan.options[0].orders["A"])
    orders, (dispatcher, stations, usual, saving, lost, part, *_) = lines[:count], lines[count:]
    assert who == "Stations"
    assert all(re.match(r"  \d\d:\d\d-\d\d:\d\d  A: (Keep|Shut)", order) for order in orders)
    assert usual.startswith("Against the usual response: passengers lose about")
    assert dispatcher == "Dispatcher: no train needs to be held."
    assert stations.startswith("Stations: control the gates at 1 of 4 stations with")
    assert "doing nothing overflows one at A with 900 people (200%)" in saving
    assert re.search(r"\d+ more outside the gates, \d+ fewer on platforms", lost)
    assert "undisturbed day with open gates" in part
    assert "less than usual" in text(plan)


def test_a_plan_that_was_written_can_be_freed(tmp_path):
    plan = rerail.solve(tiny_line(failures=[BLOCKAGE]))
    rerail.write(plan, tmp_path, ["csv"])
    graph = weakref.ref(plan.problem.graph)
    del plan
    gc.collect()
    assert graph() is None


def test_on_a_line_with_branches_a_train_is_bound_for_the_end_of_its_own_trip(tmp_path):
    listed = both_ways("ABCDEF", route="P") + both_ways("ABCGH", 10, "Q", "q", start="07:04")
    scenario = load_feed(tmp_path, listed, blockage("BC"))
    changes = table(running(scenario, {"u3": [], "qu3": []}), tmp_path, "changes")
    cancelled = {row["train"]: row["towards"] for row in changes if row["change"] == "cancel"}
    assert cancelled == {"u3": "Fir", "qu3": "Hazel"}
    plan = rerail.solve(scenario)
    assert {row["towards"] for row in table(plan, tmp_path, "holds")} == {"Alder", "Fir", "Hazel"}
    assert "<small>towards Hazel</small>" in Report().write(plan)["report.html"].decode()
