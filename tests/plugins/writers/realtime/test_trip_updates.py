import csv
import datetime
import io
import zipfile

import pytest
from attrs import evolve
from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

import rerail
from services import arrivals, solve_with
from tiny import plugin

WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"


def calls(trip, stations, hour=8, minute=0):
    """Three minutes from stop to stop, 30 s at each platform, and sequences in tens."""
    times = (f"{hour}:{minute + 3 * at:02}" for at in range(len(stations)))
    stops = enumerate(zip(stations, times, strict=True), start=1)
    return [f"{trip},{number}0,{id}1,{time}:00,{time}:30" for number, (id, time) in stops]


def fault(train, station="B", seconds=100):
    return f'type = "train-delay"\ntrain = "{train}"\nstation = "{station}"\nduration = {seconds}'


def read(plan, folder):
    path, _ = rerail.write(plan, folder, ["gtfs-rt"])
    message = FeedMessage.FromString(path.read_bytes())
    assert message.IsInitialized()
    return message


def utc(time):
    return f"{datetime.datetime.fromtimestamp(time, datetime.UTC):%m-%d %H:%M:%S}"


@pytest.fixture
def updates(tmp_path):
    """The message for a feed in Berlin time whose stations A to E each have a platform."""

    def updates(stop_times, failure, date="2026-01-07", timetable="", frequencies=(), now=None):
        trips = dict.fromkeys(row.split(",")[0] for row in stop_times)
        stops = [f"{id},{id},1,\n{id}1,{id},0,{id}" for id in "ABCDE"]
        feed = {
            "agency": ["agency_name,agency_timezone", "Metro,Europe/Berlin"],
            "routes": ["route_id,route_short_name,route_type", "R,Red,1"],
            "calendar": [WEEK, "W,1,1,1,1,1,1,1,20260101,20261231"],
            "stops": ["stop_id,stop_name,location_type,parent_station", *stops],
            "trips": ["route_id,service_id,trip_id", *(f"R,W,{trip}" for trip in trips)],
            "stop_times": [
                "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
                *stop_times,
            ],
            "frequencies": ["trip_id,start_time,end_time,headway_secs", *frequencies],
        }
        with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
            for name, lines in feed.items():
                if lines[1:]:
                    archive.writestr(f"{name}.txt", "\n".join(lines))
        (tmp_path / "scenario.toml").write_text(
            f'format = 1\n[line]\nmin_dwell = 30\n[timetable]\ngtfs = "feed.zip"\nroutes = ["R"]\n'
            f"date = {date}\n{timetable}\n[[failures]]\n{failure}"
        )
        scenario = rerail.load(tmp_path / "scenario.toml")
        plan = rerail.solve(scenario)
        return read(rerail.solve(scenario, now=now, previous=plan) if now else plan, tmp_path)

    return updates


def test_a_changed_service_has_cancelled_trips_skipped_stops_and_new_trips(updates, tmp_path):
    stop_times = [*calls("T1", "ABCD"), *calls("T2", "ABCD", minute=10)]
    updates(stop_times, fault("T1", seconds=1))
    plan = rerail.solve(rerail.load(tmp_path / "scenario.toml"))
    first = plan.scenario.train("T1")
    runs = evolve(first, stops=first.stops[:3]), plan.problem.fleet.added("X", "BCD", 9 * 3600)
    due = (time for run in runs for stop in run.stops for time in (stop.arrival, stop.departure))
    times = dict(zip([event for run in runs for event in run.events], due, strict=True))
    problem = plan.problem.running(rerail.Service({run.id: (run,) for run in runs}, times))
    message = read(evolve(plan, problem=problem, times=times), tmp_path)
    short, cancelled, new = (entity.trip_update for entity in message.entity)

    *served, last = short.stop_time_update
    assert [stop.schedule_relationship for stop in served] == [last.SCHEDULED] * 3
    assert (last.stop_id, last.schedule_relationship) == ("D1", last.SKIPPED)
    assert not last.HasField("arrival")
    assert (cancelled.trip.trip_id, list(cancelled.stop_time_update)) == ("T2", [])
    assert cancelled.trip.schedule_relationship == TripDescriptor.CANCELED
    assert (new.trip.schedule_relationship, new.trip.route_id) == (TripDescriptor.NEW, "R")
    assert [(s.stop_sequence, s.stop_id, utc(s.arrival.time)) for s in new.stop_time_update] == [
        (1, "B1", "01-07 08:00:00"),
        (2, "C1", "01-07 08:03:00"),
        (3, "D1", "01-07 08:06:00"),
    ]
    assert not any(stop.arrival.HasField("delay") for stop in new.stop_time_update)


def test_a_late_trip_carries_the_feeds_own_ids(updates):
    message = updates(calls("one", "ABC") + calls("two", "ABC", minute=30), fault("one"))
    header, [entity] = message.header, message.entity
    assert (header.gtfs_realtime_version, utc(header.timestamp)) == ("2.0", "01-07 07:03:29")
    assert header.HasField("incrementality")
    assert header.incrementality == FeedHeader.FULL_DATASET
    trip = entity.trip_update.trip
    assert (trip.trip_id, trip.route_id, trip.start_date) == ("one", "R", "20260107")
    assert not trip.HasField("start_time")
    assert [
        (s.stop_id, s.stop_sequence, s.arrival.delay, s.departure.delay, utc(s.departure.time))
        for s in entity.trip_update.stop_time_update
    ] == [
        ("A1", 10, 0, 0, "01-07 07:00:30"),
        ("B1", 20, 0, 100, "01-07 07:05:10"),
        ("C1", 30, 100, 100, "01-07 07:08:10"),
    ]


@pytest.mark.parametrize(
    ("date", "hour", "arrival"),
    [
        ("2026-03-29", 8, "03-29 06:00:00"),  # Summer time began at 02:00, so 08:00 is UTC+2.
        ("2026-03-29", 1, "03-28 23:00:00"),  # Noon less 11 hours is midnight on the clock.
        ("2026-10-25", 8, "10-25 07:00:00"),
        ("2026-01-07", 25, "01-08 00:00:00"),
    ],
)
def test_times_count_from_noon_less_twelve_hours(updates, date, hour, arrival):
    update = updates(calls("one", "ABC", hour), fault("one"), date).entity[0].trip_update
    assert utc(update.stop_time_update[0].arrival.time) == arrival
    assert update.trip.start_date == date.replace("-", "")


def test_frequency_trips_are_told_apart_by_their_planned_start(updates):
    band = ["one,24:00:00,24:10:00,300"]
    message = updates(calls("one", "ABC"), fault("one@24:00:00", "A", 280), frequencies=band)
    trips = [entity.trip_update.trip for entity in message.entity]
    assert [(t.trip_id, t.start_time) for t in trips] == [("one", "24:00:00"), ("one", "24:05:00")]
    assert len({entity.id for entity in message.entity}) == 2
    assert trips[0].schedule_relationship == trips[0].UNSCHEDULED
    stops = message.entity[0].trip_update.stop_time_update
    assert {stop.schedule_relationship for stop in stops} == {stops[0].UNSCHEDULED}
    departure = message.entity[0].trip_update.stop_time_update[0].departure
    assert utc(departure.time) == "01-07 23:04:40"
    assert not departure.HasField("delay")


def test_a_stretch_keeps_the_sequences_of_the_whole_trip(updates):
    message = updates(calls("one", "ABCDE"), fault("one", "C"), timetable='between = ["B", "D"]')
    stops = message.entity[0].trip_update.stop_time_update
    assert [(s.stop_id, s.stop_sequence) for s in stops] == [("B1", 20), ("C1", 30), ("D1", 40)]


def test_a_trip_that_turns_back_has_one_update(updates):
    message = updates(calls("one", "ABCBA"), fault("one"), timetable='between = ["A", "C"]')
    [entity] = message.entity
    stops = entity.trip_update.stop_time_update
    assert [stop.stop_sequence for stop in stops] == [10, 20, 30, 40, 50]
    times = [time for stop in stops for time in (stop.arrival.time, stop.departure.time)]
    assert times == sorted(set(times))


def test_a_repeated_sequence_is_left_to_the_stop_id(updates):
    stop_times = [row.replace(",30,", ",20,") for row in calls("one", "ABCD")]
    stops = updates(stop_times, fault("one")).entity[0].trip_update.stop_time_update
    assert [stop.HasField("stop_sequence") for stop in stops] == [True, False, False, True]


def test_a_closed_station_is_skipped(updates):
    closure = 'type = "station-closure"\nstation = "B"\nstart = "08:01"\nduration = 600'
    [entity] = updates(calls("one", "ABC") + calls("two", "ABC", minute=30), closure).entity
    skipped = TripUpdate.StopTimeUpdate.SKIPPED
    stops = entity.trip_update.stop_time_update
    assert [stop.stop_id for stop in stops if stop.schedule_relationship == skipped] == ["B1"]


def test_replanning_drops_the_trips_that_have_ended(updates):
    message = updates(
        calls("one", "ABC") + calls("two", "ABC", minute=30), fault("one"), now="08:20"
    )
    assert (utc(message.header.timestamp), list(message.entity)) == ("01-07 07:20:00", [])


def test_a_timetable_that_is_not_from_gtfs_has_no_feed(small, tmp_path):
    for name in "trip-updates.pb", "alerts.pb":
        (tmp_path / name).write_bytes(b"from an earlier plan")
    assert rerail.write(rerail.solve(small()), tmp_path, ["gtfs-rt"]) == []
    assert list(tmp_path.glob("*.pb")) == []


def test_hyderabad_matches_its_static_feed(public_data, tmp_path):
    feed = public_data / "hyderabad" / "hmrl.zip"
    (tmp_path / "scenario.toml").write_text(
        f"format = 1\n[timetable]\ngtfs = '{feed}'\nroutes = ['RED']\ndate = 2026-01-07\n"
        "[[failures]]\ntype = 'blockage'\nstations = ['AME', 'PUN']\n"
        "start = '18:00'\nduration = 600"
    )
    plan = rerail.solve(rerail.load(tmp_path / "scenario.toml"))
    with zipfile.ZipFile(feed) as archive:
        name = next(name for name in archive.namelist() if name.endswith("stop_times.txt"))
        rows = csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig")))
        static = {(row["trip_id"], int(row["stop_sequence"])): row for row in rows}
    midnight = datetime.datetime.fromisoformat("2026-01-07T00:00+05:30").timestamp()
    delay = 0
    for update in (entity.trip_update for entity in read(plan, tmp_path).entity):
        for stop in update.stop_time_update:
            row = static[update.trip.trip_id, stop.stop_sequence]
            assert stop.stop_id == row["stop_id"]
            planned = midnight + rerail.parse_clock(row["departure_time"])
            assert stop.departure.time == planned + stop.departure.delay
            delay += stop.arrival.delay + stop.departure.delay
    assert delay == plan.total_delay > 0


def test_a_stop_that_is_run_through_is_skipped_and_announced_in_a_measures_words(updates, tmp_path):
    class Express:
        name, allows = "express", ("run-through",)

        def improve(self, search):
            pass

        def describe(self, plan):
            return [(arrival, "Fast to D") for arrival in plan.scenario.service.passed]

    updates([*calls("T1", "ABCD"), *calls("T2", "ABCD", minute=10)], fault("T1"))
    scenario = rerail.load(tmp_path / "scenario.toml", [plugin("measures", Express)])
    scenario = evolve(scenario, measures={"express": True})
    plan = solve_with(scenario, lambda service: evolve(service, passed=arrivals("T1", "C")))
    update, announcement = read(plan, tmp_path).entity
    stops, alert = update.trip_update.stop_time_update, announcement.alert
    assert [stop.stop_id for stop in stops if stop.schedule_relationship == stop.SKIPPED] == ["C1"]
    assert [(entity.trip.trip_id, entity.stop_id) for entity in alert.informed_entity] == [
        ("T1", "C1")
    ]
    texts = alert.header_text, alert.description_text
    assert [text.translation[0].text for text in texts] == ["express", "Fast to D"]
    assert announcement in FeedMessage.FromString((tmp_path / "alerts.pb").read_bytes()).entity
