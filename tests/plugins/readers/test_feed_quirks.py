"""Feeds with the traits of published ones, from the scenario file to the plan."""

import re
from itertools import pairwise

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage
from typer.testing import CliRunner

import rerail
from rerail import Event, InputError, format_clock, parse_clock
from rerail.cli import app
from services import shifted, solve_with

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
STOPS = [f"{id},Stop {id},{50 + at / 100},8," for at, id in enumerate("ABCDEF")]
LINKS = "from_trip_id,to_trip_id,transfer_type"
BANDS = "trip_id,start_time,end_time,headway_secs,exact_times"


def trip(id, stops, start="08:00", runs=120, dwell=30, doors=None):
    rows, time = [], parse_clock(start)
    for at, stop in enumerate(stops):
        times = f"{format_clock(time)},{format_clock(time + dwell)}"
        rows.append(f"{id},{at + 1},{stop},{times},{(doors or {}).get(stop, '0,0')}")
        time += dwell + (runs if isinstance(runs, int) else [*runs, 0][at])
    return rows


def every(minutes, count, stops, name="u", start="08:00", **options):
    starts = (format_clock(parse_clock(start) + 60 * minutes * n) for n in range(count))
    return [row for n, at in enumerate(starts) for row in trip(f"{name}{n}", stops, at, **options)]


def failure(kind, **keys):
    return f"[[failures]]\ntype = '{kind}'\n" + "".join(f"{k} = {v!r}\n" for k, v in keys.items())


def late(train, station, seconds):
    return failure("train-delay", train=train, station=station, duration=seconds)


def leaves(plan, train, station):
    return format_clock(plan.times[Event(train, station, "departure")])


def noted(scenario, text):
    return any(text in note for note in rerail.solve(scenario, "propagate").notes)


@pytest.fixture
def load(tmp_path):
    def load(calls, tables="", stops=STOPS, trips=None, date="2026-01-07", route="7", **files):
        trip_columns = files.pop("trip_columns", "block_id")
        ids = dict.fromkeys(row.split(",")[0] for row in calls)
        header = "trip_id,stop_sequence,stop_id,arrival_time,departure_time"
        feed = {
            "agency": ["agency_name,agency_timezone", "Metro,Europe/Berlin"],
            "routes": ["route_id,route_type", f"{route},1"],
            "calendar": [WEEK, "1,1,1,1,1,1,1,1,20260101,20261231"],
            "stops": ["stop_id,stop_name,stop_lat,stop_lon,parent_station", *stops],
            "trips": [
                f"route_id,service_id,trip_id,{trip_columns}",
                *(trips or (f"7,1,{id}," for id in ids)),
            ],
            "stop_times": [f"{header},pickup_type,drop_off_type", *calls],
        }
        (tmp_path / "feed").mkdir(exist_ok=True)
        for name, lines in (feed | files).items():
            (tmp_path / "feed" / f"{name}.txt").write_text("\n".join(lines))
        (tmp_path / "scenario.toml").write_text(
            f"[timetable]\ngtfs = 'feed'\nroutes = ['7']\ndate = {date}\n{tables}"
        )
        return rerail.load(tmp_path / "scenario.toml")

    return load


@pytest.fixture
def demand(tmp_path):
    def demand(*journeys):
        rows = (f"{origin},{end},08:00,08:30,{count}" for origin, end, count in journeys)
        (tmp_path / "od.csv").write_text("\n".join(["origin,destination,start,end,count", *rows]))
        return "[demand]\ndestinations = 'od.csv'\n[control]\nend = '08:30'\n"

    return demand


@pytest.fixture
def updates(tmp_path):
    def updates(plan):
        path, _ = rerail.write(plan, tmp_path / "out", ["gtfs-rt"])
        return [entity.trip_update for entity in FeedMessage.FromString(path.read_bytes()).entity]

    return updates


HALF_SPEED = failure("speed-restriction", stations=["B", "C"], start="07:59", duration=600)


def test_one_fast_trip_does_not_cancel_a_failure(load):
    fast = trip("fast", "ABC", "06:00", [180, 60], dwell=0)
    scenario = load(fast + every(30, 5, "ABC", start="06:30", dwell=0), HALF_SPEED)
    # 240 s in place of 120 s: the arrival and the departure at C are each 120 s late.
    assert rerail.solve(scenario).total_delay == 240
    assert "fast from B to C (60 s against 120 s)" in scenario.warnings[0]


def test_runs_rounded_both_ways_take_their_mean(load):
    calls = every(10, 6, "ABC", dwell=0) + every(10, 4, "ABC", "v", "10:00", runs=60, dwell=0)
    assert load(calls).line.sections["B", "C"].min_run == (6 * 120 + 4 * 60) / 10
    assert load(calls, HALF_SPEED).warnings == ()


def test_runs_to_the_second_keep_their_shortest(load):
    calls = every(10, 6, "ABC") + trip("brisk", "ABC", "10:00:07", 105)
    assert load(calls).line.sections["B", "C"].min_run == 105


def test_a_failure_that_slows_no_train_is_announced(load):
    calls = every(30, 3, "ABC")
    assert not noted(load(calls, HALF_SPEED), "slows no train")
    too_fast = "[line]\nsections = [{ from = 'B', to = 'C', min_run = 60 }]\n"
    assert noted(load(calls, too_fast + HALF_SPEED), "no slower than most planned runs")
    between = failure("blockage", stations=["B", "C"], start="08:10", duration=300)
    assert noted(load(calls, between), "The blockage at 08:10:00 slows no train")
    assert not noted(load(calls, between.replace("08:10", "08:04")), "slows no train")
    assert not noted(load(calls, late("u1", "B", 10)), "slows no train")


def test_a_trip_listed_twice_runs_once(load):
    once = load(every(5, 3, "ABC"), late("u0", "A", 400))
    twice = load(every(5, 3, "ABC") + every(5, 3, "ABC", "x"), late("x0", "A", 400))
    assert twice.trains == once.trains
    assert rerail.solve(twice).total_delay == rerail.solve(once).total_delay
    assert "x0 repeats u0" in twice.warnings[0]


def test_a_band_does_not_make_a_listed_trip_again(load):
    calls = trip("band", "ABC", "05:00") + trip("listed", "ABC", "08:10")
    scenario = load(calls, frequencies=[BANDS, "band,08:00:30,08:30:00,600,0"])
    assert [train.id for train in scenario.trains] == ["band@08:00:30", "listed", "band@08:20:30"]


def test_a_trip_that_repeats_part_of_another_is_named(load):
    assert noted(load(trip("long", "ABCD") + trip("short", "ABC")), "long and short")


def portions(one, other):
    """Two coupled trains, a quarter of an hour apart."""
    return every(15, 2, one, "e") + every(15, 2, other, "g")


def delay(plan, train, station, kind="arrival"):
    return plan.delays.get(Event(train, station, kind), 0)


@pytest.mark.parametrize(("struck", "other"), [("g0", "e0"), ("e0", "g0")])
def test_coupled_portions_are_late_together(load, struck, other):
    scenario = load(portions("ABCD", "ABCE"), late(struck, "A", 240))
    plan = rerail.solve(scenario)
    # The dwell at B shrinks from 30 s to 20 s.
    assert [delay(plan, other, id) for id in "BC"] == [240, 230]
    assert (delay(plan, "e1", "C"), rerail.verify(scenario, plan)) == (0, [])


def test_portions_that_have_parted_run_on_their_own(load):
    plan = rerail.solve(load(portions("ABCD", "ABCE"), late("g0", "C", 240)))
    assert (delay(plan, "g0", "E"), delay(plan, "e0", "D")) == (240, 0)


def test_a_portion_waits_for_the_one_that_joins_it(load):
    plan = rerail.solve(load(portions("ACDE", "BCDE"), late("g0", "B", 240)))
    assert [delay(plan, "e0", id) for id in "CD"] == [0, 230]


def test_three_portions_are_one_train(load):
    calls = trip("e", "ABC") + trip("f", "ABD") + trip("g", "ABE")
    plan = rerail.solve(load(calls, late("g", "A", 240)))
    assert [delay(plan, id, "B") for id in "efg"] == [240, 240, 240]


@pytest.mark.parametrize(
    "slow",
    [
        failure("slow-train", train="g0", start="08:00", duration=600, min_dwell=60, clearance=30),
        failure(
            "restricted-manual", stations=list("ABC"), start="07:59", duration=660, min_dwell=60
        ),
    ],
)
def test_coupled_portions_crawl_together_and_keep_no_distance(load, slow):
    plan = rerail.solve(load(portions("ABCD", "ABCE"), slow), "propagate")
    # Each of two stops takes 30 s longer, and each of two runs 120 s.
    assert [delay(plan, id, "C") for id in ("e0", "g0")] == [300, 300]


def test_in_a_changed_service_either_portion_may_be_taken_for_the_leader(load):
    scenario = load(portions("ABCD", "ABCE"), late("g0", "A", 240) + "[measures]\ncancel = true")
    plan = solve_with(scenario, lambda service: shifted(service, "e0", "B", 1))
    assert [delay(plan, id, "C") for id in ("e0", "g0")] == [230, 230]
    assert rerail.verify(scenario, plan) == []


def test_the_note_on_coupled_portions_says_how_to_part_them(load):
    calls, tables = portions("ABCD", "ABCE"), late("g0", "A", 240)
    [note] = (note for note in rerail.solve(load(calls, tables)).notes if "e0 and g0" in note)
    option, table = re.search(r"set `(.*)` under (\[\w+\])", note).groups()
    plan = rerail.solve(load(calls, f"{tables}{table}\n{option}"))
    assert (delay(plan, "e0", "B"), note in plan.notes) == (0, False)


def test_times_that_coincide_in_mid_trip_couple_nothing(load):
    calls = trip("e", "ABCDE") + trip("g", "ABCDE", "08:01", runs=[60, 120, 120, 180])
    assert load(calls).coupled_events == {}


@pytest.mark.parametrize("column", ["trip_route_type", "route_type"])
def test_replacement_buses_are_left_out(load, column):
    types = {"u0": "", "u1": "1", "u2": "401", "bus0": "3", "bus1": "714"}
    rows = [f"7,1,{id},{type_}" for id, type_ in types.items()]
    calls = every(10, 3, "ABCD") + every(10, 2, "BF", "bus", runs=420)
    scenario = load(calls, trips=rows, trip_columns=column)
    assert [train.id for train in scenario.trains] == ["u0", "u1", "u2"]
    assert "".join(scenario.line.position) == "ABCD"
    assert re.search("2 trip.* replacement buses .*: bus0, bus1", scenario.warnings[0])


def test_a_day_of_buses_alone_has_no_train(load):
    with pytest.raises(InputError, match="no train of 7 runs on Wednesday"):
        load(trip("bus", "AB"), trips=["7,1,bus,3"], trip_columns="trip_route_type")


def test_a_bus_route_that_is_asked_for_runs_with_a_note(load):
    routes = ["route_id,route_type", "7,3"]
    scenario = load(trip("u", "AB"), trips=["7,1,u,3"], trip_columns="route_type", routes=routes)
    assert len(scenario.trains) == 1
    assert "the route 7 is no railway (route_type 3)" in scenario.warnings[0]


@pytest.mark.parametrize(("transfer_type", "changing"), [(4, 0), (5, 1)])
def test_on_a_ring_a_link_says_whether_passengers_stay_aboard(
    load, demand, transfer_type, changing
):
    links = [LINKS, *(f"u{n},u{n + 1},{transfer_type}" for n in range(4))]
    tables = demand(("D", "B", 300))
    scenario = load(every(11, 5, "ABCDA"), tables, transfers=links)
    plan = rerail.solve(scenario)
    replay = plan.replay(plan.options[0])
    boarding = {id: sum(replay.boarders(c) for c in replay.calls if c.station == id) for id in "AD"}
    assert boarding == pytest.approx({"D": 300, "A": 300 * changing})
    assert (len(scenario.laps), rerail.verify(scenario, plan)) == (4, [])


@pytest.mark.parametrize("ends", ["AF", "FA"])
def test_between_the_ends_of_a_skip_stop_line(load, ends):
    calls = trip("a", "ABDF") + trip("b", "ACDEF", "08:10")
    calls += trip("c", "FDBA") + trip("d", "FEDCA", "08:10")
    whole, cut = load(calls), load(calls, f"between = {list(ends)}")
    order = list(cut.line.position)
    assert (order[0] + order[-1], len(order)) == (ends, 6)
    assert [train.stops for train in cut.trains] == [train.stops for train in whole.trains]
    assert set(map(frozenset, cut.line.links)) == set(map(frozenset, whole.line.links))
    assert cut.train("a").direction == (1 if ends == "AF" else -1)


def test_between_cuts_a_skip_stop_line(load):
    scenario = load(trip("a", "ABDEF") + trip("b", "ACDEF", "08:10"), "between = ['A', 'E']")
    assert set(scenario.line.links) == {tuple(link) for link in ("AB", "AC", "BD", "CD", "DE")}
    assert scenario.train("a").run_after == 120


def test_between_takes_one_branch_where_no_train_runs_through(load):
    calls = trip("a", "ABC") + trip("b", "BCD", "08:10") + trip("c", "BCE", "08:20")
    line = load(calls, "between = ['A', 'D']").line
    assert ("".join(line.position), line.is_plain) == ("ABCD", True)
    with pytest.raises(InputError, match="D and E lie on two branches"):
        load(calls, "between = ['D', 'E']")


def test_a_name_is_found_however_its_accents_are_stored(load):
    stops = ["A,Gare E\u0301lyse\u0301e,,,", *STOPS[1:]]
    scenario = load(trip("u", "ABC"), 'between = ["B", "Gare \\u00c9lys\\u00e9e"]', stops)
    assert "".join(scenario.line.position) == "BA"


def test_numbers_that_a_spreadsheet_changed_are_read_unless_digits_are_lost(load):
    def running_on(date):
        return {"calendar": [WEEK], "calendar_dates": ["service_id,date,exception_type", date]}

    names = {"trips": ["7,1,u0,101.0", "7,1,u1,1.02E+02", "7,1,u2,1.10"]}
    calls, names["trip_columns"] = every(5, 3, "AB"), "trip_short_name"
    scenario = load(calls, **names, **running_on("1,2.0260107E+07,1"))
    assert [train.short_name for train in scenario.trains] == ["101", "102", "1.10"]
    with pytest.raises(InputError, match="is not a date"):
        load(calls, date="2026-01-10", **running_on("1,2.026011E+07,1"))


def test_the_advice_on_the_order_of_dates_works_in_a_scenario_and_in_init(load, tmp_path):
    calendar = [WEEK, "1,1,1,1,1,1,1,1,05/01/2026,09/01/2026"]
    with pytest.raises(InputError) as error:
        load(trip("u", "ABC"), calendar=calendar)
    option = re.search("`(date_order = .*?)`", str(error.value))[1]
    assert len(load(trip("u", "ABC"), option, calendar=calendar).trains) == 1
    command = f"init --gtfs {tmp_path / 'feed'} --date-order day-first"
    assert "2026-01-05 to 2026-01-09" in CliRunner().invoke(app, command.split()).stdout
    out = tmp_path / "first.toml"
    CliRunner().invoke(app, f"{command} --route 7 --date 2026-01-07 --out {out}".split())
    assert len(rerail.load(out).trains) == 1


def test_ids_that_a_spreadsheet_changed_are_followed(load):
    stops = [f"0{n},Stop {n},,," for n in (1, 2, 3)]
    calls = trip("11.0", ["1", "2.0", "03"]) + trip("12", ["3", "2", "1"])
    scenario = load(calls, stops=stops, trips=["7.0,1,11,", "7,1.0,12,"])
    assert [train.id for train in scenario.trains] == ["11", "12"]
    assert list(scenario.line.position) == ["01", "02", "03"]
    assert "read 7.0 as 7" in scenario.warnings[0]
    assert len(load(trip("u", "AB"), route="7.0").trains) == 1


def test_references_that_lead_nowhere_are_counted(load):
    scenario = load(every(5, 3, "ABC"), trips=["7,1,u0,", "8,1,u1,"])
    assert len(scenario.trains) == 1
    assert re.search(r"1 row.* unknown route_id .*'8'", scenario.warnings[0])
    assert re.search(r"3 row.* unknown trip_id .*'u2'", scenario.warnings[1])


@pytest.mark.parametrize("parent", ["0", "gone", "F"])
def test_a_false_parent_does_not_merge_distant_stations(load, parent):
    stops = [row + parent * (row[0] in "CD") for row in STOPS]
    scenario = load(trip("u", "ABCDE"), stops=stops)
    assert "".join(scenario.line.position) == "ABCDE"
    assert f"parent_station '{parent}'" in scenario.warnings[0]


def test_platforms_of_a_parent_with_no_row_stay_one_station(load):
    stops = [STOPS[0], "B1,Birch,50.01,8,B", "B2,Birch,50.01,8,B", STOPS[2]]
    scenario = load(trip("u", ["A", "B1", "C"]) + trip("d", ["C", "B2", "A"]), stops=stops)
    assert "".join(scenario.line.position) == "ABC"


def test_a_linked_trip_waits_for_its_vehicle(load):
    calls = trip("u", "ABC") + trip("d", "CBA", "08:45")
    plan = rerail.solve(load(calls, late("u", "B", 2700), transfers=[LINKS, "u,d,5.00", ",,2"]))
    assert leaves(plan, "d", "C") == "08:52:00"  # u arrives at 08:50, and turns in 120 s.


def test_a_link_wins_over_a_block(load):
    calls = trip("u", "ABC") + trip("x", "ABC", "07:00")
    calls += trip("d1", "CBA", "08:10") + trip("d2", "CBA", "08:15")
    trips = ["7,1,u,one", "7,1,d2,one", "7,1,x,two", "7,1,d1,two"]
    scenario = load(calls, late("u", "B", 900), trips=trips, transfers=[LINKS, "u,d1,5", "x,d2,5"])
    plan = rerail.solve(scenario)
    assert leaves(plan, "d1", "C") == "08:22:00"
    assert "Turnarounds: 2 taken from linked trips." in plan.notes


def test_passengers_stay_aboard_on_an_in_seat_link(load, demand, updates):
    def fullest(plan):
        return plan.replay(plan.options[0]).fullest.passengers

    tables = late("a0", "A", 60) + demand(("A", "E", 4500), ("C", "E", 4500))
    whole = rerail.solve(load(every(6, 6, "ABCDE", "a"), tables), "propagate")
    calls = every(6, 6, "ABC", "a") + every(6, 6, "CDE", "c", "08:05")
    links = [LINKS, *(f"a{n},c{n},4" for n in range(6))]
    plan = rerail.solve(load(calls, tables, transfers=links), "propagate")
    assert (fullest(plan), plan.total_delay) == (fullest(whole), whole.total_delay)
    stops = {u.trip.trip_id: [s.stop_id for s in u.stop_time_update] for u in updates(plan)}
    assert stops == {"a0": list("ABC"), "c0": list("CDE")}
    second_leg = load(calls, late("c1", "D", 60), transfers=links)
    assert leaves(rerail.solve(second_leg), "a1", "D") == "08:15:00"


@pytest.mark.parametrize(("doors", "journey"), [("1,0", "BD"), ("0,1", "AB")])
def test_one_sided_stops(load, demand, doors, journey):
    tables = demand((*journey, 900), ("C", "D", 30))
    plan = rerail.solve(load(every(5, 8, "ABCD", doors={"B": doors}), tables))
    replay = plan.replay(plan.options[0])
    assert {call.station for call in replay.calls if replay.boarders(call)} == {"C"}
    assert any(re.search(r"nobody (boards|alights) .* at B", note) for note in plan.notes)


@pytest.mark.parametrize("strategy", ["two-stage", "monolithic"])
@pytest.mark.parametrize(("doors", "journey"), [("1,0", "BD"), ("0,1", "AB")])
def test_people_wait_for_a_train_that_serves_them(load, demand, doors, journey, strategy):
    calls = every(10, 4, "ABCD", doors={"B": doors}) + every(10, 4, "ABCD", "v", "08:05")
    plan = rerail.solve(
        load(calls, "[line]\nplatform_capacity = 200\n" + demand((*journey, 900))), strategy
    )
    replay = plan.replay(plan.options[0])
    assert {call.train[0] for call in replay.calls if replay.boarders(call)} == {"v"}


def platforms(stations):
    return [*STOPS, *(f"{id}{n},Stop {id},,,{id}" for id in stations for n in (1, 2))]


@pytest.mark.parametrize(("west", "east"), [("C1", "C2"), ("C", "C")])
def test_services_that_only_meet_do_not_delay_each_other(load, west, east):
    calls = trip("west", ["A", "B", west]) + trip("east", [east, "D", "E"], "08:08")
    plan = rerail.solve(load(calls, late("west", "A", 600), platforms("C")))
    assert {event.train for event in plan.delays} == {"west"}
    tables = "[line]\nstations = [{ id = 'C', one_track = true }]\n" + late("west", "A", 600)
    plan = rerail.solve(load(calls, tables, platforms("C")))
    assert {event.train for event in plan.delays} == {"west", "east"}


@pytest.mark.parametrize(
    ("second", "delayed"),
    [("A2 B2 C2", {"one"}), ("A2 C2", {"one"}), ("A1 B2 C1", {"one", "two"})],
)
@pytest.mark.parametrize("strategy", ["two-stage", "monolithic"])
def test_trains_on_other_tracks_pass_a_late_one(load, demand, second, delayed, strategy):
    calls = trip("one", ["A1", "B1", "C1"]) + trip("two", second.split(), "08:04")
    tables = late("one", "A", 600) + demand(("A", "C", 600))
    plan = rerail.solve(load(calls, tables, platforms("ABC")), strategy)
    assert {event.train for event in plan.delays} == delayed


def test_one_odd_trip_is_cut_to_the_line(load):
    scenario = load(every(5, 20, "ABCD") + trip("odd", "ABCE", "11:00"))
    assert ("".join(scenario.line.position), len(scenario.trains)) == ("ABCD", 21)
    assert scenario.train("odd").stops[-1].station == "C"
    assert re.search("1 of 21 trips .*: odd", scenario.warnings[0])


@pytest.mark.parametrize("stops", [STOPS, [f"{id},Stop {id},,," for id in "ABCD"]])
def test_stations_served_one_way_take_their_places(load, stops):
    calls = trip("u", "ACD", runs=[270, 120]) + trip("d", "DBA", runs=[270, 120])
    assert "".join(load(calls, stops=stops).line.position) == "ABCD"
    assert "".join(load(calls, "between = ['D', 'A']", stops).line.position) == "DCBA"


@pytest.mark.parametrize("patterns", ["ABCD ABCE DCE", "ABCDEBA", "ABCD ACBD"])
def test_the_suggested_stretch_is_accepted(load, patterns):
    calls = [r for n, p in enumerate(patterns.split()) for r in trip(n, p, f"{8 + n}:00")]
    with pytest.raises(InputError, match="between = ") as error:
        load(calls)
    assert len(load(calls, re.search(r"between = .*", str(error.value))[0]).line.stations) > 1


def test_a_late_trip_stays_in_the_feed_beyond_the_stretch(load, updates):
    scenario = load(trip("u", "ABCDE", runs=600), "between = ['A', 'C']\n" + late("u", "A", 600))
    plan = rerail.solve(scenario)
    [update] = updates(rerail.solve(scenario, now="08:35", previous=plan))
    assert update.stop_time_update[-1].departure.delay == 580
    assert updates(rerail.solve(scenario, now="08:55", previous=plan)) == []


def test_a_band_with_exact_times_is_a_schedule(load, updates):
    band = [BANDS, "u,08:00:00,08:05:00,600,1"]
    [update] = updates(
        rerail.solve(load(trip("u", "AB"), late("u@08:00:00", "A", 60), frequencies=band))
    )
    assert update.trip.HasField("schedule_relationship")
    assert update.trip.schedule_relationship == update.trip.SCHEDULED
    assert update.stop_time_update[0].departure.delay == 60


def test_times_rise_from_stop_to_stop(load, updates):
    calls = trip("u", "ABCDE", runs=[0, 0, 60, 0], dwell=0)
    [update] = updates(rerail.solve(load(calls, late("u", "D", 60))))
    stops = update.stop_time_update
    assert all(a.departure.time < b.arrival.time for a, b in pairwise(stops))
    assert all(stop.HasField("schedule_relationship") for stop in stops)
    assert update.timestamp == stops[0].departure.time + 59


@pytest.mark.parametrize(
    ("date", "hour", "shown"),
    [("2026-03-29", 1, "00:30"), ("2026-10-25", 1, "02:30"), ("2026-03-28", 26, "03:30")],
)
def test_a_night_on_which_the_clocks_change_has_a_note(load, date, hour, shown):
    blocked = failure("blockage", stations=["B", "C"], start=f"{hour}:30", duration=600)
    calls = every(10, 6, "ABC", start=f"{hour}:00")
    assert noted(load(calls, blocked, date=date), f"{hour:02}:30:00 means {shown}:00 local time")
    assert not noted(load(calls, blocked), "clocks")


def test_init_counts_the_trains_that_pass_the_middle(load, tmp_path):
    load(every(5, 6, "ABDE") + trip("night", "ABCDE", "03:00"))
    out = tmp_path / "first.toml"
    command = f"init --route 7 --date 2026-01-07 --gtfs {tmp_path / 'feed'} --out {out}"
    CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert format_clock(rerail.load(out).failures[0].start) == "08:02:00"


def test_absurd_demand_is_called_so(load, demand):
    calls = every(5, 13, "ABC")  # 12 trains of 1,800 an hour.
    assert not any("is absurd" in note for note in load(calls, demand(("A", "C", 40_000))).warnings)
    note = load(calls, demand(("A", "C", 216_000))).warnings[-1]
    assert "216,000 want to ride from A to B in the hour from 08:00, 10 times" in note


def test_check_shows_what_was_read(load, demand, tmp_path):
    calls = every(10, 3, "ABC") + every(10, 3, "CBA", "d", "08:10") + trip("lone", "A")
    load(calls, demand(("A", "C", 900), ("B", "B", 7)))
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "scenario.toml")]).stdout
    for text in (
        "3 stations",
        "6 trains (3 up, 3 down) on Wednesday 2026-01-07",
        "Vehicles: 2,",  # One runs u0, d0, u2 and d2, and the other u1 and d1.
        "900 passengers used and 7 left out",
        "passengers: 08:00-09:00",
        "was left out, in 1 of the trips: lone",
    ):
        assert text in shown
    assert re.search(r"A +Stop A +3 +3 +900 +0 +08:00-09:00 +900", shown)
