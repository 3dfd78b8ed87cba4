"""The command, with real worker processes."""

import json
import shutil
import signal

import pytest
from typer import Exit

import rerail
from rerail.cli.playbook import playbook

PLUGIN = ("--plugin", "mishap.py")


@pytest.fixture(scope="module")
def solved(shared_desk):
    """Six cases with a plan, and a last one in which the fixed T5 would have to be late."""
    late = '[[cases]]\ntype = "train-delay"\ntrain = "T5"\nstation = "B"\nduration = 60'
    shared_desk.line(trains=5)
    signalling = shared_desk.signalling.replace("480", "240")
    shared_desk.write('fixed_trains = ["T5"]', signalling, late)
    shared_desk.said = shared_desk.run()
    return shared_desk


@pytest.fixture
def copy(solved, desk):
    shutil.copytree(solved.folder, desk.folder, dirs_exist_ok=True)
    return desk


def test_a_case_has_the_figures_of_the_same_failure_solved_alone(solved, desk):
    failure = {"type": "restricted-manual", "stations": ["B", "C"], "start": "08:01"}
    scenario = desk.line(
        trains=5, failures=[failure | {"duration": 240}], timetable={"fixed_trains": ["T5"]}
    )
    plan = rerail.solve(scenario)
    [row] = [row for row in solved.rows() if (row["zone"], row["start"]) == ("B to C", "08:01:00")]
    assert int(row["total_delay"]) == plan.total_delay > 0
    assert float(row["served"]) == round(plan.options[0].served, 1)
    assert float(row["queueing"]) == round(plan.options[0].queueing, 1) > 0
    assert float(row["lost_time"]) == round(plan.options[0].lost_time, 1) > 0
    assert float(row["lost_outside"]) == round(plan.options[0].lost_time_parts["outside"], 1)
    assert float(row["overflow"]) == 0
    assert float(row["overflow_gates_open"]) == round(plan.gates_open.fullest.passengers - 250, 1)
    stored = solved.out / "cases" / row["case"] / "plan.json"
    assert rerail.verify(scenario, stored) == []


def test_dispatch_stores_a_changed_service_that_verifies_and_reports(desk):
    stations = ["A", {"id": "B", "turnback": 1}, {"id": "C", "turnback": 1}, "D"]
    measures = {"short-turn": True, "cancel": True}
    line = {"stations": stations}
    desk.line(trains=12, both_ways=True, arrivals=None, control={}, line=line, measures=measures)
    case = 'type = "blockage"\nstations = ["B", "C"]\nstart = "08:06"\nduration = 1500'
    desk.write('strategy = "dispatch"', "[[cases]]", case)
    desk.run("--workers", "1")
    [row] = desk.rows()
    playbook(desk.file, desk.out, verify=row["case"])
    playbook(desk.file, desk.out, report=row["case"])
    changes = desk.out / "cases" / row["case"] / "report" / "changes.csv"
    assert ",turn," in changes.read_text(encoding="utf-8")


def test_an_infeasible_case_is_recorded_with_its_reason(solved):
    *others, last = solved.rows()
    assert [row["outcome"] for row in others] == ["solved"] * 6
    assert (last["outcome"], last["total_delay"]) == ("infeasible", "")
    assert "T5" in last["reason"]
    assert len(solved.plans()) == 6
    assert "6 solved, 1 infeasible" in solved.said.stdout
    assert "7 of 7 cases" in solved.said.stderr
    assert (solved.out / "playbook.html").is_file()


def test_a_second_run_solves_nothing_even_in_another_folder(solved, copy, capsys):
    playbook(copy.file, copy.out)
    assert "7 stored, 0 to solve" in capsys.readouterr().err
    assert copy.rows() == solved.rows()


def test_one_command_gives_a_cases_report(copy):
    name = copy.rows()[0]["case"]
    said = copy.run("--report", name[:-9])
    assert "solved now" not in said.stderr
    assert f"Total delay {int(copy.rows()[0]['total_delay']):,} s" in said.stdout
    assert (copy.out / "cases" / name / "report" / "report.html").is_file()


def test_a_report_is_never_of_a_plan_for_older_inputs(copy):
    name, old = copy.rows()[0]["case"], copy.plans()
    copy.line(trains=5, demand={"scale": 0.5})
    playbook(copy.file, copy.out, report=name)
    assert [case for case, plan in copy.plans().items() if plan != old[case]] == [name]


def test_verify_finds_a_plan_that_was_tampered_with(copy, capsys):
    name = copy.rows()[0]["case"]
    playbook(copy.file, copy.out, verify=name)
    assert "No violations" in capsys.readouterr().out
    plan = json.loads((path := copy.out / "cases" / name / "plan.json").read_text())
    plan["timetable"][5]["departure"] = plan["timetable"][5]["arrival"]
    path.write_text(json.dumps(plan))
    for option in "verify", "report":
        with pytest.raises(Exit) as caught:
            playbook(copy.file, copy.out, **{option: name})
        assert caught.value.exit_code == 1
        assert "dwell" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [
        ({"report": "train-delay"}, 1, "infeasible: .*T5"),
        ({"report": "restricted"}, 2, "6 cases start with 'restricted'"),
        ({"verify": "restricted-manuel_A-B_0801_240s"}, 2, "did you mean 'restricted-manual_A-B"),
        ({"strategy": "cp-sat", "solver": "highs"}, 2, "^strategy 'cp-sat' runs on the solver"),
    ],
)
def test_what_cannot_be_done_is_refused_and_spoils_nothing(solved, copy, options, code, cause):
    with pytest.raises(rerail.RerailError, match=f"(?s){cause}") as caught:
        playbook(copy.file, copy.out, **options)
    assert caught.value.exit_code == code
    assert copy.plans() == solved.plans()


def test_a_mishap_is_laid_on_its_own_case_and_retried_on_request(desk, capsys):
    desk.line(arrivals=None)
    bad = desk.mishaps(["hang", "crash", "fail"])
    slow = desk.mishaps("compile")  # That is no mishap: it counts against no limit.
    desk.write(
        "time_limit = 0.5", bad, desk.mishaps("check_threads", duration=[200, 300, 400]), slow
    )
    said = desk.run(*PLUGIN, "--workers", "3")
    hang, crash, fail, *innocent = desk.rows()
    assert (hang["outcome"], crash["outcome"], fail["outcome"]) == ("timed-out", "crashed", "error")
    assert "time limit is 0.5 s" in hang["reason"]
    assert "signal 9" in crash["reason"]
    assert "RuntimeError: =no <b>luck" in fail["reason"]
    assert "\x1b" not in said.stderr
    assert [row["outcome"] for row in innocent] == ["solved"] * 4
    desk.until_workers_are_gone()

    desk.mend()
    for retry, counts in (False, "7 stored, 0 to solve"), (True, "4 stored, 3 to solve"):
        playbook(desk.file, desk.out, retry=retry, plugins=[desk.plugin])
        assert counts in capsys.readouterr().err
    assert {row["outcome"] for row in desk.rows()} == {"solved"}
    assert len(desk.solves("check_threads")) == 3


def test_a_plan_that_breaks_a_rule_says_so_and_still_has_a_report(desk, capsys):
    desk.write(desk.mishaps("nothing"))
    settings = {"strategy": "propagate", "plugins": [desk.plugin]}
    playbook(desk.file, desk.out, **settings)
    [row] = desk.rows()
    assert "platform-capacity" in row["reason"]
    assert float(row["overflow"]) == float(row["overflow_gates_open"]) > 0
    assert "1 plan(s) fall short" in capsys.readouterr().out
    playbook(desk.file, desk.out, report=row["case"], **settings)
    assert "BROKEN: platform-capacity" in capsys.readouterr().out


def test_with_no_plan_at_all_the_exit_code_is_1(desk):
    desk.write('fixed_trains = ["T1"]', desk.mishaps("nothing"))
    with pytest.raises(rerail.NoPlanError, match="no case has a plan"):
        playbook(desk.file, desk.out, plugins=[desk.plugin])
    assert [row["outcome"] for row in desk.rows()] == ["infeasible"]


@pytest.mark.parametrize(("how", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_run_leaves_no_worker_and_resumes_with_nothing_lost(desk, how, code):
    desk.line(arrivals=None)
    early = desk.mishaps("nothing", duration=[200, 300, 400])
    desk.write(early, desk.mishaps(["hang", "wait"]), desk.mishaps("nothing", "C"))
    process = desk.start(*PLUGIN, "--workers", "2")
    desk.until(lambda: desk.solves("hang") and desk.solves("wait") and len(desk.stored()) == 3)
    before = desk.plans()
    process.send_signal(how)
    desk.finish(process, code)
    desk.until_workers_are_gone()
    if how == signal.SIGINT:
        assert [row["outcome"] for row in desk.rows()] == ["solved"] * 3 + ["pending"] * 3

    desk.mend()
    assert "3 stored, 3 to solve" in desk.run(*PLUGIN).stderr
    assert [row["outcome"] for row in desk.rows()] == ["solved"] * 6
    assert before.items() < desk.plans().items()
    assert len(desk.solves("nothing")) == 4
