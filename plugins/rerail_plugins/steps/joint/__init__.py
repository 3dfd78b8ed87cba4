"""The joint search. Start with `search.py`."""

from attrs import frozen

from rerail import InputError, Problem, Proposal


@frozen
class Narrowing:
    """Times and gates in one model, kept small by bounding how late each train can be (Model 2)."""

    name = "narrowing"

    def plan_jointly(self, problem: Problem, start: Proposal) -> Proposal:
        if start.options and problem.scenario.control.orders == "crowd":
            raise InputError(
                'the joint model cannot plan [control] orders = "crowd"; '
                "use --strategy dispatch or two-stage, or leave that key out"
            )
        from rerail_plugins.steps.joint.search import improved

        return improved(problem, start)
