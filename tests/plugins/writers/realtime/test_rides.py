"""A journey planner applies the trip updates to the static feed, and finds the plan's rides."""

import random

import pytest
from attrs import evolve

import rerail
from journey_planner import parsed
from made_feeds import (
    blockage,
    both_ways,
    dispatching,
    load_feed,
    planner_for,
    rides_found,
    rides_planned,
    running,
    trips,
)
from rerail import format_clock, parse_clock
from rerail_plugins.writers.realtime import alerts_feed, trip_updates_feed
from services import arrivals

LINE = both_ways("ABCDEF")
BRANCHES = both_ways("ABCDEF", 6, "P", "p") + both_ways("ABCGH", 5, "Q", "q", start="07:04")
RING = both_ways("ABCDEFA", headway=450)
BANDS = "trip_id,start_time,end_time,headway_secs,exact_times"
NEAR, FAR = slice(0, 3), slice(3, None)


def bands(exact):
    return {"frequencies": [BANDS, *(f"{id}0,07:00:30,08:20:00,480,{exact}" for id in "ud")]}


def routes_taken(planner, *ids):
    """The stops of each trip whose id ends with one of these, as text."""
    own = {id: halts for (id, _), halts in planner.trips.items() if id.endswith(ids)}
    return {id: " ".join(halt.stop_id for halt in halts) for id, halts in own.items()}


SHAPES = {
    "line": (LINE, {}),
    "branches": (BRANCHES, {}),
    "ring": (RING, {}),
    "headways": (both_ways("ABCDEF", 1), bands(0)),
    "exact frequencies": (both_ways("ABCDEF", 1), bands(1)),
    "duplicates": (LINE + both_ways("ABCDEF", name="again-"), {}),
    "stretch": (both_ways("ABCDEFGH"), {"timetable": "between = ['B', 'G']"}),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_any_cuts_delays_and_passed_stops_leave_exactly_the_plans_rides(shape, tmp_path):
    listed, keys = SHAPES[shape]
    scenario, draw = load_feed(tmp_path, listed, **keys), random.Random(shape)
    for _ in range(4):
        cuts, passed = {}, set()
        for trip in draw.sample(scenario.trains, 12):
            ends = [0, *sorted(draw.sample(range(len(trip.stops)), 2)), len(trip.stops)]
            parts = (slice(*ends[at : at + 2]) for at in range(3) if draw.random() < 0.8)
            cuts[trip.id] = [part for part in parts if len(trip.stops[part]) > 1]
        for trip in draw.sample(scenario.trains, 4):
            passed |= set() if trip.id in cuts else {trip.events[4]}
        delays = {trip.id: draw.randrange(1, 200) for trip in draw.sample(scenario.trains, 6)}
        plan = running(scenario, cuts, [("Extra", "BC", "07:33")], delays, passed=passed)
        assert rides_found(plan) == rides_planned(plan)


DISPATCHED = {
    "turnbacks at the blockage": (LINE, dispatching("CD", "short-turn") + blockage("CD"), {}),
    "turnbacks further off": (LINE, dispatching("BE") + blockage("CD"), {}),
    "two blockages": (
        both_ways("ABCDEFGH"),
        dispatching("BCFG") + blockage("BC") + blockage("FG"),
        {},
    ),
    "branches": (BRANCHES, dispatching("DE") + blockage("DE", "07:11", 1200), {}),
    "ring": (RING, dispatching("CD") + blockage("CD"), {}),
    "headways": (both_ways("ABCDEF", 1), dispatching("BE") + blockage("CD"), bands(0)),
}


@pytest.mark.parametrize("case", DISPATCHED)
def test_nobody_is_sent_through_a_blockage(case, tmp_path):
    listed, tables, keys = DISPATCHED[case]
    plan = rerail.solve(load_feed(tmp_path, listed, tables, **keys))
    assert any(id.startswith("rerail:") for id, _ in planner_for(plan).trips)
    assert rides_found(plan) == rides_planned(plan)
    assert planner_for(plan).rides_lost_to(alerts_feed(plan)) == set()
    for failure in plan.scenario.failures:
        end = failure.start + failure.duration
        during = [r for r in rides_found(plan) if r[1] > failure.start and r[3] < end]
        assert [ride for ride in during if {ride[0], ride[2]} == set(failure.stations)] == []


def test_a_replan_keeps_the_ids_and_drops_only_what_no_planner_would_offer(tmp_path):
    scenario = load_feed(tmp_path, LINE, dispatching("BE") + blockage("CD"))
    first = rerail.solve(scenario)
    longer = evolve(scenario, failures=(evolve(scenario.failures[0], duration=2400),))
    far_part = "rerail:20260304:u4:5", None
    setting_out, _ = planner_for(first).trips[far_part]
    plan = rerail.solve(longer, now=format_clock(setting_out.departure + 60), previous=first)
    assert rides_found(plan) == rides_planned(plan)
    assert planner_for(plan).trips[far_part][0] == setting_out
    assert routes_taken(planner_for(plan), "u4") == {"u4": "A1 B1"}


def test_a_cut_trip_ends_with_a_new_headsign_and_goes_on_as_a_new_trip(tmp_path):
    plan = running(load_feed(tmp_path, LINE), {"u3": [NEAR, FAR]})
    planner, far = planner_for(plan), "rerail:20260304:u3:4"
    assert routes_taken(planner, "u3", far) == {"u3": "A1 B1 C1", far: "D1 E1 F1"}
    assert planner.headsigns == {("u3", None): "Cedar", (far, None): "Fir"}
    assert planner.vehicles == {("u3", None): "u3/0", (far, None): "u3/1"}
    assert [halt.boards for halt in planner.trips["u3", None]] == [True, True, False]
    stops = parsed(trip_updates_feed(plan)).entity[0].trip_update.stop_time_update
    assert [s.stop_time_properties.stop_headsign for s in stops] == ["Cedar"] * 3 + [""] * 3


def test_a_turn_that_cancels_no_stop_is_still_a_change(tmp_path):
    # u3 was due to leave D at 07:24:30 + 3 * 150 s.
    plan = running(load_feed(tmp_path, LINE), {"u3": [NEAR, FAR]})
    assert format_clock(plan.recovery) == "07:32:00"
    assert "every train runs on time" not in str(plan)
    assert plan.brief()["Announce"] == "Some trains are cancelled or end early until about 07:35."


def test_a_trip_that_starts_short_keeps_its_id_and_its_headsign(tmp_path):
    planner = planner_for(running(load_feed(tmp_path, LINE), {"u3": [FAR]}))
    assert routes_taken(planner, "u3", ":4") == {"u3": "D1 E1 F1"}
    assert planner.headsigns == {("u3", None): ""}


def test_the_stops_beyond_a_stretch_go_with_the_train_that_leaves_it(tmp_path):
    scenario = load_feed(tmp_path, both_ways("ABCDEFGH"), timetable="between = ['C', 'F']")
    cuts = {"u1": [slice(0, 2), slice(2, 4)], "u2": [slice(0, 2)], "u3": []}
    planner = planner_for(running(scenario, cuts, delays={"u1": 60}))
    assert routes_taken(planner, "u1", "u2", "u3", ":5") == {
        "u1": "A1 B1 C1 D1",
        "rerail:20260304:u1:5": "E1 F1 G1 H1",
        "u2": "A1 B1 C1 D1",
        "u3": "A1 B1",
    }
    # u1 was due at H at 07:08 + 7 * 150 s.
    far = "rerail:20260304:u1:5", None
    assert (planner.trips[far][-1].arrival, planner.headsigns[far]) == (
        parse_clock("07:26:30"),
        "Hazel",
    )


def test_a_late_trip_stays_in_the_feed_even_if_its_stops_beyond_are_not_known(tmp_path):
    # u0 leaves C at 07:15:30, ten minutes late, and has 450 s to go.
    fault = "[[failures]]\ntype = 'train-delay'\ntrain = 'u0'\nstation = 'C'\nduration = 600"
    scenario = load_feed(tmp_path, trips("u", "ABCDEF", 1), fault, "between = ['A', 'C']")
    scenario = evolve(scenario, feed=rerail.Feed(scenario.feed.date, scenario.feed.timezone))
    first = rerail.solve(scenario)
    plans = (rerail.solve(scenario, now=now, previous=first) for now in ("07:22", "07:23"))
    assert [len(parsed(trip_updates_feed(plan)).entity) for plan in plans] == [1, 0]


def test_a_templates_stops_beyond_a_stretch_have_the_times_of_each_copy(tmp_path):
    keys = {"timetable": "between = ['A', 'D']", **bands(0)}
    scenario = load_feed(tmp_path, both_ways("ABCDEF", 1), **keys)
    planner = planner_for(running(scenario, {"u0@07:08:30": [slice(2, 4)]}))
    halts = planner.trips["rerail:20260304:u0@07:08:30:3", None]
    assert [(halt.stop_id, format_clock(halt.arrival)) for halt in halts] == [
        ("C1", "07:13:00"),
        ("D1", "07:15:30"),
        ("E1", "07:18:00"),
        ("F1", "07:20:30"),
    ]
    assert ("u0", parse_clock("07:08:30")) not in planner.trips


def test_a_second_platform_of_a_cancelled_stop_is_skipped_too(tmp_path):
    listed = [("odd", "L", ["A1", "B1", "C1", "D1", "D3", "E1", "F1"], parse_clock("09:00"))]
    planner = planner_for(running(load_feed(tmp_path, LINE + listed), {"odd": [NEAR]}))
    assert routes_taken(planner, "odd") == {"odd": "A1 B1 C1"}


def test_a_trip_of_two_laps_is_parted_only_where_its_vehicle_changes(tmp_path):
    scenario = load_feed(tmp_path, trips("u", "ABCDABCDA", 3, headway=180))
    plan = running(scenario, {"u1#2": [slice(None)]}, delays={"u0": 20, "u0#2": 20})
    assert routes_taken(planner_for(plan), "u0", "u1", ":5") == {
        "u0": "A1 B1 C1 D1 A1 B1 C1 D1 A1",
        "u1": "A1 B1 C1 D1 A1",
        "rerail:20260304:u1:5": "A1 B1 C1 D1 A1",
    }


def test_nobody_stays_aboard_into_a_linked_trip_that_another_vehicle_runs(tmp_path):
    listed = trips("a", "ABC", 2) + trips("c", "CDEF", 2, start="07:05")
    links = ["from_trip_id,to_trip_id,transfer_type", "a0,c0,4", "a1,c1,4"]
    scenario = load_feed(tmp_path, listed, transfers=links)
    planner = planner_for(running(scenario, {"a0": [NEAR, FAR], "a1": [NEAR]}))
    assert routes_taken(planner, "0", "1", ":2") == {
        "a0": "A1 B1 C1",
        "rerail:20260304:c0:2": "D1 E1 F1",
        "a1": "A1 B1 C1",
    }


def test_an_added_train_has_an_id_that_no_trip_of_any_route_has(tmp_path):
    taken = [(id, "X", ["G1", "H1"], 0) for id in ("Extra 1", "rerail:20260304:Extra 1")]
    plan = running(load_feed(tmp_path, LINE + taken), added=[("Extra 1", "ABC", "07:33")])
    assert planner_for(plan).vehicles == {("rerail:20260304:Extra 1+", None): "for Extra 1"}


@pytest.mark.parametrize(
    ("stations", "route", "platforms"),
    [("BCGH", "Q", "B3 C3 G3 H3"), ("BCG", "Q", "B3 C3 G3"), ("EDC", "P", "E2 D2 C2")],
)
def test_an_added_train_has_a_route_that_serves_its_stops(stations, route, platforms, tmp_path):
    listed = both_ways("ABCDEF", route="P") + trips("q", "ABCGH", 2, "Q", "07:04", platform="3")
    planner = planner_for(running(load_feed(tmp_path, listed), added=[("X", stations, "07:33")]))
    assert routes_taken(planner, "X") == {"rerail:20260304:X": platforms}
    assert planner.route_of["rerail:20260304:X"] == route


def test_a_train_on_the_other_track_calls_at_the_other_platforms(tmp_path):
    opposite = arrivals("u3", "CDE") | arrivals("X", "CD")
    plan = running(load_feed(tmp_path, LINE), added=[("X", "BCD", "09:00")], opposite=opposite)
    assert routes_taken(planner_for(plan), "u3", "X") == {
        "u3": "A1 B1 C2 D2 E1 F1",
        "rerail:20260304:X": "B1 C2 D1",
    }


def test_a_headway_trip_that_passes_a_closed_station_is_replaced(tmp_path):
    # The first train up is at C from 07:05:00 to 07:05:30, and the second 8 minutes later.
    closure = "[[failures]]\ntype = 'station-closure'\nstation = 'C'\nstart = '07:05:10'\n"
    scenario = load_feed(tmp_path, both_ways("ABCD", 1), f"{closure}duration = 600", **bands(0))
    planner = planner_for(rerail.solve(scenario))
    assert routes_taken(planner, "u0@07:08:30:1") == {"rerail:20260304:u0@07:08:30:1": "A1 B1 D1"}
    assert ("u0", parse_clock("07:08:30")) not in planner.trips
    caught = planner.trips["u0", parse_clock("07:00:30")][2]
    assert (caught.stop_id, caught.alights, caught.boards) == ("C1", True, False)


def test_a_late_trip_names_its_vehicle(tmp_path):
    fault = "[[failures]]\ntype = 'train-delay'\ntrain = 'u0'\nstation = 'B'\nduration = 60"
    plan = rerail.solve(load_feed(tmp_path, trips("u", "ABC", 1), fault))
    assert planner_for(plan).vehicles == {("u0", None): "V1"}
