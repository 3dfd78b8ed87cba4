"""What becomes of a plan when its solver fails."""

import numpy as np
import pytest

import rerail
from rerail import Solution, Status
from rerail_plugins.solvers.highs import Highs
from tiny import crowded, plugin


def solved_with(solve, strategy="two-stage"):
    scenario = crowded({"A": 100}, platform_capacity=250)
    solver = plugin("solvers", type("Solver", (), {"name": "faulty", "solve": solve}))
    plan = rerail.solve(scenario, strategy, "faulty", plugins=[solver])
    assert rerail.verify(scenario, plan) == []
    return plan


@pytest.mark.parametrize("strategy", ["two-stage", "monolithic"])
@pytest.mark.parametrize(
    "solve",
    [
        lambda self, model, request: 1 / 0,
        lambda self, model, request: None,
        lambda self, model, request: Solution(Status.OPTIMAL, [np.nan] * len(model.variables.ids)),
    ],
    ids=["raises", "no answer", "no numbers"],
)
def test_a_solver_that_fails_still_gives_a_verified_plan_with_a_note(solve, strategy):
    plan = solved_with(solve, strategy)
    # The best gates serve three platforms of 250.
    assert 0 < plan.options[0].served <= 750 <= plan.options[0].bound
    assert plan.status == "stopped with a plan"
    assert any("A solve failed" in note and "'faulty'" in note for note in plan.notes)


def test_a_solve_that_fails_once_is_tried_again():
    calls = []

    def solve(self, model, request):
        calls.append(request)
        return Highs().solve(model, request) if len(calls) > 1 else 1 / 0

    plan = solved_with(solve)
    assert (plan.options[0].served, plan.status) == (750, "optimal")
