import datetime

import pytest

from rerail import Count, InputError, Shares, Stream
from rerail_plugins.readers.demand import DemandReader
from rerail_plugins.readers.demand.options import ColumnRoles, Interchange
from rerail_plugins.readers.gtfs import GtfsReader

H = 3600
DAY = datetime.date(2025, 8, 6)
LINE = {"A": "Alder", "B": "Birch", "C": "Cedar"}
ENTRIES = "station,start,end,passengers\nA,7:00,8:00,100\nA,8:00,9:00,50\nB,7:00,8:00,30\n"
SHARES = "origin,destination,share\nA,B,0.25\nA,C,0.75\nB,C,1\n"
JOURNEYS = "hour,origin,destination,count\n"


@pytest.fixture
def read(tmp_path, run):
    def read(entries=ENTRIES, destinations=SHARES, **options):
        for key, text in {"entries": entries, "destinations": destinations}.items():
            if text is not None:
                options[key] = tmp_path / f"{key}.csv"
                options[key].write_text(text, encoding="utf-8")
        return run(DemandReader(**options), LINE)

    return read


def counts(demand, station="A", gated=True):
    [stream] = [s for s in demand.streams if (s.station, s.gated) == (station, gated)]
    return [(c.start / H, c.end / H, c.passengers) for c in stream.counts if c.passengers]


def test_plain_tables(read, findings):
    demand = read()
    assert demand.streams[0] == Stream(
        "A",
        (Count(7 * H, 8 * H, 100), Count(8 * H, 9 * H, 50)),
        (Shares({"B": 0.25, "C": 0.75}),),
    )
    assert demand.left_out == 0
    assert not findings.warnings  # Nobody enters at C, where every journey ends.


@pytest.mark.parametrize(
    "entries",
    [
        "Station;Hour;Ridership\nAlder;7;100\nAlder;8;50\nTotal;;150",
        "station,time,count\n alder ,7:00 AM,100\n11-Alder,8:00 AM,50",
        "station,time,count\nA,0.291666667,100\nA,0.333333333,50",
        "station,period,entries,exits\nA,07:00-07:59,100,1\nA,08:00-08:59,50,2",
        "station,hour,count\nA,7.0,100.0\nA,8.0,50.0",
        "station,time,count\nA,7.00,100\nA,8.00,50",
        "station,from,to,count\nA,7,8,100\nA,8,9,50",
        "station,6,7,8,Total\nA,,100,50,150\nTOTAL,0,100,50,150",
        ",07:00,08:00\nA,100,50",
        "station,7-8 AM,8-9 AM\nA,100,50",
        "station,0700-0800,0800-0900\nA,100,50",
        "STATION,07:00 Hrs To   08:00 Hrs,08:00 Hrs To Last train\nA,100,50",
        "date,station,7,8\n5 Aug 2025,A,1,2\n6 Aug 2025,A,100,50",
        "timestamp,stop_id,count\n2025-08-06 07:00,A,100\n2025-08-06 08:00,A,50\n"
        "2025-08-07 07:00,A,9",
    ],
)
def test_shapes_of_entries(read, entries):
    date = DAY if "2025" in entries else None
    assert counts(read(entries, date=date)) == [(7, 8, 100), (8, 9, 50)]


def test_a_short_fraction_of_a_day_is_not_minutes(read):
    assert counts(read("station,start,end,count\nA,0.25,0.75,5")) == [(6, 18, 5)]


def test_columns_run_on_past_midnight(read):
    assert counts(read("station,22,23,0\nA,1,2,3")) == [(22, 23, 1), (23, 24, 2), (24, 25, 3)]


def test_the_length_of_a_period_is_shown_or_asked_for(read):
    assert counts(read("station,time,count\nA,7:00,5\nA,7:15,6")) == [(7, 7.25, 5), (7.25, 7.5, 6)]
    assert counts(read("station,time,count\nA,7:00,5", interval=1800)) == [(7, 7.5, 5)]
    with pytest.raises(InputError, match="how long its period lasts"):
        read("station,time,count\nA,7:00,5")


def test_unknown_headings_can_be_named(read):
    options = ColumnRoles(station="Gare", start="Heure", count="Validations")
    assert counts(read("Gare;Heure;Validations\nA;7;5", columns=options)) == [(7, 8, 5)]


def test_repeated_rows_are_added_or_chosen_only_when_asked(read):
    entries = "station,hour,kind,count\nA,7,in,5\nA,7,out,6"
    assert counts(read(entries, where={"kind": "in"})) == [(7, 8, 5)]
    assert counts(read(entries, repeats="add")) == [(7, 8, 11)]
    with pytest.raises(InputError, match="line 3: A at 07:00:00 is given twice"):
        read(entries)


@pytest.mark.parametrize(
    ("entries", "options", "cause"),
    [
        (ENTRIES.replace("100", "-100"), {}, "line 2: passengers: must not be negative"),
        (ENTRIES.replace("100", ""), {}, "line 2: passengers is blank"),
        (ENTRIES.replace("7:00,8:00", "8:00,7:00"), {}, "line 2: the period does not end after"),
        (ENTRIES.replace("passengers", "exits"), {}, "no column 'passengers'"),
        (ENTRIES.replace("B,", "Brich,"), {}, "line 4: unknown station 'Brich'; did you mean"),
        (ENTRIES + "Nowhere,7:00,8:00,1", {}, "line 5: unknown station 'Nowhere'"),
        ("station,hour,count\nX,7,1\nY,7,1\nZ,7,1", {}, "only unknown stations"),
        ("station,7,eight,9\nA,1,2,3", {}, "'eight' is not a period"),
        ("station,2024,2025\nA,1,2", {"interval": 60}, "'2024' is not a period"),
        ("station,hour,count\n", {}, "has no rows"),
        ("date,station,7\n2025-08-06,A,1\n2025-08-07,A,1", {}, "holds 2 dates"),
        ("date,station,7\n2025-08-07,A,1", {"date": DAY}, "no rows for the date 2025-08-06"),
        ("date,station,7\n06/08/2025,A,1\n07/08/2025,A,1", {"date": DAY}, "date_order"),
        (None, {}, "only shares"),
    ],
)
def test_mistakes(read, entries, options, cause):
    with pytest.raises(InputError, match=cause):
        read(entries, **options)


def test_problems_in_both_files_are_listed_together(read):
    with pytest.raises(InputError, match=r"(?s)entries\.csv: header.*destinations\.csv: line 2"):
        read("station,count\nA,1", SHARES.replace("0.25", "nan"))


@pytest.mark.parametrize(
    "destinations",
    [
        "from,to,journeys\nAlder,Birch,1\nAlder,Cedar,3\nBirch,Cedar,9",
        ",A,B,C,Total\nA,-,1,3,4\nB,,,9,9\nTotal,0,1,12,13",
        "From / To;Birch;Cedar\nAlder;1;3\nBirch;0;9",
        "C,B,origin,remarks\n3,1,A,checked\n9,0,B,",
        "Exit / Entry,A,B\nB,1,0\nC,3,9",
    ],
)
def test_shapes_of_destinations(read, destinations):
    assert read(destinations=destinations).streams[0].destinations == (Shares({"B": 1, "C": 3}),)


def test_entries_without_destinations_spread_evenly_aloud(read, findings):
    assert read(destinations=None).streams[1].destinations == (Shares({"A": 1, "C": 1}),)
    assert "spread evenly" in findings.warnings[-1]


def test_journeys_alone_are_enough(read):
    demand = read(None, JOURNEYS + "7,A,B,10\n7,A,C,5\n8,A,C,2\n8,A,A,4\n8,B,C,1")
    assert counts(demand) == [(7, 8, 15), (8, 9, 2)]
    assert demand.streams[0].destinations[1] == Shares({"C": 2}, 8 * H, 9 * H)
    assert demand.left_out == 4


def test_interchanges(read):
    # X lies behind A. Y and Z, being the rest, lie behind B.
    rows = "7,A,Y,10\n7,A,X,30\n7,X,C,7\n7,X,Y,5\n7,Y,Z,100\n7,Y,B,200\n7,Z,A,3\n7,B,C,1"
    interchanges = (Interchange("A", ("X",)), Interchange("B"))
    demand = read("station,7\nA,80\nB,1", JOURNEYS + rows, interchanges=interchanges)
    # Of A's 80 entries, 10 in 40 take this line. X to Y rides it from A to B.
    assert counts(demand) == [(7, 8, 20)]
    assert counts(demand, gated=False) == [(7, 8, 12)]
    assert counts(demand, "B", gated=False) == [(7, 8, 3)]
    assert [s.destinations[0].weights for s in demand.streams[:2]] == [{"B": 10}, {"C": 7, "B": 5}]
    assert demand.left_out == 60 + 100 + 200


def test_those_who_change_come_from_entries_where_journeys_are_shares(read):
    entries, shares = ENTRIES + "X,8:00,9:00,40", SHARES + "X,C,0.5\nX,B,0.5"
    demand = read(entries, shares, interchanges=(Interchange("B"),))
    assert (counts(demand, "B", gated=False), demand.left_out) == ([(8, 9, 20)], 20)


def test_untimed_journeys_of_those_who_change_follow_the_entries(read):
    journeys = "origin,destination,count\nA,C,1\nB,C,1\nX,C,18"
    demand = read(destinations=journeys, interchanges=(Interchange("B", ("X",)),))
    assert counts(demand, "B", gated=False) == [(7, 8, 13), (8, 9, 5)]


def test_a_network_file_holds_other_stations(read, findings):
    entries = "station,7\nA,1\nOld Birch Road,20\nX,300\nY,4000\nZ,50000"
    assert read(entries).left_out == 54_320
    assert "left out: Old Birch Road, X, Y, Z" in findings.warnings[0]
    assert "no rows for B 'Birch' (nearest, for `station_names`: 'Old Birch" in findings.warnings[1]
    assert counts(read(entries, station_names={"Old Birch Road": "B"}), "B") == [(7, 8, 20)]


def test_one_other_station_is_real_if_declared_or_seen_twice(read):
    assert read(ENTRIES + "X,7:00,8:00,9", network=True).left_out == 9
    assert read(None, JOURNEYS + "7,A,C,1\n7,B,X,2\n7,X,A,4").left_out == 6


def test_a_typo_does_not_hide_behind_an_interchange(read):
    with pytest.raises(InputError, match="unknown station 'Ceder'"):
        read(destinations=SHARES + "B,Ceder,1", interchanges=(Interchange("A"),))


def test_contradictory_interchanges(read):
    with pytest.raises(ValueError, match="only one interchange"):
        read(interchanges=(Interchange("A"), Interchange("B")))
    with pytest.raises(InputError, match=r"(?s)'C' is on the line.*'X' lies behind both"):
        read(interchanges=(Interchange("A", ("C", "X")), Interchange("B", ("X",))))


def test_the_operators_sheet_agrees_with_the_published_table(public_data, run):
    folder = public_data / "bengaluru"
    line = run(GtfsReader(folder / "gtfs", ("PURPLE",), datetime.date(2024, 8, 7))).stations
    names = {
        "SV Road": "SVRD",
        "MG Road": "MAGR",
        "Vidhana Soudha": "VDSA",
        "Hosahalli": "HSLI",
        "19-Sir.M. Visveshwaraya": "VSWA",
        "Kempegowda": "KGWA",
        "Mysuru Road": "MYRD",
        "Bangalore City Station": "BRCS",
        "Pattangere": "PATG",
        "Nallur Halli": "VDHP",
        "Pantharapalya - Nayandahalli": "NYHM",
    }
    table, sheet = (
        run(DemandReader(entries=folder / file, date=DAY, station_names=names), line)
        for file in ("station-hourly.csv.zip", "station-hourly.xlsx")
    )
    assert table == sheet
    assert sum(c.passengers for s in sheet.streams for c in s.counts if c.start == 9 * H) == 47_999


def test_every_journey_of_bart_is_used_or_left_out(public_data, run):
    trunk = ["DALY", "BALB", "GLEN", "24TH", "16TH", "CIVC", "POWL", "MONT", "EMBR", "WOAK"]
    south = Interchange("DALY", ("COLM", "SSAN", "SBRN", "SFIA", "MLBR"))
    path = public_data / "bart/od_2016-03-31.csv"
    demand = run(DemandReader(destinations=path, interchanges=(south, Interchange("WOAK"))), trunk)
    used = sum(count.passengers for stream in demand.streams for count in stream.counts)
    total = sum(int(line.split(",")[-1]) for line in path.read_text().splitlines()[1:])
    assert used + demand.left_out == total
    assert [stream.station for stream in demand.streams if not stream.gated] == ["DALY", "WOAK"]
