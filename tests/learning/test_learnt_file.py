import re

import pytest

import rerail
from recorded_days import planned_line, recorded
from rerail import Event, InputError
from rerail.playbook.playbook_file import read_playbook
from rerail.playbook.store import Store
from rerail_scenarios.recorded import write_recorded

AWKWARD = ['A"\\', "B # ]", "C\N{LATIN SMALL LETTER E WITH ACUTE}", "down", "E"]


def test_the_file_reads_back_whatever_the_names(tmp_path):
    rows = [{"id": id, "name": "Evil\nformat = 9\x1b[2J\u202e"} for id in AWKWARD]
    line = planned_line(stations=AWKWARD, line={"stations": rows})
    learnt = rerail.learn(line, [recorded(line)])
    file = tmp_path / "learnt.toml"
    rerail.write_learnt(learnt, file, line)
    back = rerail.read_learnt(file, line)
    assert back == learnt
    assert back.observations["runs"] == learnt.observations["runs"]
    text = file.read_text(encoding="utf-8")
    assert text.replace("\n", "").isprintable()
    assert text.count("too few, so the default of 60 s is kept") == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\nruns = []", "newer than this release"),
        ("format = 1", "it has none of runs"),
        ("dwell = []", "unknown key 'dwell'; did you mean 'dwells'"),
        ('runs = [{ from = "A", to = "Z", seconds = 9 }]', "runs[1].to: unknown station 'Z'"),
        ('runs = [{ from = "A", to = "C", seconds = 9 }]', "A and C are not neighbours"),
        ('runs = [{ from = "A", to = "B", seconds = 0 }]', "must be > 0"),
        ('runs = [{ from = "A", to = "B", second = 9 }]', "did you mean 'seconds'"),
        ('gaps = [{ station = "B", direction = "left" }]', "unknown direction 'left'"),
        ('gaps = [{ station = "B", seconds = 70 }]', "missing key 'direction'"),
        ('turnarounds = [{ station = "A", seconds = "2:30" }]', "expected a number"),
        ('turnarounds = [{ station = "A", seconds = -1 }]', "must not be negative"),
        ('turnarounds = [{ station = "A" }, { station = "A" }]', "[2]: an earlier row"),
        ("turnarounds = 120", "expected a table"),
        ('days = ["Monday"]', "expected a date"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, message):
    (tmp_path / "learnt.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        rerail.read_learnt(tmp_path / "learnt.toml", planned_line(trains=1))


@pytest.fixture
def scenario(tmp_path):
    """It names a learnt file that does not exist yet."""
    file, _ = write_recorded(tmp_path / "inputs", days=1, hours=1)
    file.write_text(file.read_text().replace("# learnt", "learnt"))
    return file


def test_learn_then_check_then_correct_and_plan(scenario, run_here, tmp_path):
    assert "`rerail learn` writes it" in run_here("check", scenario).stderr
    assert run_here("learn", scenario, "inputs/records").returncode == 0
    assert re.search(r"Learnt: runs 14, dwells 12.*2026-03-02", run_here("check", scenario).stdout)
    file = tmp_path / "learnt.toml"
    file.write_text(re.sub(r'(to = "Brook", seconds =) \d+', r"\1 111", file.read_text()))
    plan = rerail.solve(rerail.load(scenario))
    assert plan.times[Event("U001", "Brook", "arrival")] == 6 * 3600 + 111
    assert run_here("learn", scenario, "inputs/records").returncode == 0
    assert 'to = "Brook", seconds = 111' not in file.read_text()


@pytest.mark.parametrize(
    "out", ["scenario.toml", "timetable.csv", "records/2026-03-02.csv", "records/new.toml", "."]
)
def test_no_input_is_overwritten(scenario, run_here, out):
    def contents():
        return {file: file.read_bytes() for file in scenario.parent.rglob("*") if file.is_file()}

    before = contents()
    done = run_here("learn", scenario, "inputs/records", "--out", scenario.parent / out)
    assert done.returncode == 2
    assert contents() == before


def test_a_playbook_notices_a_changed_value_but_not_a_comment(scenario, tmp_path):
    playbook = tmp_path / "playbook.toml"
    playbook.write_text(
        "scenario = 'inputs/scenario.toml'\n[[cases]]\ntype = 'blockage'\n"
        "stations = ['Brook', 'Castle']\nstart = '06:20'\nduration = 300"
    )

    def inputs(seconds, comment=""):
        row = f"turnarounds = [{{ station = 'Airport', seconds = {seconds} }}] {comment}"
        (tmp_path / "learnt.toml").write_text(row)
        return Store.of(read_playbook(playbook, []), tmp_path).inputs

    assert inputs(150) == inputs(150, "# checked") != inputs(151)
