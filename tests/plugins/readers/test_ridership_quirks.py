"""Ridership files with the traits of published ones."""

import datetime

import pytest
from openpyxl import Workbook

from rerail import InputError
from rerail_plugins.readers.demand import DemandReader
from rerail_plugins.readers.demand.options import ColumnRoles, DirectionMarks, Interchange
from rerail_plugins.readers.demand.periods import parse_span

H = 3600
DAY = datetime.date(2026, 3, 4)
LINE = {"A": "Alder", "B": "Birch Street", "C": "Cedar Sq"}
CARD = "6200123456789"


@pytest.fixture
def read(tmp_path, run):
    def read(entries=None, destinations=None, line=LINE, saved_as="utf-8", **options):
        for key, text in {"entries": entries, "destinations": destinations}.items():
            if text is not None:
                options[key] = tmp_path / f"{key}.csv"
                options[key].write_text(text.replace(" | ", "\n"), encoding=saved_as)
        return run(DemandReader(**options), line)

    return read


def counts(demand, station="A"):
    [stream] = [s for s in demand.streams if s.station == station and s.gated]
    return [(c.start / H, c.end / H, c.passengers) for c in stream.counts if c.passengers]


def totals(demand):
    return {s.station: pytest.approx(sum(c.passengers for c in s.counts)) for s in demand.streams}


def bound(demand, station="A"):
    return next(s for s in demand.streams if s.station == station).destinations[0].weights


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("24-01", 24, 25),
        ("24:30-01:00", 24.5, 25),
        ("Morning (7am-9:30am)", 7, 9.5),
        ("AM peak 2 [07:00 - 09:00]", 7, 9),
        ("Evening (7pm-midnight)", 19, 24),
        ("Early: 5-7 AM", 5, 7),
        ("07-08 hrs", 7, 8),
        ("07:00 08:00", 7, 8),
        ("07시~08시", 7, 8),
        ("07-08시간대", 7, 8),
        ("7시30분-8시", 7.5, 8),
        ("오후 1시~오후 2시", 13, 14),
        ("06시 이전", 5, 6),
        ("早高峰\uff087:00-9:00\uff09", 7, 9),
        ("7点至8点半", 7, 8.5),
    ],
)
def test_periods(text, start, end):
    assert parse_span(text)[:2] == (start * H, end * H)


@pytest.mark.parametrize("text", ["Line 2", "2024-2025", "Note (1)", "2026-03-04", "Gate A1-2"])
def test_what_is_no_period(text):
    assert parse_span(text) is None


@pytest.mark.parametrize(
    ("entries", "options"),
    [
        ("station,period,entries | A,Early (7am-8am),0.1K | A,Peak (8am-9am),0.05k", {}),
        ("station,7,8,Peak (7-9) | A,100,50,150", {}),
        ("station,time,count | A,25200,100 | A,28800,50", {}),
        ("station,time,count | A,070000,100 | A,080000,50", {}),
        ("station,time,count | A,420,100 | A,480,50", {"time_unit": "minutes"}),
        ("time,Alder,Cedar Sq,Total | 07:00,100,1,101 | 08:00,50,1,51", {}),
        ("Alder,7:00,100 | Alder,8:00,50", {}),
        ("Alder,,7:00,100, | Alder,,8:00,50,", {}),
        ("station,entry,hour,count | A,1,7,100 | A,1,8,50", {}),
        ("2026-03-04;7;Alder;100 | 2026-03-04;8;Alder;50", {}),
        ("X,7,100 | Y,7,1 | Z,7,1 | X,8,1 | A,7,100 | A,8,50", {}),
        ("100,A,7,x | 50,A,8,y", {"columns": ColumnRoles(station=2, start=3, count=1)}),
        ("역명,07시-08시,08시-09시,합계 | Alder역,100,50,150", {}),
    ],
)
def test_shapes(read, entries, options):
    assert counts(read(entries, **options)) == [(7, 8, 100), (8, 9, 50)]


def test_a_column_past_midnight(read):
    assert counts(read("station,23-24,24-01,01-02 | A,1,2,3"))[1:] == [(24, 25, 2), (25, 26, 3)]


def test_journeys_in_seconds_after_midnight(read):
    demand = read(None, "origin,destination,time,count | A,C,25230,1 | A,B,25777,1", interval=1)
    assert [count.start for count in demand.streams[0].counts] == [25230, 25777]


def test_journeys_with_no_header(read):
    assert bound(read(None, "2026-03-04,7,A,B,40 | 2026-03-04,7,A,C,60")) == {"B": 40, "C": 60}


@pytest.mark.parametrize(
    ("entries", "option"),
    [
        ("station,time,count | A,70000,1 | A,80000,1", "time_unit"),
        ("station,time,count | A,420,1 | A,480,1", "time_unit"),
        ("Alder,7,8 | Cedar Sq,9,10", "no header row.*columns"),
        ("Alder,7:00,100,90 | Alder,8:00,50,40", "no header row.*columns"),
        ("station,time,Validations | A,7:00,100 | A,8:00,50", "columns.*rows"),
        ("time,station,status,card", "has no rows"),
        ("time,station,status,card | 7:00:01,A,1,x | 7:09:00,B,0,x", "marks"),
    ],
)
def test_doubt_names_the_option(read, entries, option):
    with pytest.raises(InputError, match=option):
        read(entries)


@pytest.mark.parametrize(
    "label",
    [
        "Birch Street (1,2)",
        "BIRCH ST",
        "3号线Birch Street",
        "Birch St. [A/C]",
        "Birch Street Station",
        "Birch St - Line 2",
    ],
)
def test_routes_and_abbreviations_in_names(read, label):
    demand = read(f'station,7 | "{label}",5 | Cedar Square (Red Line),6')
    assert totals(demand) == {"B": 5, "C": 6}


def test_a_longer_name_may_be_another_station(read):
    demand = read("station,7 | Alder,5 | Alder (2),60 | Birch Street (North),700", network=True)
    assert (totals(demand), demand.left_out) == ({"A": 5}, 760)


def test_an_id_that_contradicts_its_name(read):
    line, entries = (
        {"1": "Alder", "2": "Birch"},
        "station_id,station_name,7 | 1,Birch,9 | 2,Alder,4",
    )
    by_name = read(entries, line=line, columns=ColumnRoles(station="station_name"))
    assert totals(by_name) == {"1": 4, "2": 9}
    foreign = "station_id,station_name,7 | 1,Elsewhere,1 | 8,Birch,9 | 9,Alder,4"
    assert totals(read(foreign, line=line, network=True)) == {"1": 4, "2": 9}
    with pytest.raises(InputError, match=r"'1' is Alder .* 'Birch'.*columns"):
        read(entries, line=line)


def readings(*values, gates=("g1", "g2")):
    rows = (f"A,{gate},{7 + at}:00,{value}" for gate in gates for at, value in enumerate(values))
    return " | ".join(["station,gate,time,entries", *rows])


@pytest.mark.parametrize("level", [6_000_000, 2_000_000_000])
def test_meter_readings_count_by_their_rise(read, findings, level):
    entries = readings(level, level + 100, level + 250)
    assert totals(read(entries)) == {"A": 500}
    assert "meter readings" in findings.warnings[0]
    with pytest.raises(InputError, match="repeats: has no effect"):
        read(entries, repeats="add")


def test_a_meter_is_the_same_however_its_station_is_spelled(read):
    assert totals(read(readings(10**7, 10**7 + 9).replace("A,g1,7", "a,G1,7"))) == {"A": 18}


def test_a_meter_that_is_reset_loses_one_period(read, findings):
    demand = read(readings(9000, 9100, 5, 55, gates=["g"]), rows="readings")
    assert counts(demand) == [(7, 8, 100), (9, 10, 50)]
    assert "1 entry reading(s) jump" in findings.warnings[0]


def test_the_last_period_ends_with_the_next_days_first_reading(read):
    times = ("2026-03-04,16:00", "2026-03-04,20:00", "2026-03-05,00:00", "2026-03-05,04:00")
    rows = " | ".join(f"A,{time},{7_000_000 + 10 * at}" for at, time in enumerate(times))
    assert counts(read(f"station,date,time,entries | {rows}", date=DAY)) == [
        (16, 20, 10),
        (20, 24, 10),
    ]


def test_small_numbers_that_only_rise_stay_counts_aloud(read, findings):
    entries = readings(*range(10, 90, 10), gates=["g"])
    assert totals(read(entries)) == {"A": 360}
    assert 'rows = "readings"' in findings.warnings[0]
    assert totals(read(entries, rows="readings")) == {"A": 70}


@pytest.mark.parametrize(
    "entries",
    [
        "station,hour,entries,exits | A,7,100,0 | B,7,0,30 | C,7,0,70",
        "station,hour,Tap-outs,Tap-ins | A,7,0,100 | B,7,30,0 | C,7,70,0",
        "station,07:00-08:00 entries,07:00-08:00 exits | A,100,0 | B,0,30 | C,0,70",
        "station,in_7,out_7,in_8,out_8 | A,100,0,0,0 | B,0,30,0,0 | C,0,70,0,0",
        "역명,07시-08시 승차인원,07시-08시 하차인원 | A,100,0 | B,0,30 | C,0,70",
        "역명,구분,07~08 | A,승차,100 | B,하차,30 | C,하차,70",
        "station,07-08, | ,entries,exits | A,100,0 | B,0,30 | C,0,70",
        ",07-08,,08-09, | station,In,Out,In,Out | A,100,0,0,0 | B,0,30,0,0 | C,0,70,0,0",
        "Gates | 车站,进站,,出站, | ,7,8,7,8 | A,100,0,0,0 | B,0,0,30,0 | C,0,0,70,0",
        ",A,,B,,C, | hour,in,out,in,out,in,out | 7,100,0,0,30,0,70",
    ],
)
def test_exits_give_the_destinations(read, findings, entries):
    demand = read(entries)
    assert counts(demand) == [(7, 8, pytest.approx(100))]
    assert bound(demand) == pytest.approx({"B": 30, "C": 70})
    assert "iterative proportional fitting" in findings.warnings[-1]


def test_a_workbook_with_merged_headings(tmp_path, run):
    book = Workbook()
    rows = [
        ["Station", "07-08", None, "08-09"],
        [None, *["Entries", "Exits"] * 2],
        ["A", 5, 0, 6, 0],
    ]
    for row in [*rows, ["B", 0, 5, 0, 6]]:
        book.active.append(row)
    for cells in "A1:A2", "B1:C1", "D1:E1":
        book.active.merge_cells(cells)
    book.save(tmp_path / "gates.xlsx")
    assert counts(run(DemandReader(entries=tmp_path / "gates.xlsx"), LINE)) == [
        (7, 8, 5),
        (8, 9, 6),
    ]


def test_fitted_journeys_add_up_to_entries_and_exits(read):
    demand = read("station,hour,entries,exits | A,7,100,40 | B,7,50,60 | C,7,30,80")
    assert totals(demand) == {"A": 100, "B": 50, "C": 30}
    arriving = {id: sum(bound(demand, origin).get(id, 0) for origin in LINE) for id in LINE}
    assert arriving == pytest.approx({"A": 40, "B": 60, "C": 80})


def test_fitted_journeys_change_at_interchanges(read):
    entries = "station,hour,entries,exits | A,7,0,50 | B,7,0,0 | C,7,0,0 | X,7,50,0"
    [stream] = read(entries, interchanges=(Interchange("C"),)).streams
    assert (stream.station, stream.gated, stream.counts[0].passengers) == (
        "C",
        False,
        pytest.approx(50),
    )


def taps(stamp="2026-03-04 07:{:02}:{:02}", sides=("in", "out"), header="time,station,status,card"):
    """Of 40 cards that enter at A, 10 leave at B and 30 at C."""
    rows = [f"{stamp.format(n // 20, n)},A,{sides[0]},{CARD}{n}" for n in range(40)]
    rows += [f"{stamp.format(30, n)},{'BCCC'[n % 4]},{sides[1]},{CARD}{n}" for n in range(40)]
    return " | ".join(filter(None, [header, *reversed(rows)]))


@pytest.mark.parametrize(
    ("entries", "options"),
    [
        (taps(), {}),
        (taps("2026-03-04T07:{:02}:{:02}.123"), {"date": DAY}),
        (taps("2026030407{:02}{:02}"), {}),
        (taps("04/03/2026 7:{:02}:{:02} AM"), {}),
        (taps("07{:02}{:02}"), {}),
        (taps("2026-03-04,7:{:02}:{:02}", header="date,time,station,kind,Card Serial"), {}),
        (taps(sides=("地铁入站", "地铁出站"), header="交易时间,站点,交易类型,卡号"), {}),
        (taps(sides="10"), {"marks": DirectionMarks(("1",), ("0",))}),
        (taps(header=""), {"columns": ColumnRoles(start=1, station=2, card=4)}),
    ],
)
def test_taps_are_counted_and_paired(read, entries, options):
    demand = read(entries, **options)
    assert counts(demand) == [(7, 421 / 60, 20), (421 / 60, 422 / 60, 20)]
    assert bound(demand) == {"B": 10, "C": 30}


def test_taps_without_pairs(read):
    assert totals(read(taps(), where={"status": "in"})) == {"A": 40}
    assert bound(read(taps(header="time,station,status,x"))) == pytest.approx({"B": 10, "C": 30})
    assert totals(read("time,station | 7:00:10,A | 7:00:10,A | 7:05:00,B")) == {"A": 2, "B": 1}


@pytest.mark.parametrize("key", ["entries", "destinations"])
def test_a_row_for_each_journey(read, key):
    rows = "entry time,origin,destination | 7:00:10,A,B | 7:00:20,A,C | 7:01:00,A,C"
    demand = read(**{key: rows})
    assert (totals(demand), bound(demand)) == ({"A": 3}, {"B": 1, "C": 2})


def test_an_exit_pairs_only_with_the_entry_before_it(read):
    rows = "7:00,A,in,x | 7:30,A,in,x | 7:40,B,out,x | 8:00,A,in,y | 15:00,C,out,y"
    rows += " | 7:00,A,in, | 7:10,C,out,"
    demand = read(f"time,station,status,card | {rows}")
    assert totals(demand) == {"A": 4}
    assert [shares.weights for shares in demand.streams[0].destinations] == [{"B": 1}]


@pytest.mark.parametrize(("card", "count"), [("NULL", 2), ("6.2E+15", 150)])
def test_a_number_that_many_share_makes_no_journeys(read, findings, card, count):
    rows = f" | 7:00:01,A,in,{card} | 7:10:00,B,out,{card}" * count
    assert totals(read(f"time,station,status,card{rows}")) == {"A": count}
    assert "proportional fitting" in findings.warnings[-1]


def test_taps_after_midnight_belong_to_the_day_before(read):
    assert counts(read(f"{taps()} | 2026-03-05 00:30:00,A,in,x"))[-1] == (24.5, 1471 / 60, 1)
    two_days = f"{taps()} | {taps('2026-03-05 07:{:02}:{:02}', header='')}"
    assert totals(read(two_days, date=DAY)) == {"A": 40}
    with pytest.raises(InputError, match="holds 2 dates"):
        read(two_days)


def test_an_unknown_station_is_a_slip_only_where_it_is_rare(read):
    assert totals(read(f"{taps()} | 2026-03-04 07:00:00,Aldr,in,x")) == {"A": 40}
    with pytest.raises(InputError, match="unknown station 'Aldr'; did you mean 'Alder'"):
        read("time,station | 7:00:01,Aldr | 7:00:02,B")


BROKEN = [
    f"{CARD}1,A,in,{CARD}1",
    f"2026-03-04 07:00:00,{CARD}2,in,A",
    f"2026-03-04 07:00:00,A,{CARD}3,in",
    f"2026-03-04 07:00:00,A,in,{CARD}4,spare",
]


def test_a_few_unusable_taps_are_counted_and_many_are_refused(read, findings):
    assert totals(read(" | ".join([taps(), *BROKEN]))) == {"A": 40}
    assert "4 of 84 rows were left out" in findings.warnings[0]
    with pytest.raises(InputError, match="20 of 100 rows cannot be used") as error:
        read(" | ".join([taps(), *5 * BROKEN]))
    assert CARD not in str([error.value.problems, findings.warnings])


@pytest.mark.parametrize(
    ("entries", "options"),
    [
        (taps(header=""), {}),
        (taps(), {"where": {"card": "1"}}),
        (taps(), {"columns": ColumnRoles(station="card")}),
        (taps(), {"columns": ColumnRoles(start="card")}),
        (taps(), {"columns": ColumnRoles(direction="card")}),
        (taps().replace(",C,", ",航头,"), {"saved_as": "gbk"}),
    ],
)
def test_no_refusal_quotes_a_card(read, findings, entries, options):
    with pytest.raises(InputError) as error:
        read(entries, **options)
    assert CARD not in str([error.value.problems, findings.warnings])
