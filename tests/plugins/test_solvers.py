import random
import signal
import subprocess
import sys
import time

import pytest
from attrs import evolve
from ortools.math_opt.python.model import Model

import rerail
from rerail import Request, Status
from rerail.registry import Registry
from rerail.testing import check_solver
from rerail_plugins.solvers import gurobi, mathopt
from rerail_plugins.solvers.whole_numbers import WholeNumbers
from tiny import SHANGHAI, crowded

SOLVERS = ["highs", "gurobi", "scip", "cp-sat"]


def market_split(slack):
    """A small model that takes any solver hours. With `slack`, poor solutions are easy."""
    draw, model = random.Random(1), Model()
    xs, misses = [model.add_binary_variable() for _ in range(60)], []
    for _ in range(7):
        weights = [draw.randrange(100) for _ in xs]
        misses.append(model.add_integer_variable(lb=0, ub=10_000 * slack))
        model.add_linear_constraint(
            sum(w * x for w, x in zip(weights, xs, strict=True)) + misses[-1] == sum(weights) // 2
        )
    model.minimize(sum(misses))
    return model.export_model()


@pytest.mark.parametrize("name", SOLVERS)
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
sys.path.insert(0, {tests!r})
import rerail
from test_solvers import market_split

class Endless:
    name = "endless"
    needs = {{"integer"}}

    def propose(self, problem):
        model = market_split(slack=False)
        print("solving", file=sys.stderr, flush=True)
        problem._session.solver.solve(model, rerail.Request())

@rerail.hookimpl
def register_strategies():
    return [Endless]
"""


@pytest.mark.parametrize("name", SOLVERS)
def test_ctrl_c_stops_a_solve_that_would_run_for_hours(name, tmp_path, request):
    tests = request.path.parent
    (tmp_path / "endless.py").write_text(
        f"import sys; sys.path.insert(0, {str(tests.parent)!r})" + ENDLESS.format(tests=str(tests))
    )
    options = ["--plugin", "endless.py", "--strategy", "endless", "--solver", name]
    command = [sys.executable, "-m", "rerail", "solve", SHANGHAI, *options]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            assert any("solving" in line for line in iter(process.stderr.readline, ""))
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, out, err.strip()) == (130, "", "Interrupted.")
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
