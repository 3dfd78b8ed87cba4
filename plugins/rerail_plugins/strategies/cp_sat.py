from attrs import frozen

from rerail import Problem, Proposal
from rerail_plugins.strategies.monolithic import Monolithic


@frozen
class CpSatBaseline:
    """The baseline: the joint model, with every solve left to CP-SAT."""

    name = "cp-sat"
    solver = "cp-sat"
    needs = frozenset({"integer"})
    time_limit = 25.0  # Unless one is given: CP-SAT seldom closes the gap on a line of real size.

    def propose(self, problem: Problem) -> Proposal:
        return Monolithic().propose(problem)
