"""The joint search. Start with `search.py`."""

from attrs import frozen

from rerail import Problem, Proposal


@frozen
class Narrowing:
    """Times and gates in one model, kept small by bounding how late each train can be (Model 2)."""

    name = "narrowing"

    def plan_jointly(self, problem: Problem, start: Proposal) -> Proposal:
        from rerail_plugins.steps.joint.search import improved

        return improved(problem, start)
