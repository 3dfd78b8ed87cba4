import datetime
import re
import zipfile

import pytest

from rerail import Feed, InputError, Stop, format_clock
from rerail_plugins.readers.gtfs import GtfsReader

WEDNESDAY = datetime.date(2026, 1, 7)
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
STOP_TIMES = "trip_id,stop_sequence,stop_id,arrival_time,departure_time"


def calls(**trips):
    """stop_times.txt in which trip n starts at 08:n0 and takes a minute from stop to stop."""
    rows = [
        f"{trip},{at + 1},{stop},08:{number}{at}:00,08:{number}{at}:20"
        for number, (trip, stops) in enumerate(trips.items())
        for at, stop in enumerate(stops)
    ]
    return "\n".join([STOP_TIMES, *rows])


FEED = {
    "agency": "agency_name,agency_timezone\nMetro,Asia/Kolkata",
    "routes": "route_id,route_short_name,route_type\nR,Red,1",
    "calendar": f"{WEEK}\nW,1,1,1,1,1,0,0,20260101,20261231",
    "stops": "stop_id,stop_name\nA,Alder\nB,Birch\nC,Cedar\nD,Damson\nE,Elm",
    "trips": "route_id,service_id,trip_id\nR,W,up\nR,W,down",
    "stop_times": calls(up="ABC", down="CBA"),
}
ONE_TRIP = "route_id,service_id,trip_id\nR,W,up"


@pytest.fixture
def read(tmp_path, run):
    """Read the small feed with some files replaced, or left out if given as None."""

    def read(routes_wanted=("R",), date=WEDNESDAY, between=None, folder="", **files):
        with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
            for name, text in (FEED | files).items():
                if text is not None:
                    archive.writestr(f"{folder}{name}.txt", text)
        return run(GtfsReader(tmp_path / "feed.zip", routes_wanted, date, between))

    return read


def journeys(schedule):
    return {t.id: "".join(stop.station for stop in t.stops) for t in schedule.trains}


def departures(train):
    return [format_clock(stop.departure) for stop in train.stops]


def test_a_plain_feed(read, findings):
    schedule = read()
    assert list(schedule.stations.items()) == [("A", "Alder"), ("B", "Birch"), ("C", "Cedar")]
    assert schedule.feed == Feed(WEDNESDAY, "Asia/Kolkata")
    up = schedule.trains[0]
    assert (up.id, up.trip_id, up.route_id, up.block, up.start_time) == (
        "up",
        "up",
        "R",
        None,
        None,
    )
    assert up.stops[1] == Stop("B", 28_860, 28_880, stop_id="B", sequence=2)
    assert not findings.warnings


@pytest.mark.parametrize("value", [None, "", "0", "1"])
def test_direction_id_and_block_id_absent_blank_or_all_alike(read, value):
    trips = "route_id,service_id,trip_id,direction_id,block_id\n"
    trips += f"R,W,up,{value},{value}\nR,W,down,{value},{value}"
    schedule = read() if value is None else read(trips=trips)
    assert [(t.direction, t.block) for t in schedule.trains] == [
        (1, value or None),
        (-1, value or None),
    ]


def test_frequencies_with_template_times_and_several_bands(read):
    bands = "trip_id,start_time,end_time,headway_secs\n"
    bands += "up,06:00:00,06:20:00,600\nup,06:20:00,06:30:00,300"
    *copies, down = read(frequencies=bands).trains
    assert [train.id for train in copies] == [f"up@06:{m}:00" for m in ("00", "10", "20", "25")]
    assert departures(copies[3]) == ["06:25:00", "06:26:00", "06:27:00"]
    assert (copies[3].trip_id, copies[3].start_time, down.id) == ("up", 23_100, "down")


@pytest.mark.parametrize(("headway", "cause"), [(1, "limit of 10,000"), (0, "above 0")])
def test_absurd_frequencies_are_refused(read, headway, cause):
    with pytest.raises(InputError, match=cause):
        read(frequencies=f"trip_id,start_time,end_time,headway_secs\nup,5:00,24:00,{headway}")


def test_calendar_dates_alone(read):
    dates = "service_id,date,exception_type\nW,20260107,1"
    assert len(read(calendar=None, calendar_dates=dates).trains) == 2


def test_a_holiday_swaps_the_services(read):
    trips = "route_id,service_id,trip_id\nR,W,up\nR,H,down"
    dates = "service_id,date,exception_type\nW,20260107,2\nH,20260107,1"
    assert journeys(read(trips=trips, calendar_dates=dates)) == {"down": "CBA"}


def test_a_day_without_service_names_the_days(read):
    with pytest.raises(InputError, match=r"Sunday 2026-01-04.*2026-01-01 to 2026-12-31 \(Mon, "):
        read(date=datetime.date(2026, 1, 4))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        pytest.param(
            ["1,A,23:59:00,23:59:00", "2,B,24:01:00,24:01:00", "3,C,25:35:00,25:35:00"],
            ["23:59:00", "24:01:00", "25:35:00"],
            id="past 24:00",
        ),
        pytest.param(
            ["1,A,23:59:00,23:59:00", "2,B,00:01:00,00:01:00", "3,C,00:03:00,00:03:00"],
            ["23:59:00", "24:01:00", "24:03:00"],
            id="wrapped at midnight",
        ),
        pytest.param(
            ["1,A, 9:58:00, 9:58:00", "2,B, 9:59:00, 9:59:00", "3,C,10:01:00,10:01:00"],
            ["09:58:00", "09:59:00", "10:01:00"],
            id="leading space",
        ),
        pytest.param(
            ["1,A,8:00:00,8:00:00", "2,B,,", "3,C,8:05:00,8:05:00"],
            ["08:00:00", "08:02:30", "08:05:00"],
            id="blank times",
        ),
        pytest.param(
            ["2,B,8:00:00,8:00:00", "1,A,8:00:00,8:00:00", "10,C,8:01:00,8:01:00"],
            ["08:00:00", "08:00:00", "08:01:00"],
            id="two stops with the same time",
        ),
        pytest.param(
            ["1,A,8:00:00,8:00:00", "2,C,8:04:00,8:04:00", "2,B,8:02:00,8:02:00"],
            ["08:00:00", "08:02:00", "08:04:00"],
            id="repeated stop_sequence",
        ),
        pytest.param(
            ["1,A,8:00:00,8:00:00", *["2,B,8:02:00,8:02:00"] * 2, "3,C,8:04:00,8:04:00"],
            ["08:00:00", "08:02:00", "08:04:00"],
            id="repeated row",
        ),
    ],
)
def test_awkward_stop_times(read, rows, expected):
    stop_times = "\n".join([STOP_TIMES, *(f"up,{row}" for row in rows)])
    schedule = read(trips=ONE_TRIP, stop_times=stop_times)
    assert journeys(schedule) == {"up": "ABC"}
    assert departures(schedule.trains[0]) == expected


def test_blank_times_follow_the_distance(read):
    rows = "up,1,A,8:00:00,8:00:00,0\nup,2,B,,,1.000\nup,3,C,8:04:00,8:04:00,4.000"
    schedule = read(trips=ONE_TRIP, stop_times=f"{STOP_TIMES},shape_dist_traveled\n{rows}")
    assert departures(schedule.trains[0])[1] == "08:01:00"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("08:01:00,08:01:20", "07:01:00,07:01:20", "line 3: trip up runs backwards in time"),
        ("08:02:00,08:02:20", ",", "line 4: trip up needs a time at its first and last stops"),
        ("up,2,B", "up,2,Z", "line 3: the stop 'Z' is not in stops.txt"),
        ("stop_sequence", "order", "no column 'stop_sequence'"),
    ],
)
def test_faults_in_stop_times(read, old, new, cause):
    with pytest.raises(InputError, match=rf"stop_times\.txt: .*{cause}"):
        read(stop_times=FEED["stop_times"].replace(old, new))


def test_ids_stay_text(read):
    schedule = read(
        stops="stop_id,stop_name\nNA,Nation\n007,Bond\n7,Seven",
        trips="route_id,service_id,trip_id\nR,W,null",
        stop_times=calls(null=["007", "7", "NA"]),
    )
    assert (list(schedule.stations), schedule.trains[0].id) == (["007", "7", "NA"], "null")


def test_files_inside_a_folder_of_the_zip(read):
    assert journeys(read(folder="export/gtfs/")) == {"up": "ABC", "down": "CBA"}


def test_a_missing_file_and_an_unknown_route(read):
    with pytest.raises(InputError, match=r"has no stops\.txt"):
        read(stops=None)
    with pytest.raises(InputError, match="unknown route 'RR'; did you mean 'R'"):
        read(routes_wanted=("RR",))


def test_a_route_by_its_name(read):
    assert read(routes_wanted=("Red",)).trains[0].route_id == "R"


def test_passing_without_service_is_no_stop(read):
    header, first, second, third = calls(up="ABC").splitlines()
    rows = [f"{header},pickup_type,drop_off_type", f"{first},0,1", f"{second},1,1", f"{third},1,0"]
    assert journeys(read(trips=ONE_TRIP, stop_times="\n".join(rows))) == {"up": "AC"}


def test_platforms_take_their_parents_id(read):
    stops = "stop_id,stop_name,parent_station\nA,Alder,\nC,Cedar,\nB,Birch,\nB1,One,B\nB2,Two,B"
    schedule = read(stops=stops, stop_times=calls(up=["A", "B1", "C"], down=["C", "B2", "A"]))
    assert schedule.stations["B"] == "Birch"
    assert [train.stops[1].stop_id for train in schedule.trains] == ["B1", "B2"]


def test_platforms_without_a_parent_join_by_name_and_place(read, findings):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Alder,1,1\nC,Cedar,1,1.02\nB,Birch,1,1.01\n"
    stop_times = calls(up="ABC", down=["C", "B_S", "A"])
    schedule = read(stops=stops + "B_S,Birch Southbound,1,1.0101", stop_times=stop_times)
    assert journeys(schedule) == {"up": "ABC", "down": "CBA"}
    assert "B_S to B" in findings.warnings[0]
    far = read(stops=stops + "B_S,Birch,1.1,1.01", stop_times=stop_times)
    assert (len(far.stations), len(far.links)) == (4, 4)
    assert "the line divides at" in findings.warnings[-1]


def test_two_stations_of_one_name_stay_apart(read):
    stops = "stop_id,stop_name\nA,Alder\nB,Western\nC,Cedar\nD,Damson\nE,Western"
    assert len(read(stops=stops, stop_times=calls(up="ABCDE", down="EDCBA")).stations) == 5


def test_a_branch_and_a_ring_are_read(read):
    assert len(read(stop_times=calls(up="ABCD", down="ECBA")).links) == 4
    ring = read(stop_times=calls(up="ABCDA", down="CB"))
    assert ring.links == (("A", "B"), ("B", "C"), ("C", "D"), ("D", "A"))
    assert [train.direction for train in ring.trains if train.id == "down"] == [-1]


def test_a_trip_of_several_laps_is_a_train_for_each(read):
    trains = read(stop_times=calls(up="ABCABCAB", down="CB")).trains
    laps = [(t.id, "".join(s.station for s in t.stops), t.continues_as) for t in trains]
    assert [lap for lap in laps if lap[0] != "down"] == [
        ("up", "ABCA", ("up#2",)),
        ("up#2", "ABCA", ("up#3",)),
        ("up#3", "AB", ()),
    ]


def test_a_line_that_ends_in_a_loop_suggests_between(read):
    with pytest.raises(InputError, match=r"loops.*between = \["):
        read(stop_times=calls(up="ABCDBA", down="CB"))


def test_between_cuts_the_trunk_in_the_order_given(read):
    schedule = read(stop_times=calls(up="ABCD", down="ECBA"), between=("Cedar", "B"))
    assert list(schedule.stations) == ["C", "B"]
    assert journeys(schedule) == {"up": "BC", "down": "CB"}
    # Each trip leaves its first stop 40 s before it reaches the stretch, and likewise after.
    assert [(t.direction, t.run_before, t.run_after) for t in schedule.trains] == [
        (-1, 40, 40),
        (1, 40, 40),
    ]


def test_between_keeps_stops_that_through_trains_skip(read):
    schedule = read(stop_times=calls(up="ABDE", down="DCB"), between=("A", "D"))
    assert journeys(schedule) == {"up": "ABD", "down": "DCB"}


def test_between_splits_a_trip_that_turns_back(read):
    schedule = read(trips=ONE_TRIP, stop_times=calls(up="ABCBA"), between=("A", "C"))
    assert journeys(schedule) == {"up": "ABC", "up#2": "CBA"}
    assert {train.trip_id for train in schedule.trains} == {"up"}


def test_between_opens_a_loop(read):
    schedule = read(stop_times=calls(up="ABCDEA", down="AEDCBA"), between=("A", "C"))
    assert journeys(schedule) == {"up": "ABC", "down": "CBA"}


@pytest.mark.parametrize(
    ("feed", "route", "date", "trips", "stations"),
    [
        ("bengaluru/gtfs", "PURPLE", "2024-08-07", 343, 37),
        ("hyderabad/hmrl.zip", "RED", "2026-01-07", 425, 27),
        ("bart/bart-2016.zip", "01", "2016-03-31", 192, 26),
        ("mexico-city/cdmx.zip", "ROUTE_14243", "2018-06-06", 1108, 20),
    ],
)
def test_published_feeds(public_data, run, feed, route, date, trips, stations):
    schedule = run(GtfsReader(public_data / feed, (route,), datetime.date.fromisoformat(date)))
    assert (len(schedule.trains), len(schedule.stations)) == (trips, stations)


def test_barts_triangle_is_refused_with_its_trips_and_routes_that_work(public_data, run):
    feed, day = public_data / "bart/bart-2016.zip", datetime.date(2016, 3, 31)
    advice = r"triangle.*trips do not fit the others: \w+.*routes = \[(.*?)\].*between = "
    with pytest.raises(InputError, match=advice) as error:
        run(GtfsReader(feed, ("01", "03", "05", "07", "11"), day))
    assert "152 of 724" in str(error.value)
    assert re.search(advice, str(error.value))[1] == '"01", "05", "07", "11"'
