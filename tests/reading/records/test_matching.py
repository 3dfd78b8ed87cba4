"""On the tiny line T1 leaves A at 08:00:00 and B at 08:02:10. T2 and T3 follow at 300 s."""

import pytest
from attrs import evolve

import rerail
from made_feeds import both_ways, load_feed, trips
from rerail import Event, InputError, Record, Sighting, match_record, with_record
from rerail import parse_clock as at
from rerail.reading.records import matching
from rerail.testing import tiny_line


@pytest.fixture(scope="module")
def line():
    return tiny_line(stations="ABCDE", both_ways=True)


def run(train, stations, first, vehicle=None):
    """A stop every 130 s, of 30 s each."""
    times = (at(first) + 130 * number for number in range(len(stations)))
    stops = zip(stations, times, strict=True)
    return [Sighting(train, station, time - 30, time, vehicle) for station, time in stops]


def record(*runs, **fields):
    return Record(sightings=tuple(sighting for own in runs for sighting in own), **fields)


def routes(matched):
    """Each train's stations, with a + before the id of an added train."""
    return {
        ("+" if train.is_added else "") + train.id: "".join(s.station for s in train.sightings)
        for train in matched.trains
    }


def test_missing_stops_repeated_rows_and_their_order_do_not_matter(line):
    own = run("T1", "ABCDE", "08:01")
    matched = match_record(record(own[:2:-1], own[:1], own[:1]), line)
    assert matched.trains[0].sightings == (own[0], own[3], own[4])
    assert (matched.left_out, matched.end) == ({}, own[4].departure)


def test_an_unknown_train_is_added_where_the_other_ids_are_known(line):
    seen = record(run("T1", "ABCD", "08:00"), run("X", "ABC", "08:05"), run("Y", "C", "08:30"))
    matched = match_record(seen, line)
    assert routes(matched) == {"T1": "ABCD", "+X": "ABC"}
    assert matched.left_out == {matching.NO_DIRECTION: 1}
    assert matched.examples == {matching.NO_DIRECTION: "Y at C, 08:29:30 to 08:30:00"}
    assert match_record(evolve(seen, directions={"Y": -1}), line).trains[-1].direction == -1


def test_where_ids_do_not_serve_trains_are_matched_within_half_a_headway(line):
    starts = {"a": "08:01", "b": "08:02", "c": "08:04", "d": "08:12:40"}
    matched = match_record(record(*(run(id, "ABC", t) for id, t in starts.items())), line)
    assert list(routes(matched)) == ["T1", "+b", "T2", "+d"]
    assert matched.matched_by_place == 2


@pytest.mark.parametrize(("is_planned", "id"), [(True, "T2"), (False, "+X")])
def test_the_source_may_say_whether_an_unknown_trip_is_added(line, is_planned, id):
    runs = run("T1", "ABCD", "08:00"), run("X", "AB", "08:05")
    assert id in routes(match_record(record(*runs, is_planned={"X": is_planned}), line))


def test_a_train_that_turns_is_two_trains(line):
    out, back = match_record(record(run("T1", "ABCBA", "08:00")), line).trains
    assert (out.id, out.sightings[-1][1:4]) == ("T1", ("C", at("08:03:50"), None))
    assert (back.id, back.direction, back.is_added) == ("T1#2", -1, True)
    assert back.sightings[0][1:4] == ("C", None, at("08:04:20"))


def test_a_renumbered_vehicle_is_one_train_but_its_next_trip_is_another(line):
    runs = run("X", "AB", "08:00", "v"), run("T1", "CDE", "08:04:20", "v")
    matched = match_record(record(*runs, run("R3", "EDC", "08:12", "v")), line)
    assert routes(matched) == {"T1": "ABCDE", "R3": "EDC"}


def test_of_two_vehicles_in_one_slot_the_nearer_has_the_trip(line):
    runs = run("T2", "ABCD", "08:03", "early"), run("T2", "ABCD", "08:05:10", "punctual")
    matched = match_record(record(*runs), line)
    assert {t.id: t.vehicle for t in matched.trains} == {"T2#2": "early", "T2": "punctual"}
    assert not matched.left_out


def test_an_id_that_is_used_twice_is_two_trains(line):
    matched = match_record(record(run("T1", "ABC", "08:00"), run("T1", "ABCD", "10:00")), line)
    assert routes(matched) == {"T1": "ABC", "+T1#2": "ABCD"}


@pytest.mark.parametrize("error", [-7200, -200, 200, 7200])
def test_one_impossible_time_costs_one_sighting(line, error):
    own = run("T1", "ABCDE", "08:00")
    own[2] = own[2]._replace(arrival=own[2].arrival + error, departure=own[2].departure + error)
    matched = match_record(record(own), line)
    assert (routes(matched), matched.left_out) == ({"T1": "ABDE"}, {matching.IMPOSSIBLE: 1})


def test_equal_times_at_two_stations_are_sound(line):
    own = [Sighting("R1", station, 29_000, 29_000) for station in "CDE"]
    assert routes(match_record(record(own), line)) == {"R1": "EDC"}


def test_a_stop_that_the_trip_does_not_make_is_counted(tmp_path):
    scenario = load_feed(tmp_path, both_ways("ABCD", 2) + trips("fast", "ACD", 1, start="09:00"))
    matched = match_record(record(run("fast0", "ABCD", "09:00")), scenario)
    assert (routes(matched), matched.left_out) == ({"fast0": "ACD"}, {matching.NO_SUCH_STOP: 1})


def test_each_lap_of_a_ring_is_a_train(tmp_path):
    scenario = load_feed(tmp_path, trips("r", "ABCDEABCDEA", 2))
    seen = with_record(scenario, record(run("r0", "ABCDEABC", "07:00:30")))
    assert routes(seen.record) == {"r0": "ABCDEA", "r0#2": "ABC"}
    first_lap = scenario.train("r0").events
    assert [seen.observed[first_lap[n]] for n in (0, -2)] == [at("07:00"), at("07:10:50")]


def test_frequency_trips_go_by_their_start_and_new_yorks_by_their_suffix(tmp_path):
    listed = trips("f", "ABC", 1) + trips("Weekday-00_054000_L..N0", "ABC", 1, start="09:00")
    bands = ["trip_id,start_time,end_time,headway_secs", "f0,07:00:00,07:30:00,600"]
    runs = run("f0", "ABC", "07:11"), run("f0@07:00:00", "AB", "07:19")
    seen = record(*runs, run("054000_L..N", "AB", "09:40"))
    matched = match_record(seen, load_feed(tmp_path, listed, frequencies=bands))
    assert list(routes(matched)) == ["f0@07:10:00", "f0@07:00:00", "Weekday-00_054000_L..N00"]


def test_legs_and_duplicates_name_their_train(tmp_path):
    listed = trips("a", "ABC", 1) + trips("b", "CDE", 1, start="07:05:30")
    listed += trips("c", "ABCDE", 1, start="08:00") + trips("d", "ABCDE", 1, start="08:00")
    links = ["from_trip_id,to_trip_id,transfer_type", "a0,b0,4"]
    runs = run("a0", "ABC", "07:00"), run("b0", "CDE", "07:06"), run("d0", "AB", "08:00")
    matched = match_record(record(*runs), load_feed(tmp_path, listed, transfers=links))
    assert (routes(matched), matched.left_out) == ({"a0": "ABCDE", "c0": "AB"}, {})
    assert matched.trains[0].sightings[2][2:4] == (at("07:03:50"), at("07:06"))


def test_matching_an_excerpt_sees_nothing_of_the_future(line):
    past = run("T1", "AB", "08:00", "v")
    futures = run("T1", "CDE", "08:04:20", "v"), run("X", "BA", "08:09", "v")
    one, other = (match_record(record(past, own).until(at("08:03")), line) for own in futures)
    assert one == other
    assert routes(one) == {"T1": "AB"}


def test_a_record_that_is_mostly_unsound_is_refused_but_not_its_first_minutes(line):
    stray = run("T11", "C", "07:00")
    with pytest.raises(InputError, match=r"unsound: .*: 1 of 1,.* did you mean 'T1'"):
        match_record(record(stray), line)
    assert not match_record(record(stray, run("T1", "AB", "08:00")).until(at("07:30")), line).trains


def test_only_measured_times_of_planned_trains_are_observed(line):
    own = [Sighting("T1", "A", None, 28_810), Sighting("T1", "B", None, 28_950, is_measured=False)]
    seen = record(own, run("T2", "AB", "08:05"), run("X", "ED", "09:00"), cancelled={"T3": 0})
    scenario = with_record(with_record(line, seen), seen)
    assert {e: t for e, t in scenario.observed.items() if e.train != "T2"} == {
        Event("T1", "A", "departure"): 28_810
    }
    assert scenario.record.cancelled == {"T3"}
    assert scenario.warnings == ("Record: 1 added to the timetable's trains, such as X",)
    assert rerail.with_record(scenario, record()).observed == {}
