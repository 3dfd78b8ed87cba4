"""The copies that a problem makes of itself."""

from attrs import evolve

import rerail
from rerail import parse_clock as at
from tiny import crowded, failure


def test_a_prolonged_problem_stays_so_with_other_failures():
    late = failure("train-delay", train="T2", station="A", duration=120)
    scenario = crowded({"A": 20}, trains=20, failures=[late], control={"orders": "crowd"})
    problem = rerail.solve(scenario, "propagate").problem
    longer = [evolve(problem.scenario.failures[0], duration=240)]

    def periods(problem):
        return len(problem.open_gates()["A"])

    prolonged_first = problem.prolonged(at("09:30")).with_failures(longer)
    prolonged_last = problem.with_failures(longer).prolonged(at("09:30"))
    assert periods(prolonged_first) == periods(prolonged_last)
    assert periods(prolonged_first) > periods(problem.with_failures(longer))
