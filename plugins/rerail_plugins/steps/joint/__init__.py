"""The search that decides times and gates together. Read its files in this order:

1. `search.py`: bound, narrow, solve, and re-plan the gates on any better timetable.
2. `time_bounds.py`: how early and how late each event of a better plan can be.
3. `timetable.py`: the event graph as rows of a mixed-integer program.
4. `model.py`: the rows by which a later train takes more passengers.

`builder.py` collects the variables and rows of the last two.
"""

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
        # Imported here, since every command loads the plugins and few need this search.
        from rerail_plugins.steps.joint.search import improved

        return improved(problem, start)
