from attrs import frozen

from rerail import Problem, Proposal
from rerail_plugins.strategies.two_stage import TwoStage


@frozen
class Monolithic:
    """Times and gates decided together (Model 2), starting from the two-stage plan."""

    name = "monolithic"

    def propose(self, problem: Problem) -> Proposal:
        return problem.plan_jointly(TwoStage().propose(problem))
