import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import rerail
from made_feeds import DATE, both_ways, load_feed
from rerail.cli import app

AWKWARD = '"Elm"" [red]\n\x1b[31m=1"'
STATIONS = ["A", "B", "C\\1", "D", "E"]
WRITE = ("--route", "R", "--date", "2026-01-07")


@pytest.fixture(autouse=True)
def feed(tmp_path, monkeypatch):
    """A metro route whose trains are closest together from 08:00, and a bus route."""
    starts = ["06:0", "08:0", "08:1", "08:2", "11:0"]
    files = {
        "agency": ["agency_timezone", "Europe/Paris"],
        "routes": ["route_id,route_long_name,route_type", f"R,{AWKWARD},1", "BUS,Omnibus,3"],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
            "start_date,end_date",
            "W,1,1,1,0,0,0,0,20260105,20260128",
        ],
        "stops": ["stop_id,stop_name", *(f"{id},{AWKWARD}" for id in STATIONS[:1]), *STATIONS[1:]],
        "trips": ["route_id,service_id,trip_id", *(f"R,W,{start}" for start in starts)],
        "stop_times": [
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
            *(
                f"{start},{at},{id},{start}{2 * at}:00,{start}{2 * at}:30"
                for start in starts
                for at, id in enumerate(STATIONS)
            ),
        ],
    }
    monkeypatch.chdir(tmp_path)
    Path("feed").mkdir()
    for name, rows in files.items():
        Path(f"feed/{name}.txt").write_text("\n".join(rows))


def init(*arguments, feed="feed"):
    command = ["init", "--gtfs", str(feed), *arguments]
    return CliRunner().invoke(app, command, catch_exceptions=False).stdout


def test_the_listing_shows_rail_routes_and_their_dates():
    listing = init()
    assert "2026-01-05 to 2026-01-28 (Mon, Tue, Wed)" in listing
    assert "[red]" in listing
    assert "BUS" not in listing
    assert "\x1b" not in listing
    assert not Path("scenario.toml").exists()


def test_the_scenario_dispatches_and_shows_how_to_add_a_turnback():
    assert "Trains turn at A, E;" in init(*WRITE)
    file = Path("scenario.toml")
    file.write_text(file.read_text().replace("# stations = ", "stations = "))
    scenario = rerail.load(file)
    assert scenario.strategy == "dispatch"
    assert [measure.name for measure in rerail.solve(scenario).problem.measures] == ["hold"]
    assert (scenario.control.orders, scenario.control.max_orders) == ("crowd", 15)
    assert scenario.line.station("C\\1").turnback == 1


def test_the_scenario_solves_at_once():
    assert "5 trips over 5 stations" in init(*WRITE, "--out", "cases/first.toml")
    text = Path("cases/first.toml").read_text()
    document = tomllib.loads(text)
    assert document["timetable"]["gtfs"] == "../feed"
    assert document["failures"][0]["stations"] == STATIONS[1:4]
    assert document["failures"][0]["start"] == "08:04"
    assert "min_headway = 120  # CONFIRM" in text
    assert rerail.solve(rerail.load("cases/first.toml")).total_delay > 0


def test_the_next_steps_are_the_measures_and_check():
    said = init(*WRITE)
    assert "set short-turn and cancel to true" in said
    assert said.endswith("then run: rerail check scenario.toml\n")
    file = Path("scenario.toml")
    file.write_text(file.read_text().replace("= false  # CONFIRM", "= true  #"))
    measures = ["hold", "short-turn", "cancel", "spare-train"]
    assert rerail.load(file).measures == dict.fromkeys(measures, True)


def test_the_example_failure_is_on_the_track_that_two_branches_share(tmp_path):
    # In line order, the middle of these eight stations is on a branch.
    listed = both_ways("ABCDEF", route="P") + both_ways("ABCGH", 10, "Q", "q", start="07:04")
    (tmp_path / "branches").mkdir()
    load_feed(tmp_path / "branches", listed)
    init("--route", "P", "--route", "Q", "--date", str(DATE), feed="branches/feed")
    assert rerail.load("scenario.toml").failures[0].stations == ("A", "B", "C")


def test_between_is_written_down():
    init(*WRITE, "--between", "E", "D")
    assert [station.id for station in rerail.load("scenario.toml").line.stations] == ["E", "D"]


def test_a_file_is_overwritten_only_by_force():
    Path("scenario.toml").write_text("mine")
    with pytest.raises(rerail.InputError, match="--force"):
        init(*WRITE)
    assert Path("scenario.toml").read_text() == "mine"
    init(*WRITE, "--force")
    assert "format = 1" in Path("scenario.toml").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--route", "R"), r"(?s)both --route and --date.*2026-01-05"),
        (("--route", "R", "--date", "7/1/26"), "a date such as"),
        (("--route", "R", "--date", "2026-01-08"), "no trip of R runs on Thursday"),
        (("--route", "RR", "--date", "2026-01-07"), "did you mean 'R'"),
        ((*WRITE, "--between", "B", "Z"), "unknown station 'Z'"),
        ((*WRITE, "--out", "feed/stops.txt/s.toml"), "cannot be written"),
    ],
)
def test_mistakes(arguments, cause):
    with pytest.raises(rerail.InputError, match=cause):
        init(*arguments)
    assert not Path("scenario.toml").exists()


@pytest.mark.parametrize(("path", "cause"), [("gone", "no such"), ("feed/stops.txt", "not a GTFS")])
def test_what_is_not_a_feed(path, cause):
    with pytest.raises(rerail.InputError, match=cause):
        init(feed=path)
