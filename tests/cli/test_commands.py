import json
import subprocess
import sys

import pytest
from attrs import evolve

import rerail
from rerail.cli import terminal
from rerail.cli.solve import show
from rerail.testing import tiny_line
from rerail_scenarios.corridor import write_corridor
from tiny import SHANGHAI, crowded, signalling


def test_demo_solves_from_any_folder_and_its_plan_verifies(run, tmp_path):
    done = run("demo", "paper")
    assert done.returncode == 0
    for figure in (
        "26,820 s",
        "Largest delay 600 s",
        "08:33:00",
        "Fairness 25%",
        "Gates left open",
        "514% at XS",
    ):
        assert figure in done.stdout
    assert "Planning the gates" in done.stderr
    assert "Planning the gates" not in done.stdout
    assert {"plan.json", "timetable.csv", "gates.csv", "report.html"} <= {
        p.name for p in (tmp_path / "out").iterdir()
    }
    assert run("verify", SHANGHAI, "out/plan.json").returncode == 0

    document = json.loads((tmp_path / "out" / "plan.json").read_text())
    document["timetable"][34]["departure"] = "08:02:40"
    (tmp_path / "broken.json").write_text(json.dumps(document))
    done = run("verify", SHANGHAI, "broken.json")
    assert done.returncode == 1
    assert "rm-spacing: train T05, station HTL, at 08:02:40" in done.stdout
    assert "off by 10 s" in done.stdout


def test_the_other_demos_ask_for_dispatch_with_gate_orders(tmp_path):
    shanghai, corridor = map(
        rerail.load, (SHANGHAI.with_name("orders.toml"), write_corridor(tmp_path))
    )
    assert (shanghai.control.orders, shanghai.control.max_orders) == ("crowd", 15)
    assert (corridor.control.orders, corridor.control.max_orders) == ("crowd", 15)
    for scenario in shanghai, corridor:
        assert scenario.strategy == "dispatch"
        assert (scenario.control.platform_limit, scenario.warnings) == ("peak", ())


def test_no_plan_exits_1_and_keeps_the_earlier_result(run, tmp_path):
    tiny_line(folder=tmp_path, failures=[signalling()], timetable={"fixed_trains": ["T1"]})
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "plan.json").write_text("earlier")
    done = run("solve", "scenario.toml")
    assert (done.returncode, "[fixed-trains]" in done.stderr) == (1, True)
    assert (tmp_path / "out" / "plan.json").read_text() == "earlier"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.toml"], "absent.toml: no such file"),
        (["solve", SHANGHAI, "--solver", "cp-sat"], "--solver highs"),
        (["solve", SHANGHAI, "--time-limit", "-1"], "the time limit"),
        (["solve", SHANGHAI, "--format", "pdf"], "unknown writer 'pdf'"),
        (["solve", SHANGHAI, "--out", SHANGHAI], "not a folder"),
        (["solve", SHANGHAI, "--plugin", "absent.py"], "plugin absent.py failed to load"),
        (["verify", SHANGHAI, SHANGHAI], "JSON syntax"),
        (["compare", SHANGHAI, "--pair", "cp-sat:highs"], "--solver cp-sat"),
    ],
)
def test_a_mistake_exits_2_with_no_traceback(run_here, arguments, message):
    done = run_here(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_compare_prints_a_row_for_each_pair(run_here, tmp_path):
    crowded({"A": 100}, platform_capacity=250, folder=tmp_path)
    rows = [line.split() for line in run_here("compare", "scenario.toml").stdout.splitlines()]
    assert rows[0][:7] == ["Strategy", "Solver", "Fairness", "Delay", "(s)", "Served", "Gap"]
    assert [row[:6] for row in rows[2:5]] == [
        ["two-stage", s, "100%", "0", "750", "0.00%"] for s in ("highs", "scip", "gurobi")
    ]
    assert [row[0] for row in rows[5:]] == ["monolithic", "cp-sat", "propagate", "dispatch"]
    assert rows[0][7:9] == ["Lost", "(person-h)"]
    assert rows[-2][-2:] == ["breaks", "platform-capacity"]


def test_compare_gives_no_fairness_where_none_was_asked(run_here, tmp_path):
    tiny_line(arrivals={"A": 10}, control={"orders": "crowd"}, folder=tmp_path)
    row = run_here("compare", "scenario.toml", "--pair", "propagate").stdout.splitlines()[-1]
    assert row.startswith("propagate")
    assert "100%" not in row


def test_the_order_sheet_comes_before_the_notes(capsys, monkeypatch):
    plan = evolve(rerail.solve(tiny_line(failures=[signalling()])), notes=("Mind the gap.",))
    monkeypatch.setattr(terminal, "err", terminal.out)
    show(plan)
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["Tiny line", "Control room"]
    assert "Note: Mind the gap." in lines[3:]


def test_plugins_lists_every_kind(run_here):
    listing = run_here("plugins").stdout
    for name in "rm-spacing", "blockage", "queueing", "gurobi", "monolithic", "gtfs", "html":
        assert f" {name} " in listing


def test_names_stay_text_in_the_terminal(run, tmp_path):
    name = "[bold]人民广场\x1b[2J"
    tiny_line(folder=tmp_path, name=name, stations=["A", "[/x]", "C"], arrivals={"[/x]": 10})
    done = run("solve", "scenario.toml", "--format", "json")
    assert "[bold]人民广场\ufffd[2J" in done.stdout
    assert "at [/x]" in done.stdout


def test_help_loads_nothing_heavy():
    script = "import sys, rerail.cli; print({'numpy', 'networkx', 'cattrs'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_replanning_twice_from_files(run_here):
    assert run_here("solve", SHANGHAI, "--out", "a", "--format", "json").returncode == 0
    for now, previous, out in ("08:05", "a", "b"), ("08:12:30", "b", "c"):
        replanning = "--now", now, "--previous", f"{previous}/plan.json"
        done = run_here("solve", SHANGHAI, *replanning, "--out", out, "--format", "json")
        assert "Total delay 26,820 s" in done.stdout
    assert run_here("verify", SHANGHAI, "c/plan.json").returncode == 0
    done = run_here("solve", SHANGHAI, "--now", "08:00", "--previous", "c/plan.json")
    assert "after now" in done.stderr
