"""No file is misread in silence, no option is idle, and every message's advice works."""

import re
import tomllib

import pytest
from openpyxl import Workbook

from rerail import InputError, Reading
from rerail.errors import Findings
from rerail.reading.options import OptionReader
from rerail_plugins.readers.demand import DemandReader

H = 3600
LINE = {"A": "Alder", "B": "Birch", "C": "Cedar", "D": "Dunmore"}
COUNTS = "station,hour,count | A,7,100 | B,7,50"
JOURNEYS = "origin,destination,count | A,C,1 | B,C,1"
TAPS = "card,time,status,station" + "".join(
    f" | k{n},2026-03-04 07:00:{n:02},in,A | k{n},2026-03-04 07:10:{n:02},out,C" for n in range(20)
)
TWO_DAYS = "station,년월일,7,8 | A,2026-03-03,500,500 | A,2026-03-04,100,50"
DAY = {"date": "2026-03-04"}


@pytest.fixture
def load(tmp_path):
    """Read a `[demand]` table whose files are given as text. Trains run from 05:30 to 24:30."""

    def load(line=LINE, **table):
        for key in "entries", "destinations":
            if " | " in table.get(key, ""):
                (tmp_path / f"{key}.csv").write_text(table[key].replace(" | ", "\n"), "utf-8")
                table[key] = f"{key}.csv"
        findings, file = Findings(), tmp_path / "scenario.toml"
        reader = OptionReader(file, findings).fill(DemandReader, table, "demand")
        findings.raise_any()
        with findings.collecting():
            demand = reader.read(Reading(file, line, findings, (int(5.5 * H), int(24.5 * H))))
        findings.raise_any()
        return demand, findings

    return load


def settings_in(message):
    """Each setting that a message spells out. "..." stands for each heading that it lists."""
    found = re.search(r"found (.*?)\. ", message)
    headings = found[1].split(", ") if found else ["..."]
    snippets = re.findall(r"`([\w.]+ = [^`]+)`", message)
    texts = (snippet.replace("...", heading) for snippet in snippets for heading in headings)
    return [tomllib.loads(text) for text in dict.fromkeys(texts) if "..." not in text]


def merged(table, setting):
    [(key, value)] = setting.items()
    return table | {key: table.get(key, {}) | value if isinstance(value, dict) else value}


def outcomes(load, table, steps=3):
    """The passengers that are read by following the advice of each refusal, every way it goes."""
    try:
        return {round(load(**table)[0].used)}
    except InputError as error:
        message = str(error)
    followed = []
    for setting in settings_in(message):
        [(key, value)] = setting.items()
        is_list_or_table = isinstance(value, list | dict)
        assert merged(table, setting) != table, message
        assert is_list_or_table or key not in table, message
        followed.append(merged(table, setting))
    for key in re.findall(r"demand\.(\w+): has no effect", message):
        followed.append({own: value for own, value in table.items() if own != key})
    return {n for table in followed if steps for n in outcomes(load, table, steps - 1)}


def taps_with(row, count):
    return TAPS + "".join(f" | z{n},2026-03-04 07:20:{n:02},{row}" for n in range(count))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        # The second figure comes of saying that the dates are not the days of travel.
        ({"entries": TWO_DAYS, **DAY, "repeats": "add"}, {150, 1150}),
        ({"entries": TWO_DAYS}, {1000}),
        ({"entries": TWO_DAYS.replace("년월일", "date")}, {1000}),
        (
            {"entries": "Tag,time,station | 2026-03-03,7:00:01,A | 2026-03-04,7:00:02,A", **DAY},
            {1, 2},
        ),
        ({"entries": "station,date,7 | A,Mar-17,5 | A,Nov-17,7"}, {5}),
        ({"entries": "station,date,7 | A,Mar-17,5 | B,Nov-17,7", "repeats": "add"}, {7, 12}),
        ({"entries": "n,station,ticket,7 | 1,A,day,5 | 2,A,week,7 | 3,B,day,1"}, {6, 13}),
        ({"entries": "station,hour,status,count | A,7,1,5 | A,7,0,7"}, {5, 12}),
        ({"entries": "Gare,hour,count | A,7,5"}, {5}),
        ({"entries": "station,time,Validations | A,7:00,100 | A,8:00,50"}, {150, 2}),
        ({"entries": "station,time,Validations | A,7:00,9 | A,8:00,5", "rows": "counts"}, {14}),
        ({"entries": "station,time,count | A,7:00,5"}, {5}),
        ({"entries": "station,time,count | A,70000,1 | A,80000,2"}, {3}),
        ({"entries": "station,7,zone,8 | A,1,3,2"}, {3}),
        ({"entries": "hour,A,B,rain | 7,1,2,30"}, {3}),
        ({"entries": COUNTS.replace("B,", "Brich,")}, {150, 100}),
        ({"entries": COUNTS.replace("B,", "Brich,"), "network": False}, {150}),
        ({"entries": "Alder,7,8 | Cedar,9,10"}, {18}),
        ({"entries": "date,station,7 | 03/04/2026,A,1 | 04/03/2026,A,2", **DAY}, {1, 2}),
        ({"entries": "station;7 | A;1.500", "interval": 3600}, {2, 1500}),
        ({"entries": TAPS.replace(",in,", ",1,").replace(",out,", ",0,")}, {20}),
        ({"entries": taps_with("in,", 30)}, {20}),
        ({"entries": taps_with("bus,Route 1", 30)}, {20}),
        (
            {"entries": taps_with("bus,Route 1", 30), "marks": {"entry": ["in"], "exit": ["out"]}},
            {20},
        ),
        (
            {"destinations": "left at,origin,destination | 25300,A,B | 25374,B,C", "rows": "taps"},
            {2},
        ),
        (
            {
                "entries": COUNTS.replace("count", "Validations"),
                "destinations": JOURNEYS.replace("count", "Voyages"),
                "columns": {"count": "Validations"},
            },
            {150},
        ),
        ({"entries": COUNTS, "destinations": "Destination | ,A,B,C,D | A,0,1,1,1"}, {150}),
    ],
)
def test_following_the_advice_reads_the_file(load, table, expected):
    with pytest.raises(InputError):
        load(**table)
    assert outcomes(load, table) == expected


def test_following_the_advice_chooses_a_sheet(load, tmp_path):
    book = Workbook()
    for sheet, count in (book.active, 5), (book.create_sheet("Sunday"), 7):
        sheet.append(["station", "hour", "count"])
        sheet.append(["A", 7, count])
    book.save(tmp_path / "gates.xlsx")
    assert outcomes(load, {"entries": "gates.xlsx"}) == {5}


@pytest.mark.parametrize(
    ("option", "key"),
    [
        (DAY, "date"),
        ({"date_order": "day-first"}, "date_order"),
        ({"station_names": {"Old Birch": "B"}}, "station_names"),
        ({"interchanges": [{"station": "A"}]}, "interchanges"),
        ({"interval": 60}, "interval"),
        ({"marks": {"entry": ["1"]}}, "marks"),
        ({"time_unit": "minutes"}, "time_unit"),
        ({"matrix_rows": "origins"}, "matrix_rows"),
        ({"sheet": {"entries": "Gates"}}, "sheet.entries"),
        ({"sheet": {"destinations": "OD"}}, "sheet.destinations"),
        ({"columns": {"count": "Validations"}}, "columns.count"),
        ({"columns": {"card": "zone"}}, "columns.card"),
        ({"ignore": ["note"]}, "ignore"),
        ({"where": {"day": "weekday"}}, "where"),
        ({"where": {"zone": ["x", "y"]}}, "where"),
        ({"where": {"zone": {"not": "y"}}}, "where"),
    ],
)
def test_an_option_without_effect_is_an_error(load, option, key):
    entries = "station,zone,period,count | A,x,07:00-08:00,5"
    assert load(entries=entries)[0].used == 5
    with pytest.raises(InputError, match=rf"^\S+: demand\.{key}: (has no effect|no )"):
        load(entries=entries, **option)


def test_an_option_need_apply_to_only_one_file(load):
    entries = "date,type,station,7 | 2026-03-04,a,A,5 | 2026-03-04,b,A,7 | 2026-03-05,a,A,9"
    assert load(entries=entries, destinations=JOURNEYS, where={"type": "b"}, **DAY)[0].used == 7


def test_a_named_share_is_used_beside_a_count(load):
    journeys = "origin,destination,count,part | A,B,1,0.25 | A,C,1,0.75 | B,C,1,1"
    demand, _ = load(entries=COUNTS, destinations=journeys, columns={"share": "part"})
    assert demand.streams[0].destinations[0].weights == {"B": 0.25, "C": 0.75}


def test_dates_that_one_file_hides_are_refused_though_the_other_has_its_own(load):
    journeys = "date,origin,destination,count | 2026-03-04,A,C,1"
    with pytest.raises(InputError, match="'년월일' holds dates"):
        load(entries=TWO_DAYS.rpartition(" | ")[0], destinations=journeys, **DAY)
    chosen = {"where": {"년월일": "2026-03-04"}}
    assert load(entries=TWO_DAYS, destinations=journeys, **chosen, **DAY)[0].used == 150


def test_days_are_not_added_up_in_silence(load):
    demand, findings = load(entries=TWO_DAYS, repeats="add")
    assert (demand.used, "'년월일' holds dates" in findings.warnings[0]) == (1150, True)


@pytest.mark.parametrize(
    ("top", "options", "rows"),
    [
        ("Exit stations,Entry stations->,WEEKDAY, | ", {}, "destinations"),
        (",From,, | ", {}, "destinations"),
        ("하차역", {}, "destinations"),
        ("", {"matrix_rows": "destinations"}, "destinations"),
        ("Entry stations,Exit stations,, | ", {}, "origins"),
        ("To be revised,,, | ", {}, "origins"),
        ("Exit", {"matrix_rows": "origins"}, "origins"),
        ("", {}, "origins"),
    ],
)
def test_which_way_a_matrix_is_read(load, top, options, rows):
    matrix = f"{top},A,B,C | A,0,1,2 | B,3,0,4 | C,5,6,0"
    demand, findings = load(entries=COUNTS, destinations=matrix, **options)
    from_alder = {"origins": {"B": 1, "C": 2}, "destinations": {"B": 3, "C": 5}}[rows]
    assert demand.streams[0].destinations[0].weights == from_alder
    assert any(f"rows are {rows}" in guess for guess in findings.guesses)


@pytest.mark.parametrize(
    ("name", "second"),
    [("白桦", "白桦站"), ("Birch Street", "Birch St"), ("Birchington", "Birchingtn")],
)
def test_a_second_spelling_is_named_with_its_remedy(load, name, second):
    table = {
        "line": {"A": "Alder", "B": name},
        "entries": f"station,7 | Alder,1 | {name},10 | {second},30 | Xeno,5 | Yarrow,5 | Zinnia,5",
    }
    [warning] = [text for text in load(**table)[1].warnings if f"If it is {name!r}" in text]
    [setting] = settings_in(warning)
    assert load(**merged(table, setting))[0].used == 41


def test_a_station_on_another_line_is_not_called_a_spelling(load):
    line = {"A": "Vijayanagar", "B": "14 Street"}
    entries = "station,7 | Vijayanagar,1 | 14 Street,1 | Jayanagar,1 | 145 Street,1"
    _, findings = load(line=line, entries=entries, network=True)
    assert [text for text in findings.warnings if "If it is" in text] == []


def meters(skipped):
    """Four gates that each count 100 in four hours. The second at B lacks some readings."""
    rows = [
        f"{station},{gate},2026-03-0{3 + at // 6},{at % 6 * 4}:00,{7_000_000 + 100 * at}"
        for station in "AB"
        for gate in ("g1", "g2")
        for at in range(18)
        if (station, gate) != ("B", "g2") or at not in skipped
    ]
    return " | ".join(["station,gate,date,time,entries", *rows])


@pytest.mark.parametrize(
    ("skipped", "used", "told"),
    [
        ((), 2400, []),
        ((8, 9), 2400, []),
        (range(3, 8), 2200, ["B g2 (only from 08:00:00 to 24:00:00)"]),
        (range(10, 18), 2100, ["B g2 (only from 00:00:00 to 12:00:00)"]),
        (range(5, 18), 1800, ["B g2 (no readings)"]),
    ],
)
def test_a_gate_that_stops_reporting(load, skipped, used, told):
    demand, findings = load(entries=meters(skipped), **DAY)
    missing = [text.split("missing: ")[1] for text in findings.warnings if "not report" in text]
    assert (demand.used, missing) == (used, told)


def test_a_station_that_stops_reporting(load):
    rows = [f"{id},{hour},1" for id in LINE for hour in (7, 8) if (id, hour) != ("C", 8)]
    _, findings = load(entries=" | ".join(["station,hour,count", *rows]))
    assert "no count for C from 08:00:00 to 09:00:00" in findings.warnings[0]


@pytest.mark.parametrize(
    ("entries", "hours"),
    [
        ("station,period,count | A,AM Peak (Open-9:30am),1", (5.5, 9.5)),
        ("station,period,count | A,Evening (7pm-Close),1", (19, 24.5)),
        ("station,period,count | A,Late Night (12am-Close),1", (24, 24.5)),
        ("station,period,count | A,1am-Close,1", (25, 26)),
        ("station,period,count | A,Open-Close,1", (5.5, 24.5)),
        ("station,First train to 07:00 | A,1", (5.5, 7)),
        ("station,Open-05:00 | A,1", (4, 5)),
        ("station,23:00 Hrs To Last train | A,1", (23, 24.5)),
        ("station,start,end,count | A,Open,9:00,1", (5.5, 9)),
        ("station,start,end,count | A,21:00,Close,1", (21, 24.5)),
    ],
)
def test_an_open_end_is_the_first_or_last_train(load, entries, hours):
    [count] = load(entries=entries)[0].streams[0].counts
    assert (count.start / H, count.end / H) == hours


def test_a_column_of_text_is_no_station(load):
    demand, findings = load(entries="date,weekday,hour,Alder,Birch | 2026-03-04,Wed,7,100,50")
    assert (demand.used, "not used: 'weekday'" in findings.guesses[-1]) == (150, True)
    with pytest.raises(InputError, match="'shut' is not a number"):
        load(entries="hour,Alder,Birch | 7,100,shut")


def test_the_month_of_a_survey_chooses_no_day(load):
    demand, findings = load(entries="Station,Date,0700-0715 | A,Nov-17,100 | B,Aut-14,50")
    assert (demand.used, "not used: 'Date'" in findings.guesses[-1]) == (150, True)


def test_taps_with_no_station_are_left_out_and_counted(load):
    demand, findings = load(entries=taps_with("in,", 6))
    assert demand.used == 20
    assert "6 of 46 rows were left out: 6 with a blank station" in findings.warnings[0]


@pytest.mark.parametrize("blank", [",,,", "x,,,", " , , , ", ",,in,"])
@pytest.mark.parametrize("at", [1, 20, 41])
def test_a_stray_blank_row_among_taps(load, blank, at):
    rows = TAPS.split(" | ")
    demand, _ = load(entries=" | ".join([*rows[:at], blank, *rows[at:]]), **DAY)
    assert (demand.used, demand.streams[0].destinations[0].weights) == (20, {"C": 20})


def test_a_list_in_where_keeps_the_exits(load):
    demand, _ = load(entries=taps_with("bus,Route 1", 30), where={"status": ["in", "out"]})
    assert (demand.used, demand.streams[0].destinations[0].weights) == (20, {"C": 20})


def test_a_place_counts_the_ignored_columns(load):
    entries = "count,station,hour,Zahl | 1,A,7,5"
    assert load(entries=entries, ignore="count", columns={"count": 4})[0].used == 5


def counts_at_first_station(demand):
    return [(c.start / H, c.end / H, c.passengers) for c in demand.streams[0].counts]


@pytest.mark.parametrize(
    "entries",
    [
        "station,direction,hour,boardings | A,IN,7,5 | A,OUT,7,7",
        "station,direction,hour,gated entries | A,IN,7,5 | A,OUT,7,7",
        "station,direction,hour,boardings,alightings | A,IN,7,5,1 | A,OUT,7,7,1 | B,IN,7,0,9",
        "station,direction,hour,count,exits | A,IN,7,5,1 | A,OUT,7,7,1 | B,IN,7,0,9",
    ],
)
def test_a_column_of_entries_holds_no_exits(load, entries):
    with pytest.raises(InputError, match="given twice"):
        load(entries=entries)
    assert outcomes(load, {"entries": entries}) == {5, 12}
    demand, findings = load(entries=entries, repeats="add")
    assert demand.used == 12
    assert any("even in rows with 'OUT'" in guess for guess in findings.guesses)


def test_marks_overrule_a_heading_with_a_warning(load):
    entries = "station,direction,hour,entries | A,IN,7,5 | B,OUT,7,7"
    demand, findings = load(entries=entries, marks={"entry": ["IN"], "exit": ["OUT"]})
    assert demand.used == 5
    assert any("were read as exits" in warning for warning in findings.warnings)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"entries": "station,hour ending,entries | A,08:00,5"}, [(7, 8, 5)]),
        ({"entries": "station,end,entries | A,1,5 | A,24,7"}, [(0, 1, 5), (23, 24, 7)]),
        (
            {"entries": "station,end,entries | A,23:00,5 | A,00:00,7", "interval": H},
            [(22, 23, 5), (23, 24, 7)],
        ),
        ({"entries": "period ending,A,B | 7:29,5,1 | 7:59,7,1"}, [(7, 7.5, 5), (7.5, 8, 7)]),
        (
            {
                "entries": "station,time,count | A,8:00,5",
                "columns": {"end": "time"},
                "interval": 900,
            },
            [(7.75, 8, 5)],
        ),
        (
            {
                "entries": "station,end,count | A,2026-03-03 08:00,9 | A,2026-03-04 08:00,5",
                "interval": H,
                **DAY,
            },
            [(7, 8, 5)],
        ),
        ({"destinations": "hour ending,origin,destination,count | 8,A,B,5"}, [(7, 8, 5)]),
    ],
)
def test_counts_stamped_with_the_end_of_their_period(load, table, expected):
    assert counts_at_first_station(load(**table)[0]) == expected


def test_an_unknown_heading_of_times_may_be_the_start_or_the_end(load):
    with pytest.raises(InputError, match=r"start = .* end = .* if each time ends its period"):
        load(entries="station,bis,count | A,8,5")


def test_the_advice_for_journeys_with_no_header_works(load):
    journeys = "2026-03-04,7,A,B,11 | 2026-03-04,8,A,C,12"
    assert outcomes(load, {"destinations": journeys}) == {23}
    with pytest.raises(InputError, match="such as 'date,start,origin,destination,count'"):
        load(entries=COUNTS, destinations=journeys)


@pytest.mark.parametrize(
    "table",
    [
        {"entries": "station,hour,count | Alder,7,5 | Alder,8,7 | Alder Total,,12"},
        {"entries": "station,hour,count | A,7,5 | B,7,7 | ,7 Total,12"},
        {"entries": "line,station,hour,count | Red,A,7,5 | Red,B,7,7 | Subtotal Red,,,12"},
        {"entries": "station,7,8 | Alder,5,7 | Alder (total),5,7"},
        {"entries": "hour,Alder,Alder Total | 7,12,12"},
        {"destinations": "origin,destination,hour,count | A,B,7,12 | A Total,,,12"},
        {"destinations": "hour,origin,B,B Total | 7,A,12,12"},
    ],
)
def test_subtotals_are_skipped(load, table):
    demand, _ = load(**table)
    assert (round(demand.used), demand.left_out) == (12, 0)


def test_the_advice_for_a_subtotal_with_no_label_works(load):
    assert outcomes(load, {"entries": "station,hour,count | A,7,5 | A,8,7 | A,,12"}) == {12}
