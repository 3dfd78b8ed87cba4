from importlib.resources import files

import pytest

import rerail
from rerail import InputError, format_clock
from rerail.playbook.playbook_file import read_playbook


def cases(desk, text):
    return list(read_playbook(desk.write(text), [desk.plugin]).cases())


def problems(desk, text):
    with pytest.raises(InputError) as caught:
        read_playbook(desk.write(text))
    return [problem.removeprefix(f"{desk.file}: ") for problem in caught.value.problems]


def blockages(**keys):
    usual = {"type": '"blockage"', "stations": '["B", "C"]', "start": '"08:01"', "duration": 60}
    return "[[cases]]\n" + "".join(f"{k} = {v}\n" for k, v in (usual | keys).items() if v)


@pytest.mark.parametrize(
    ("given", "zones"),
    [
        ('["C", "B"]', ["BC"]),
        ('[["A", "B"], ["B", "C", "D"]]', ["AB", "BCD"]),
        ("{ runs_of = 3 }", ["ABC", "BCD"]),
        ('{ runs_of = [2, 3], from = "B" }', ["BC", "CD", "BCD"]),
        ("{ runs_of = 2, step = 2 }", ["AB", "CD"]),
        ('[{ runs_of = 4 }, ["A", "B"]]', ["ABCD", "AB"]),
    ],
)
def test_zones(desk, given, zones):
    assert ["".join(case.stations) for case in cases(desk, blockages(stations=given))] == zones


def test_every_combination_is_a_case_and_ranges_include_their_end(desk):
    found = cases(
        desk,
        blockages(
            start='[{ from = "08:00", to = "08:10", step = 300 }, 17:00:00]',
            duration="{ from = 60, to = 150, step = 60 }",
            demand_scale="{ from = 0.8, to = 1.1, step = 0.1 }",
            direction='["up", "down"]',
        ),
    )
    assert len({case.name for case in found}) == len(found) == 4 * 2 * 4 * 2
    assert {format_clock(case.start)[:5] for case in found} == {"08:00", "08:05", "08:10", "17:00"}
    assert {case.duration for case in found} == {60, 120}
    assert {case.demand_scale for case in found} == {0.8, 0.9, 1.0, 1.1}
    assert {case.options for case in found} == {"direction = up", "direction = down"}


def test_each_type_takes_the_keys_that_it_knows(desk):
    text = """[[cases]]
        type = ["blockage", "station-closure", "slow-train", "train-delay", "mishap"]
        stations = { runs_of = 4 }
        station = { from = "B", to = "C" }
        platform = "all"
        train = { from = "T3" }
        start = "08:01"
        duration = 60"""
    playbook = read_playbook(desk.write(text), [desk.plugin])
    line = playbook.job.base.line
    assert [(c.failure.name, c.zone(line), format_clock(c.start)) for c in playbook.cases()] == [
        ("blockage", "A to D", "08:01:00"),
        ("station-closure", "B", "08:01:00"),
        ("station-closure", "C", "08:01:00"),
        ("slow-train", "Train T3", "08:01:00"),
        ("train-delay", "B", "08:12:10"),
        ("train-delay", "C", "08:14:20"),
        *(("mishap", station, "08:01:00") for station in "ABCD"),
    ]


def test_a_train_is_not_delayed_where_it_does_not_stop(desk):
    timetable = desk.folder / "timetable.csv"
    stops = timetable.read_bytes().splitlines(keepends=True)
    timetable.write_bytes(b"".join(stop for stop in stops if not stop.startswith(b"T2,B")))
    delays = '[[cases]]\ntype = "train-delay"\nduration = 60\ntrain = {!r}\nstation = {!r}'
    playbook = read_playbook(desk.write(delays.format("all", "all")))
    assert len(list(playbook.cases())) == 11
    assert "1 of 12 combinations cannot happen" in playbook.notes[-1]
    assert problems(desk, delays.format("T2", "B")) == ["cases[1]: train T2 does not stop at B"]


def test_a_name_depends_on_the_case_alone(desk):
    [alone] = cases(desk, blockages())
    respelled = blockages(stations='["C", "B"]', start='"8:01:00"', demand_scale="1.0")
    among = cases(desk, blockages(duration="[30, 60]") + respelled)
    assert [case.name for case in among][1:] == [alone.name]
    assert alone.name.startswith("blockage_B-C_0801_60s_")


def test_a_station_id_cannot_lead_out_of_the_results_folder(desk):
    desk.line(stations=["../../x", "人民广场" * 40, "C"], arrivals=None)
    for case in cases(desk, blockages(stations="{ runs_of = 2 }")):
        assert "/" not in case.name
        assert len(case.name.encode()) < 100


def test_the_present_and_gate_control_follow_each_failure(desk):
    own = {"type": "blockage", "stations": ["A", "B"], "start": "08:04", "duration": 900}
    control = {"start": "08:04", "end": "08:30", "max_entries": 77}
    desk.line(failures=[own], now="08:04", control=control, demand={"scale": 2})
    text = blockages(start='["07:59", "08:40"]', demand_scale=1.5)
    playbook = read_playbook(desk.write("control_after = 600\n[control]\nfairness = 0.3", text))
    for case, start in zip(playbook.cases(), ("07:59", "08:40"), strict=True):
        scenario, start = playbook.job.scenario(case), rerail.parse_clock(start)
        assert scenario.failures == (case.failure,)
        assert scenario.now == start
        assert scenario.control_window == (start, start + 60 + 600)
        assert (scenario.control.fairness, scenario.control.max_entries) == ((0.3,), 77)
        assert scenario.demand.scale == 3
    assert "failures, now, control.start, control.end" in " ".join(playbook.notes)


def test_all_problems_are_listed_at_once(desk):
    text = (
        'stratgy = "x"\nsolver = "higs"\ntime_limit = 0\nfixed_trains = ["T9"]\n'
        '[control]\nstart = "08:00"\nfairness = 15\n'
        + blockages(stations='[["A", "C"], ["C", "E"]]', duration="[60, -1]", directon='"up"')
        + blockages(stations="{ runs_of = 5 }", start='"8 h"', duration="", demand_scale="[]")
        + blockages(start='{ from = "09:00", to = "08:00", step = 60 }', duration="{ from = 1 }")
        + blockages(type='"blokage"')
    )
    found = problems(desk, text)
    for expected in [
        "unknown key 'stratgy'; did you mean 'strategy'?",
        "solver: unknown solver 'higs'; did you mean 'highs'?",
        "time_limit: 'time_limit' must be > 0",
        "fixed_trains[1]: unknown train 'T9'",
        "control.start: gate control runs from each failure's start",
        "control.fairness: values are shares from 0 to 1",
        "cases[1]: unknown key 'directon'; did you mean 'direction'?",
        "cases[1].stations: the zone is not contiguous",
        "cases[1].stations: unknown station 'E'",
        "cases[1].duration: must not be negative",
        "cases[2].stations: runs_of must be from 1 to 4",
        "cases[2].start: '8 h' is not a time",
        "cases[2]: missing key 'duration'",
        "cases[2].demand_scale: list at least one value",
        "cases[3].start: `to` comes before `from`",
        "cases[3].duration: missing key 'step'",
        "cases[4].type: unknown failure type 'blokage'; did you mean 'blockage'?",
    ]:
        assert sum(problem.startswith(expected) for problem in found) == 1, expected
    assert len(found) == 18  # The range of durations lacks `to` as well.


def test_the_scenarios_problems_come_with_the_playbooks(desk):
    (desk.folder / "entries.csv").unlink()
    found = problems(desk, blockages(stations="{ runs_of = 2 }", duration='"long"'))
    assert ["entries" in found[0], "cases[1].duration" in found[1]] == [True, True]


def test_demand_cannot_be_scaled_where_there_is_none(desk):
    desk.line(arrivals=None)
    [problem] = problems(desk, blockages(demand_scale=2))
    assert problem == "cases[1].demand_scale: the scenario has no [demand]"


@pytest.mark.parametrize(
    "keys",
    [
        {"demand_scale": "{ from = 0, to = 1e9, step = 1e-300 }"},
        {
            "start": '{ from = "00:00", to = "24:00", step = 60 }',
            "duration": "{ from = 1, to = 9999, step = 1 }",
        },
    ],
)
def test_too_many_cases_are_refused_without_making_them(desk, keys):
    [problem] = problems(desk, blockages(**keys))
    assert "the limit of 100,000" in problem


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 2", "upgrade Rerail"),
        ('scenario = "scenario.toml"', "missing key 'cases'"),
        ('[timetable]\nfile = "timetable.csv"', "this is a scenario"),
    ],
)
def test_other_files_are_refused(desk, text, cause):
    desk.file.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_playbook(desk.file)


def test_the_shanghai_playbook_holds_the_papers_failure():
    playbook = read_playbook(files("rerail_scenarios") / "shanghai" / "playbook.toml")
    found = list(playbook.cases())
    assert len(found) >= 60
    [case] = [
        case for case in found if "_HTL-FRL_0755_900s_" in case.name and "_x" not in case.name
    ]
    assert rerail.solve(playbook.job.scenario(case), "propagate").total_delay >= 26_820
