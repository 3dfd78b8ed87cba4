import pytest
from attrs import evolve

import rerail
from rerail.testing import check_strategy
from tiny import crowded, leaves, rules

PAIRS = [(s, solver) for s in ("two-stage", "monolithic") for solver in ("highs", "scip", "gurobi")]
PAIRS += [("cp-sat", "cp-sat"), ("propagate", None)]
JOINT = [pair for pair in PAIRS if pair[0] in ("monolithic", "cp-sat")]


def nearly_missed(**tables):
    """T1 leaves A at 07:59:57, three seconds before 100 more passengers are through the gates.

    It takes 400 of its 500, and T2 is full, so those 100 never travel. Held for 3 s it is late
    leaving A and reaching B, where the dwell takes the delay back: 6 s buy 100 passengers.
    """
    return crowded(
        {"A": 100},
        train_capacity=500,
        trains=2,
        first="07:59:57",
        headway=303,
        control={"platform_limit": "after-departure"},
        **tables,
    )


@pytest.mark.parametrize(("strategy", "solver"), PAIRS)
def test_conformance(strategy, solver):
    check_strategy(strategy, solver)


@pytest.mark.parametrize(("strategy", "solver"), JOINT)
def test_holding_a_train_three_seconds_beats_two_stage(strategy, solver):
    staged, joint = rerail.solve(nearly_missed()), rerail.solve(nearly_missed(), strategy, solver)
    assert (staged.total_delay, staged.options[0].served, staged.objective) == (0, 900, -900)
    assert (joint.total_delay, joint.options[0].served, joint.objective) == (6, 1000, -994)
    assert leaves(joint, "T1", "A") == "08:00:00"
    assert -995 <= joint.objective_bound <= -994
    assert (joint.status, rules(nearly_missed(), joint)) == ("optimal", set())


@pytest.mark.parametrize(
    ("weights", "delay"),
    [({"total-delay": 20}, 0), ({"total-delay": 20, "passengers-served": 2}, 6)],
)
def test_weights_decide_whether_the_hold_pays(weights, delay):
    assert rerail.solve(nearly_missed(objectives=weights), "monolithic").total_delay == delay


def test_weighted_queueing_counts_in_the_objective():
    plan = rerail.solve(crowded({"A": 100}, platform_capacity=300, objectives={"queueing": 2}))
    assert (plan.objective, plan.options[0].bound) == pytest.approx((-900 + 2 * 55, 900))


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_monolithic_proves_the_gap_on_shanghai(shanghai, shanghai_plan, solver):
    scenario = evolve(shanghai, control=evolve(shanghai.control, fairness=(0.15,)))
    plan = rerail.solve(scenario, "monolithic", solver)
    assert plan.objective <= rerail.solve(scenario, solver=solver).objective
    assert (plan.gap <= 0.001, rules(scenario, plan)) == (True, set())


def test_cp_sat_comes_within_one_percent_on_shanghai(shanghai):
    scenario = evolve(shanghai, control=evolve(shanghai.control, fairness=(0.15,)))
    plan = rerail.solve(scenario, "cp-sat", gap=0.001, time_limit=20)
    assert plan.options[0].served >= 0.99 * 71_637.2
    assert (plan.solver, rules(scenario, plan)) == ("cp-sat", set())


def test_propagate_reports_the_limits_that_it_breaks(shanghai):
    plan = rerail.solve(shanghai, "propagate")
    assert {v.rule for v in plan.violations} == {"platform-capacity", "fairness", "gate-control"}
    assert rerail.verify(shanghai, plan) == list(plan.violations)
    assert "BROKEN: platform-capacity" in str(plan)
    assert "no control needed" not in str(plan)
    assert plan.solver is None


@pytest.mark.parametrize(
    ("strategy", "solver", "message"),
    [
        (
            "two-stage",
            "cp-sat",
            "needs continuous.*--solver highs or gurobi or scip or glop, or --strategy cp-sat",
        ),
        (
            "cp-sat",
            "highs",
            "runs on the solver 'cp-sat' alone; use --solver cp-sat, or --strategy two-stage",
        ),
        ("two-stages", None, "did you mean 'two-stage'"),
        ("propagate", "high", "did you mean 'highs'"),
    ],
)
def test_an_invalid_pair_says_why_and_what_would_work(strategy, solver, message):
    with pytest.raises(rerail.InputError, match=message):
        rerail.solve(nearly_missed(), strategy, solver)


def test_when_time_is_up_the_best_verified_plan_so_far_is_given(shanghai):
    plan = rerail.solve(shanghai, time_limit=1e-6)
    assert (plan.status, rules(shanghai, plan)) == ("stopped with a plan", set())
    assert all(50_000 < option.served < option.bound for option in plan.options)
    assert any("Time ran out" in note for note in plan.notes)
