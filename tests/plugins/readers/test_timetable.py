import random

import pytest

from rerail import InputError, Stop, Train
from rerail_plugins.readers.timetable import TimetableReader

ROWS = [
    *("up,A,,8:00", "up,B,8:02,8:03", "up,C,8:05,8:06", "up,D,8:08,"),
    *("down,D,8:10,8:11", "down,B,8:15,8:16", "down,A,8:18,8:19"),
    *("short,C,8:20,8:20", "short,B,8:22,8:22"),
]


@pytest.fixture
def read(tmp_path, run):
    def read(rows, stations=(), header="train,station,arrival,departure"):
        (tmp_path / "t.csv").write_text("\n".join([header, *rows]))
        return run(TimetableReader(tmp_path / "t.csv"), stations)

    return read


def journeys(schedule):
    return {t.id: "".join(stop.station for stop in t.stops) for t in schedule.trains}


def test_trains_run_both_ways_and_skip_stops(read):
    schedule = read(ROWS)
    assert list(schedule.stations) == list("ABCD")
    assert [train.direction for train in schedule.trains] == [1, -1, -1]
    assert schedule.trains[0].stops[0] == Stop("A", 28_800, 28_800)
    assert schedule.trains[2] == Train(
        "short", -1, (Stop("C", 30_000, 30_000), Stop("B", 30_120, 30_120))
    )


def test_listed_stations_give_the_order_and_may_be_named(read):
    stations = {"E": "Elm", "D": "D", "C": "C", "b": "B", "A": "A"}
    schedule = read(ROWS, stations)
    assert schedule.stations == stations
    assert journeys(schedule)["up"] == "AbCD"
    assert schedule.trains[0].direction == -1


@pytest.mark.parametrize("stations", ["", "ABCD"])
@pytest.mark.parametrize("order", ["by station", "last first", *range(5)])
def test_rows_in_another_order(read, order, stations):
    rows = [f"{hour}{row.replace('8:', f'{hour}:')}" for hour in (7, 8, 9) for row in ROWS]
    expected = journeys(read(rows, stations))
    if order == "by station":
        rows.sort(key=lambda row: row.split(",")[1])
    elif order == "last first":
        rows.reverse()
    else:
        random.Random(order).shuffle(rows)
    assert journeys(read(rows, stations)) == expected
    assert (expected["7up"], expected["8down"], expected["9short"]) == ("ABCD", "DBA", "CB")


@pytest.mark.parametrize("stations", ["", "ABCD"])
@pytest.mark.parametrize(
    ("right", "wrong", "line"),
    [
        ("up,C,8:05,8:06", "up,C,7:05,7:06", 4),
        ("up,B,8:02,8:03", "up,B,8:03,8:02", 3),
        ("up,D,8:08,", "up,D,7:08,", 5),
        ("short,B,8:22,8:22", "short,B,8:12,8:12", 10),  # Not a train from B to C.
    ],
)
def test_a_train_that_runs_backwards_is_never_sorted(read, right, wrong, line, stations):
    with pytest.raises(InputError, match=rf"line {line}: train \w+ runs backwards in time"):
        read([wrong if row == right else row for row in ROWS], stations)


def test_a_wrap_at_midnight_is_explained(read):
    with pytest.raises(InputError, match="24:05"):
        read(["T,A,23:58,23:58", "T,B,00:02,00:02"])


@pytest.mark.parametrize("stations", [(), ("Alder", "Birch", "Cedar")])
def test_a_typo_is_not_a_new_station(read, stations):
    rows = [
        f"T{hour},{station},{hour}:0{minute},{hour}:0{minute}"
        for hour, middle in ((7, "Birch"), (8, "Birch"), (9, "Brich"))
        for minute, station in enumerate(("Alder", middle, "Cedar"))
    ]
    with pytest.raises(InputError, match=r"unknown station 'Brich'; did you mean 'Birch'\?"):
        read(rows, stations)


def test_a_backwards_train_in_a_table_sorted_by_time(read):
    rows = [
        f"T{n},{s},8:{n + at * 2}0,8:{n + at * 2}0" for n in range(4) for at, s in enumerate("AB")
    ]
    rows.sort(key=lambda row: row[-4:])
    with pytest.raises(InputError, match="T1 runs backwards"):
        read([row.replace("T1,B,8:30,8:30", "T1,B,7:30,7:30") for row in rows], "AB")


def test_all_problems_are_listed(read):
    rows = ["a,A,8:00,8:00", "a,B,soon,8:05", "b,A,9:00,9:00", "c,A,,", "d,A,1:00,", "d,A,2:00,"]
    with pytest.raises(InputError) as error:
        read(rows, "AB")
    for cause in ("'soon' is not a time", "only one stop", "has no time", "stops at A twice"):
        assert cause in str(error.value)


def test_blocks_and_extra_columns(read):
    header = "Train,Station,Planned arrival,Arrival,Departure,Block"
    rows = ["T,A,7:00,8:00,8:00,007", "T,B,7:05,8:05,8:05,"]
    [train] = read(rows, header=header).trains
    assert (train.block, train.stops[1].arrival) == ("007", 29_100)


def test_too_many_stations(read):
    with pytest.raises(InputError, match="301 stations; the limit is 300"):
        read([f"T,S{number},8:00,8:00" for number in range(301)])


def test_a_train_with_one_stop_or_listed_twice_is_left_out(read, findings):
    rows = ["a,A,8:00,8:00", "a,B,8:05,8:05", "b,A,9:00,9:00", "b,B,9:05,9:05", "depot,B,7:00,7:00"]
    schedule = read([*rows, "c,A,8:00,8:00", "c,B,8:05,8:05"], "AB")
    assert [train.id for train in schedule.trains] == ["a", "b"]
    assert "only one stop were left out: depot" in findings.warnings[0]
    assert "c repeats a" in findings.warnings[1]


def test_times_order_the_stations_that_are_served_one_way(read):
    rows = ["u,A,8:00,8:00", "u,C,8:04,8:04", "u,D,8:06,8:06"]
    rows += ["d,D,8:00,8:00", "d,B,8:04,8:04", "d,A,8:06,8:06"]
    assert "".join(read(rows).stations) == "ABCD"
