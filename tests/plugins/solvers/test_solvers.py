import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from attrs import evolve
from ortools.math_opt.python.model import Model

import rerail
from rerail import Request, Status
from rerail.registry import Registry
from rerail.testing import check_solver
from rerail_plugins.solvers import gurobi, highs, mathopt, process
from rerail_plugins.solvers.whole_numbers import WholeNumbers
from solver_models import fixed_charges, market_split, singular_start
from tiny import ROOT, SHANGHAI, crowded

SUPPORT = str(ROOT / "tests" / "support")
SOLVERS = ["highs", "gurobi", "scip", "cp-sat"]


@pytest.mark.parametrize("name", [*SOLVERS, "glop"])
def test_conformance_with_no_chatter(name, capfd):
    check_solver(name)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", SOLVERS)
def test_a_time_limit_stops_with_a_plan_or_with_none(name):
    solver = Registry.load().create("solvers", name)
    found = solver.solve(market_split(slack=True), Request(time_limit=1, threads=1))
    assert (found.status, len(found.values)) == (Status.FEASIBLE, 67)
    found = solver.solve(market_split(slack=False), Request(time_limit=0.3, threads=2))
    assert (found.status, found.values) == (Status.STOPPED, None)


@pytest.mark.parametrize("name", SOLVERS)
def test_a_wide_gap_ends_a_search_that_would_not_end_otherwise(name):
    model = market_split(slack=True)
    model.objective.offset = 100_000
    found = Registry.load().create("solvers", name).solve(model, Request(gap=0.5, time_limit=30))
    assert found.status == Status.OPTIMAL


@pytest.fixture
def through_mathopt(monkeypatch):
    """As where the HiGHS library cannot be called directly."""
    monkeypatch.setattr(highs, "library", lambda: None)


def test_seed_and_threads_reach_the_highs_library(monkeypatch):
    seen, lib = {}, highs.library()
    set_option = lib.Highs_setStringOptionValue

    def noting(handle, name, value):
        seen[name] = value, set_option(handle, name, value)

    monkeypatch.setattr(lib, "Highs_setStringOptionValue", noting)
    rerail.solve(crowded({"A": 100}, platform_capacity=250), seed=7, threads=2)
    assert (seen[b"random_seed"], seen[b"threads"]) == ((b"7", 0), (b"2", 0))


@pytest.mark.usefixtures("through_mathopt")
@pytest.mark.parametrize("name", ["highs", "scip", "cp-sat"])
def test_seed_and_threads_reach_or_tools(name, monkeypatch):
    seen, run = [], mathopt.run
    monkeypatch.setattr(
        mathopt, "run", lambda *arguments: seen.append(arguments[2]) or run(*arguments)
    )
    strategy = "cp-sat" if name == "cp-sat" else "two-stage"
    rerail.solve(crowded({"A": 100}, platform_capacity=250), strategy, name, seed=7, threads=2)
    assert {(s.random_seed, s.threads or s.highs.int_options["threads"]) for s in seen} == {(7, 2)}


def test_seed_and_threads_reach_gurobi(monkeypatch):
    seen, solution = [], gurobi._solution

    def spy(target, variables):
        seen.append((target.Params.Seed, target.Params.Threads))
        return solution(target, variables)

    monkeypatch.setattr(gurobi, "_solution", spy)
    rerail.solve(crowded({"A": 100}, platform_capacity=250), solver="gurobi", seed=7, threads=2)
    assert set(seen) == {(7, 2)}


def test_a_missing_gurobi_names_the_way_out(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(
        rerail.SolverUnavailableError, match=r"not installed.*pip install.*--solver highs"
    ):
        rerail.solve(crowded({"A": 10}), solver="gurobi")


def test_a_model_too_large_for_the_licence_names_the_way_out(shanghai):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as probe:
        probe.addVars(3000)
        try:
            probe.optimize()
            pytest.skip("this Gurobi licence has no size limit")
        except gurobipy.GurobiError:
            pass
    scenario = evolve(shanghai, control=evolve(shanghai.control, period=10))
    with pytest.raises(
        rerail.SolverUnavailableError, match=r"too large for this Gurobi licence.*--solver highs"
    ):
        rerail.solve(scenario, solver="gurobi")


def test_solvers_load_only_when_used():
    script = (
        f"import sys, rerail; rerail.solve(rerail.load({str(SHANGHAI)!r}), 'propagate');"
        "print([name for name in sys.modules if name.startswith(('ortools', 'gurobipy'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


ENDLESS = """
import sys
sys.path.insert(0, {support!r})
import rerail
from solver_models import market_split

class Endless:
    name = "endless"
    needs = {{"integer"}}

    def propose(self, problem):
        model = market_split(slack=False)
        print("solving", file=sys.stderr, flush=True)
        problem.runner.solver.solve(model, rerail.Request())

@rerail.hookimpl
def register_strategies():
    return [Endless]
"""


@pytest.mark.parametrize("name", SOLVERS)
def test_ctrl_c_stops_a_solve_that_would_run_for_hours(name, tmp_path):
    (tmp_path / "endless.py").write_text(ENDLESS.format(support=SUPPORT))
    options = ["--plugin", "endless.py", "--strategy", "endless", "--solver", name]
    arguments = [sys.executable, "-m", "rerail", "solve", SHANGHAI, *options]
    with subprocess.Popen(
        arguments, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as command:
        try:
            assert any("solving" in line for line in iter(command.stderr.readline, ""))
            time.sleep(1)
            command.send_signal(signal.SIGINT)
            out, err = command.communicate(timeout=30)
        finally:
            command.kill()
    assert (command.returncode, out, err.strip()) == (130, "", "Interrupted.")
    assert not (tmp_path / "out").exists()


def test_whole_numbers_substitute_what_an_equation_defines():
    model = Model()
    n, half, free = (
        model.add_integer_variable(lb=0, ub=9),
        model.add_variable(lb=0, ub=3.7),
        model.add_variable(lb=0, ub=1),
    )
    model.add_linear_constraint(2 * half == n)
    model.minimize(-half - free)
    restated = WholeNumbers.of(model.export_model())
    assert list(restated.model.variables.upper_bounds) == [9, 1000]
    found = Registry.load().create("solvers", "cp-sat").solve(model.export_model(), Request(gap=0))
    assert found.values == pytest.approx([7, 3.5, 1])
    assert found.bound <= -4.5


HOST = f"""
import signal, sys
import psutil
sys.path.insert(0, {SUPPORT!r})
from rerail import Request
from rerail.registry import Registry
from rerail_plugins.solvers import highs
from solver_models import fixed_charges, market_split, singular_start
"""


def host(script):
    """A program of its own that uses the solvers."""
    return [sys.executable, "-c", HOST + script]


def run_host(script):
    done = subprocess.run(host(script), capture_output=True, text=True, timeout=60)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.usefixtures("through_mathopt")
def test_highs_solves_a_model_whose_hint_makes_it_fail(monkeypatch):
    model, hint = singular_start()
    found = highs.Highs().solve(model, Request(hint=hint))
    # SCIP, Glop and Gurobi agree on this cost.
    assert (found.status, found.bound) == (Status.OPTIMAL, pytest.approx(-57_056_302.237, abs=0.1))
    monkeypatch.setattr(highs, "LINEAR_METHODS", [{"solver": "simplex", "presolve": "off"}])
    with pytest.raises(Exception, match="kError"):
        highs.Highs().solve(model, Request(hint=hint))


def test_a_line_on_which_a_hint_makes_highs_fail_gets_a_verified_plan():
    scenario = rerail.load(Path(__file__).with_name("singular_start") / "scenario.toml")
    plan = rerail.solve(scenario, solver="highs", gap=0.01)
    assert [v for v in rerail.verify(scenario, plan) if not v.unavoidable] == []
    assert plan.options[0].gap <= 0.01


@pytest.mark.usefixtures("through_mathopt")
def test_highs_tries_each_other_way_in_the_time_left_and_then_raises(monkeypatch):
    tried = []

    def fail(solver_type, model, settings, request):
        options = settings.highs.string_options
        tried.append(
            (options.get("solver", "simplex"), options["presolve"], request.hint is not None)
        )
        clock[0] += 4
        raise RuntimeError("kError")

    clock, (model, hint) = [0], singular_start()
    monkeypatch.setattr(mathopt, "run", fail)
    monkeypatch.setattr(highs, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    with pytest.raises(RuntimeError, match="kError"):
        highs.Highs().solve(model, Request(hint=hint))
    assert tried == [("simplex", "off", True), ("simplex", "on", False), ("ipm", "on", False)]
    assert highs.Highs().solve(model, Request(time_limit=7)).status == Status.STOPPED
    assert len(tried) == 3 + 2


@pytest.mark.parametrize("name", ["highs", "glop"])
def test_an_unfinished_linear_program_has_no_bound(name):
    solver = Registry.load().create("solvers", name)
    found = solver.solve(singular_start()[0], Request(time_limit=0.001))
    assert found.status in (Status.STOPPED, Status.FEASIBLE)
    assert found.bound is None


def test_the_line_that_highs_always_prints_does_not_reach_the_host():
    script = "highs.Highs().solve(fixed_charges(), Request(gap=0))"
    assert run_host(script) == (0, "", "")
    code, out, _ = run_host(f"sys.executable = 'frozen.exe'; {script}")
    assert (code, out.partition("::")[0]) == (0, "HighsMipSolverData")


@pytest.mark.parametrize("name", SOLVERS)
def test_what_the_host_prints_during_a_solve_arrives(name, capfd):
    solver, model = Registry.load().create("solvers", name), market_split(slack=False)
    lines = 0
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model, Request(time_limit=0.3))
        while not wait([solving], 0.01).done:
            os.write(1, b"host\n")
            lines += 1
    assert solving.result().status == Status.STOPPED
    assert capfd.readouterr() == ("host\n" * lines, "")


@pytest.mark.parametrize("name", [*SOLVERS, "glop"])
def test_a_host_needs_no_standard_output(name, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    check_solver(name)


CATCHING = """
solver, model = Registry.load().create("solvers", {name!r}), {model}
solver.solve(model, Request(time_limit=0.01))
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, {delay})
try:
    while True:
        solver.solve(model, Request(threads=1))
except KeyboardInterrupt:
    print("caught", {then})
sys.exit(3)
"""


@pytest.mark.parametrize("name", SOLVERS)
def test_a_caught_ctrl_c_stops_the_search_and_leaves_the_solver_usable(name):
    then = "psutil.Process().children(), solver.solve(model, Request(time_limit=0.01)).status"
    script = CATCHING.format(name=name, model="market_split(slack=False)", delay=0.3, then=then)
    assert run_host(script) == (3, "caught [] stopped with no plan\n", "")


@pytest.mark.parametrize("name", ["highs", "scip", "glop"])
def test_a_caught_ctrl_c_in_a_linear_program_leaves_a_clean_exit(name):
    script = CATCHING.format(name=name, model="singular_start()[0]", delay=0.02, then="1")
    assert run_host(script) == (3, "caught 1\n", "")


def test_the_solvers_process_ends_with_a_host_that_is_killed():
    script = """
highs.Highs().solve(fixed_charges(), Request())
print(psutil.Process().children()[0].pid, flush=True)
highs.Highs().solve(market_split(slack=False), Request(time_limit=60))
"""
    with subprocess.Popen(host(script), stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        time.sleep(0.2)
        parent.kill()
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)


def test_a_solvers_process_is_reused_and_one_that_dies_is_replaced(monkeypatch):
    started, start = [], process._start
    process._end_idle()
    monkeypatch.setattr(process, "_start", lambda: started.append(start()) or started[-1])
    check_solver("highs")
    check_solver("scip")
    assert len(started) == 1
    threading.Timer(0.2, started[0].kill).start()
    found = highs.Highs().solve(market_split(slack=True), Request(time_limit=1))
    assert (found.status, len(started)) == (Status.FEASIBLE, 2)


@pytest.fixture
def environments(monkeypatch):
    """For each Gurobi environment that is started, whether it is still held."""
    import gurobipy

    held = []

    class Counted(gurobipy.Env):
        def __init__(self, **options):
            super().__init__(**options)
            Counted.made.append(self)
            held.append(True)

        def dispose(self):
            held[Counted.made.index(self)] = False
            super().dispose()

    Counted.made = []
    monkeypatch.setattr(gurobipy, "Env", Counted)
    return held


def test_a_plan_starts_one_gurobi_environment(shanghai, environments):
    rerail.solve(shanghai, solver="gurobi")
    assert len(environments) == 1


def test_the_gurobi_licence_is_given_back_with_or_without_close(environments):
    solver = gurobi.Gurobi()
    solver.close()
    solver.solve(market_split(slack=False), Request(time_limit=0))
    assert solver.solve(fixed_charges(), Request()).status == Status.OPTIMAL  # No limit stays.
    assert environments == [True]
    solver.close()
    solver.close()
    solver.solve(fixed_charges(), Request())
    assert environments == [False, True]
    del solver
    assert environments == [False, False]


@pytest.mark.parametrize(
    ("step", "code", "way_out"),
    [
        ("Env", 10009, "point GRB_LICENSE_FILE"),
        *(("Env", code, "check the network") for code in (10022, 10023, 10028, 10030, 10032)),
        ("Model", 10022, "check the network"),
    ],
)
def test_a_gurobi_server_that_fails_names_the_way_out(monkeypatch, step, code, way_out):
    import gurobipy

    def refuse(**options):
        raise gurobipy.GurobiError(code, "its own words")

    monkeypatch.setattr(gurobipy, step, refuse)
    with pytest.raises(
        rerail.SolverUnavailableError, match=f"its own words.*{way_out}.*--solver highs"
    ):
        gurobi.Gurobi().solve(fixed_charges(), Request())
