"""u0 is due at A, B, C and D at 07:00:00, 07:02:30, 07:05:00 and 07:07:30, and stands for 30 s."""

import gzip

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

import rerail
from made_feeds import both_ways, load_feed, trips
from rerail import InputError, format_clock, match_record, read_records
from rerail import parse_clock as at
from rerail_plugins.readers.records import RealtimeReader
from rerail_plugins.readers.records.realtime import day_log, folder

MIDNIGHT = 1_772_578_800


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    listed = both_ways("ABCD", 3) + trips("x", "FBG", 1, route="X")
    return load_feed(tmp_path_factory.mktemp("feed"), listed)


def update(trip, flag="SCHEDULED", **arrivals):
    """Every `stop_sequence` is wrong."""
    rows = [
        {
            "stop_id": stop,
            "stop_sequence": 1,
            "arrival": {"time": MIDNIGHT + at(time)},
            "departure": {"time": MIDNIGHT + at(time) + 30},
        }
        for stop, time in arrivals.items()
    ]
    descriptor = {"trip_id": trip, "schedule_relationship": flag}
    return {"trip_update": {"trip": descriptor, "stop_time_update": rows}}


def position(trip, status, stop):
    return {"vehicle": {"trip": {"trip_id": trip}, "current_status": status, "stop_id": stop}}


def snapshot(time, *entities, days=0):
    header = {"gtfs_realtime_version": "2.0", "timestamp": MIDNIGHT + at(time) + days * 86_400}
    numbered = [{"id": str(number), **entity} for number, entity in enumerate(entities)]
    return FeedMessage(header=header, entity=numbered).SerializeToString()


def recorded(scenario, *snapshots):
    recorder = RealtimeReader().recorder(scenario)
    for data in snapshots:
        recorder.add(data)
    return recorder.record()


def times(record):
    return [
        (s.station, *(t and format_clock(t) for t in (s.arrival, s.departure)), s.is_measured)
        for s in record.sightings
    ]


def test_a_prediction_is_not_an_observation(feed):
    record = recorded(feed, snapshot("07:03:10", update("u0", B1="07:03", C1="07:05:30")))
    assert times(record) == [("B", "07:03:00", None, True)]
    assert (record.is_complete, record.end, record.day) == (True, at("07:03:10"), feed.feed.date)


def test_a_prediction_that_has_gone_stale_is_none_either(feed):
    stale = update("u0", B1="07:03")
    stale["trip_update"]["timestamp"] = MIDNIGHT + at("07:01")
    assert times(recorded(feed, snapshot("07:09", stale))) == [("A", None, "07:01:00", False)]


def test_a_next_stop_shows_the_stop_that_was_left_unless_the_trip_has_not_begun(feed):
    waiting = update("u1", A1="07:08"), update("u2", B1="07:18:30")
    record = recorded(feed, snapshot("07:05", update("u0", C1="07:06"), *waiting))
    assert times(record) == [("B", None, "07:04:00", False)]


@pytest.mark.parametrize(
    ("later", "left"), [("07:01:00", ("07:00:40", True)), ("07:02:20", ("07:00:30", False))]
)
def test_a_stop_that_drops_out_was_left_between_the_snapshots(feed, later, left):
    first = snapshot("07:00:20", update("u0", A1="07:00", B1="07:02:30"))
    record = recorded(feed, first, snapshot(later, update("u0", B1="07:02:30")))
    [matched] = match_record(record, feed).trains[0].sightings
    assert (format_clock(matched.departure), matched.is_measured) == left


def test_a_time_that_is_predicted_again_has_not_happened(feed):
    first = snapshot("07:03", update("u0", B1="07:02:50", C1="07:05"))
    record = recorded(feed, first, snapshot("07:03:30", update("u0", B1="07:06", C1="07:09")))
    assert times(record) == [("A", None, "07:03:30", False)]


def test_a_trip_that_leaves_the_feed_has_reached_its_last_stop(feed):
    other = update("u2", A1="07:16")
    first = snapshot("07:07", update("u0", D1="07:07:30"), other)
    assert times(recorded(feed, first, snapshot("07:07:40", other)))[-1][:2] == ("D", "07:07:20")


def test_delays_count_from_the_timetable(feed):
    rows = [{"stop_sequence": 2, "arrival": {"delay": 60}}]
    entity = {"trip_update": {"trip": {"trip_id": "u0"}, "stop_time_update": rows}}
    assert times(recorded(feed, snapshot("07:04", entity))) == [("B", "07:03:30", None, True)]


def test_vehicle_positions(feed):
    record = recorded(
        feed,
        snapshot("07:02:00", position("u0", "IN_TRANSIT_TO", "B1")),
        snapshot("07:02:20", position("u0", "STOPPED_AT", "B1")),
        snapshot("07:02:40", position("u0", "STOPPED_AT", "B1")),
        snapshot("07:03:00", position("u0", "IN_TRANSIT_TO", "C1")),
    )
    assert times(record) == [("A", None, "07:02:00", False), ("B", "07:02:10", "07:02:50", True)]


def test_added_cancelled_unknown_and_foreign_trips(feed):
    entities = (
        update("extra", "ADDED", B1="07:03", C1="07:05"),
        update("renamed", C2="07:03", B2="07:05"),
        update("u1", "CANCELED"),
        update("x0", B1="07:03", G1="07:05"),
    )
    matched = match_record(recorded(feed, snapshot("07:03:10", *entities)), feed)
    assert {train.id: train.is_added for train in matched.trains} == {"extra": True, "d0": False}
    assert (matched.cancelled, matched.left_out) == ({"u1"}, {day_log.OTHER_TRIP: 1})


def test_a_broken_or_old_snapshot_changes_nothing(feed):
    recorder = RealtimeReader().recorder(feed)
    sound = snapshot("07:03:10", update("u0", B1="07:03"))
    recorder.add(sound)
    before = recorder.record()
    for data in sound[:-3], b"", b"<html>Bad gateway</html>":
        with pytest.raises(InputError, match="no GTFS Realtime message"):
            recorder.add(data)
    with pytest.raises(InputError, match="is of 2026-04-03, but the feed was at 2026-03-04"):
        recorder.add(snapshot("07:04", days=30))
    assert recorder.record() == before
    recorder.add(snapshot("07:02", update("u0", B1="07:04")))
    assert recorder.record().sightings == before.sightings


def test_days_that_are_over_are_handed_back_and_forgotten(feed):
    recorder = RealtimeReader().recorder(feed)
    over = [recorder.add(snapshot("07:00", days=days)) for days in range(4)]
    assert [[record.day.day for record in own] for own in over] == [[], [], [4], [5]]
    assert len(recorder.records()) == 2
    with pytest.raises(InputError, match="but the feed was at"):
        recorder.add(snapshot("07:00", days=9))
    assert len(recorder.add(snapshot("07:01", days=9))) == 2


def test_a_folder_is_known_by_content_and_read_in_order_of_time(feed, tmp_path):
    first = snapshot("07:00:20", update("u0", A1="07:00", B1="07:02:30"))
    (tmp_path / "b.csv").write_bytes(gzip.compress(first))
    (tmp_path / "a").write_bytes(snapshot("07:01", update("u0", B1="07:02:30")))
    (tmp_path / "c.pb").write_bytes(first[:-3])
    [record] = read_records(tmp_path, feed)
    assert times(record) == [("A", "07:00:00", "07:00:40", True)]
    assert record.left_out == {folder.BROKEN: 1}


def test_a_snapshot_of_another_line_is_refused(feed, tmp_path):
    (tmp_path / "a").write_bytes(snapshot("07:01", update("z", F1="07:02", G1="07:04")))
    with pytest.raises(InputError, match="is of another line"):
        list(read_records(tmp_path, feed))


def test_barts_snapshot(public_data, tmp_path):
    bart = public_data / "realtime" / "bart"
    (tmp_path / "scenario.toml").write_text(
        f"[timetable]\ngtfs = '{bart}/bart-rt.zip'\nroutes = ['1', '5', '7', '11']\n"
        f"date = 2019-08-07\nbetween = ['DALY', 'WOAK']\nobserved = '{bart}/bart-trip-updates.pb'"
    )
    scenario = rerail.load(tmp_path / "scenario.toml")
    record = scenario.record
    trains = {train.id: train for train in record.trains}
    assert record.end == at("10:45:21")
    assert all(t <= record.end for own in record.trains for s in own.sightings for t in s[2:4] if t)
    # Its next stop is Montgomery, 43 s ahead.
    [left] = trains["1150915WKDY"].sightings
    assert (left.station, left.is_measured) == ("EMBR", False)
    assert "1011112WKDY" not in trains
