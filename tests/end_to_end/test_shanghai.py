"""The paper's case, against bounds from a separate implementation."""

import pytest
from attrs import evolve

import literal
import rerail
from rerail_plugins.solvers.highs import Highs
from tiny import ROOT, leaves

BOUNDS = {
    "after-departure": ([70_987.8, 71_637.2, 72_277.2, 72_808.2], 4_000),
    "peak": ([70_612.3, 71_274.9, 71_935.4, 72_524.0], 6_700),
}


def test_the_least_delay(shanghai, shanghai_plan):
    assert shanghai_plan.total_delay == 26_820
    departures = [leaves(shanghai_plan, f"T0{number}", "HTL") for number in range(4, 8)]
    assert departures == ["07:52:40", "08:02:50", "08:10:00", "08:12:00"]
    times = [time for table in literal.model_3(shanghai, Highs()) for time in table.values()]
    assert sum(times) - sum(shanghai.planned.values()) == 26_820


@pytest.mark.parametrize("solver", ["highs", "scip", "gurobi"])
@pytest.mark.parametrize("limit", BOUNDS)
def test_served_and_queueing(shanghai, limit, solver):
    scenario = evolve(shanghai, control=evolve(shanghai.control, platform_limit=limit))
    plan = rerail.solve(scenario, solver=solver)
    bounds, least_queueing = BOUNDS[limit]
    for option, bound in zip(plan.options, bounds, strict=True):
        assert 0.999 * bound <= option.served <= option.bound <= bound + 0.1
        assert all(type(count) is int for entries in option.gates.values() for count in entries)
    assert plan.options[1].queueing <= 1.15 * least_queueing
    assert (plan.status, plan.solver, rerail.verify(scenario, plan)) == ("optimal", solver, [])


def test_the_gates_left_open(shanghai_plan):
    left_open = shanghai_plan.gates_open
    assert (round(left_open.demand), round(left_open.served)) == (88_902, 72_278)
    assert round(left_open.fullest.ratio, 1) == 5.1


def test_the_safer_version_keeps_every_platform_within_its_capacity():
    plan = rerail.solve(rerail.load(ROOT / "scenarios" / "shanghai" / "safer.toml"))
    assert plan.violations == ()
    assert all(option.fullest.ratio <= 1 + 1e-9 and option.gap <= 0.001 for option in plan.options)


def test_the_same_input_gives_the_same_plan(shanghai, shanghai_plan):
    assert rerail.solve(shanghai).to_json() == shanghai_plan.to_json()
