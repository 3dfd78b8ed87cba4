"""The feed is of 2026-03-04 in Berlin, where u0 leaves A at 07:00:30 and takes 150 s a stop."""

import datetime
import sys

import pytest
from attrs import frozen

import rerail
from made_feeds import DATE, both_ways, load_feed, trips
from rerail import Event, InputError, Record, Sighting, read_records
from rerail import parse_clock as at
from rerail.testing import tiny_line
from rerail_plugins.readers.records import row_faults
from tiny import plugin

MIDNIGHT = 1_772_578_800
HEADER = "train,station,departure\n"


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    listed = both_ways("ABCD", 3) + trips("night", "ABCD", 1, start="24:00")
    return load_feed(tmp_path_factory.mktemp("feed"), listed + trips("x", "FBG", 3, route="X"))


@pytest.fixture
def read(tmp_path, feed):
    def read(text, scenario=feed, **options):
        (tmp_path / "seen.csv").write_text(text)
        return list(read_records(tmp_path / "seen.csv", scenario, **options))

    return read


def observing(folder, text, observed="seen.csv", **tables):
    (folder / "seen.csv").write_text(text)
    return tiny_line(folder=folder, timetable={"observed": observed}, **tables)


@pytest.mark.parametrize(
    "cell",
    [
        *("7:01", "07:01:00.4", "0.292361111", "2026-03-04 07:01", "04/03/2026 7:01 AM"),
        *("2026-03-04T06:01:00Z", "2026-03-04T07:01:00+01:00", "46085.292361111"),
        *(MIDNIGHT + 25_260, (MIDNIGHT + 25_260) * 1000),
    ],
)
def test_forms_of_a_time(read, cell):
    [record] = read(f"{HEADER}u0,A1,{cell}\n")
    assert record.sightings == (Sighting("u0", "A", None, at("07:01")),)
    assert record.day in (None, DATE)


@pytest.mark.parametrize("cell", ["00:03", "24:03", "2026-03-05 00:03", "1900-01-01 00:03:00"])
def test_the_night_belongs_to_the_service_day(read, cell):
    [record] = read(f"{HEADER}night0,Alder,{cell}\n")
    assert record.sightings[0].departure == at("24:03")


@pytest.mark.parametrize("date", ["2026-03-04", "2026-03-05"])
def test_a_date_column_may_follow_the_service_day_or_the_calendar(read, date):
    rows = f"night0,A,23:59,2026-03-04\nnight0,B,00:03,{date}\n"
    [record] = read(f"train,station,departure,date\n{rows}")
    assert (record.day, record.sightings[1].departure) == (DATE, at("24:03"))


def test_when_the_clocks_change_times_count_from_noon_less_twelve_hours(read):
    rows = "u0,A,2026-03-29 00:30,20260329\nu0,B,2026-03-29T05:00:00Z,20260329\n"
    [record] = read(f"train,station,departure,service_date\n{rows}")
    assert [s.departure for s in record.sightings] == [at("01:30"), at("07:00")]


def test_days_come_in_order_from_one_file_or_many(read, tmp_path, feed):
    days = [datetime.date(2026, 3, day) for day in (5, 3, 4)]
    records = read(HEADER + "".join(f"u0,A,{day} 07:01\n" for day in days))
    (tmp_path / "days").mkdir()
    for day in days:
        (tmp_path / "days" / f"log {day}.csv").write_text(f"{HEADER}u0,A,07:01\n")
    for own in records, read_records(tmp_path / "days", feed):
        assert [(r.day, r.sightings[0].departure) for r in own] == [
            (day, at("07:01")) for day in sorted(days)
        ]


def test_a_placeholder_is_no_vehicle(read):
    [record] = read("train,station,departure,vehicle\nu0,A,7:01,n/a\n")
    assert record.sightings[0].vehicle is None


def test_own_headings_and_a_filter(read):
    columns = {"train": "Zug", "station": 2, "arrival": "Ist"}
    text = "Zug;Halt;Ist;Art\nu0;Birch;25380;ist\nu0;Cedar;25500;soll\n"
    [record] = read(text, columns=columns, where={"Art": "ist"}, time_unit="seconds")
    assert record.sightings == (Sighting("u0", "B", 25_380),)


def test_tides_takes_the_planned_trip_from_trips_performed(tmp_path, feed):
    (tmp_path / "stop_visits.csv").write_text(
        "service_date,trip_id_performed,stop_id,schedule_arrival_time,actual_arrival_time\n"
        "2026-03-04,p1,B1,2026-03-04T07:02:30,2026-03-04T07:04:00\n"
    )
    (tmp_path / "trips_performed.csv").write_text(
        "service_date,trip_id_performed,vehicle_id,trip_id_scheduled\n2026-03-04,p1,v,u0\n"
    )
    [record] = read_records(tmp_path, feed)
    assert record.sightings == (Sighting("u0", "B", at("07:04"), None, "v"),)


def test_in_bostons_shape_a_move_is_the_departure_from_the_stop_before(tmp_path, feed, monkeypatch):
    pyarrow = pytest.importorskip("pyarrow")
    parquet = pytest.importorskip("pyarrow.parquet")
    seven = float(MIDNIGHT + at("07:00"))
    columns = {  # The row of C is missing.
        "trip_id": ["new", "new", "new", "x0"],
        "route_id": ["L", "L", "L", "X"],
        "direction_id": [True] * 4,
        "parent_station": ["D", "A", "B", "B"],
        "move_timestamp": [seven + 330, None, seven + 30, seven],
        "stop_timestamp": [seven + 450, seven, seven + 150, float("nan")],
    }
    parquet.write_table(pyarrow.table(columns), tmp_path / "day")
    [record] = read_records(tmp_path / "day", feed)
    assert [s[1:4] for s in record.sightings] == [
        ("A", 25_200, 25_230),
        ("B", 25_350, None),
        ("C", None, 25_530),
        ("D", 25_650, None),
    ]
    assert record.left_out == {row_faults.OTHER_ROUTE: 1}
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"pip install 'rerail\[parquet\]'"):
        list(read_records(tmp_path / "day", feed))


def test_bad_rows_are_counted_with_an_example(read):
    rows = "u0,A,7:01\nu0,B,7:03\nu0,C,7:06\nu0,D,soon\nu1,Bich,7:11\nu1,C,\n"
    [record] = read(HEADER + rows + "x0,B,7:00\n" * 9)
    assert len(record.sightings) == 3
    causes = row_faults.UNREADABLE, row_faults.UNKNOWN_STATION, row_faults.NO_TIMES
    assert record.left_out == {**dict.fromkeys(causes, 1), row_faults.OTHER_TRIP: 9}
    assert "line 6); did you mean 'Birch'?" in record.examples[row_faults.UNKNOWN_STATION]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"{HEADER}u0,Bich,7:00", {}, "another line.*did you mean 'Birch'"),
        (f"{HEADER}x0,F,7:00\nx0,B,7:02", {}, "another line or day"),
        (f"{HEADER}u0,A,25200", {}, "mostly unsound.*time_unit"),
        ("train,station\nu0,A", {}, "no column 'arrival' or 'departure'"),
        (f"{HEADER}u0,A,7:00", {"columns": {"arrival": "Ist"}}, "no column 'Ist'"),
        (f"{HEADER}u0,A,7:00", {"columns": {"trian": 1}}, "did you mean 'train'"),
        (f"{HEADER}u0,A,7:00", {"where": {"kind": "a"}}, "no file has a column 'kind'"),
        (f"{HEADER}u0,A,7:00", {"timezone": "UTC"}, "has no effect"),
        (f"{HEADER}u0,A,7:00", {"sheet": "one"}, "has no effect"),
        (f"{HEADER}u0,A,7:00", {"colums": {}}, "did you mean 'columns'"),
    ],
)
def test_refusals(read, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_without_a_feed_an_option_gives_the_zone(tmp_path):
    text = f"{HEADER}T1,A,{MIDNIGHT + 28_860}\nT1,A,{MIDNIGHT + 86_400 + 28_870}\n"
    table = {"file": "seen.csv", "timezone": "Europe/Berlin"}
    with pytest.raises(InputError, match="names no time zone"):
        observing(tmp_path, text)
    with pytest.raises(InputError, match="choose one with `date`"):
        observing(tmp_path, text, table)
    scenario = observing(tmp_path, text, table | {"date": "2026-03-05", "complete": True})
    assert scenario.observed == {Event("T1", "A", "departure"): 28_870}
    assert scenario.record.is_complete


def test_either_observed_time_may_be_blank(tmp_path):
    text = "train,station,arrival,departure,note\nt 1,a,,8:01,late\nT1,B,8:05,,\nT1,B,8:05,,\n"
    assert observing(tmp_path, text).observed == {
        Event("T1", "A", "departure"): 28_860,
        Event("T1", "B", "arrival"): 29_100,
    }
    assert observing(tmp_path, HEADER).observed == {}


def test_observed_must_be_of_the_scenarios_day(tmp_path):
    (tmp_path / "seen.csv").write_text(f"{HEADER}u0,A,2026-03-03 07:01\n")
    with pytest.raises(
        InputError, match="another day: it has 2026-03-03, and nothing of 2026-03-04"
    ):
        load_feed(tmp_path, both_ways("ABC", 1), timetable="observed = 'seen.csv'")


def test_options_without_a_file_serve_later_readings(tmp_path):
    scenario = observing(tmp_path, "Zug,station,arrival\nT1,B,8:02", {"columns": {"train": "Zug"}})
    assert scenario.record is None
    assert next(read_records(tmp_path / "seen.csv", scenario)).sightings[0].train == "T1"
    with pytest.raises(InputError, match="did you mean 'where'"):
        observing(tmp_path, "", {"were": {}})


def test_a_failure_may_name_an_added_train(tmp_path):
    @frozen
    class Named:
        name = "named"
        train: rerail.TrainId
        start: rerail.Clock
        duration: rerail.Seconds

        def restrict(self, graph):
            raise NotImplementedError

    text = f"{HEADER}T1,A,8:00\nT1,B,8:02\nX,A,9:00\nX,B,9:02\n"
    late = {"type": "named", "train": "X", "start": "09:03", "duration": 60}
    scenario = observing(tmp_path, text, failures=[late], plugins=[plugin("failures", Named)])
    assert scenario.failures[0].train == "X"


def test_a_stranger_can_add_a_form(tmp_path):
    class Diary:
        name = "diary"
        table = "record"

        @staticmethod
        def recognises(path):
            return path.read_text().startswith("Dear diary")

        def read(self, files, scenario):
            yield Record(sightings=(Sighting("T2", "B", 29_300),))

    scenario = observing(tmp_path, "Dear diary", plugins=[plugin("readers", Diary)])
    assert scenario.observed == {Event("T2", "B", "arrival"): 29_300}


@pytest.mark.parametrize(("route", "planned"), [("Orange", 227), ("Blue", 298)])
def test_bostons_day(public_data, tmp_path, route, planned):
    pytest.importorskip("pyarrow")
    folder = public_data / "boston"
    (tmp_path / "scenario.toml").write_text(
        f"[timetable]\ngtfs = '{folder}/feed.zip'\nroutes = ['{route}']\ndate = 2024-02-07\n"
        f"observed = '{folder}/records-2024-02-07.parquet'"
    )
    record = rerail.load(tmp_path / "scenario.toml").record
    assert sum(not train.is_added for train in record.trains) == planned
    assert sum(record.left_out.values()) - record.left_out[row_faults.OTHER_ROUTE] == 1


def test_unused_columns_are_listed(read):
    text = "train,station,departure,act_dep,kind\nu0,A,07:00,07:01:10,x\n"
    [record] = read(text, where={"kind": "x"})
    assert record.guesses[0].endswith("; not used: 'act_dep'")


@pytest.mark.parametrize(
    ("cells", "shift"),
    [
        ("2026-03-04,06:01", 3600),
        ("2026-03-04,22:01", 9 * 3600),
        ("2026-03-03,2026-03-03 22:01", 9 * 3600),
        ("2026-03-04,2026-03-04 12:01", -5 * 3600),
    ],
)
def test_times_on_another_clock_are_shifted(read, cells, shift):
    [record] = read(f"train,station,date,departure\nu0,A,{cells}\n", time_shift=shift)
    assert (record.day, record.sightings[0].departure) == (DATE, at("07:01"))
