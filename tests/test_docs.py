"""The docs' code runs, and the docs cover what there is."""

import os
import re
import subprocess
import sys
import tomllib
from itertools import pairwise
from pathlib import Path

import pytest
from attrs import evolve, fields

import rerail
from rerail import Control, Station, SwapOrder, TurnOrder, hooks
from rerail import parse_clock as at
from rerail.reading.options import keys_of
from rerail.registry import Registry
from rerail.testing import check_solver, check_strategy, tiny_line
from tiny import ROOT, SHANGHAI, arrives, crowded, failure, leaves, rules, trip

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDE = "".join((ROOT / "docs" / page).read_text() for page in ("plugins.md", "plugin-recipes.md"))
HOOKS = [name for name in vars(hooks) if name.startswith("register_")]
OPTIMISING = ["two-stage", "monolithic", "cp-sat"]


@pytest.fixture
def recipes(tmp_path, monkeypatch):
    """The files that the tutorial and the recipes show, in the working folder."""
    for name, code in re.findall(r"<!-- file: (\S+) -->\n```\w+\n(.*?)```", GUIDE, re.S):
        (tmp_path / name).write_text(code)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_tutorial_package_is_found_by_its_entry_point(recipes, run):
    package = recipes / "package"
    package.mkdir()
    for name in "rerail_doors.py", "pyproject.toml":
        (recipes / name).rename(package / name)
    pip = [sys.executable, "-m", "pip", "install", "--no-build-isolation", "--no-index"]
    subprocess.run([*pip, "--target", recipes / "site", package], check=True, capture_output=True)
    scenario = SHANGHAI.read_text().replace('"timetable.csv', f'"{SHANGHAI.parent}/timetable.csv')
    shown = re.search(r"```toml\n(\[\[failures.*?)```", GUIDE, re.S)[1]
    (recipes / "doors.toml").write_text(scenario.partition("[demand]")[0] + shown)

    assert "unknown failure type 'door-failure'" in run("solve", "doors.toml").stderr
    done = run("solve", "doors.toml", "--format", "json", env={**os.environ, "PYTHONPATH": "site"})
    assert "Largest delay 60 s" in done.stdout


def test_the_tutorials_test_passes(recipes):
    names = {}
    exec((recipes / "test_doors.py").read_text(), names)
    names["test_a_stop_takes_90_seconds"]()


@pytest.mark.parametrize("strategy", OPTIMISING)
def test_a_strangers_train_rule_binds_and_is_verified(recipes, strategy):
    # T1 leaves B at 08:04:10 and takes 200 s to C. T2 could follow 120 s later.
    late = failure("train-delay", train="T1", station="B", duration=20)
    scenario = crowded({"A": 100}, platform_capacity=250, run=200, headway=205, failures=[late])
    plan = rerail.solve(scenario, strategy, plugins=["one_per_tunnel.py"])
    assert leaves(plan, "T2", "B") == "08:07:30"
    without = rerail.solve(scenario, strategy)
    assert leaves(without, "T2", "B") == "08:07:15"
    assert rules(scenario, without, plugins=["one_per_tunnel.py"]) == {"one-per-tunnel"}


@pytest.mark.parametrize("strategy", OPTIMISING)
def test_a_strangers_passenger_rule_binds_where_open_gates_would_do(recipes, strategy):
    # Each train would take 250, which breaks no built-in limit. The rule allows 200.
    room = {"leave-room": {"station": "B", "places": 100}}
    scenario = crowded({"A": 50}, constraints=room, plugins=["leave_room.py"])
    assert rerail.solve(scenario, strategy).options[0].served == pytest.approx(600)
    without = rerail.solve(evolve(scenario, constraints={}), strategy)
    assert (without.options[0].served, without.options[0].control_needed) == (750, False)
    assert [(v.rule, v.shortfall) for v in rerail.verify(scenario, without)] == [
        ("leave-room", 50)
    ] * 3


def test_a_strangers_objective_counts(recipes):
    def left_behind(**tables):
        plan = rerail.solve(crowded({"A": 100}, **tables))
        replay = plan.replay(plan.options[0])
        return plan.options[0].served, sum(map(replay.left_behind, replay.calls))

    assert left_behind() == pytest.approx((900, 200 + 400 + 600))
    assert left_behind(plugins=["left_behind.py"]) == pytest.approx((900, 0))


def test_a_strangers_whole_timetable_objective_is_optimised_or_refused(recipes):
    def longest_gap(plan):
        times = [plan.times[train.departure("C")] for train in plan.scenario.trains]
        return max(b - a for a, b in pairwise(times))

    late = failure("train-delay", train="T3", station="A", duration=200)
    tables = {"failures": [late], "now": "07:55", "trains": 5, "measures": {"hold": True}}
    shown = tomllib.loads(re.search(r"```toml\n(\[objectives\].*?)```", GUIDE, re.S)[1])
    scenario = tiny_line(plugins=["even_headways.py"], **tables, **shown)
    # T3 has made up 20 s by C. Holding those ahead of it shares out the other 180 s.
    assert longest_gap(rerail.solve(tiny_line(**tables), "dispatch")) == 480
    assert longest_gap(rerail.solve(scenario, "dispatch")) <= 300 + 180 / 2
    for strategy in *OPTIMISING, "propagate":
        with pytest.raises(rerail.InputError, match="cannot optimise 'even-headways'"):
            rerail.solve(scenario, strategy)


def test_a_strangers_measure_changes_the_service(recipes):
    # T2 cannot leave A for 20 minutes, and T3 would wait behind it.
    late = failure("train-delay", train="T2", station="A", duration=1200)
    tables = {"failures": [late], "now": "08:01", "plugins": ["let_by.py"]}
    plan = rerail.solve(tiny_line(measures={"let-by": True}, **tables), "dispatch")
    assert (leaves(plan, "T3", "A"), leaves(plan, "T2", "A")) == ("08:10:00", "08:25:00")
    assert leaves(rerail.solve(tiny_line(**tables), "dispatch"), "T3", "A") == "08:27:00"


@pytest.mark.parametrize("strategy", OPTIMISING)
def test_a_strangers_either_or_is_chosen_and_verified(recipes, strategy):
    # T1 has B from 08:01:40 to 08:02:10, and R1 from 08:03:50. The gap is 60 s.
    def planned(seconds, **tables):
        late = failure("train-delay", train="T1", station="A", duration=seconds)
        scenario = tiny_line(trains=1, both_ways=True, failures=[late], **tables)
        return scenario, rerail.solve(scenario, strategy)

    tables = {
        "constraints": {"shared-platform": {"station": "B"}},
        "plugins": ["shared_platform.py"],
    }
    assert arrives(planned(60, **tables)[1], "R1", "B") == "08:04:00"
    scenario, plan = planned(180, **tables)
    assert (arrives(plan, "R1", "B"), arrives(plan, "T1", "B")) == ("08:03:50", "08:05:20")
    assert rules(scenario, planned(180)[1]) == {"shared-platform"}


def test_a_strangers_measure_runs_through_stations_in_its_own_words(recipes):
    late = failure("train-delay", train="T2", station="A", duration=150)
    tables = {"measures": {"catch-up": True}, "objectives": {"orders": 10}}
    scenario = tiny_line(failures=[late], plugins=["catch_up.py"], **tables)
    plan = rerail.solve(scenario, "dispatch")
    # Each stop that it leaves out saves 30 s, and it is still 120 s late at C.
    assert arrives(plan, "T2", "D") == "08:12:30"
    rerail.write(plan, recipes / "out", ["json", "csv"])
    assert rerail.verify(scenario, recipes / "out" / "plan.json") == []
    rows = (recipes / "out" / "changes.csv").read_text().splitlines()[1:]
    assert [row.split(",")[1] for row in rows] == ["express"] * 2
    assert "To catch up, this train does not stop at B" in rows[0]


def blocked_going_up(folder, turnback):
    """T2 would wait at B from 08:12:10 to 08:24. Its vehicle runs R2, and T1's has no next trip."""
    rows = [
        *trip("T1", "ABCD", "08:00", extra=",V1"),
        *trip("T2", "ABCD", "08:10", extra=",V2"),
        *trip("T3", "ABCD", "08:30", extra=",V3"),
        *trip("R2", "DCBA", "08:20", extra=",V2"),
        *trip("R3", "DCBA", "08:40", extra=",V3"),
    ]
    block = failure("blockage", stations=["B", "C"], direction="up", start="08:04", duration=1200)
    tiny_line(
        folder=folder,
        failures=[block],
        line={"stations": ["A", {"id": "B", "turnback": turnback}, "C", "D"]},
        measures={"turn-and-swap": True},
        plugins=["turn_and_swap.py"],
    )
    header = "train,station,arrival,departure,block"
    (folder / "timetable.csv").write_text("\n".join([header, *rows]))
    return rerail.load(folder / "scenario.toml", plugins=["turn_and_swap.py"])


def test_a_strangers_measure_turns_a_train_and_swaps_duties(recipes):
    scenario = blocked_going_up(recipes, turnback=1)
    plan = rerail.solve(scenario, "dispatch")
    turn = TurnOrder("B", 1, at("08:04"), at("08:24"), train="T2")
    assert plan.standing_orders == (turn, SwapOrder("T2", "T1"))
    duties = plan.scenario.service.duties
    assert [(run.id, run.stops[-1].station) for run in duties["V1"]] == [("T1", "D"), ("R2", "A")]
    assert [(run.id, run.stops[-1].station) for run in duties["V2"]] == [
        ("T2", "B"),
        ("Extra 1", "A"),
    ]
    assert (leaves(plan, "R2", "D"), plan.total_delay) == ("08:20:00", 0)
    assert rerail.verify(scenario, plan) == []


def test_a_strangers_measure_is_told_why_a_turn_is_refused(recipes):
    plan = rerail.solve(blocked_going_up(recipes, turnback=0), "dispatch")
    note = "T2 was not turned. Trains cannot turn at B, which has no turnback."
    assert note in plan.notes
    assert note in " ".join(GUIDE.split())
    assert (plan.standing_orders, leaves(plan, "T2", "B")) == ((), "08:24:00")


def test_a_strangers_strategy_scores_its_orders_under_longer_failures(recipes):
    def line(seconds):
        late = failure("train-delay", train="T2", station="A", duration=seconds)
        tables = {"platform_capacity": 150, "control": {"orders": "crowd"}, "now": "08:01"}
        return crowded({"A": 20}, trains=5, failures=[late], plugins=["wary_gates.py"], **tables)

    def fullest_if_it_lasts(seconds, plan):
        longer = rerail.solve(line(seconds), "propagate")
        problem = longer.problem.prolonged(at("08:30"))
        gates = problem.following(plan.options[0].orders or {})
        return problem.replay(longer.times, gates).fullest.passengers

    # 20 a minute come from 08:00 until T2 leaves: 140 by 08:07, but 220 by 08:11.
    usual, wary = rerail.solve(line(120)), rerail.solve(line(120), "wary-gates")
    assert fullest_if_it_lasts(360, usual) == pytest.approx(220)
    assert fullest_if_it_lasts(360, wary) == pytest.approx(150)
    assert wary.times == usual.times
    assert rerail.verify(line(120), wary) == []


def test_the_solver_and_strategy_recipes_conform(recipes):
    plugins = ["my_scip.py", "better_of_two.py"]
    check_solver("my-scip", plugins)
    check_strategy("better-of-two", "my-scip", plugins)
    assert (
        rerail.solve(tiny_line(), "better-of-two", "my-scip", plugins=plugins).solver == "my-scip"
    )


@pytest.mark.parametrize("strategy", OPTIMISING)
def test_a_failure_can_lower_one_trains_capacity(recipes, strategy):
    locked = failure("locked-cars", train="T2", start="07:55", duration=3600, places=120)
    scenario = crowded({"A": 100}, failures=[locked], plugins=["reductions.py"])
    plan = rerail.solve(scenario, strategy)
    replay = plan.replay(plan.options[0])
    loads = [replay.load(call) for call in replay.calls if call.station == "A"]
    assert loads == pytest.approx([300, 120, 300])


@pytest.mark.parametrize(("places", "entries", "taken"), [(80, 30, 80), (80, 10, 50)])
def test_a_failure_can_lower_a_platforms_capacity_and_gate_rate(recipes, places, entries, taken):
    # It lasts for the five minutes in which T2's passengers come. T1 and T3 take 250 each.
    flood = failure(
        "flooding", station="A", start="08:00", duration=300, places=places, entries=entries
    )
    tables = {"platform_capacity": 250, "plugins": ["reductions.py"]}
    scenario = crowded({"A": 50}, failures=[flood], **tables)
    option = rerail.solve(scenario).options[0]
    assert (option.served, max(option.gates["A"][5:10]) <= entries) == (500 + taken, True)
    unaware = rerail.solve(crowded({"A": 50}, **tables))
    assert rules(scenario, unaware) >= {"platform-capacity", "gate-control"}


def test_a_strategy_gets_the_earliest_times_given_its_holds(recipes):
    late = failure("train-delay", train="T2", station="B", duration=200)
    scenario = tiny_line(now="08:01", failures=[late], plugins=["share_the_gap.py"])
    plan = rerail.solve(scenario, "share-the-gap")
    # T1 is due to leave B at 08:02:10 and waits for half of 200 s. The run takes 100 s.
    assert (leaves(plan, "T1", "B"), arrives(plan, "T1", "C")) == ("08:03:50", "08:05:30")
    check_strategy("share-the-gap", plugins=["share_the_gap.py"])


@pytest.mark.parametrize("solver", ["my-glop", "glop"])
def test_two_stage_runs_on_linear_programs_alone(recipes, solver):
    check_solver(solver, ["my_glop.py"])
    scenario = crowded({"A": 100}, platform_capacity=250, plugins=["my_glop.py"])
    plan = rerail.solve(scenario, solver=solver)
    assert (plan.options[0].served, plan.status) == (3 * 250, "optimal")
    with pytest.raises(rerail.InputError, match="needs integer variables"):
        rerail.solve(scenario, "monolithic", solver)


def test_one_step_is_replaced_from_python_or_the_scenario_file(recipes):
    def gates(scenario, **steps):
        return set(rerail.solve(scenario, steps=steps).options[0].gates["A"])

    # The platform holds five minutes of 50: half of those who come, or 40% in steps of 20.
    tables = {"platform_capacity": 250, "plugins": ["even_share.py"]}
    assert gates(crowded({"A": 100}, **tables), gates="even-share") == {50}
    shown = tomllib.loads(re.search(r"```toml\n(\[steps\].*?)```", GUIDE, re.S)[1])
    assert gates(crowded({"A": 100}, **tables, **shown)) == {40}


def test_a_scenario_is_built_with_no_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)
    names = {}
    exec(next(block for block in blocks if "rerail.build(" in block), names)
    plan = rerail.solve(names["built"])
    # T2 leaves B and reaches C 60 s late, and cuts its stop by 10 s. Each train takes 150 of 200.
    assert (plan.total_delay, plan.options[0].served) == (60 + 60 + 50, 3 * 150)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "scenarios").symlink_to(ROOT / "scenarios")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)), {})
    assert "26820" in capsys.readouterr().out


@pytest.mark.parametrize("hook", HOOKS)
def test_every_hook_is_documented_and_tested(hook):
    assert f"### `{hook}`" in (ROOT / "docs" / "plugin-reference.md").read_text()
    assert f"def test_{hook}(" in (ROOT / "tests" / "test_hooks.py").read_text()


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "api.md").read_text()
    names = [*rerail.__all__, *rerail.testing.__all__]
    assert [name for name in names if f"[`{name}`]" not in text] == []
    assert all(getattr(rerail, name) is not None for name in rerail.__all__)


def test_every_key_and_built_in_is_documented():
    text = "".join(page.read_text() for page in PAGES if page.parent.name != "api")
    classes = [cls for kind in Registry.load().classes.values() for cls in kind.values()]
    names = [key for cls in (*classes, Control) for key in keys_of(cls)]
    names += [cls.name for cls in classes if not hasattr(cls, "read")]
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_documented_line_defaults_are_the_real_ones():
    text = (ROOT / "docs" / "scenario.md").read_text()
    for field in fields(Station)[2:]:
        assert f"| `{field.name}` | {str(field.default).lower()} |" in text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere_and_toml_parses(page):
    text = page.read_text()
    links = [link for link in re.findall(r"\]\(([^)#]+)", text) if "://" not in link]
    assert [link for link in links if not Path(page.parent, link).exists()] == []
    assert all(tomllib.loads(block) for block in re.findall(r"```toml\n(.*?)```", text, re.S))


def anchors(page):
    """As GitHub makes them of a page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_to_headings_lead_somewhere():
    broken = []
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^):#]*)#([^)]+)\)", page.read_text()):
            target = page.parent / file if file else page
            if anchor not in anchors(target):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
